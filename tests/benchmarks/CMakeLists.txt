find_package(benchmark REQUIRED)

configure_file(../support/paths.cpp.in paths.cpp @ONLY)
add_executable(kernels kernels.cpp links.cpp ${CMAKE_CURRENT_BINARY_DIR}/paths.cpp)
target_link_libraries(kernels PRIVATE cellbench_bench benchmark::benchmark_main)

add_executable(bare bare.c)

add_custom_target(benchmarks DEPENDS cellbench kernels bare)
