cmake_minimum_required(VERSION 3.21)
project(papers LANGUAGES CXX)

# Outside deal.PPR's own build, use the installed package.
if(NOT TARGET example_common)
  find_package(deal.PPR REQUIRED)
  add_subdirectory(${deal.PPR_EXAMPLES_DIR}/common common)
endif()

add_library(paper_experiments STATIC
  measurements.cc naga_zhang.cc song_zhang.cc table.cc wu.cc zhang.cc)
target_include_directories(paper_experiments PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(paper_experiments PRIVATE
  PAPERS_MESH_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/meshes")
target_link_libraries(paper_experiments PUBLIC example_common)
set_target_properties(paper_experiments PROPERTIES UNITY_BUILD ON)

add_executable(papers papers.cc)
target_link_libraries(papers PRIVATE paper_experiments)
