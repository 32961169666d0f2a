cmake_minimum_required(VERSION 3.25)
project(cellbench VERSION 0.1.0 LANGUAGES CXX)

option(BUILD_TESTING "Build the tests" OFF)
option(BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(BUILD_FUZZERS "Build the libFuzzer programs, which need clang" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)

# With paths relative to the checkout, a fresh clone reuses the objects of an earlier one.
find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE})
endif()

find_package(Boost 1.74 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)

include(core/embed.cmake)

# One library per folder. No fused multiply-add, so that a seed gives the same rows on x86 and ARM.
function(cellbench_library name)
  add_library(cellbench_${name} STATIC ${ARGN})
  target_include_directories(cellbench_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_compile_options(cellbench_${name} PRIVATE
    -Wall -Wextra -Wconversion -Wshadow -Wno-missing-field-initializers -ffp-contract=off)
endfunction()

foreach(folder core battery scenarios instruments estimators estimators/hosts db bench)
  add_subdirectory(${folder})
endforeach()

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()

# Most of the build's time goes into library headers, so with CMAKE_UNITY_BUILD a folder is one unit.
foreach(target core battery scenarios instruments estimators hosts db bench cli tests)
  if(TARGET cellbench_${target})
    set_target_properties(cellbench_${target} PROPERTIES UNITY_BUILD_MODE GROUP)
    get_target_property(home cellbench_${target} SOURCE_DIR)
    get_target_property(sources cellbench_${target} SOURCES)
    foreach(source IN LISTS sources)
      cmake_path(ABSOLUTE_PATH source BASE_DIRECTORY ${home})
      cmake_path(GET source PARENT_PATH folder)
      cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
      string(MAKE_C_IDENTIFIER ${folder} group)
      set_source_files_properties(${source} TARGET_DIRECTORY cellbench_${target} PROPERTIES UNITY_GROUP ${group})
    endforeach()
  endif()
endforeach()

if(BUILD_BENCHMARKS)
  enable_language(C)
  add_subdirectory(tests/benchmarks)
endif()
if(BUILD_FUZZERS)
  add_subdirectory(tests/fuzz)
endif()
