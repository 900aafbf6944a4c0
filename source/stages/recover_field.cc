#include "stages/recover_field.h"

#include "field/blender.h"
#include "field/cell_gradients.h"

namespace PPR::internal
{
  namespace
  {
    /// For the recovered field.
    FieldMotion field_motion(const GroupSetup &group, const Isometries &across_seams)
    {
      return group.method.field_kind == FieldKind::gradient
               ? motion_of_gradients(across_seams, group.mesh.periodicity)
               : motion_of_values(across_seams);
    }

    RecoveredField blend(const GroupSetup &group,
                         const Isometries &across_seams,
                         PolynomialTable polynomials,
                         Donors donors,
                         const Communicator &communicator,
                         const Workers &workers)
    {
      const unsigned int n_fields = polynomials.n_fields;
      const auto blender =
        std::make_shared<const Blender>(std::move(polynomials), std::move(donors));
      return {group.mesh,
              group.constraints,
              communicator,
              workers,
              n_fields,
              field_motion(group, across_seams),
              [blender](CellBatch &batch, Lanes *out, Lanes *variances)
              { blender->evaluate(batch, out, variances); }};
    }
  } // namespace

  void store_patches(GroupSetup &group, Communicator &communicator, const Workers &workers)
  {
    if (!group.method.fits_patches)
      return;
    group.patches = factorize_patches(group.mesh, group.method.patch_rule, group.spaces,
                                      group.constraints.constraints, communicator, workers);
    group.crossing_anchors = std::move(group.patches->crossing_anchors);
  }

  RecoveredField recover_field(const GroupSetup &group,
                               Values &values,
                               const unsigned int width,
                               const Isometries &across_seams,
                               const Communicator &communicator,
                               const Workers &workers)
  {
    const Mesh &mesh = group.mesh;
    if (!group.method.fits_patches)
      return {mesh,
              group.constraints,
              communicator,
              workers,
              width * mesh.spacedim,
              field_motion(group, across_seams),
              nodal_gradients(mesh, values, width)};

    Assert(group.patches, dealii::ExcMessage("Call store_patches() first."));
    const bool samples_gradients = group.method.sampling == Sampling::gradients;
    PolynomialTable polynomials(mesh, group.method, group.spaces,
                                samples_gradients ? width * mesh.spacedim : width);
    if (samples_gradients)
    {
      Values gradients = sample_gradients(mesh, values, width, workers);
      polynomials.fit(*group.patches, gradients,
                      motion_of_gradients(across_seams, mesh.periodicity), workers);
    }
    else
      polynomials.fit(*group.patches, values, motion_of_values(across_seams), workers);
    return blend(group, across_seams, std::move(polynomials), group.patches->donors, communicator,
                 workers);
  }

  bool can_recover_once(const GroupSetup &group)
  {
    // Fits that are not stored are made for each vector anyway.
    return group.method.sampling == Sampling::nodal_values && group.method.patch_rule.are_stored;
  }

  RecoveredField recover_field_once(GroupSetup &group,
                                    Values &values,
                                    const Isometries &across_seams,
                                    Communicator &communicator,
                                    const Workers &workers)
  {
    Assert(can_recover_once(group), dealii::ExcNotImplemented());
    PolynomialTable polynomials(group.mesh, group.method, group.spaces,
                                group.components.n_components());
    std::vector<PolynomialTable::Scratch> scratch(workers.size());
    const auto fit_at_once = [&](const unsigned int worker, const PatchBatch &batch)
    { polynomials.fit(batch, values.data(), scratch[worker]); };

    // Patches that reach other ranks have to wait for the values there.
    FactorizedPatches patches =
      factorize_patches(group.mesh, group.method.patch_rule, group.spaces,
                        group.constraints.constraints, communicator, workers, fit_at_once);
    polynomials.fit(patches, values, motion_of_values(across_seams), workers);
    group.crossing_anchors = std::move(patches.crossing_anchors);
    return blend(group, across_seams, std::move(polynomials), {}, communicator, workers);
  }
} // namespace PPR::internal
