#include <ppr/settings.h>

#include "method/method_descriptor.h"

#include <deal.II/base/parameter_handler.h>

namespace PPR
{
  namespace
  {
    /// Declares an entry that selects one of the @p names, and writes its enumerator to @p value.
    template <typename Enum, std::size_t n>
    void add_selection(dealii::ParameterHandler &parameters,
                       const std::string &entry,
                       Enum &value,
                       const std::array<std::pair<Enum, const char *>, n> &names,
                       const std::string &documentation)
    {
      std::string choices;
      std::string current;
      for (const auto &[enumerator, name] : names)
      {
        choices += (choices.empty() ? "" : "|") + std::string(name);
        if (enumerator == value)
          current = name;
      }
      parameters.declare_entry(entry, current, dealii::Patterns::Selection(choices), documentation);
      parameters.add_action(entry,
                            [&value, names](const std::string &text)
                            {
                              for (const auto &[enumerator, name] : names)
                                if (dealii::Utilities::trim(text) == name)
                                  value = enumerator;
                            });
    }

    void add_mask(dealii::ParameterHandler &parameters, dealii::ComponentMask &mask)
    {
      std::string current;
      for (unsigned int c = 0; c < mask.size(); ++c)
        current += std::string(c > 0 ? ", " : "") + (mask[c] ? "true" : "false");
      parameters.declare_entry("component mask", current,
                               dealii::Patterns::List(dealii::Patterns::Bool()),
                               "Whether each component counts. If empty, all do.");
      parameters.add_action("component mask",
                            [&mask](const std::string &text)
                            {
                              std::vector<bool> is_selected;
                              for (const std::string &word :
                                   dealii::Utilities::split_string_list(text))
                                is_selected.push_back(word == "true");
                              mask = dealii::ComponentMask(is_selected);
                            });
    }
  } // namespace

  void Settings::add_parameters(dealii::ParameterHandler &parameters)
  {
    constexpr std::array<std::pair<FitSpace, const char *>, 4> fit_space_names = {
      {{FitSpace::automatic, "automatic"},
       {FitSpace::total_degree, "total_degree"},
       {FitSpace::intermediate, "intermediate"},
       {FitSpace::tensor_product, "tensor_product"}}};
    constexpr std::array<std::pair<Borders, const char *>, 4> border_names = {
      {{Borders::material_and_coefficient, "material_and_coefficient"},
       {Borders::material, "material"},
       {Borders::coefficient, "coefficient"},
       {Borders::none, "none"}}};

    // The present values become defaults, which must be valid.
    internal::check_settings(*this, internal::FieldKind::gradient);
    add_selection(parameters, "method", method, method_names, "How the gradient is recovered.");
    add_selection(parameters, "fit space", fit_space, fit_space_names,
                  "The polynomials that spr fits, and that are fitted to quadrature data.");
    parameters.add_parameter("min layers", min_layers,
                             "The least number of layers of cells in a patch.",
                             dealii::Patterns::Integer(1, internal::highest_min_layers));
    add_selection(parameters, "borders", borders, border_names, "Where patches stop.");
    parameters.add_parameter(
      "material regions", material_regions,
      "Pairs id:region. Material ids of the same region have no border between them.");
    add_mask(parameters, component_mask);
    parameters.add_parameter("local problems", local_problems,
                             "Whether weighted_ppr solves for the error where no polynomial fits.");
    parameters.add_parameter(
      "store fits", store_fits,
      "Whether a recovery keeps its fits, which is faster but takes memory.");
  }
} // namespace PPR
