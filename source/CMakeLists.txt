# These work on flat arrays, and are compiled once for all dimensions.
set(array_sources
  base/contraction.cc
  base/large_array.cc
  base/simd.cc
  base/threads.cc
  base/transpose.cc
  fit/grid_sums.cc
  fit/least_squares.cc
  fit/least_squares_model.cc
  fit/monomials.cc
  fit/standardization.cc
  element/cell_type.cc
  element/integration.cc
  element/interpolation.cc
  element/lagrange_basis.cc
  element/point_rule.cc
  mesh/borders.cc
  mesh/cell_batch.cc
  mesh/cell_geometry.cc
  mesh/inward_steps.cc
  mesh/mesh.cc
  mesh/motions.cc
  mesh/stars.cc
  parallel/exchange.cc
  parallel/ghost_layer.cc
  parallel/halo.cc
  constraints/cell_constraints.cc
  constraints/constraint_rule.cc
  constraints/distributed_constraints.cc
  method/method_descriptor.cc
  method/patch_space_collection.cc
  patch/factorized_patches.cc
  patch/kept_stencils.cc
  patch/lattice_symmetry.cc
  patch/patch_builder.cc
  patch/patch_factorizer.cc
  patch/stencil.cc
  field/blender.cc
  field/cell_gradients.cc
  field/polynomial_table.cc
  field/recovered_field.cc
  field/tangential_gradient.cc
  estimate/cell_integrals.cc
  estimate/misfits.cc)

set(local_sources
  space/cell_operators.cc
  space/chebyshev_solver.cc
  space/conforming_space.cc
  space/enriched_element.cc
  space/entities.cc
  space/ghost_exchange.cc
  space/local_domain.cc
  space/multilinear_mapping.cc
  space/point_constraints.cc
  space/space_hierarchy.cc
  space/sum_factorization.cc
  space/tensors.cc
  seams/seam_traces.cc
  singularity/elastic_fan.cc
  singularity/sector_fan.cc
  singularity/singular_exponents.cc
  equation/boundary_conditions.cc
  equation/boundary_quadrature.cc
  equation/face_fit.cc
  equation/face_matrix.cc
  equation/implied_boundary.cc
  equation/implied_flux.cc
  equation/local_solution.cc
  equation/sides.cc
  implied_source/border_misses.cc
  implied_source/border_sources.cc
  implied_source/broken_source.cc
  implied_source/cell_sources.cc
  implied_source/extrapolation.cc
  implied_source/implied_source.cc
  implied_source/lumped_masses.cc
  implied_source/source_jumps.cc
  implied_source/strong_form.cc
  local/corrections.cc
  stated/boundary_samples.cc
  stated/prescribed_parts.cc
  stated/samples.cc
  stated/stated_source.cc
  local/detector.cc
  local/local_equation.cc
  local/local_estimate.cc
  local/local_problems.cc
  local/mode_trend.cc
  local/remainders.cc)

# The recovered gradient on the boundary.
set(side_sources
  side/boundary_gradient.cc
  side/greedy_fit.cc
  side/node_conditions.cc
  side/side_faces.cc
  side/side_fit.cc)

# These face deal.II, and are instantiated for each (dim, spacedim).
set(deal_ii_sources
  parallel/communicator.cc
  seams/seam_vertices.cc
  seams/seams.cc
  seams/tied_faces.cc
  input/cell_mappings.cc
  input/component_group.cc
  input/dof_import.cc
  input/energy_norm.cc
  input/image_reader.cc
  input/mesh_reader.cc
  input/node_numbering.cc
  input/solution_reader.cc
  input/topology_reader.cc
  stages/cell_sums.cc
  stages/context.cc
  stages/equation_reader.cc
  stages/estimate_cells.cc
  stages/group_setup.cc
  stages/group_values.cc
  stages/recover_field.cc
  api/change_detector.cc
  api/effectivity.cc
  api/error_estimator.cc
  api/field_space.cc
  api/gradient_recovery.cc
  api/hessian_recovery.cc
  api/observed_mappings.cc
  api/quadrature_data_recovery.cc
  api/recovery_base.cc
  api/recovery_implementation.cc
  method/settings.cc)

