cellbench_library(db queries.cpp run_writer.cpp schema.cpp sqlite.cpp unfinished.cpp)
target_link_libraries(cellbench_db PUBLIC cellbench_core PRIVATE Boost::headers SQLite::SQLite3)
