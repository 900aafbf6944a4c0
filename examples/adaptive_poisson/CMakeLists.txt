cmake_minimum_required(VERSION 3.21)
project(adaptive_poisson LANGUAGES CXX)

# Outside deal.PPR's own build, use the installed package.
if(NOT TARGET example_common)
  find_package(deal.PPR REQUIRED)
  add_subdirectory(${deal.PPR_EXAMPLES_DIR}/common common)
endif()

add_executable(adaptive_poisson adaptive_poisson.cc)
target_link_libraries(adaptive_poisson PRIVATE example_common)
