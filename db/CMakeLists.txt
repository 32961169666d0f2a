cellbench_library(db
  merge.cpp number_rows.cpp prune.cpp queries.cpp run_writer.cpp schema.cpp sqlite.cpp suites.cpp unfinished.cpp)
target_link_libraries(cellbench_db PUBLIC cellbench_core PRIVATE Boost::headers SQLite::SQLite3 ${CMAKE_DL_LIBS})
