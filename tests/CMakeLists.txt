find_package(GTest REQUIRED)

option(PPR_TEST_TUTORIALS "Run deal.II's tutorials with this estimator in Kelly's place" ON)
option(PPR_TEST_EXHAUSTIVELY
  "Also compile every such tutorial and each header alone, and try every way to install" OFF)

function(ppr_set_test_options target)
  ppr_set_compiler_options(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${PPR_UNITY_BUILD}
    UNITY_BUILD_BATCH_SIZE 0 RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endfunction()

# ppr_add_test(<name> LABEL <label> [RANKS <n>] COMMAND <command>...)
function(ppr_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 test "" "LABEL;RANKS" "COMMAND")
  if(test_RANKS)
    list(PREPEND test_COMMAND ${DEAL_II_MPIEXEC} ${DEAL_II_MPIEXEC_NUMPROC_FLAG} ${test_RANKS})
  endif()
  add_test(NAME ${name} COMMAND ${test_COMMAND})
  # Tests run on more ranks than cores. Open MPI 5 reads PRTE_MCA_* where 4 reads OMPI_MCA_*.
  set(environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    OMPI_MCA_hwloc_base_binding_policy=none PRTE_MCA_hwloc_default_binding_policy=none
    OMPI_MCA_mpi_yield_when_idle=1 OPENBLAS_NUM_THREADS=1 MPIEXEC=${DEAL_II_MPIEXEC})
  # In other locales awk reads and writes a decimal comma.
  list(APPEND environment LC_ALL=C)
  # Open MPI's runs race for their common temporary folder.
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/runs/${name})
  file(MAKE_DIRECTORY ${folder})
  list(APPEND environment OMPI_MCA_orte_tmpdir_base=${folder} PRTE_MCA_prte_tmpdir_base=${folder})
  set_tests_properties(${name} PROPERTIES LABELS ${test_LABEL} TIMEOUT 1200
    WORKING_DIRECTORY ${folder} ENVIRONMENT "${environment}")
endfunction()

# Each program takes a second to start and half a minute to parse deal.II, so
# there is one, from two translation units.
set(serial_sources
  api/changing_meshes_test.cc
  base/threads_test.cc
  method/highest_degree_test.cc
  patch/patch_test.cc
  input/all_classes_test.cc
  input/elements_test.cc
  element/point_rule_test.cc
  space/sum_factorization_test.cc
  estimate/effectivity_test.cc
  input/energy_norm_test.cc
  examples/papers_test.cc
  fit/least_squares_test.cc
  mesh/borders_test.cc
  field/exactness_test.cc
  patch/hard_meshes_test.cc
  api/other_fields_test.cc
  method/reference_test.cc
  support/field.cc)
set(other_sources
  adapt/choice_test.cc
  plan/fields_and_levels_test.cc
  plan/model_test.cc
  plan/out_of_reach_test.cc
  plan/plan_test.cc
  plan/random_plans_test.cc
  plan/travel_test.cc
  travel/size_tree_test.cc
  sizes/gmsh_view_test.cc
  sizes/size_field_test.cc
  docs/manual_test.cc
  api/bad_input_test.cc
  api/conveniences_test.cc
  api/drop_in_test.cc
  examples/solvers_test.cc
  main.cc
  api/goal_test.cc
  boundary/boundary_flux_test.cc
  goal/boundary_terms_test.cc
  equation/implied_boundary_test.cc
  equation/implied_equation_test.cc
  implied_source/implied_source_test.cc
  stated/stated_equation_test.cc
  side/boundary_gradient_test.cc
  local/local_problems_test.cc
  singularity/elastic_fan_test.cc
  singularity/sector_fan_test.cc
  singularity/singular_exponents_test.cc
  parallel/partition_test.cc
  seams/seams_test.cc
  bound/equilibrium_test.cc
  bound/error_bound_test.cc
  input/vectors_test.cc
  support/partitions.cc)
