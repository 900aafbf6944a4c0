# The library works with any configuration of deal.II. Say what this one lacks.
message(STATUS "deal.PPR: deal.II ${DEAL_II_VERSION} at ${DEAL_II_PATH}, ${PPR_FLAVOR} flavor")

set(PPR_HAS_PARALLEL_SOLVERS TRUE)
macro(ppr_note_missing feature consequence)
  if(NOT DEAL_II_WITH_${feature})
    message(STATUS "deal.PPR: deal.II has no ${feature}, which leaves out ${consequence}")
    if(NOT "${feature}" STREQUAL "PETSC")
      set(PPR_HAS_PARALLEL_SOLVERS FALSE)
    endif()
  endif()
endmacro()

ppr_note_missing(MPI "parallel meshes, the examples and the tests")
ppr_note_missing(P4EST "parallel::distributed meshes, the examples and the tests")
ppr_note_missing(TRILINOS "Trilinos vectors, the examples and the tests")
ppr_note_missing(MUPARSER "the examples and the tests")
ppr_note_missing(UMFPACK "the examples and the tests")
ppr_note_missing(PETSC "PETSc vectors")
