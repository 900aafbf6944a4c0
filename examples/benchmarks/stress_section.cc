#include "engineering_problems.h"
#include "membrane.h"
#include "problem_equation.h"
#include "refinement.h"
#include "sections.h"
#include "solvers.h"
#include "true_error.h"

#include <deal.II/fe/fe_values.h>

#include <deal.II/grid/grid_generator.h>

#include <ppr/gradient_recovery.h>
#include <ppr/quadrature_data_recovery.h>

#include <complex>
#include <iostream>

namespace Examples::Benchmarks
{
  namespace
  {
    /// A problem, with the normal stress along a direction at a vertex. For a scalar problem it is
    /// the derivative along that direction.
    template <int dim>
    struct PeakProblem
    {
      double stress_of(const Tensor<2, dim> &gradient) const
      {
        return problem.elasticity
                 ? direction * (*problem.elasticity * symmetrize(gradient)) * direction
                 : gradient[0] * direction;
      }

      std::string name;
      Problem<dim> problem;
      Point<dim> vertex;
      Tensor<1, dim> direction;
      double peak;
    };

    // All holes lie at the origin. The material has E = 1.
    constexpr double hole_radius = 0.25;
    constexpr double poisson_ratio = 0.3;

    template <int dim>
    using ComplexVector = std::array<std::complex<double>, dim>;

    /// Kirsch's displacement in plane strain, for the tension 1 along x.
    ComplexVector<2> around_hole(const ComplexVector<2> &point)
    {
      constexpr double kappa = 3 - 4 * poisson_ratio;
      constexpr double scale = (1 + poisson_ratio) / 4;
      const auto [x, y] = point;
      const std::complex<double> q = hole_radius * hole_radius / (x * x + y * y);
      const std::complex<double> third_order = 2. * q * (1. - q) / (x * x + y * y);
      return {{scale * x * ((kappa + 1) * (1. + 2. * q) + third_order * (x * x - 3. * y * y)),
               scale * y * (kappa - 3 + 2 * (1 - kappa) * q + third_order * (3. * x * x - y * y))}};
    }

    /// Around a spherical cavity, for the tension 1 along z. The strain far away is a change of
    /// volume plus a shear.
    ComplexVector<3> around_cavity(const ComplexVector<3> &x)
    {
      constexpr double nu = poisson_ratio;
      const std::array<double, 3> shear = {{-(1 + nu) / 3, -(1 + nu) / 3, 2 * (1 + nu) / 3}};
      std::complex<double> squared_radius;
      std::complex<double> radial_shear;
      for (unsigned int d = 0; d < 3; ++d)
      {
        squared_radius += x[d] * x[d];
        radial_shear += shear[d] * x[d] * x[d];
      }
      const std::complex<double> q = hole_radius / std::sqrt(squared_radius);
      const std::complex<double> q3 = q * q * q;
      const std::complex<double> q5 = q3 * q * q;
      ComplexVector<3> u;
      for (unsigned int d = 0; d < 3; ++d)
        u[d] = x[d] * ((1 - 2 * nu) / 3 + (1 + nu) / 6 * q3 + shear[d] +
                       (shear[d] * (5 * (1 - 2 * nu) * q3 + 3. * q5) +
                        7.5 * (q3 - q5) * radial_shear / squared_radius) /
                         (7 - 5 * nu));
      return u;
    }

    /// The traction of a displacement. An imaginary step gives its derivatives to round-off.
    template <int dim>
    typename Problem<dim>::template OnBoundary<Tensor<1, dim>>
    traction_of(const std::function<ComplexVector<dim>(const ComplexVector<dim> &)> &displacement,
                const SymmetricTensor<4, dim> &elasticity)
    {
      return [=](const Point<dim> &point, const Tensor<1, dim> &normal)
      {
        constexpr double step = 1e-30;
        Tensor<2, dim> gradient;
        for (unsigned int axis = 0; axis < dim; ++axis)
        {
          ComplexVector<dim> x;
          for (unsigned int d = 0; d < dim; ++d)
            x[d] = {point[d], d == axis ? step : 0.};
          for (unsigned int c = 0; c < dim; ++c)
            gradient[c][axis] = displacement(x)[c].imag() / step;
        }
        return (elasticity * symmetrize(gradient)) * normal;
      };
    }

    /// The boundary ids. The plane x_d = 0 has the id first_plane + d.
    enum HoleSide : types::boundary_id
    {
      hole_side,
      outer_side,
      first_plane
    };

