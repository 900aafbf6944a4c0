# deal.II's installed tutorials, with the estimator's name changed and no argument touched.
set(folder ${DEAL_II_PATH}/${DEAL_II_EXAMPLES_RELDIR})
if(NOT EXISTS ${folder}/step-6/step-6.cc)
  message(STATUS "deal.PPR: no tutorials in ${folder} (Debian: libdeal.ii-doc), so their tests are left out")
  return()
endif()

set(compared_steps step-6 step-8 step-27 step-40 step-75)

function(ppr_write_copy name text result)
  set(copy ${CMAKE_CURRENT_BINARY_DIR}/${name}.cc)
  file(WRITE ${copy}.new "#include <ppr/error_estimator.h>\n${text}")
  file(COPY_FILE ${copy}.new ${copy} ONLY_IF_DIFFERENT)
  set(${result} ${copy} PARENT_SCOPE)
endfunction()

# In these, the call of Kelly's estimator becomes a choice between the two,
# so that one program serves for both runs.
function(ppr_copy_tutorial step result)
  file(READ ${folder}/${step}/${step}.cc text)
  string(REPLACE "KellyErrorEstimator<" "PPR::ErrorEstimator<" changed "${text}")
  if(step IN_LIST compared_steps)
    string(REGEX MATCH "KellyErrorEstimator<dim>::estimate\\([^;]*\\)" kelly_call "${text}")
    string(REGEX REPLACE "PPR::ErrorEstimator<dim>::estimate\\([^;]*\\);"
      "if (Comparison::run_is(\"kelly\")) ${kelly_call}; else \\0
       Comparison::after_estimate(dof_handler, estimated_error_per_cell);" changed "${changed}")
    # A further run of the hp tutorials has choose_h_or_p() in place of their smoothness indicators.
    string(REGEX MATCH "(locally_relevant_)?solution" solution "${kelly_call}")
    string(REGEX REPLACE "hp::Refinement::p_adaptivity_[a-z_]+\\([ \n]*dof_handler[^;]*\\);"
      "if (Comparison::run_is(\"choice\")) {
         PPR::choose_h_or_p(PPR::GradientRecovery<dim>(dof_handler), ${solution});
         Comparison::after_choice(dof_handler);
       } else \\0" changed "${changed}")
    # The last two cycles of the parallel ones would take most of the time.
    string(REGEX REPLACE "(n_cycles +=) 8;" "\\1 6;" changed "${changed}")
    string(PREPEND changed "#include \"${CMAKE_CURRENT_SOURCE_DIR}/comparison.h\"\n")
  endif()
  set(${result} "" PARENT_SCOPE)
  if(NOT changed STREQUAL text)
    ppr_write_copy(${step} "${changed}" copy)
    set(${result} ${copy} PARENT_SCOPE)
  endif()
endfunction()

function(ppr_run_tutorial step ranks last_cycle limit)
  ppr_copy_tutorial(${step} source)
  add_executable(${step} ${source})
  target_link_libraries(${step} PRIVATE deal.PPR::ppr)
  # They take far longer to optimize than to run.
  target_compile_options(${step} PRIVATE -O0 -w)
  ppr_add_test(Tutorial.${step} LABEL tutorials
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check $<TARGET_FILE:${step}> ${ranks} ${last_cycle} ${limit})
endfunction()

# Each limit lies midway between the distances that right and misplaced indicators give.
ppr_run_tutorial(step-6 1 7 0.35)
ppr_run_tutorial(step-8 1 7 0.25)
ppr_run_tutorial(step-27 1 5 0.2)
ppr_run_tutorial(step-40 2 5 0.33)
ppr_run_tutorial(step-75 2 5 0.1)

# The last arguments are the ranks, and the coordinate of the re-entrant corners up to its sign.
ppr_add_test(Tutorial.step-27.choice LABEL tutorials
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_choice $<TARGET_FILE:step-27> 1 0.5)
ppr_add_test(Tutorial.step-75.choice LABEL tutorials
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_choice $<TARGET_FILE:step-75> 2 0)

# For scripts/time_tutorials: copies that call both estimators wherever they called Kelly's.
add_library(stopwatch STATIC EXCLUDE_FROM_ALL stopwatch.cc)
target_include_directories(stopwatch
  PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} PRIVATE ${PROJECT_SOURCE_DIR}/examples/benchmarks)
foreach(step step-15 step-18 step-22 step-26 step-31 step-45 step-46 step-51 step-57)
  file(READ ${folder}/${step}/${step}.cc text)
  string(REGEX REPLACE "KellyErrorEstimator(<dim>::estimate\\([^;]*;)"
    "time_estimators([&]() { PPR::ErrorEstimator\\1 }, [&]() { \\0 });" changed "${text}")
  ppr_write_copy(timed-${step} "#include \"stopwatch.h\"\n${changed}" source)
  add_executable(timed-${step} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(timed-${step} PRIVATE deal.PPR::ppr stopwatch)
  target_compile_options(timed-${step} PRIVATE -O2 -w)
endforeach()

if(PPR_TEST_EXHAUSTIVELY)
  file(GLOB steps RELATIVE ${folder} ${folder}/step-*)
  add_library(other_tutorials OBJECT)
  target_link_libraries(other_tutorials PRIVATE deal.PPR::ppr)
  target_compile_options(other_tutorials PRIVATE -O0 -w)
  foreach(step IN LISTS steps)
    if(NOT TARGET ${step} AND EXISTS ${folder}/${step}/${step}.cc)
      ppr_copy_tutorial(${step} source)
      target_sources(other_tutorials PRIVATE ${source})
    endif()
  endforeach()
endif()
