#include "goal/stated_values.h"

#include "base/require.h"
#include "goal/natural_sides.h"
#include "tuning/goals.h"

namespace PPR::internal
{
  namespace
  {
    template <int dim>
    double stated_value(const TraceReader<dim> &reader,
                        const SolutionPoint<dim> &at,
                        const Role role,
                        const unsigned int component)
    {
      const double value = reader.equations[role]->boundary_values(at, component);
      PPR_REQUIRE(std::isfinite(value), ExcInvalidData,
                  "Equation::boundary_values is not finite: component ", component, " is ", value,
                  " at (", at.point, ") on ", name_of_cell(at.cell),
                  ". Return a finite number there, or leave that function out.");
      return value;
    }

    /// The integrals over a face of the squares of four numbers: the gap between the range of the
    /// stated values and that of z_h, the same with the other sign, and the size of both on the
    /// face and on the cell. The ranges overlap where values jump.
    template <int dim>
    std::array<double, 4> measure_gaps(TraceReader<dim> &reader, const Trace<dim> &trace)
    {
      const dealii::FEFaceValues<dim> &evaluator = reader.evaluator_on(trace);
      std::vector<double> stated;
      double area = 0.;
      for (const unsigned int q : evaluator.quadrature_point_indices())
      {
        stated.push_back(stated_value(reader, reader.solution_at(trace, dual_role, evaluator, q),
                                      dual_role, trace.component));
        area += evaluator.JxW(q);
      }

      // On a coarse face, right values may meet those of z_h only at its vertices. They need not be
      // finite there.
      const dealii::FEFaceValues<dim> &at_vertices = reader.evaluator_at_vertices(trace);
      for (const unsigned int q : at_vertices.quadrature_point_indices())
        if (const double value = reader.equations[dual_role]->boundary_values(
              reader.solution_at(trace, dual_role, at_vertices, q), trace.component);
            std::isfinite(value))
          stated.push_back(value);

      const std::vector<double> values = dual_at_nodes(trace);
      const auto range = std::minmax_element(values.begin(), values.end());
      const auto squared_gap = [&](const double from, const double to) {
        return std::pow(std::max({0., from - *range.second, *range.first - to}), 2);
      };

      const auto [low, high] = std::minmax_element(stated.begin(), stated.end());
      const double on_face = std::max({-*low, *high, -*range.first, *range.second});
      double size = on_face;
      for (const unsigned int i : evaluator.dof_indices())
        if (evaluator.get_fe().get_nonzero_components(i)[trace.component])
          size = std::max(size, std::abs(reader.traces.dof_values[dual_role][trace.first_dof + i]));
      return {{area * squared_gap(*low, *high), area * squared_gap(-*high, -*low),
               area * on_face * on_face, area * size * size}};
    }
  } // namespace

  template <int dim>
  void compare_stated_values(TraceReader<dim> &reader, ChosenTraces<dim> &chosen)
  {
    SideSums<4> sums;
    reader.communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        for (const Trace<dim> *trace : chosen)
        {
          std::array<double, 4> &sum = sums[side_of(*trace)];
          std::transform(sum.begin(), sum.end(), measure_gaps(reader, *trace).begin(), sum.begin(),
                         std::plus<>());
        }
      });
    const std::set<Side> doubtful =
      reader.has_constraints() ? std::set<Side>() : find_doubtful_sides(reader, chosen);
    const auto contradicts = [](const double gaps, const double sizes)
    { return std::sqrt(gaps) > Tuning::least_contradiction * std::sqrt(sizes); };

    std::set<Side> natural;
    std::map<unsigned int, std::array<double, 2>> of_components;
    double all_sizes = 0.;
    for (const auto &[side, sum] : sum_over_ranks(sums, reader.communicator))
      if (doubtful.count(side) > 0 && contradicts(sum[0], sum[2]) && contradicts(sum[1], sum[2]))
        natural.insert(side);
      else
      {
        // The size on the cells leaves room for values that are prescribed weakly.
        auto &[gaps, sizes] = of_components[side.second];
        gaps += sum[0];
        sizes += sum[3];
        all_sizes += sum[3];
      }

    // Components may have different units. But one that is zero may have the round-off of another.
    const double round_off = std::pow(Tuning::round_off_of_values, 2) * all_sizes;
    for (const auto &[component, sum] : of_components)
      PPR_REQUIRE(!contradicts(sum[0], sum[1] + round_off), ExcInvalidData,
                  "The boundary_values of the dual equation contradict component ", component,
                  " of the dual solution. State "
                  "those that it was solved with: for a flux with the weight psi they are -psi.");
    drop_traces(chosen,
                [&](const Trace<dim> *trace) { return natural.count(side_of(*trace)) > 0; });
  }

  template <int dim>
  TraceErrors<dim>
  find_stated_errors(TraceReader<dim> &reader, const ChosenTraces<dim> &chosen, const Role role)
  {
    TraceErrors<dim> errors;
    const auto add = [&](const Trace<dim> &trace)
    {
      const dealii::FEFaceValues<dim> &evaluator = reader.evaluator_on(trace);
      std::vector<double> at_points;
      for (const unsigned int q : evaluator.quadrature_point_indices())
      {
        const SolutionPoint<dim> at = reader.solution_at(trace, role, evaluator, q);
        at_points.push_back(stated_value(reader, at, role, trace.component) -
                            at.values[trace.component]);
      }
      reader.add_error(trace, role, evaluator, at_points, errors);
    };
    reader.communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        for (const Trace<dim> *trace : chosen)
          add(*trace);
      });
    return errors;
  }

  template void compare_stated_values(TraceReader<2> &, ChosenTraces<2> &);
  template void compare_stated_values(TraceReader<3> &, ChosenTraces<3> &);
  template TraceErrors<2> find_stated_errors(TraceReader<2> &, const ChosenTraces<2> &, Role);
  template TraceErrors<3> find_stated_errors(TraceReader<3> &, const ChosenTraces<3> &, Role);
} // namespace PPR::internal
