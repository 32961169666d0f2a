find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

configure_file(support/paths.cpp.in paths.cpp @ONLY)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp)
file(GLOB support CONFIGURE_DEPENDS support/*.cpp)

add_executable(cellbench_tests ${sources} ${support} ${CMAKE_CURRENT_BINARY_DIR}/paths.cpp)
target_link_libraries(cellbench_tests PRIVATE
  cellbench_bench GTest::gmock_main rapidcheck Boost::headers nlohmann_json::nlohmann_json)
add_dependencies(cellbench_tests cellbench)

# The time goes into the product, not the tests' own code, which so builds twice as fast.
target_compile_options(cellbench_tests PRIVATE -O0)
target_precompile_headers(cellbench_tests PRIVATE <gmock/gmock.h> <nlohmann/json.hpp> <fmt/core.h> <filesystem>)

# Tests named DISABLED_ run inside the CAN machine; see support/can_vm.hpp.
gtest_discover_tests(cellbench_tests TEST_FILTER "-DISABLED_*" DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
