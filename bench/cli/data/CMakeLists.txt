target_sources(cellbench_cli PRIVATE
  commands.cpp export.cpp fit.cpp fitted_file.cpp header.cpp import.cpp residual.cpp stored_run.cpp traces.cpp)
