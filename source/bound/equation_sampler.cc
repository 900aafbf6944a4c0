#include "bound/equation_sampler.h"

#include "base/require.h"
#include "element/conversions.h"
#include "input/cell_list.h"

namespace PPR::internal
{
  namespace
  {
    template <int dim>
    class CallbackSampler final : public EquationSampler
    {
    public:
      CallbackSampler(const Equation<dim> &equation,
                      const dealii::DoFHandler<dim> &dof_handler,
                      const CellList &cells,
                      const double step,
                      Gaps &gaps)
        : equation(equation)
        , dof_handler(dof_handler)
        , cells(cells)
        , step(step)
        , gaps(gaps)
      {
        at.values.resize(1);
        at.gradients.resize(1);
      }

      void evaluate(const Term term,
                    const Points &points,
                    Fields &fields,
                    double *values,
                    double *slopes) override
      {
        const Function &function = term == Term::source ? equation.source
                                   : term == Term::flux ? equation.flux
                                                        : equation.boundary_values;
        enter(points);
        const double volume = reference_volume(to_shape(at.cell->reference_cell()), dim);
        for (unsigned int q = 0; q < fields.size(); ++q)
        {
          double inverse[dim][dim];
          double measure = volume * std::abs(fields.invert_jacobian<dim>(q, inverse));
          const auto to_space = [&](const double *covector)
          {
            dealii::Tensor<1, dim> result;
            for (unsigned int d = 0; d < dim; ++d)
              for (unsigned int axis = 0; axis < dim; ++axis)
                result[d] += inverse[axis][d] * covector[axis];
            return result;
          };
          at.point = to_point<dim>(&fields.position(q, 0));
          at.reference_point = to_point<dim>(points.map(points.coordinates[q]).data());
          at.values[0] = fields.value(q);
          at.gradients[0] = to_space(&fields.slope(q, 0));
          if (points.face != nullptr)
          {
            at.normal = to_space(points.face->normal.data());
            measure *= at.normal.norm();
            at.normal /= at.normal.norm();
          }

          const double value = function(at, 0);
          PPR_REQUIRE(std::isfinite(value), ExcInvalidData, "Equation::",
                      term == Term::source ? "source"
                      : term == Term::flux ? "flux"
                                           : "boundary_values",
                      " is ", value, " at (", at.point, ") on ", name_of_cell(at.cell),
                      ". Return a finite number there.");
          values[q] = term == Term::boundary_values ? value - at.values[0] : measure * value;
          if (slopes != nullptr)
            slopes[q] = measure * find_slope(function, value, to_space(generic_direction.data()));
        }
      }

    private:
      using Function = typename Equation<dim>::Function;

      void enter(const Points &points)
      {
        at.cell = cells.get(dof_handler, points.cell);
        at.material_id = at.cell->material_id();
        at.normal = 0.;
        at.boundary_id = dealii::numbers::internal_face_boundary_id;
        if (points.face != nullptr)
          for (const unsigned int f : at.cell->face_indices())
            if (at.cell->at_boundary(f) &&
                vertices_of_object(at.cell, at.cell->face(f)) == points.face->mask)
              at.boundary_id = at.cell->face(f)->boundary_id();
      }

      /// One more call shows that most functions depend neither on u nor on its gradient.
      double find_slope(const Function &function,
                        const double value,
                        const dealii::Tensor<1, dim> &direction)
      {
        const dealii::Tensor<1, dim> gradient = at.gradients[0];
        at.values[0] += step;
        at.gradients[0] += step * direction;
        const double with_both = function(at, 0);
        if (with_both == value)
          return 0.;
        at.gradients[0] = gradient;
        const double with_value = function(at, 0);

        const double round_off = 1e-14 * std::abs(value);
        gaps.add_if(std::abs(with_both - with_value) > round_off, Gap::convection);
        const bool does_not_increase = std::isfinite(with_value) && with_value <= value + round_off;
        gaps.add_if(!does_not_increase, Gap::increasing_data);
        return does_not_increase && with_value < value - round_off ? (with_value - value) / step
                                                                   : 0.;
      }

      const Equation<dim> &equation;
      const dealii::DoFHandler<dim> &dof_handler;
      const CellList &cells;
      const double step;
      Gaps &gaps;

      SolutionPoint<dim> at;
    };
  } // namespace

  template <int dim>
  std::unique_ptr<EquationSampler> make_equation_sampler(const Equation<dim> &equation,
                                                         const dealii::DoFHandler<dim> &dof_handler,
                                                         const CellList &cells,
                                                         const double step,
                                                         Gaps &gaps)
  {
    return std::make_unique<CallbackSampler<dim>>(equation, dof_handler, cells, step, gaps);
  }

  template std::unique_ptr<EquationSampler> make_equation_sampler(
    const Equation<2> &, const dealii::DoFHandler<2> &, const CellList &, double, Gaps &);
  template std::unique_ptr<EquationSampler> make_equation_sampler(
    const Equation<3> &, const dealii::DoFHandler<3> &, const CellList &, double, Gaps &);
} // namespace PPR::internal
