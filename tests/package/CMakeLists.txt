set(routes install)
if(PPR_TEST_EXHAUSTIVELY)
  list(APPEND routes examples deb fetch)

  file(GLOB_RECURSE headers RELATIVE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/include/*.h)
  add_library(headers_alone OBJECT)
  target_link_libraries(headers_alone PRIVATE deal.PPR::ppr)
  ppr_set_compiler_options(headers_alone)
  foreach(header IN LISTS headers)
    file(CONFIGURE OUTPUT ${header}.cc CONTENT "#include <${header}>\n")
    target_sources(headers_alone PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${header}.cc)
  endforeach()
endif()

foreach(route IN LISTS routes)
  ppr_add_test(Package.${route} LABEL package
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check ${route} ${PROJECT_BINARY_DIR} ${PPR_FLAVOR})
endforeach()

# So that the compiler's warnings and clang-tidy see it too.
add_library(package_user OBJECT EXCLUDE_FROM_ALL user/app.cc)
target_link_libraries(package_user PRIVATE deal.PPR::ppr)
ppr_set_compiler_options(package_user)
