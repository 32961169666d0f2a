target_sources(cellbench_instruments PRIVATE address.cpp)