    template <int dim>
    void name_sides_around_hole(Triangulation<dim> &mesh)
    {
      for (const auto &face : mesh.active_face_iterators())
        if (face->at_boundary())
        {
          face->set_boundary_id(face->center().norm() < hole_radius ? hole_side : outer_side);
          for (unsigned int d = 0; d < dim; ++d)
            if (std::abs(face->center()[d]) < 1e-12)
              face->set_boundary_id(first_plane + d);
        }
    }

    /// The orthant of a shell with a free hole, on rollers. The outer side is still prescribed.
    template <int dim>
    Problem<dim> shell_on_rollers()
    {
      Problem<dim> problem;
      problem.make_mesh = [](Triangulation<dim> &mesh)
      {
        GridGenerator::quarter_hyper_shell(mesh, Point<dim>(), hole_radius, 1., dim);
        name_sides_around_hole(mesh);
      };
      problem.is_curved = true;
      problem.elasticity =
        (identity_tensor<dim>() +
         poisson_ratio / (1 - 2 * poisson_ratio) *
           outer_product(unit_symmetric_tensor<dim>(), unit_symmetric_tensor<dim>())) /
        (1 + poisson_ratio);
      problem.neumann_ids = {hole_side};
      for (unsigned int d = 0; d < dim; ++d)
        problem.rollers[first_plane + d] = d;
      return problem;
    }

    /// A quarter of a square plate, whose outer sides have the traction of the infinite one.
    PeakProblem<2> kirsch_plate()
    {
      Problem<2> problem = shell_on_rollers<2>();
      problem.make_mesh = [](Triangulation<2> &mesh)
      {
        plate_with_hole_problem().make_mesh(mesh);
        name_sides_around_hole(mesh);
      };
      problem.tractions[outer_side] = traction_of<2>(around_hole, *problem.elasticity);
      return {"kirsch", problem, {0., hole_radius}, Point<2>(1., 0.), 3.};
    }

    PeakProblem<2> kirsch_on_triangles()
    {
      PeakProblem<2> plate = kirsch_plate();
      plate.name = "kirsch_triangles";
      plate.problem.make_mesh = [](Triangulation<2> &mesh)
      {
        Triangulation<2> quadrilaterals;
        shell_on_rollers<2>().make_mesh(quadrilaterals);
        GridGenerator::convert_hypercube_to_simplex_mesh(quadrilaterals, mesh);
        name_sides_around_hole(mesh);
        mesh.set_all_manifold_ids(0);
        mesh.set_manifold(0, quadrilaterals.get_manifold(0));
      };
      return plate;
    }

    /// The displacement gains (x^2, 0), by a force that is not symmetric about the roller at x = 0.
    PeakProblem<2> kirsch_with_weight()
    {
      PeakProblem<2> plate = kirsch_plate();
      plate.name = "kirsch_weight";
      const SymmetricTensor<4, 2> elasticity = *plate.problem.elasticity;
      plate.problem.body_force = [=](const Point<2> &) {
        return Tensor<1, 2>({-2 * elasticity[0][0][0][0], 0.});
      };
      plate.problem.neumann_ids = {};
      const auto of_weight = traction_of<2>(
        [](const ComplexVector<2> &x) {
          return ComplexVector<2>{{x[0] * x[0], 0.}};
        },
        elasticity);
      plate.problem.tractions[hole_side] = of_weight;
      plate.problem.tractions[outer_side] =
        [of_weight, of_tension = plate.problem.tractions[outer_side]](const Point<2> &point,
                                                                      const Tensor<1, 2> &normal)
      { return of_weight(point, normal) + of_tension(point, normal); };
      return plate;
    }

    /// A whole ring without rollers, with the displacement given on the outside.
    PeakProblem<2> kirsch_whole()
    {
      PeakProblem<2> plate = kirsch_plate();
      plate.name = "kirsch_whole";
      plate.problem.make_mesh = [](Triangulation<2> &mesh)
      { GridGenerator::hyper_shell(mesh, Point<2>(), hole_radius, 1., 8, true); };
      plate.problem.rollers = {};
      plate.problem.tractions = {};
      plate.problem.vector_solution = [](const Point<2> &point)
      {
        const ComplexVector<2> u = around_hole({{point[0], point[1]}});
        return Tensor<1, 2>({u[0].real(), u[1].real()});
      };
      return plate;
    }

    /// Lame's tube under the pressure 1, halfway between the rollers.
    PeakProblem<2> tube_under_pressure()
    {
      Problem<2> problem = shell_on_rollers<2>();
      problem.neumann_ids = {outer_side};
      problem.tractions[hole_side] = [](const Point<2> &, const Tensor<1, 2> &normal)
      { return -normal; };
      const double c = std::sqrt(0.5);
      const double square = hole_radius * hole_radius;
      return {"tube", problem, hole_radius * Point<2>(c, c), Point<2>(-c, c),
              (1 + square) / (1 - square)};
    }

