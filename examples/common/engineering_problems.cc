#include "engineering_problems.h"

#include "elastic_problems.h"

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold_lib.h>

namespace Examples
{
  namespace
  {
    /// Its left, right, lower and upper sides have the boundary ids 0 to 3.
    Problem<2> problem_on_rectangle(const Point<2> &corner,
                                    const std::vector<unsigned int> &n_cells,
                                    const double least_energy)
    {
      Problem<2> problem;
      problem.make_mesh = [=](Triangulation<2> &mesh)
      { GridGenerator::subdivided_hyper_rectangle(mesh, n_cells, Point<2>(), corner, true); };
      problem.least_energy = least_energy;
      return problem;
    }

    Problem<2>
    beam_problem(const double length, const unsigned int n_cells, const double least_energy)
    {
      Problem<2> problem = problem_on_rectangle({length, 1.}, {n_cells, 2}, least_energy);
      problem.elasticity = plane_strain_tensor(0.3);
      problem.neumann_ids = {1, 2, 3};
      problem.body_force = [](const Point<2> &) { return Tensor<1, 2>({0., -1.}); };
      return problem;
    }

    /// The same without the cells that are not @p is_inside, and with a boundary id for the centre
    /// of each face.
    Problem<2> problem_on_grid(const Point<2> &corner,
                               const std::vector<unsigned int> &n_cells,
                               const std::function<bool(const Point<2> &)> &is_inside,
                               const std::function<types::boundary_id(const Point<2> &)> &id_at,
                               const double least_energy)
    {
      Problem<2> problem = problem_on_rectangle(corner, n_cells, least_energy);
      problem.make_mesh = [=, make_rectangle = problem.make_mesh](Triangulation<2> &mesh)
      {
        Triangulation<2> whole;
        make_rectangle(whole);
        std::set<Triangulation<2>::active_cell_iterator> outside;
        for (const auto &cell : whole.active_cell_iterators())
          if (is_inside && !is_inside(cell->center()))
            outside.insert(cell);
        GridGenerator::create_triangulation_with_removed_cells(whole, outside, mesh);
        for (const auto &face : mesh.active_face_iterators())
          if (face->at_boundary())
            face->set_boundary_id(id_at(face->center()));
      };
      return problem;
    }

    Problem<2>::Matrix isotropic(const Problem<2>::Scalar &conductivity)
    {
      return [=](const Point<2> &p)
      { return Tensor<2, 2>(conductivity(p) * unit_symmetric_tensor<2>()); };
    }

    Problem<2>::OnBoundary<Tensor<1, 2>> uniform_traction(const double x, const double y)
    {
      return [=](const Point<2> &, const Tensor<1, 2> &) { return Tensor<1, 2>({x, y}); };
    }

    /// Two cells between the hole and the sides x = 1 and y = 1, refined twice. The sides x = 0,
    /// x = 1 and y = 0 have the boundary ids 0 to 2, and the rest has 3.
    void make_plate_with_hole(Triangulation<2> &mesh)
    {
      const double diagonal = 0.25 / std::sqrt(2.);
      std::vector<CellData<2>> cells(2);
      cells[0].vertices = {0, 1, 2, 3};
      cells[1].vertices = {2, 3, 4, 5};
      mesh.create_triangulation(
        {{0.25, 0.}, {1., 0.}, {diagonal, diagonal}, {1., 1.}, {0., 0.25}, {0., 1.}}, cells, {});
      for (const auto &face : mesh.active_face_iterators())
        if (const Point<2> centre = face->center(); face->at_boundary())
        {
          face->set_boundary_id(centre[0] == 0.   ? 0
                                : centre[0] == 1. ? 1
                                : centre[1] == 0. ? 2
                                                  : 3);
          if (centre.norm() < 0.25)
            face->set_manifold_id(0);
        }
      mesh.set_manifold(0, SphericalManifold<2>());
      mesh.refine_global(2);
    }
  } // namespace

