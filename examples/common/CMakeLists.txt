# The problems, solvers and program frame that the examples and the tests share.
add_library(example_common STATIC
  abaqus_format.cc
  adaptive_loop.cc
  cell_cache.cc
  discretization.cc
  elastic_problems.cc
  engineering_problems.cc
  error_integrator.cc
  gmsh_format.cc
  goal_problems.cc
  input_files.cc
  linear_system.cc
  membrane.cc
  mesh_description.cc
  named_problems.cc
  problem.cc
  problem_input.cc
  program.cc
  refinement.cc
  remesher.cc
  run_gmsh.cc
  smooth_cases.cc
  solvers.cc
  true_error.cc
  weak_form.cc)
target_include_directories(example_common PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(example_common PUBLIC
  GEOMETRY_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/geometries")
target_link_libraries(example_common PUBLIC deal.PPR::ppr)
set_target_properties(example_common PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
