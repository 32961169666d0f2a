find_path(LXI_HEADERS lxi.h REQUIRED)  # the library itself is loaded when it is first needed
target_sources(cellbench_instruments PRIVATE address.cpp links.cpp streams.cpp usbtmc.cpp vxi11.cpp)
target_include_directories(cellbench_instruments SYSTEM PRIVATE ${LXI_HEADERS})
target_link_libraries(cellbench_instruments PRIVATE Boost::headers ${CMAKE_DL_LIBS})
