// Solves NAFEMS LE1 adaptively in the energy norm, and compares the stress at
// its point of interest: raw, averaged, and recovered in two ways. It also
// prints the reactions of the two planes of symmetry, and last the stress that is
// recovered without the boundary conditions.

#include "adaptive_loop.h"
#include "membrane.h"
#include "problem_equation.h"
#include "program.h"
#include "refinement.h"
#include "solvers.h"

#include <deal.II/fe/fe_values.h>

#include <ppr/boundary_flux.h>
#include <ppr/quadrature_data_recovery.h>

namespace Examples
{
  namespace
  {
    using Field = LinearAlgebra::distributed::Vector<double>;

    /// From the components of a recovered gradient, which come row by row.
    SymmetricTensor<2, 2> stress_of(const Vector<double> &gradient)
    {
      return Membrane::elasticity_tensor() *
             symmetrize(Tensor<2, 2>(make_array_view(gradient.begin(), gradient.end())));
    }

    class StressOutput : public DataPostprocessor<2>
    {
    public:
      void evaluate_vector_field(const DataPostprocessorInputs::Vector<2> &inputs,
                                 std::vector<Vector<double>> &outputs) const override
      {
        for (unsigned int q = 0; q < outputs.size(); ++q)
        {
          const SymmetricTensor<2, 2> s = stress_of(inputs.solution_values[q]);
          outputs[q] = Vector<double>(
            {s[0][0], s[1][1], s[0][1], std::sqrt(trace(s) * trace(s) - 3 * determinant(s))});
        }
      }

      std::vector<std::string> get_names() const override
      {
        return {"stress_xx", "stress_yy", "stress_xy", "von_mises"};
      }

      UpdateFlags get_needed_update_flags() const override { return update_values; }
    };

    /// Evaluates @p quantity on the one cell that has the point (2, 0) as a vertex.
    double at_point_of_interest(const Discretization<2> &space,
                                const DoFHandler<2> &dofs,
                                const std::function<double(const FEValues<2> &)> &quantity)
    {
      double value = 0.;
      for (const auto &cell : dofs.active_cell_iterators())
        if (cell->is_locally_owned() && cell->vertex(0).distance({2., 0.}) < 1e-10)
        {
          FEValues<2> values(*space.mapping, dofs.get_fe(), Quadrature<2>(Point<2>()),
                             update_values | update_gradients);
          values.reinit(cell);
          value = quantity(values);
        }
      return Utilities::MPI::sum(value, space.communicator);
    }

    Vector<double> values_of(const FEValues<2> &values, const Field &field)
    {
      std::vector<Vector<double>> result(1, Vector<double>(values.get_fe().n_components()));
      values.get_function_values(field, result);
      return result[0];
    }

    std::vector<SymmetricTensor<2, 2>> raw_stresses(const FEValues<2> &values,
                                                    const Discretization<2> &space)
    {
      std::vector<SymmetricTensor<2, 2>> tensors(values.n_quadrature_points);
      values[FEValuesExtractors::Vector(0)].get_function_symmetric_gradients(space.solution,
                                                                             tensors);
      for (SymmetricTensor<2, 2> &tensor : tensors)
        tensor = Membrane::elasticity_tensor() * tensor;
      return tensors;
    }

    double stress_from_gradient(const Discretization<2> &space,
                                const PPR::GradientRecovery<2> &recovery,
                                Field &gradient)
    {
      recovery.recover(space.solution, gradient);
      return at_point_of_interest(space, recovery.get_gradient_dof_handler(),
                                  [&](const FEValues<2> &values)
                                  { return stress_of(values_of(values, gradient))[1][1]; });
    }

    /// The way for a material whose stress is known only at quadrature points.
    double stress_from_quadrature_points(const Discretization<2> &space)
    {
      FEValues<2> values(*space.mapping, *space.fe, gauss_quadrature<2>(false, space.fe->degree),
                         update_gradients);
      const PPR::QuadratureDataRecovery<2> recovery(*space.mapping, space.dofs,
                                                    values.get_quadrature(), 1);
      std::vector<SymmetricTensor<2, 2>> stresses;
      Field field;
      recovery.recover(
        [&](const auto &cell, const unsigned int q, const ArrayView<double> &data)
        {
          if (q == 0)
          {
            values.reinit(cell);
            stresses = raw_stresses(values, space);
          }
          data[0] = stresses[q][1][1];
        },
        field);
      return at_point_of_interest(space, recovery.get_field_dof_handler(),
                                  [&](const FEValues<2> &at_point)
                                  { return values_of(at_point, field)[0]; });
    }

    void solve_adaptively(AdaptiveLoop &loop)
    {
      const Problem<2> problem = Membrane::make_problem();
      const std::unique_ptr<Triangulation<2>> mesh = loop.make_mesh(problem.make_mesh);
      Discretization<2> space(*mesh, problem, loop.degree);
      space.n_extra_points = 1;
      PPR::Settings averaging;
      averaging.method = PPR::Method::averaging;
      loop.start("membrane", {"estimate", "raw", "averaged", "recovered", "from points",
                              "reaction x", "reaction y", "no equation"});

      for (Vector<float> indicators;; refine_bulk(*mesh, indicators, loop.bulk_fraction))
      {
        solve_continuous(problem, space);
        PPR::GradientRecovery<2> recovery(*space.mapping, space.dofs, loop.settings(),
                                          Membrane::elasticity_tensor());

        Field gradient;
        const double without_equation = stress_from_gradient(space, recovery, gradient);

        // The rollers are in the constraints, and the load is the flux. With both, the recovered
        // stress has the given traction. Only this method has local problems, and so takes an
        // equation. With the others, the reactions infer it.
        if (loop.settings().method == PPR::Method::weighted_ppr)
          recovery.set_equation(equation_of(problem, space.constraints));
        const double estimate = recovery.estimate(space.solution, indicators);

        const double raw = at_point_of_interest(space, space.dofs,
                                                [&](const FEValues<2> &values)
                                                { return raw_stresses(values, space)[0][1][1]; });
        const double averaged =
          stress_from_gradient(space, {*space.mapping, space.dofs, averaging}, gradient);
        const double recovered = stress_from_gradient(space, recovery, gradient);

        const PPR::BoundaryFlux<2> traction(recovery, space.solution);

        const StressOutput stresses;
        DataOut<2> data;
        data.add_data_vector(
          space.dofs, space.solution, std::vector<std::string>(2, "displacement"),
          std::vector(2, DataComponentInterpretation::component_is_part_of_vector));
        data.add_data_vector(recovery.get_gradient_dof_handler(), gradient, stresses);
        loop.write(data, space, indicators);
        if (!loop.next(space.dofs.n_dofs(), estimate,
                       {estimate, raw, averaged, recovered, stress_from_quadrature_points(space),
                        traction.integrate(Membrane::y_axis, 0),
                        traction.integrate(Membrane::x_axis, 1), without_equation}))
          return;
      }
    }
  } // namespace
} // namespace Examples

int main(int argc, char **argv)
{
  using namespace Examples;
  Program program(
    "Solves NAFEMS LE1 adaptively and prints sigma_yy(2, 0) in MPa, whose reference "
    "value is 92.7, and the reactions in MN/m, which balance the load at -27.5 and -32.5.");
  AdaptiveLoop loop;
  loop.initial_refinements = 1;
  loop.max_unknowns = 50000;
  loop.declare(program.parameters);
  return program.run(argc, argv, [&]() { solve_adaptively(loop); });
}
