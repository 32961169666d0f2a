find_package(EXPAT REQUIRED)
find_package(ZLIB REQUIRED)
# libzip's own CMake package insists on its command-line tools.
find_package(PkgConfig REQUIRED)
pkg_check_modules(libzip REQUIRED IMPORTED_TARGET GLOBAL libzip)

cellbench_library(battery
  cell.cpp cell_file.cpp cell_model.cpp limits.cpp pack.cpp
  recording/columns.cpp recording/counter.cpp recording/header.cpp recording/notation.cpp recording/options.cpp
  recording/parser.cpp recording/reader.cpp recording/sign.cpp recording/source.cpp recording/table.cpp
  recording/timeline.cpp recording/times.cpp recording/workbook.cpp recording/writer.cpp recording/zipped_xml.cpp)
target_link_libraries(cellbench_battery PUBLIC cellbench_core PRIVATE EXPAT::EXPAT PkgConfig::libzip ZLIB::ZLIB)