# The consistent flux, and the goals that need it.
set(boundary_sources
  boundary/boundary_flux.cc
  boundary/correction.cc
  boundary/face_polynomial.cc
  boundary/flux_reader.cc
  boundary/shared_dofs.cc
  boundary/side_shares.cc
  boundary/source_fit.cc
  goal/boundary_terms.cc
  goal/consistent_flux.cc
  goal/goal_error.cc
  goal/inferred_values.cc
  goal/natural_sides.cc
  goal/stated_values.cc
  goal/trace_fit.cc
  goal/trace_reader.cc
  goal/traces.cc)

# These turn an estimate into a mesh.
set(plan_sources
  adapt/cell_models.cc
  adapt/choose_h_or_p.cc
  adapt/degree_choice.cc
  adapt/error_model.cc
  adapt/mesh_model.cc
  adapt/thresholds.cc
  travel/moved_fields.cc
  travel/size_tree.cc
  plan/balanced_flags.cc
  plan/cell_history.cc
  plan/infinite_energy.cc
  plan/mergeable_cells.cc
  plan/p4est_mesh.cc
  plan/plan_fields.cc
  plan/plan_mesh.cc
  plan/plan_models.cc
  plan/plan_steps.cc
  plan/refinement_plan.cc
  plan/singular_cells.cc)
set(size_sources
  sizes/absolute_hessians.cc
  sizes/background_mesh.cc
  sizes/background_reader.cc
  sizes/size_field.cc
  sizes/size_tensor.cc
  sizes/vertex_sizes.cc
  sizes/view_elements.cc)

# These bound the error: the first on flat arrays, and the second facing deal.II.
set(flux_sources
  flux/lane_matrix.cc
  element/modal_basis.cc
  flux/cell_fields.cc
  flux/cell_fluxes.cc
  flux/drain.cc
  flux/equilibration.cc
  flux/face_mesh.cc
  flux/flux_element.cc
  flux/link_stars.cc
  flux/piece_rule.cc)
set(bound_sources
  bound/boundary_errors.cc
  bound/data_terms.cc
  bound/equation_sampler.cc
  bound/error_bound.cc
  bound/face_reader.cc
  bound/fine_flux.cc
  bound/gaps.cc
  bound/lifting.cc
  bound/majorant.cc
  bound/piece_tree.cc)

add_library(ppr ${array_sources} ${local_sources} ${deal_ii_sources} ${plan_sources} ${size_sources}
  ${flux_sources} ${bound_sources})
target_sources(ppr PRIVATE ${side_sources} ${boundary_sources})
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

# Parsing deal.II's headers costs more than all else, so do it for a few groups, not per file.
option(PPR_UNITY_BUILD "Compile each target's files together: faster, but not to edit" ON)
set_target_properties(ppr PROPERTIES UNITY_BUILD ${PPR_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
set_source_files_properties(${array_sources} PROPERTIES UNITY_GROUP arrays)
set_source_files_properties(${local_sources} PROPERTIES UNITY_GROUP local)
set_source_files_properties(${side_sources} PROPERTIES UNITY_GROUP sides)
set_source_files_properties(${deal_ii_sources} PROPERTIES UNITY_GROUP deal_ii)
set_source_files_properties(${boundary_sources} PROPERTIES UNITY_GROUP boundary)
set_source_files_properties(${plan_sources} PROPERTIES UNITY_GROUP plans)
set_source_files_properties(${size_sources} PROPERTIES UNITY_GROUP sizes)
set_source_files_properties(${flux_sources} PROPERTIES UNITY_GROUP fluxes)
set_source_files_properties(${bound_sources} PROPERTIES UNITY_GROUP bound)