add_executable(core_tests ${serial_sources} ${other_sources})
target_include_directories(core_tests PRIVATE ${PROJECT_SOURCE_DIR}/source)
target_compile_definitions(core_tests PRIVATE TEST_DATA_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_compile_options(core_tests PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(core_tests PRIVATE paper_experiments GTest::gtest)
ppr_set_test_options(core_tests)
set_target_properties(core_tests PROPERTIES UNITY_BUILD_MODE GROUP)
set_source_files_properties(${serial_sources} PROPERTIES UNITY_GROUP serial)
set_source_files_properties(${other_sources} PROPERTIES UNITY_GROUP other)

# One CTest test for each suite. The core ones are quick enough for debug builds.
set(slow_suites Effectivity Exactness3D HighestDegree LongStrip Papers Plan3D RandomBounds
  Reference Travel)
foreach(source IN LISTS serial_sources other_sources)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  file(READ ${source} text)
  string(REGEX MATCHALL "TEST(_F)?\\([A-Za-z0-9]+," names "${text}")
  list(TRANSFORM names REPLACE ".*\\((.*)," "\\1")
  list(APPEND suites ${names})
endforeach()
list(REMOVE_DUPLICATES suites)
list(REMOVE_ITEM suites BoundPartitions Partitions Partitions3D RandomPlans SeamsInParallel Traffic)
foreach(suite IN LISTS suites)
  set(label core)
  if(suite IN_LIST slow_suites)
    set(label slow)
  endif()
  ppr_add_test(${suite} LABEL ${label} COMMAND core_tests --gtest_filter=${suite}.*)
endforeach()

set(program $<TARGET_FILE:core_tests>)
foreach(ranks 1 2 3 4 7)
  set(label slow)
  if(ranks EQUAL 3)
    set(label core)
  endif()
  ppr_add_test(Parallel.${ranks}_ranks LABEL ${label} RANKS ${ranks}
    COMMAND ${program} --gtest_filter=Partitions.*:ParallelVectors.*:BadInput.*)
  ppr_add_test(Parallel3D.${ranks}_ranks LABEL slow RANKS ${ranks}
    COMMAND ${program} --gtest_filter=Partitions3D.*)
endforeach()
foreach(ranks 1 2 3)
  ppr_add_test(RandomPlans.${ranks}_ranks LABEL slow RANKS ${ranks}
    COMMAND ${program} --gtest_filter=RandomPlans.*)
  ppr_add_test(BoundPartitions.${ranks}_ranks LABEL slow RANKS ${ranks}
    COMMAND ${program} --gtest_filter=BoundPartitions.*)
  ppr_add_test(SeamsInParallel.${ranks}_ranks LABEL slow RANKS ${ranks}
    COMMAND ${program} --gtest_filter=SeamsInParallel.*)
endforeach()
ppr_add_test(FourCells.5_ranks LABEL core RANKS 5
  COMMAND ${program} --gtest_filter=Partitions.RanksWithoutCells)
foreach(ranks 2 4 8 16 32)
  ppr_add_test(Traffic.${ranks}_ranks LABEL slow RANKS ${ranks}
    COMMAND ${program} --gtest_filter=Traffic.*)
endforeach()

ppr_add_test(UnmatchedPatternFails LABEL core
  COMMAND ${program} --gtest_filter=EffectivityStatistics.*:Absent.*)
set_tests_properties(UnmatchedPatternFails PROPERTIES WILL_FAIL ON)

ppr_add_test(ManualSnippets LABEL core COMMAND ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR}
  -P ${CMAKE_CURRENT_SOURCE_DIR}/docs/check_snippets.cmake)

if(PPR_BUILD_EXAMPLES)
  set(checks conditions tutorial bound ranks problems own_problem mesh_formats mixed_cells
    saved_files bad_input bad_meshes interior_penalty eigenvalue elasticity goal heat_source plan hp)
  find_program(PPR_GMSH gmsh)
  if(PPR_GMSH)
    list(APPEND checks remesh curved_geometries geometry_scripts remeshing_obstacles)
  else()
    message(STATUS "deal.PPR: Gmsh is not installed, so remeshing is not tested")
  endif()
  foreach(check IN LISTS checks)
    ppr_add_test(Examples.${check} LABEL examples
      COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/examples/check ${PROJECT_BINARY_DIR}/bin ${check})
  endforeach()
endif()

if(PPR_BUILD_EXAMPLES)
  add_executable(benchmark_tests examples/benchmarks_test.cc main.cc)
  target_compile_options(benchmark_tests PRIVATE -O0)
  target_link_libraries(benchmark_tests PRIVATE benchmark_suite GTest::gtest)
  ppr_set_test_options(benchmark_tests)
  foreach(suite Singularities Unresolved GoalErrors MovingFront PeakStress)
    ppr_add_test(Benchmarks.${suite} LABEL examples COMMAND benchmark_tests --gtest_filter=${suite}.*)
  endforeach()
endif()

add_subdirectory(package)
if(PPR_TEST_TUTORIALS)
  add_subdirectory(tutorials)
endif()
