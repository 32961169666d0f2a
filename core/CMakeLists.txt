configure_file(version.cpp.in version.cpp @ONLY)
cellbench_library(core
  child_process.cpp clock.cpp csv.cpp document.cpp draws.cpp error.cpp fields.cpp interpolation.cpp line_reader.cpp
  random.cpp reading.cpp setpoint.cpp text.cpp units.cpp yaml.cpp ${CMAKE_CURRENT_BINARY_DIR}/version.cpp)
target_link_libraries(cellbench_core PUBLIC fmt::fmt Threads::Threads PRIVATE Boost::headers yaml-cpp)
