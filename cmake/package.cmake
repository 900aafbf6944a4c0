# Installation, the CMake package and the Debian package.
include(CMakePackageConfigHelpers)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/deal.PPR)
set(examples_directory ${CMAKE_INSTALL_DATADIR}/deal.PPR/examples)

install(TARGETS ppr EXPORT ppr_targets)
install(EXPORT ppr_targets NAMESPACE deal.PPR:: FILE deal.PPRTargets_${PPR_FLAVOR}.cmake
  DESTINATION ${package_directory})
install(DIRECTORY include/ppr TYPE INCLUDE)

configure_package_config_file(cmake/deal.PPRConfig.cmake.in deal.PPRConfig.cmake
  INSTALL_DESTINATION ${package_directory} PATH_VARS examples_directory)
write_basic_package_version_file(deal.PPRConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/deal_ii.cmake ${PROJECT_BINARY_DIR}/deal.PPRConfig.cmake
  ${PROJECT_BINARY_DIR}/deal.PPRConfigVersion.cmake DESTINATION ${package_directory})

if(NOT PROJECT_IS_TOP_LEVEL)
  ppr_reject_mixed_flavors(${PPR_FLAVOR})
  return()
endif()

install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC PATTERN CMakeLists.txt EXCLUDE)
install(DIRECTORY examples/ DESTINATION ${examples_directory})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME libdeal.ppr-dev)
set(CPACK_PACKAGE_CONTACT "The deal.PPR developers")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
  "libdeal.ii-dev (>= ${DEAL_II_VERSION}), libdeal.ii-dev (<< ${DEAL_II_VERSION}.1)")
if(PPR_FLAVOR STREQUAL "debug")
  # Only the debug library, beside the release package that has all other files.
  set(CPACK_PACKAGE_NAME libdeal.ppr-debug-dev)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libdeal.ppr-dev (= ${PROJECT_VERSION})")
  set(CPACK_PRE_BUILD_SCRIPTS ${PROJECT_SOURCE_DIR}/cmake/keep_debug_files.cmake)
endif()
include(CPack)
