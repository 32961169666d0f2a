cellbench_library(estimators ekf.cpp lm_observer.cpp open_loop.cpp registry.cpp string_ekf.cpp string_model.cpp)
target_link_libraries(cellbench_estimators PUBLIC cellbench_battery PRIVATE Eigen3::Eigen)