    /// The potential of the flow around a cylinder, with a Robin condition there that it meets.
    PeakProblem<2> flow_around_cylinder()
    {
      Problem<2> problem;
      problem.make_mesh = kirsch_plate().problem.make_mesh;
      problem.is_curved = true;
      problem.neumann_ids = {hole_side, first_plane + 1};
      problem.boundary_values = [](const Point<2> &p)
      { return p[0] * (1 + hole_radius * hole_radius / p.square()); };
      problem.robin_coefficient = [](const Point<2> &, const Tensor<1, 2> &normal)
      { return normal[0] < -1e-10 ? 4. : 0.; };
      problem.boundary_flux = [known = problem](const Point<2> &p, const Tensor<1, 2> &normal)
      { return known.robin_coefficient(p, normal) * known.boundary_values(p); };
      return {"cylinder", problem, {0., hole_radius}, Point<2>(1., 0.), 2.};
    }

    PeakProblem<3> spherical_cavity()
    {
      Problem<3> problem = shell_on_rollers<3>();
      problem.tractions[outer_side] = traction_of<3>(around_cavity, *problem.elasticity);
      return {"cavity",
              problem,
              {hole_radius, 0., 0.},
              Point<3>(0., 0., 1.),
              (27 - 15 * poisson_ratio) / (14 - 10 * poisson_ratio)};
    }

    /// The number that is farthest from the peak, of those that the cells at its vertex give.
    template <int dim>
    double worst_at_peak(const PeakProblem<dim> &peak,
                         const Mapping<dim> &mapping,
                         const DoFHandler<dim> &dofs,
                         const std::function<double(const FEValues<dim> &)> &stress)
    {
      std::optional<double> worst;
      for (const auto &cell : dofs.active_cell_iterators())
        for (const unsigned int v : cell->vertex_indices())
          if (cell->vertex(v).distance(peak.vertex) < 1e-10)
          {
            const Quadrature<dim> vertex(cell->reference_cell().template vertex<dim>(v));
            FEValues<dim> values(mapping, dofs.get_fe(), vertex, update_values | update_gradients);
            values.reinit(cell);
            if (const double found = stress(values);
                !worst || std::abs(found - peak.peak) > std::abs(*worst - peak.peak))
              worst = found;
          }
      return worst.value();
    }

    /// The stress of the solution itself at one of the points of @p values.
    template <int dim>
    double raw_stress(const PeakProblem<dim> &peak,
                      const FEValues<dim> &values,
                      const Vector<double> &solution,
                      const unsigned int point)
    {
      std::vector gradients(values.n_quadrature_points,
                            std::vector<Tensor<1, dim>>(values.get_fe().n_components()));
      values.get_function_gradients(solution, gradients);
      Tensor<2, dim> rows;
      for (unsigned int c = 0; c < gradients[point].size(); ++c)
        rows[c] = gradients[point][c];
      return peak.stress_of(rows);
    }

    /// The components of a field, row by row.
    template <int dim>
    Tensor<2, dim> rows_of_field(const FEValues<dim> &values, const Vector<double> &field)
    {
      std::vector<Vector<double>> at_point(1, Vector<double>(values.get_fe().n_components()));
      values.get_function_values(field, at_point);
      Tensor<2, dim> rows;
      for (unsigned int i = 0; i < at_point[0].size(); ++i)
        rows[i / dim][i % dim] = at_point[0][i];
      return rows;
    }

    /// The peak stress in the order of the table's columns. It states the equation on the way.
    template <int dim>
    std::array<double, 4> find_peaks(const PeakProblem<dim> &peak,
                                     const Discretization<dim> &space,
                                     PPR::GradientRecovery<dim> &recovery)
    {
      const Vector<double> solution(space.solution);
      const double raw = worst_at_peak<dim>(peak, *space.mapping, space.dofs,
                                            [&](const FEValues<dim> &values)
                                            { return raw_stress(peak, values, solution, 0); });

      FEValues<dim> in_cell(*space.mapping, *space.fe,
                            gauss_quadrature<dim>(space.is_simplex(), space.fe->degree),
                            update_gradients);
      const PPR::QuadratureDataRecovery<dim> of_data(*space.mapping, space.dofs,
                                                     in_cell.get_quadrature(), 1);
      Vector<double> field;
      of_data.recover(
        [&](const auto &cell, const unsigned int q, const ArrayView<double> &data)
        {
          if (q == 0)
            in_cell.reinit(cell);
          data[0] = raw_stress(peak, in_cell, solution, q);
        },
        field);
      const double from_points = worst_at_peak<dim>(peak, *space.mapping, of_data.get_dof_handler(),
                                                    [&](const FEValues<dim> &values)
                                                    { return rows_of_field(values, field)[0][0]; });

      const auto recover = [&]()
      {
        recovery.recover(solution, field);
        return worst_at_peak<dim>(peak, *space.mapping, recovery.get_dof_handler(),
                                  [&](const FEValues<dim> &values)
                                  { return peak.stress_of(rows_of_field(values, field)); });
      };
      const double without_equation = recover();
      recovery.set_equation(equation_of(peak.problem, space.constraints));
      return {{raw, from_points, without_equation, recover()}};
    }

