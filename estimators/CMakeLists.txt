cellbench_library(estimators
  bayes.cpp bayes/hypothesis.cpp bayes/mixture.cpp
  cascade_ekf.cpp ekf.cpp filtering.cpp joint_ekf.cpp lm_observer.cpp newton_observer.cpp open_loop.cpp parallel_kf.cpp
  registry.cpp rls_kf.cpp string_ekf.cpp string_model.cpp two_stage_ekf.cpp
  adaptive/filter.cpp adaptive/model.cpp
  analysis/identifiability.cpp analysis/parallel_group.cpp analysis/ranks.cpp analysis/series_string.cpp
  observer/curve_error.cpp observer/load.cpp observer/observer.cpp
  observer/sigma.cpp observer/window.cpp
  parallel/clusters.cpp parallel/riccati.cpp
  rls/capacity.cpp rls/circuit.cpp rls/resistance.cpp)
target_link_libraries(cellbench_estimators PUBLIC cellbench_battery PRIVATE Eigen3::Eigen)