  Problem<2> t4_problem()
  {
    Problem<2> problem = problem_on_rectangle({0.6, 1.}, {6, 10}, 5.1439745835e5);
    problem.diffusion = isotropic([](const Point<2> &) { return 52.; });
    problem.boundary_values = [](const Point<2> &) { return 100.; };
    problem.neumann_ids = {0, 1, 3};
    problem.robin_coefficient = [](const Point<2> &, const Tensor<1, 2> &normal)
    { return normal[0] < -0.5 ? 0. : 750.; };
    return problem;
  }

  Problem<2> fin_problem()
  {
    Problem<2> problem = problem_on_rectangle({10., 0.2}, {10, 2}, 9.9841144003e-2);
    problem.boundary_values = [](const Point<2> &) { return 1.; };
    problem.neumann_ids = {1, 2, 3};
    problem.robin_coefficient = [](const Point<2> &, const Tensor<1, 2> &) { return 0.1; };
    return problem;
  }

  Problem<2> heated_notch_problem()
  {
    Problem<2> problem;
    problem.make_mesh = [](Triangulation<2> &mesh)
    {
      GridGenerator::hyper_L(mesh);
      for (const auto &face : mesh.active_face_iterators())
        if (face->at_boundary())
          face->set_boundary_id(face->center()[0] < -0.9 ? 0 : face->center().norm() < 0.9 ? 1 : 2);
      mesh.refine_global(2);
    };
    problem.neumann_ids = {1, 2};
    problem.boundary_flux = [](const Point<2> &p, const Tensor<1, 2> &normal)
    { return p * normal < 0.5 ? 1. : 0.; };
    problem.least_energy = -1.3116889348;
    return problem;
  }

  Problem<2> electrode_problem()
  {
    Problem<2> problem = problem_on_rectangle({1., 1.}, {8, 8}, 1.6392883802);
    problem.neumann_ids = {0, 1};
    problem.constrain = [](const DoFHandler<2> &dofs, AffineConstraints<double> &constraints)
    {
      for (const auto &cell : dofs.active_cell_iterators())
        for (const auto &face : cell->face_iterators())
          if (!cell->is_artificial() && face->vertex(0)[1] == 0.5 && face->vertex(1)[1] == 0.5 &&
              std::abs(face->center()[0] - 0.5) < 0.25)
          {
            std::vector<types::global_dof_index> indices(cell->get_fe().n_dofs_per_face());
            face->get_dof_indices(indices, cell->active_fe_index());
            for (const types::global_dof_index index : indices)
              if (!constraints.is_constrained(index))
              {
                constraints.add_line(index);
                constraints.set_inhomogeneity(index, 1.);
              }
          }
    };
    return problem;
  }

  Problem<2> periodic_cell_problem()
  {
    Problem<2> problem = problem_on_rectangle({1., 1.}, {8, 8}, 5.8427085604e-1);
    problem.diffusion = isotropic(
      [](const Point<2> &p) { return p[0] < 0.375 && std::abs(p[1] - 0.5) < 0.125 ? 20. : 1.; });
    problem.boundary_values = [](const Point<2> &p) { return p[1]; };
    problem.neumann_ids = {0, 1};
    problem.constrain = [](const DoFHandler<2> &dofs, AffineConstraints<double> &constraints)
    {
      if (Utilities::MPI::n_mpi_processes(dofs.get_triangulation().get_communicator()) > 1)
        throw std::runtime_error("The periodic cell runs on one rank only.");
      DoFTools::make_periodicity_constraints(dofs, 0, 1, 0, constraints);
    };
    return problem;
  }

  Problem<2> cantilever_problem()
  {
    return beam_problem(10., 20, -2.7670130135e4);
  }

  Problem<2> slender_beam_problem()
  {
    return beam_problem(40., 10, -2.7951113677e7);
  }

