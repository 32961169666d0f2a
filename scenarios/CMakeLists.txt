cellbench_library(scenarios
  check_reader.cpp fault_reader.cpp pack_reader.cpp recording_spec.cpp running_step.cpp scenario_reader.cpp sensor_reader.cpp sequencer.cpp
  steps/procedures.cpp steps/profile.cpp steps/pulses.cpp steps/step_limits.cpp
  steps/step_reader.cpp steps/step_text.cpp steps/stop.cpp)
cellbench_embed(cellbench_scenarios shipped_scenarios library/scenarios/*.yaml)
cellbench_embed(cellbench_scenarios shipped_suites library/suites/*.yaml)
cellbench_embed(cellbench_scenarios shipped_benches library/benches/*.yaml)
cellbench_embed(cellbench_scenarios shipped_cells library/cells/*.yaml)
cellbench_embed(cellbench_scenarios shipped_profiles library/profiles/*.csv)
target_link_libraries(cellbench_scenarios PUBLIC cellbench_battery)
