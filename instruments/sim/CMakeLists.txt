target_sources(cellbench_instruments PRIVATE
  ideal.cpp in_process.cpp plant.cpp scpi_emulator.cpp scpi_endpoint.cpp scpi_syntax.cpp)
target_sources(cellbench_instruments PRIVATE server.cpp server_port.cpp server_tcp.cpp server_terminal.cpp)
add_subdirectory(can)
add_subdirectory(vendors)
