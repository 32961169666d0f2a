target_sources(cellbench_cli PRIVATE commands.cpp export.cpp import.cpp stored_run.cpp)
