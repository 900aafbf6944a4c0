#ifndef ppr_method_method_descriptor_h
#define ppr_method_method_descriptor_h

#include "element/cell_type.h"
#include "fit/least_squares_model.h"
#include "method/patch_rule.h"

#include <ppr/internal/field_kind.h>
#include <ppr/settings.h>

namespace PPR::internal
{
  /// What the stages sample on each cell.
  enum class Sampling
  {
    nodal_values,
    gradients,
    user_data
  };

  /// All that sets one method apart from another: a sampling, a patch rule and a fit. The stages
  /// ask this descriptor, and never for the method.
  ///
  /// To add a method, add a value to PPR::Method and its name to PPR::method_names. The examples
  /// then know it, and the tests of exactness, of hard meshes and of partitions cover it. The
  /// compiler now asks for its case in describe().
  ///
  /// For other weights of the samples, give LeastSquaresModel a member that selects them, set it in
  /// least_squares_model(), and use it in weigh() of fit/standardization.cc. Any positive weights
  /// keep polynomials exact. They may depend only on the samples' offsets in units of a cell, since
  /// congruent patches share a stencil, and LeastSquaresModel::amplification_scale must match their
  /// typical size.
  struct MethodDescriptor
  {
    /// Whether the field is the gradient of the fit, or the fit itself.
    bool differentiates() const
    {
      return field_kind == FieldKind::gradient && sampling == Sampling::nodal_values;
    }

    /// A cell's own polynomial does not agree with its neighbours'.
    bool is_continuous() const { return patch_rule.anchor == Anchor::vertex; }

    unsigned int field_degree(const unsigned int degree) const
    {
      return field_kind == FieldKind::solution ? degree + 1 : std::max(degree, 1U);
    }

    /// Not for Sampling::user_data, whose points the user gives.
    PointRule sample_points(const LagrangeBasis &solution) const;

    /// The polynomials to fit around a cell of this type.
    Monomials space(const CellType &type) const;

    /// The fit for a patch whose core has these two extreme types.
    LeastSquaresModel least_squares_model(const CellType &poorest, const CellType &richest) const;

    FieldKind field_kind = FieldKind::gradient;
    Sampling sampling = Sampling::nodal_values;
    PatchRule patch_rule{};
    FitSpace fit_space = FitSpace::automatic;

    /// If not, the field is the mean of the cells' own gradients.
    bool fits_patches = true;

    /// Whether samples count by their distance, and hypercubes get a fit of higher degree.
    bool is_weighted = false;

    /// Whether local problems take over the estimate where the fits miss the solution.
    bool has_local_problems = false;

    /// In 1D, 2D and 3D. Beyond these degrees of the solution the monomials of the fit are so
    /// close to dependent that its normal equations no longer reproduce polynomials.
    /// docs/limits.md says how they were found. The default holds for any fit that is tried there.
    std::array<unsigned int, 3> highest_degrees = {{24, 11, 8}};
  };

  /// Of Settings::min_layers.
  constexpr unsigned int highest_min_layers = 8;

  /// Throws ExcInvalidSettings unless describe_method() can take these arguments.
  void check_settings(const Settings &settings, FieldKind field_kind);

  /// @param has_constants Whether some cell has an element of degree zero.
  MethodDescriptor
  describe_method(const Settings &settings, FieldKind field_kind, bool has_constants);
} // namespace PPR::internal

#endif
