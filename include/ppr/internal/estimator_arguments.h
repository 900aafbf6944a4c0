#ifndef ppr_internal_estimator_arguments_h
#define ppr_internal_estimator_arguments_h

#include <ppr/coefficient.h>
#include <ppr/internal/mapping_argument.h>
#include <ppr/internal/vector_input.h>
#include <ppr/settings.h>

#include <deal.II/base/array_view.h>
#include <deal.II/base/function.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/component_mask.h>

#include <deal.II/hp/mapping_collection.h>
#include <deal.II/hp/q_collection.h>

#include <map>

// Each of these converts from every type that some version of Kelly's estimator
// takes in its place, so that two functions stand for all of Kelly's overloads.
namespace PPR::internal
{
  template <int dim>
  struct FaceQuadratureArgument
  {
    FaceQuadratureArgument(const dealii::Quadrature<dim - 1> &) {}
    FaceQuadratureArgument(const dealii::hp::QCollection<dim - 1> &) {}
  };

  struct IndicatorArgument
  {
    IndicatorArgument(dealii::Vector<float> &one)
      : pointers{&one}
    {
    }
    IndicatorArgument(std::vector<dealii::Vector<float> *> many)
      : pointers(std::move(many))
    {
    }
    IndicatorArgument(const dealii::ArrayView<dealii::Vector<float> *> &many)
      : pointers(many.begin(), many.end())
    {
    }

    std::vector<dealii::Vector<float> *> pointers;
  };

  template <typename Solution, bool is_list = std::is_pointer_v<EntryOf<Solution>>>
  struct NumberOf
  {
    using Type = EntryOf<Solution>;
  };

  template <typename List>
  struct NumberOf<List, true> : NumberOf<std::remove_pointer_t<std::remove_const_t<EntryOf<List>>>>
  {
  };

  /// Not deduced, so that callers can pass {}.
  template <int spacedim, typename Solution>
  using NeumannArgument =
    std::map<dealii::types::boundary_id,
             const dealii::Function<spacedim, typename NumberOf<Solution>::Type> *>;

  /// A null pointer gives an input that cannot be read.
  template <typename Solution>
  std::vector<VectorInput> make_inputs(const Solution &solution)
  {
    std::vector<VectorInput> inputs;
    if constexpr (std::is_pointer_v<EntryOf<Solution>>)
      for (const auto *vector : solution)
        inputs.push_back(vector != nullptr ? make_input(*vector)
                                           : VectorInput{0, 0, this_rank_alone(), {}});
    else
      inputs.push_back(make_input(solution));
    return inputs;
  }

  /// For each side, the function that gives all components of the flux at a point.
  template <int spacedim>
  using NeumannFluxes =
    std::map<dealii::types::boundary_id,
             std::function<std::vector<double>(const dealii::Point<spacedim> &)>>;

  /// Calls the functions as Kelly's estimator does. It leaves out complex ones, and a null pointer
  /// gives an empty function.
  template <int spacedim, typename Number>
  NeumannFluxes<spacedim> make_fluxes(
    const std::map<dealii::types::boundary_id, const dealii::Function<spacedim, Number> *> &map)
  {
    NeumannFluxes<spacedim> fluxes;
    if constexpr (std::is_floating_point_v<Number>)
      for (const auto &entry : map)
        if (auto &flux = fluxes[entry.first]; entry.second != nullptr)
          flux = [function = entry.second](const dealii::Point<spacedim> &point)
          {
            if (function->n_components == 1)
            {
              std::vector<Number> value(1);
              function->value_list({point}, value);
              return std::vector<double>(1, value[0]);
            }
            std::vector<dealii::Vector<Number>> values(
              1, dealii::Vector<Number>(function->n_components));
            function->vector_value_list({point}, values);
            return std::vector<double>(values[0].begin(), values[0].end());
          };
    return fluxes;
  }

  template <int spacedim>
  struct EstimatorOptions
  {
    Settings settings;
    Coefficient<spacedim> coefficient;
    unsigned int n_threads = dealii::numbers::invalid_unsigned_int;
    dealii::types::subdomain_id subdomain_id = dealii::numbers::invalid_subdomain_id;
    dealii::types::material_id material_id = dealii::numbers::invalid_material_id;
    NeumannFluxes<spacedim> neumann_fluxes = {};
  };

  /// Returns the global estimate of each solution.
  template <int dim, int spacedim>
  std::vector<double> estimate_once(const MappingArgument<dim, spacedim> &mappings,
                                    const dealii::DoFHandler<dim, spacedim> &dof_handler,
                                    const std::vector<VectorInput> &solutions,
                                    const std::vector<dealii::Vector<float> *> &indicators,
                                    const EstimatorOptions<spacedim> &options);
} // namespace PPR::internal

#endif
