cellbench_library(bench
  analysis.cpp estimator_host.cpp fault_plan.cpp fitting.cpp loop.cpp playback.cpp ratings.cpp recorded_truth.cpp
  recorder.cpp run.cpp schedule.cpp sensors.cpp stop_signal.cpp trace.cpp truth.cpp
  measured/measured_truth.cpp measured/second_pass.cpp measured/soc_count.cpp measured/voltage_gauge.cpp
  safety/bench_lock.cpp safety/guardian.cpp safety/limit_watch.cpp safety/plausibility.cpp safety/preflight.cpp
  scoring/metrics.cpp scoring/scorer.cpp scoring/stored.cpp)
target_link_libraries(cellbench_bench PUBLIC
  cellbench_scenarios cellbench_instruments cellbench_estimators cellbench_db Eigen3::Eigen Threads::Threads)

cellbench_library(cli
  cli/bench_arguments.cpp cli/can_decode.cpp cli/command_line.cpp cli/console.cpp cli/files.cpp cli/list.cpp
  cli/off.cpp cli/probe.cpp cli/progress.cpp cli/run.cpp cli/run_json.cpp cli/run_text.cpp cli/runs.cpp
  cli/show.cpp cli/sim.cpp cli/validate.cpp)
target_link_libraries(cellbench_cli PUBLIC cellbench_bench PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)
add_subdirectory(cli/data)

add_executable(cellbench cli/main.cpp)
target_link_libraries(cellbench PRIVATE cellbench_cli)
set_target_properties(cellbench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
