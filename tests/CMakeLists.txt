find_package(GTest REQUIRED)

function(ppr_set_test_options target)
  ppr_set_compiler_options(${target})
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${PPR_UNITY_BUILD}
    UNITY_BUILD_BATCH_SIZE 0 RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endfunction()

add_library(solved_cases STATIC support/effectivity_cases.cc)
target_link_libraries(solved_cases PUBLIC paper_experiments)
ppr_set_test_options(solved_cases)

add_executable(benchmark performance/benchmark.cc performance/heap_meter.cc)
target_link_libraries(benchmark PRIVATE deal.PPR::ppr)
ppr_set_test_options(benchmark)
set_source_files_properties(performance/heap_meter.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(accuracy performance/accuracy.cc)
target_link_libraries(accuracy PRIVATE solved_cases)
ppr_set_test_options(accuracy)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cc)
add_executable(core_tests main.cc support/field.cc support/partitions.cc ${test_sources})
target_include_directories(core_tests PRIVATE ${PROJECT_SOURCE_DIR}/source)
target_compile_definitions(core_tests PRIVATE TEST_DATA_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(core_tests PRIVATE solved_cases GTest::gtest)
ppr_set_test_options(core_tests)
set_target_properties(core_tests PROPERTIES UNITY_BUILD OFF)
target_compile_options(core_tests PRIVATE -O1)
target_precompile_headers(core_tests PRIVATE support/field.h)
