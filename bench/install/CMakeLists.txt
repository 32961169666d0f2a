# What `cmake --install` and the Debian package hold. Shipped scenarios, cells and drivers are inside the
# program, and the files below refer to each other by relative paths, so any prefix works.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(data ${CMAKE_INSTALL_DATADIR})

install(TARGETS cellbench EXPORT cellbench)
install(FILES ${PROJECT_BINARY_DIR}/cellbench.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES completion.bash RENAME cellbench DESTINATION ${data}/bash-completion/completions)
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC)
install(DIRECTORY ../schemas DESTINATION ${data}/cellbench)
install(FILES cellbench@.service DESTINATION ${data}/cellbench/systemd)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/estimators/examples DESTINATION ${data}/cellbench USE_SOURCE_PERMISSIONS
  REGEX "\\.(so|elf|db)$|/cell\\.h$|__pycache__" EXCLUDE)

# For plugins: find_package(cellbench) gives cellbench::estimator, and pkg-config knows cellbench.
add_library(estimator INTERFACE)
install(TARGETS estimator EXPORT cellbench INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ${PROJECT_SOURCE_DIR}/estimators/include/cellbench_estimator.h TYPE INCLUDE)
install(EXPORT cellbench NAMESPACE cellbench:: FILE cellbenchConfig.cmake DESTINATION ${data}/cmake/cellbench)
write_basic_package_version_file(cellbenchConfigVersion.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/cellbenchConfigVersion.cmake DESTINATION ${data}/cmake/cellbench)
file(RELATIVE_PATH headers_from_pkgconfig ${CMAKE_INSTALL_FULL_DATADIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cellbench.pc.in cellbench.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/cellbench.pc DESTINATION ${data}/pkgconfig)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The cellbench maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "battery test bench controller")
set(CPACK_PACKAGE_DESCRIPTION "Drives sources and cyclers over SCPI and CAN, or their simulations, runs state
estimators against each cell's true state, stores everything in SQLite, and
scores pass or fail.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS python3) # for the estimator that `cellbench new` writes
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, gcc, make, sqlite3")
include(CPack)
