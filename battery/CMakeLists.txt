cellbench_library(battery
  cell.cpp cell_file.cpp cell_model.cpp limits.cpp pack.cpp
  recording/columns.cpp recording/reader.cpp recording/writer.cpp)
target_link_libraries(cellbench_battery PUBLIC cellbench_core)
