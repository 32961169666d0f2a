find_library(LXI_LIBRARY lxi REQUIRED)
target_sources(cellbench_instruments PRIVATE address.cpp links.cpp streams.cpp usbtmc.cpp vxi11.cpp)
target_link_libraries(cellbench_instruments PRIVATE Boost::headers ${LXI_LIBRARY})
