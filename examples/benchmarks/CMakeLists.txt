cmake_minimum_required(VERSION 3.21)
project(benchmarks LANGUAGES CXX)

# Outside deal.PPR's own build, use the installed package.
if(NOT TARGET example_common)
  find_package(deal.PPR REQUIRED)
  add_subdirectory(${deal.PPR_EXAMPLES_DIR}/common common)
endif()

add_library(benchmark_suite STATIC
  # The problems.
  ../common/elastic_problems.cc
  ../common/named_problems.cc
  # Solving, measuring and estimating on one mesh, and on a sequence of meshes.
  ../common/cell_cache.cc
  energy_error.cc
  estimators.cc
  ../common/error_integrator.cc
  other_solvers.cc
  run.cc
  serial_solver.cc
  simulation.cc
  # The sections and their tables.
  effectivity_sections.cc
  choice_section.cc
  cost_section.cc
  goal_section.cc
  hp_sections.cc
  markdown.cc
  other_equations_section.cc
  plan_section.cc
  refinement_markdown.cc
  remesh_section.cc
  single_mesh_sections.cc)
target_include_directories(benchmark_suite PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(benchmark_suite PUBLIC example_common)
set_target_properties(benchmark_suite PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

add_executable(benchmarks benchmarks.cc)
target_link_libraries(benchmarks PRIVATE benchmark_suite)
