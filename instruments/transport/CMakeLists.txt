find_library(LXI_LIBRARY lxi REQUIRED)
find_library(TIRPC_LIBRARY tirpc REQUIRED)  # Debian's liblxi calls it but does not link it
target_sources(cellbench_instruments PRIVATE address.cpp links.cpp streams.cpp usbtmc.cpp vxi11.cpp)
target_link_libraries(cellbench_instruments PRIVATE Boost::headers ${LXI_LIBRARY} ${TIRPC_LIBRARY})