    /// For each way to the peak stress, the unknowns from which it stays within 0.5%.
    template <int dim>
    Row refine_toward_peak(const PeakProblem<dim> &peak,
                           const std::string &name,
                           const unsigned int degree,
                           const bool is_adaptive,
                           const Options &options)
    {
      const bool has_few = options.is_quick || dim == 3 || (is_adaptive && degree > 1);
      const unsigned int max_unknowns = options.max_unknowns.value_or(has_few ? 4000 : 16000);
      Triangulation<dim> mesh = first_mesh(peak.problem, 8);
      Discretization<dim> space(mesh, peak.problem, degree);
      space.n_extra_points = 1;
      std::array<std::optional<types::global_dof_index>, 4> needed;
      std::array<double, 4> percents{};
      for (Vector<float> indicators;;)
      {
        solve_continuous(peak.problem, space);
        PPR::GradientRecovery<dim> recovery(*space.mapping, space.dofs, {},
                                            energy_coefficient(peak.problem));
        const std::array<double, 4> peaks = find_peaks(peak, space, recovery);
        std::string errors;
        for (std::size_t i = 0; i < peaks.size(); ++i)
        {
          percents[i] = 100 * (peaks[i] / peak.peak - 1);
          errors += formatted("%8.2f%%", percents[i]);
          if (std::abs(percents[i]) > 0.5)
            needed[i].reset();
          else if (!needed[i])
            needed[i] = space.dofs.n_dofs();
        }
        if (options.is_verbose)
          std::cout << name << formatted("%8.0f", space.dofs.n_dofs()) << errors << std::endl;
        if (space.dofs.n_dofs() >= max_unknowns)
          break;
        if (is_adaptive)
        {
          recovery.estimate(Vector<double>(space.solution), indicators);
          refine_bulk(mesh, indicators, options.bulk_fraction);
        }
        else
          mesh.refine_global();
      }

      const std::string beyond = "> " + std::to_string(space.dofs.n_dofs());
      Row row{name};
      for (std::size_t i = 0; i < needed.size(); ++i)
        row.push_back(needed[i] ? std::to_string(*needed[i])
                                : beyond + formatted(" (%+.1f%%)", percents[i]));
      if (needed.back())
        row.push_back((needed[0] ? "" : "< ") +
                      two_places(1. * *needed.back() / needed[0].value_or(space.dofs.n_dofs())));
      return row;
    }

    template <int dim>
    void add_peak_rows(const PeakProblem<dim> &peak,
                       const unsigned int max_degree,
                       const Options &options,
                       Table &table)
    {
      const char element =
        first_mesh(peak.problem, 1).all_reference_cells_are_hyper_cube() ? 'Q' : 'P';
      for (const bool is_adaptive : {true, false})
        for (unsigned int degree = 1; degree <= max_degree; ++degree)
          if (const std::string name =
                row_name(peak.name, degree, element) + (is_adaptive ? " adaptive" : " uniform");
              options.selects(name))
            table.rows.push_back(refine_toward_peak(peak, name, degree, is_adaptive, options));
    }
  } // namespace

  Table stress_section(const bool is_set_aside, const Options &options)
  {
    Table table{{"run", "raw", "from quadrature points", "recovered", "recovered with the equation",
                 "that over raw"}};
    if (is_set_aside)
    {
      for (const PeakProblem<2> &peak :
           {kirsch_on_triangles(), kirsch_whole(), kirsch_with_weight(), tube_under_pressure(),
            flow_around_cylinder()})
        add_peak_rows(peak, 2, options, table);
      add_peak_rows(spherical_cavity(), 2, options, table);
    }
    else
    {
      add_peak_rows<2>({"le1", Membrane::make_problem(), {2., 0.}, Point<2>(0., 1.), 92.7}, 3,
                       options, table);
      add_peak_rows(kirsch_plate(), 3, options, table);
    }
    return table;
  }
} // namespace Examples::Benchmarks
