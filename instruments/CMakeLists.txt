cellbench_library(instruments
  rig.cpp drivers/ideal.cpp scpi/session.cpp
  sim/ideal.cpp sim/in_process.cpp sim/plant.cpp sim/scpi_emulator.cpp sim/scpi_syntax.cpp)
target_link_libraries(cellbench_instruments PUBLIC cellbench_battery)
