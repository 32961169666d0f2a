cellbench_library(bench
  analysis.cpp estimator_host.cpp loop.cpp playback.cpp recorded_truth.cpp run.cpp safety.cpp sensors.cpp stop_signal.cpp truth.cpp
  scoring/metrics.cpp scoring/scorer.cpp)
target_link_libraries(cellbench_bench PUBLIC
  cellbench_scenarios cellbench_instruments cellbench_estimators cellbench_db)

cellbench_library(cli
  cli/can_decode.cpp
  cli/command_line.cpp cli/console.cpp cli/files.cpp cli/list.cpp cli/progress.cpp cli/run.cpp cli/run_json.cpp
  cli/run_text.cpp cli/runs.cpp cli/show.cpp cli/validate.cpp)
target_link_libraries(cellbench_cli PUBLIC cellbench_bench PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)

add_subdirectory(cli/data)

add_executable(cellbench cli/main.cpp)
target_link_libraries(cellbench PRIVATE cellbench_cli)
set_target_properties(cellbench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
