# The options of this project's own targets; users inherit none of them.
function(ppr_set_compiler_options target)
  set_target_properties(${target} PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wno-psabi
    $<$<BOOL:${PPR_WARNINGS_AS_ERRORS}>:-Werror>)
endfunction()
