cmake_minimum_required(VERSION 3.21)
project(benchmarks LANGUAGES CXX)

# Outside deal.PPR's own build, use the installed package.
if(NOT TARGET example_common)
  find_package(deal.PPR REQUIRED)
  add_subdirectory(${deal.PPR_EXAMPLES_DIR}/common common)
endif()

add_library(benchmark_suite STATIC
  # Solving and estimating on one mesh, and on a sequence of meshes.
  run.cc
  simulation.cc
  # The sections on accuracy and on refinement.
  ablation_section.cc
  effectivity_sections.cc
  goal_section.cc
  hp_sections.cc
  moving_section.cc
  other_equations_section.cc
  plan_section.cc
  remesh_section.cc
  single_mesh_sections.cc
  smooth_sections.cc
  stress_section.cc
  told_plan_section.cc)
target_include_directories(benchmark_suite PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(benchmark_suite PUBLIC example_common)
set_target_properties(benchmark_suite PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

add_executable(benchmarks benchmarks.cc bound_sections.cc heap_meter.cc timing_sections.cc)
set_target_properties(benchmarks PROPERTIES UNITY_BUILD ON)
set_source_files_properties(heap_meter.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(benchmarks PRIVATE benchmark_suite)