  Problem<2> cook_problem(const bool is_rubber)
  {
    Problem<2> problem =
      problem_on_rectangle({1., 1.}, {4, 4}, is_rubber ? -2.3792757344e3 : -2.7635497736e3);
    problem.make_mesh = [make_square = problem.make_mesh](Triangulation<2> &mesh)
    {
      make_square(mesh);
      GridTools::transform([](const Point<2> &p)
                           { return Point<2>(48 * p[0], 44 * p[0] + (44 - 28 * p[0]) * p[1]); },
                           mesh);
    };
    problem.elasticity = plane_strain_tensor(is_rubber ? 0.499 : 1. / 3);
    problem.neumann_ids = {2, 3};
    problem.tractions[1] = uniform_traction(0., 1.);
    return problem;
  }

  Problem<2> plate_with_hole_problem()
  {
    Problem<2> problem;
    problem.make_mesh = make_plate_with_hole;
    problem.is_curved = true;
    problem.elasticity = plane_strain_tensor(0.3);
    problem.rollers = {{0, 0}, {2, 1}};
    problem.neumann_ids = {3};
    problem.tractions[1] = uniform_traction(1., 0.);
    problem.least_energy = -5.3568655976e-1;
    return problem;
  }

  Problem<2> bracket_problem()
  {
    Problem<2> problem = problem_on_grid(
      {2., 2.}, {4, 4}, [](const Point<2> &p) { return p[0] < 1. || p[1] < 1.; },
      [](const Point<2> &p) { return p[1] == 2.   ? 0
                                     : p[0] == 2. ? 1
                                                  : 2; }, -2.199524746e1);
    problem.elasticity = plane_strain_tensor(0.3);
    problem.tractions[1] = uniform_traction(0., -1.);
    problem.neumann_ids = {2};
    return problem;
  }

  Problem<2> thermal_bridge_problem()
  {
    Problem<2> problem = problem_on_rectangle({0.6, 0.2}, {12, 4}, -9.266687662e2);
    problem.diffusion = isotropic([](const Point<2> &p)
                                  { return p[0] > 0.25 && p[0] < 0.3 && p[1] < 0.15 ? 2. : 0.04; });
    problem.neumann_ids = {0, 1, 2, 3};
    problem.robin_coefficient = [](const Point<2> &, const Tensor<1, 2> &normal) {
      return normal[1] < -0.5 ? 8. : normal[1] > 0.5 ? 25. : 0.;
    };
    problem.boundary_flux = [](const Point<2> &, const Tensor<1, 2> &normal)
    { return normal[1] < -0.5 ? 160. : 0.; };
    return problem;
  }

  Problem<2> chip_problem()
  {
    const auto is_chip = [](const Point<2> &p)
    { return std::abs(p[0] - 1.) < 0.25 && p[1] > 0.75; };
    Problem<2> problem = problem_on_rectangle({2., 1.}, {8, 4}, -4.169558946e1);
    problem.diffusion = isotropic([=](const Point<2> &p) { return is_chip(p) ? 10. : 1.; });
    problem.source = [=](const Point<2> &p) { return is_chip(p) ? 100. : 0.; };
    problem.neumann_ids = {0, 1, 3};
    return problem;
  }

  Problem<2> footing_problem()
  {
    Problem<2> problem = problem_on_grid(
      {4., 4.}, {4, 4}, {},
      [](const Point<2> &p) {
        return p[1] == 0. ? 0 : p[1] < 4. ? 1 : p[0] < 1. ? 2 : 3;
      },
      -6.400620319e-1);
    problem.elasticity = plane_strain_tensor(0.45);
    problem.rollers = {{1, 0}};
    problem.tractions[2] = uniform_traction(0., -1.);
    problem.neumann_ids = {3};
    return problem;
  }

  Problem<2> coaxial_line_problem()
  {
    Problem<2> problem = problem_on_grid(
      {1., 1.}, {8, 8}, [](const Point<2> &p) { return p[0] > 0.25 || p[1] > 0.25; },
      [](const Point<2> &p) { return p[0] * p[1] == 0. ? 1 : 0; }, 1.678426384);
    problem.diffusion = isotropic([](const Point<2> &p) { return p[1] < 0.5 ? 4. : 1.; });
    problem.boundary_values = [](const Point<2> &p) { return p.norm() < 0.5 ? 1. : 0.; };
    problem.neumann_ids = {1};
    return problem;
  }

