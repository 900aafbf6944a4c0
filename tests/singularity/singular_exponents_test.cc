#include "singularity/singular_exponents.h"

#include "api/recovery_implementation.h"
#include "support/field.h"

#include <deal.II/base/function_lib.h>

#include <deal.II/grid/manifold_lib.h>

namespace Tests
{
  namespace
  {
    using PPR::internal::Singularity;

    /// Those that the mesh and the coefficient admit, with prescribed values on the whole boundary.
    template <int dim>
    std::vector<Singularity> singularities_of(const Field<dim> &field,
                                              const PPR::Coefficient<dim> &coefficient = {})
    {
      using namespace PPR::internal;
      const PPR::GradientRecovery<dim> recovery = field.recovery({}, coefficient);
      const Context<dim, dim> &context = implementation_of(recovery).context();
      const GroupSetup &group = implementation_of(recovery).groups()[0];
      Communicator communicator(context.communicator.get());
      const GhostExchange ghosts(group.mesh, communicator);
      const LocalDomain domain(group.mesh, std::vector<double>(group.mesh.n_owned_cells, 1.),
                               ghosts, communicator);
      const SpaceHierarchy spaces(domain, group.constraint_cases, communicator, context.workers);
      std::vector<FaceCondition> conditions;
      conditions.reserve(domain.boundary_faces.size());
      for (const LocalDomain::Face &face : domain.boundary_faces)
        conditions.push_back({face, {BoundaryKind::dirichlet}});
      std::vector<Singularity> singularities = find_singularities(
        spaces, CellOperators(spaces, group.norm, 0, communicator), conditions, ghosts);
      for (Singularity &singularity : singularities)
        singularity.cell = group.cells.get(field.dofs, singularity.cell)->active_cell_index();
      return singularities;
    }

    template <int dim>
    void expect_corners_only_on_straight_cells(const Triangulation<dim> &mesh,
                                               const unsigned int degree,
                                               const PPR::Coefficient<dim> &coefficient = {})
    {
      Field<dim> field(mesh, FE_Q<dim>(degree));
      for (const unsigned int mapping_degree : {1, 2, 3, 5})
      {
        field.use(MappingQ<dim>(mapping_degree));
        EXPECT_EQ(singularities_of(field, coefficient).empty(), mapping_degree > 1)
          << "with a mapping of degree " << mapping_degree;
      }
    }

    TEST(SingularExponents, RoundHoleHasNoCorners)
    {
      for (const unsigned int n_around : {4, 8})
      {
        Triangulation<2> shell;
        GridGenerator::hyper_shell(shell, Point<2>(), 1., 2., n_around);
        shell.refine_global(1);
        expect_corners_only_on_straight_cells(shell, 3);
        refine_randomly(shell, 1, 2);
        expect_corners_only_on_straight_cells(shell, 2);
      }

      Triangulation<3> tube;
      GridGenerator::cylinder_shell(tube, 1., 1., 2., 8, 1);
      tube.refine_global(1);
      expect_corners_only_on_straight_cells(tube, 2);

      Triangulation<3> cavity;
      GridGenerator::hyper_shell(cavity, Point<3>(), 1., 2., 6);
      cavity.refine_global(1);
      expect_corners_only_on_straight_cells(cavity, 2);
    }

    TEST(SingularExponents, RoundInterfaceHasNoCorners)
    {
      Triangulation<2> shell;
      GridGenerator::hyper_shell(shell, Point<2>(), 1., 2., 8);
      shell.refine_global(1);
      for (const auto &cell : shell.active_cell_iterators())
        cell->set_material_id(cell->center(true).norm() < 1.5 ? 1 : 50);
      const PPR::Coefficient<2> by_material(
        [](const Point<2> &, const types::material_id id) -> Tensor<2, 2>
        { return 1. * id * unit_symmetric_tensor<2>(); });
      expect_corners_only_on_straight_cells(shell, 3, by_material);
    }

