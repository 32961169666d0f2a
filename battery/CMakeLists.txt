find_package(EXPAT REQUIRED)
find_package(ZLIB REQUIRED)
# libzip's own CMake package insists on its command-line tools.
find_package(PkgConfig REQUIRED)
pkg_check_modules(libzip REQUIRED IMPORTED_TARGET GLOBAL libzip)

cellbench_library(battery
  cell.cpp cell_array.cpp cell_file.cpp cell_model.cpp cell_writer.cpp columns.cpp diffusion.cpp limits.cpp pack.cpp
  fit/bounded.cpp fit/branches.cpp fit/curve.cpp fit/first_guess.cpp fit/fit.cpp fit/model.cpp fit/priors.cpp
  fit/refine.cpp fit/replay.cpp fit/sensitivity.cpp fit/thermal.cpp fit/trace.cpp
  recording/columns.cpp recording/counter.cpp recording/header.cpp recording/notation.cpp recording/options.cpp
  recording/parser.cpp recording/reader.cpp recording/sign.cpp recording/source.cpp recording/table.cpp
  recording/timeline.cpp recording/times.cpp recording/workbook.cpp recording/writer.cpp recording/zipped_xml.cpp)
target_link_libraries(cellbench_battery PUBLIC cellbench_core
  PRIVATE Eigen3::Eigen EXPAT::EXPAT PkgConfig::libzip ZLIB::ZLIB)
