# These work on flat arrays, and are compiled once for all dimensions.
set(array_sources
  base/contraction.cc
  base/large_array.cc
  base/simd.cc
  base/threads.cc
  base/transpose.cc
  element/cell_type.cc
  element/interpolation.cc
  element/lagrange_basis.cc
  element/point_rule.cc
  mesh/borders.cc
  mesh/cell_geometry.cc
  mesh/cell_links.cc
  mesh/contact_rule.cc
  mesh/contacts.cc
  mesh/exchange.cc
  mesh/ghost_layer.cc
  mesh/halo.cc
  mesh/mesh.cc
  mesh/stars.cc
  patch/patch_builder.cc
  fit/fit_rule.cc
  fit/least_squares.cc
  fit/monomials.cc
  fit/patch_frame.cc
  recovery/blender.cc
  recovery/cell_batch.cc
  recovery/fit_catalog.cc
  recovery/patch_fits.cc
  recovery/patch_fitter.cc
  recovery/pipeline.cc
  recovery/polynomial_table.cc
  recovery/recipe.cc
  recovery/recovered_field.cc
  recovery/stencil.cc
  recovery/tangential_gradient.cc
  estimators/cell_integrals.cc)

# These face deal.II, and are instantiated for each (dim, spacedim).
set(deal_ii_sources
  element/component_group.cc
  mesh/cell_mappings.cc
  mesh/communicator.cc
  mesh/dof_import.cc
  mesh/mesh_reader.cc
  mesh/solution_reader.cc
  recovery/change_detector.cc
  recovery/engine.cc
  recovery/field_space.cc
  recovery/group_recovery.cc
  recovery/hessian_recovery.cc
  recovery/public_classes.cc
  estimators/cell_squares.cc
  estimators/effectivity.cc
  estimators/energy_norm.cc
  estimators/error_estimator.cc)

add_library(ppr ${array_sources} ${deal_ii_sources})
add_library(deal.PPR::ppr ALIAS ppr)
set_target_properties(ppr PROPERTIES
  EXPORT_NAME ppr_${PPR_FLAVOR}
  OUTPUT_NAME deal.ppr$<$<STREQUAL:${PPR_FLAVOR},debug>:.g>
  POSITION_INDEPENDENT_CODE ON)
target_include_directories(ppr
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(ppr PUBLIC deal.PPR::deal_ii_${PPR_FLAVOR})
ppr_set_compiler_options(ppr)

# Without errno, square roots vectorize.
target_compile_options(ppr PRIVATE -fno-math-errno)

# The SIMD wrappers rely on inlining, which -O0 does not do.
target_compile_options(ppr PRIVATE $<$<CONFIG:Debug,>:-O1>)

# Parsing deal.II's headers costs more than all else, so do it twice, not per file.
option(PPR_UNITY_BUILD "Compile each target's files together: faster, but not to edit" ON)
set_target_properties(ppr PROPERTIES UNITY_BUILD ${PPR_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
set_source_files_properties(${array_sources} PROPERTIES UNITY_GROUP arrays)
set_source_files_properties(${deal_ii_sources} PROPERTIES UNITY_GROUP deal_ii)