  Problem<2> cracked_plate_problem()
  {
    Problem<2> problem = problem_on_grid(
      {1., 2.}, {4, 8}, {},
      [](const Point<2> &p) {
        return p[0] == 1. ? 0 : p[1] == 0. && p[0] > 0.5 ? 1 : p[1] == 2. ? 2 : 3;
      },
      -1.138084974);
    problem.elasticity = plane_strain_tensor(0.3);
    problem.rollers = {{0, 0}, {1, 1}};
    problem.tractions[2] = uniform_traction(0., 1.);
    problem.neumann_ids = {3};
    return problem;
  }

  Problem<2> on_triangles(Problem<2> problem)
  {
    problem.make_mesh = [make_quadrilaterals = problem.make_mesh](Triangulation<2> &mesh)
    {
      Triangulation<2> quadrilaterals;
      make_quadrilaterals(quadrilaterals);
      GridGenerator::convert_hypercube_to_simplex_mesh(quadrilaterals, mesh);
    };
    return problem;
  }

  Problem<3> extruded(const Problem<2> &flat, const double depth)
  {
    Assert(!flat.constrain && flat.least_energy, ExcNotImplemented());
    Triangulation<2> refined;
    flat.make_mesh(refined);
    const auto section = std::make_shared<Triangulation<2>>();
    GridGenerator::flatten_triangulation(refined, *section);
    const types::boundary_id front = section->get_boundary_ids().back() + 1;

    Problem<3> problem;
    problem.make_mesh = [=](Triangulation<3> &mesh)
    { GridGenerator::extrude_triangulation(*section, 3, depth, mesh); };
    problem.least_energy = depth * *flat.least_energy;
    problem.neumann_ids = flat.neumann_ids;
    problem.rollers = flat.rollers;

    const auto in_plane = [](const Tensor<1, 3> &v) { return Point<2>(v[0], v[1]); };
    if (flat.elasticity)
    {
      problem.elasticity = (*flat.elasticity)[0][0][1][1] *
                             outer_product(unit_symmetric_tensor<3>(), unit_symmetric_tensor<3>()) +
                           2 * (*flat.elasticity)[0][1][0][1] * identity_tensor<3>();
      problem.rollers.insert({{front, 2}, {front + 1, 2}});
      const auto in_space = [](const Tensor<1, 2> &v) { return Tensor<1, 3>({v[0], v[1], 0.}); };
      if (flat.body_force)
        problem.body_force = [=](const Point<3> &p)
        { return in_space(flat.body_force(in_plane(p))); };
      for (const auto &[id, traction] : flat.tractions)
        problem.tractions[id] =
          [=, traction = traction](const Point<3> &p, const Tensor<1, 3> &normal)
        { return in_space(traction(in_plane(p), in_plane(normal))); };
      return problem;
    }

    problem.neumann_ids.insert({front, front + 1});
    if (flat.diffusion)
      problem.diffusion = [=](const Point<3> &p)
      { return Tensor<2, 3>(flat.diffusion(in_plane(p))[0][0] * unit_symmetric_tensor<3>()); };
    const auto inside = [=](const Problem<2>::Scalar &f) -> Problem<3>::Scalar
    { return [=](const Point<3> &p) { return f ? f(in_plane(p)) : 0.; }; };
    const auto on_sides =
      [=](const Problem<2>::OnBoundary<double> &g) -> Problem<3>::OnBoundary<double>
    {
      return [=](const Point<3> &p, const Tensor<1, 3> &normal)
      { return g && std::abs(normal[2]) < 0.5 ? g(in_plane(p), in_plane(normal)) : 0.; };
    };
    problem.source = inside(flat.source);
    problem.boundary_values = inside(flat.boundary_values);
    problem.boundary_flux = on_sides(flat.boundary_flux);
    problem.robin_coefficient = on_sides(flat.robin_coefficient);
    return problem;
  }
} // namespace Examples
