cmake_minimum_required(VERSION 3.21)
project(deal.PPR VERSION 0.1.0 LANGUAGES CXX
  DESCRIPTION "Gradient recovery and error estimation for deal.II")

option(PPR_BUILD_EXAMPLES "Build the example programs" ${PROJECT_IS_TOP_LEVEL})
option(PPR_WARNINGS_AS_ERRORS "Treat the compiler's warnings as errors" OFF)
if(PROJECT_IS_TOP_LEVEL)
  option(BUILD_TESTING "Build the tests and the benchmarks" ON)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug links to deal.II's debug library" FORCE)
  endif()
endif()

include(GNUInstallDirs)
include(cmake/deal_ii.cmake)
include(cmake/compiler_options.cmake)

find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "deal.PPR needs deal.II 9.4 or later. Install it (Debian: libdeal.ii-dev), "
    "or pass -DDEAL_II_DIR=/path/to/deal.II.")
endif()
ppr_choose_flavor(PPR_FLAVOR)
ppr_import_deal_ii(${PPR_FLAVOR})
include(cmake/features.cmake)

add_subdirectory(source)
include(cmake/package.cmake)

if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(docs)
endif()
if(PPR_HAS_PARALLEL_SOLVERS AND (PPR_BUILD_EXAMPLES OR (PROJECT_IS_TOP_LEVEL AND BUILD_TESTING)))
  add_subdirectory(examples)
endif()
if(PPR_HAS_PARALLEL_SOLVERS AND PROJECT_IS_TOP_LEVEL AND BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
