find_library(LIBMD md REQUIRED)
cellbench_library(hosts conversation.cpp description.cpp plugin_host.cpp process.cpp tested_file.cpp)
target_link_libraries(cellbench_hosts PUBLIC cellbench_battery PRIVATE nlohmann_json::nlohmann_json ${LIBMD} ${CMAKE_DL_LIBS})
cellbench_embed(cellbench_hosts shipped_signal_maps *.dbc *.yaml)
