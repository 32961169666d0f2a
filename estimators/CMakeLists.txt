find_library(LIBMD md REQUIRED)

cellbench_library(estimators)
cellbench_embed(estimators shipped_signal_maps hosts/*.dbc hosts/*.yaml)
target_link_libraries(cellbench_estimators PUBLIC cellbench_battery
  PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json PkgConfig::libzip ${LIBMD} ${CMAKE_DL_LIBS})
