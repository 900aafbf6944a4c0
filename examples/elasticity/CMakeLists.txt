cmake_minimum_required(VERSION 3.21)
project(elasticity LANGUAGES CXX)

# Outside deal.PPR's own build, use the installed package.
if(NOT TARGET example_common)
  find_package(deal.PPR REQUIRED)
  add_subdirectory(${deal.PPR_EXAMPLES_DIR}/common common)
endif()

add_executable(elasticity elasticity.cc)
target_link_libraries(elasticity PRIVATE example_common)