    TEST(SingularExponents, CornerBetweenCurvedSidesHasTheAngleOfTheirTangents)
    {
      // The sides of the re-entrant corner become arcs through the origin, with the axes as their
      // tangents there. Their chords would make the exponent 0.72.
      Triangulation<2> mesh;
      GridGenerator::hyper_L(mesh);
      mesh.refine_global(1);
      const std::array<Point<2>, 2> centres = {{{0., -1.5}, {-1.5, 0.}}};
      std::map<unsigned int, Point<2>> moved;
      for (const auto &face : mesh.active_face_iterators())
        for (unsigned int axis = 0; axis < 2; ++axis)
          if (face->at_boundary() && face->center()[1 - axis] == 0.)
          {
            face->set_manifold_id(axis);
            for (const unsigned int v : face->vertex_indices())
            {
              Point<2> p = face->vertex(v);
              p[1 - axis] = std::sqrt(2.25 - p[axis] * p[axis]) - 1.5;
              moved[face->vertex_index(v)] = p;
            }
          }
      for (const auto &cell : mesh.active_cell_iterators())
        for (const unsigned int v : cell->vertex_indices())
          if (moved.count(cell->vertex_index(v)) > 0)
            cell->vertex(v) = moved[cell->vertex_index(v)];
      for (unsigned int axis = 0; axis < 2; ++axis)
        mesh.set_manifold(axis, SphericalManifold<2>(centres[axis]));

      Field<2> field(mesh, FE_Q<2>(3));
      for (const unsigned int mapping_degree : {2, 4})
      {
        field.use(MappingQ<2>(mapping_degree));
        const std::vector<Singularity> singularities = singularities_of(field);
        EXPECT_EQ(singularities.size(), 3U);
        for (const Singularity &singularity : singularities)
        {
          EXPECT_EQ(std::next(mesh.begin_active(), singularity.cell)->vertex(singularity.ridge),
                    Point<2>());
          EXPECT_NEAR(singularity.exponent, 2. / 3, 1e-3);
        }
      }
    }

    TEST(SingularExponents, ComeWithTheEnergiesOfTheirCells)
    {
      // For r^s, the energies on the corner's cells go as h^(2 s).
      std::vector<std::array<double, 2>> energies;
      for (const unsigned int n_refinements : {3, 4})
      {
        Triangulation<2> mesh;
        GridGenerator::hyper_L(mesh);
        mesh.refine_global(n_refinements);
        const Field<2> field(mesh, FE_Q<2>(2), Functions::LSingularityFunction());
        const PPR::GradientRecovery<2> recovery = field.recovery();
        const auto analysis = PPR::internal::implementation_of(recovery).analyze(
          PPR::internal::make_input(field.values), false);
        ASSERT_EQ(analysis.singularities.size(), 3U);
        std::array<double, 2> &sums = energies.emplace_back();
        for (const Singularity &singularity : analysis.singularities)
        {
          EXPECT_GT(singularity.local_energy, singularity.increment_energy);
          EXPECT_LT(singularity.local_energy, analysis.squared_errors[singularity.cell]);
          sums[0] += singularity.local_energy;
          sums[1] += singularity.increment_energy;
        }
      }
      for (unsigned int i = 0; i < 2; ++i)
        EXPECT_NEAR(std::log2(energies[0][i] / energies[1][i]), 4. / 3, 0.02);
    }

    TEST(SingularExponents, NameTheLinesOfAReentrantEdge)
    {
      Triangulation<3> boxes;
      GridGenerator::subdivided_hyper_L(boxes, {4, 4, 2}, {-1., -1., 0.}, {1., 1., 1.},
                                        {-2, -2, 2});
      Triangulation<3> simplices;
      GridGenerator::convert_hypercube_to_simplex_mesh(boxes, simplices);
      Field<3> on_boxes(boxes, FE_Q<3>(2));
      Field<3> on_simplices(simplices, FE_SimplexP<3>(2));
      for (Field<3> *const field : {&on_boxes, &on_simplices})
      {
        std::set<std::pair<unsigned int, unsigned int>> expected;
        for (const auto &cell : field->dofs.active_cell_iterators())
          for (const unsigned int line : cell->line_indices())
            if (const Point<3> p = cell->line(line)->center(); std::hypot(p[0], p[1]) < 1e-12)
              expected.emplace(cell->active_cell_index(), line);
        std::set<std::pair<unsigned int, unsigned int>> found;
        for (const Singularity &singularity : singularities_of(*field))
        {
          found.emplace(singularity.cell, singularity.ridge);
          EXPECT_NEAR(singularity.exponent, 2. / 3, 1e-6);
        }
        EXPECT_FALSE(expected.empty());
        EXPECT_EQ(found, expected);
      }
    }
  } // namespace
} // namespace Tests
