# The tests need the shared code even when the programs are not built.
add_subdirectory(common)
ppr_set_compiler_options(example_common)

foreach(example adaptive_poisson eigenvalue elasticity interior_penalty papers)
  if(PPR_BUILD_EXAMPLES)
    add_subdirectory(${example})
  else()
    add_subdirectory(${example} EXCLUDE_FROM_ALL)
  endif()
  ppr_set_compiler_options(${example})
  set_target_properties(${example} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endforeach()
ppr_set_compiler_options(paper_experiments)
