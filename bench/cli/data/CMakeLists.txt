target_sources(cellbench_cli PRIVATE commands.cpp export.cpp)
