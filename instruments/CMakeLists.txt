cellbench_library(instruments
  bench_file.cpp cycler.cpp rig.cpp wires.cpp scpi/reply.cpp scpi/session.cpp
  drivers/can_port.cpp drivers/dbc_device.cpp drivers/elcon.cpp drivers/ivt_s.cpp drivers/meanwell.cpp
  drivers/profile.cpp drivers/scpi_chamber.cpp drivers/scpi_device.cpp drivers/scpi_meter.cpp
  drivers/scpi_profile.cpp drivers/scpi_source.cpp drivers/signal_map.cpp drivers/signal_watcher.cpp
  drivers/variables.cpp
  sim/dbc_stand_in.cpp sim/faulty_endpoint.cpp sim/scpi_stand_in.cpp sim/simulation.cpp)
cellbench_embed(cellbench_instruments shipped_drivers drivers/profiles/*.yaml)
target_link_libraries(cellbench_instruments PUBLIC cellbench_battery)
add_subdirectory(can)
add_subdirectory(sim)
add_subdirectory(transport)
