cellbench_library(bench
  analysis.cpp estimator_host.cpp fault_plan.cpp fitting.cpp invocation.cpp loop.cpp playback.cpp ratings.cpp
  recorded_truth.cpp recorder.cpp replay.cpp run.cpp schedule.cpp sensors.cpp stop_signal.cpp trace.cpp truth.cpp
  dut/board_map.cpp dut/can_estimator.cpp dut/types.cpp
  measured/measured_truth.cpp measured/second_pass.cpp measured/soc_count.cpp measured/voltage_gauge.cpp
  report/junit.cpp report/markup.cpp report/page.cpp report/plot_plan.cpp report/plots.cpp report/run_page.cpp
  report/suite_page.cpp report/web_server.cpp report/wording.cpp
  safety/bench_lock.cpp safety/guardian.cpp safety/limit_watch.cpp safety/plausibility.cpp safety/preflight.cpp
  scoring/metrics.cpp scoring/outline.cpp scoring/scorer.cpp scoring/stored.cpp
  suite/baseline.cpp suite/judge.cpp suite/plan.cpp suite/preparation.cpp suite/runner.cpp suite/slurm.cpp
  suite/suite_file.cpp)
target_link_libraries(cellbench_bench PUBLIC
  cellbench_scenarios cellbench_instruments cellbench_estimators cellbench_hosts cellbench_db Eigen3::Eigen Threads::Threads
  nlohmann_json::nlohmann_json)

find_path(DYGRAPHS dygraph.min.js PATHS /usr/share/javascript/dygraphs /usr/share/nodejs/dygraphs/dist REQUIRED)
cellbench_embed(cellbench_bench page_assets ${DYGRAPHS}/dygraph.css ${DYGRAPHS}/dygraph.min.js report/*.css report/*.js)

cellbench_library(cli
  cli/analyze.cpp cli/analyze_survey.cpp cli/analyze_text.cpp cli/manual.cpp cli/new.cpp
  cli/bench_arguments.cpp cli/can_decode.cpp cli/command_line.cpp cli/compare.cpp cli/console.cpp cli/files.cpp
  cli/list.cpp cli/merge.cpp cli/off.cpp cli/outputs.cpp cli/probe.cpp cli/progress.cpp cli/prune.cpp cli/report.cpp
  cli/run.cpp cli/run_json.cpp cli/run_text.cpp cli/runs.cpp cli/score.cpp cli/serve.cpp cli/show.cpp cli/sim.cpp
  cli/suite.cpp cli/suite_output.cpp cli/validate.cpp)
target_link_libraries(cellbench_cli PUBLIC cellbench_bench PRIVATE CLI11::CLI11)
cellbench_embed(cellbench_cli starter_files cli/starter/*.* ../estimators/include/*.h)
cellbench_embed(cellbench_cli schema_files schemas/*.json)
add_subdirectory(cli/data)

add_executable(cellbench cli/main.cpp)
target_link_libraries(cellbench PRIVATE cellbench_cli)
set_target_properties(cellbench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_custom_command(TARGET cellbench POST_BUILD BYPRODUCTS ${PROJECT_BINARY_DIR}/cellbench.1.gz
  COMMAND cellbench --man > cellbench.1 COMMAND gzip -9nf cellbench.1 WORKING_DIRECTORY ${PROJECT_BINARY_DIR})
add_subdirectory(install)
