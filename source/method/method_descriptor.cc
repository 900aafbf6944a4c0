#include "method/method_descriptor.h"

#include "base/require.h"
#include "tuning/fits.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    template <typename Enum>
    bool is_at_most(const Enum value, const Enum last)
    {
      return static_cast<unsigned int>(value) <= static_cast<unsigned int>(last);
    }

    double decay_of_weights(const CellType &type)
    {
      if (type.shape != Shape::hypercube || type.degree() > 1)
        return Tuning::decay;
      return type.linear.dim == 3 ? Tuning::decay_of_trilinear : Tuning::decay_of_bilinear;
    }

    /// For the fits whose space the settings choose. Q(k) ends first, since it has monomials of
    /// total degree dim k.
    std::array<unsigned int, 3> highest_degrees_in(const FitSpace space)
    {
      if (space == FitSpace::total_degree)
        return {{26, 19, 19}};
      if (space == FitSpace::intermediate)
        return {{26, 17, 17}};
      return {{26, 11, 8}};
    }

    /// The only place that knows the methods. It has no default, so that the compiler asks for
    /// the case of a new one.
    MethodDescriptor describe(const Method method)
    {
      MethodDescriptor descriptor;
      switch (method)
      {
        case Method::weighted_ppr:
          descriptor.is_weighted = true;
          descriptor.highest_degrees = {{24, 15, 14}};
          descriptor.has_local_problems = true;
          break;
        case Method::ppr:
          descriptor.highest_degrees = {{26, 18, 18}};
          break;
        case Method::mppr:
          descriptor.patch_rule.anchor = Anchor::cell;
          descriptor.highest_degrees = {{26, 16, 17}};
          break;
        case Method::spr:
          descriptor.sampling = Sampling::gradients;
          descriptor.patch_rule.has_donors = true;
          descriptor.patch_rule.lone_cell_suffices = true;
          break;
        case Method::averaging:
          descriptor.sampling = Sampling::gradients;
          descriptor.fits_patches = false;
          descriptor.highest_degrees.fill(invalid_index);
          break;
      }
      return descriptor;
    }
  } // namespace

  void check_settings(const Settings &settings, const FieldKind field_kind)
  {
    PPR_REQUIRE(std::any_of(method_names.begin(), method_names.end(),
                            [&](const auto &entry) { return entry.first == settings.method; }),
                ExcInvalidSettings,
                "Settings::method is out of range. Use a value of PPR::Method.");
    PPR_REQUIRE(is_at_most(settings.fit_space, FitSpace::tensor_product), ExcInvalidSettings,
                "Settings::fit_space is out of range. Use a value of PPR::FitSpace.");
    PPR_REQUIRE(is_at_most(settings.borders, Borders::none), ExcInvalidSettings,
                "Settings::borders is out of range. Use a value of PPR::Borders.");
    PPR_REQUIRE(settings.min_layers >= 1 && settings.min_layers <= highest_min_layers,
                ExcInvalidSettings, "Settings::min_layers is ", settings.min_layers,
                ". Choose it between 1 and ", highest_min_layers, ".");
    PPR_REQUIRE(field_kind != FieldKind::solution ||
                  describe(settings.method).sampling == Sampling::nodal_values,
                ExcInvalidSettings,
                "Settings::method is spr or averaging, which yield only gradients. To recover the "
                "solution, use weighted_ppr, ppr or mppr.");
  }

  MethodDescriptor
  describe_method(const Settings &settings, const FieldKind field_kind, const bool has_constants)
  {
    MethodDescriptor descriptor = describe(settings.method);
    if (field_kind == FieldKind::quadrature_data)
    {
      descriptor = describe(Method::spr);
      descriptor.sampling = Sampling::user_data;
      descriptor.patch_rule.lone_cell_suffices = false;
    }
    // Constants have no gradient to sample.
    else if (has_constants && descriptor.sampling == Sampling::gradients)
      descriptor = describe(Method::ppr);
    if (descriptor.fits_patches && descriptor.sampling != Sampling::nodal_values)
      descriptor.highest_degrees = highest_degrees_in(settings.fit_space);
    descriptor.field_kind = field_kind;
    descriptor.has_local_problems =
      descriptor.has_local_problems && settings.local_problems && field_kind == FieldKind::gradient;
    descriptor.fit_space = settings.fit_space;
    descriptor.patch_rule.min_layers = settings.min_layers;
    descriptor.patch_rule.are_stored = settings.store_fits;
    return descriptor;
  }

  PointRule MethodDescriptor::sample_points(const LagrangeBasis &solution) const
  {
    Assert(sampling != Sampling::user_data, dealii::ExcInternalError());
    return sampling == Sampling::gradients && fits_patches
             ? superconvergent_points(solution.shape, solution.dim, solution.degree)
             : solution.nodes;
  }

  Monomials MethodDescriptor::space(const CellType &type) const
  {
    const unsigned int dim = type.linear.dim;
    const unsigned int k = type.degree();
    const bool is_hypercube = type.shape == Shape::hypercube;
    if (sampling != Sampling::nodal_values)
    {
      const unsigned int degree = std::max(k, 1U);
      if (fit_space == FitSpace::intermediate)
        return {dim, std::min(degree + 1, dim * degree), degree};
      const bool is_full =
        fit_space == FitSpace::tensor_product || (fit_space == FitSpace::automatic && is_hypercube);
      return {dim, is_full ? dim * degree : degree, degree};
    }
    // Total degree k + 1 holds much less than Q(k), which the error would show.
    const unsigned int degree = is_weighted && is_hypercube
                                  ? std::max(k + 1, std::min(2 * k, k + Tuning::most_extra_degrees))
                                  : k + 1;
    return {dim, degree, degree};
  }

  LeastSquaresModel MethodDescriptor::least_squares_model(const CellType &poorest,
                                                          const CellType &richest) const
  {
    const unsigned int k = poorest.degree();
    const unsigned int required_degree =
      sampling == Sampling::nodal_values ? k + 1 : std::max(k, 1U);
    const bool has_weights = is_weighted && richest.degree() > 0;
    return {space(richest), required_degree, has_weights ? decay_of_weights(richest) : 0.,
            sampling == Sampling::nodal_values};
  }
} // namespace PPR::internal
