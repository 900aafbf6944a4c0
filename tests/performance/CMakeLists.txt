# These print the manual's tables. They are no tests, and are built on request.
add_executable(benchmark EXCLUDE_FROM_ALL ../../examples/benchmarks/timing_sections.cc ../../examples/benchmarks/heap_meter.cc)
target_link_libraries(benchmark PRIVATE deal.PPR::ppr)
ppr_set_test_options(benchmark)
set_source_files_properties(../../examples/benchmarks/heap_meter.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(accuracy EXCLUDE_FROM_ALL ../../examples/benchmarks/smooth_sections.cc)
target_link_libraries(accuracy PRIVATE solved_cases)
ppr_set_test_options(accuracy)
