#include "solvers.h"
#include "support/plans.h"

#include <deal.II/hp/refinement.h>

namespace Tests
{
  namespace
  {
    template <int dim>
    hp::FECollection<dim> degrees_up_to(const unsigned int max_degree,
                                        const unsigned int n_components = 1)
    {
      hp::FECollection<dim> elements;
      for (unsigned int degree = 1; degree <= max_degree; ++degree)
        elements.push_back(FESystem<dim>(FE_Q<dim>(degree), n_components));
      return elements;
    }

    template <int dim>
    void expect_degree_to_win_on_a_wave(const unsigned int max_degree,
                                        const unsigned int n_components)
    {
      Triangulation<dim> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 4);
      const hp::FECollection<dim> elements = degrees_up_to<dim>(max_degree, n_components);
      for (unsigned int index = 0; index < max_degree; ++index)
      {
        Field<dim> field(mesh, elements, [&](const auto &) { return index; });
        field.interpolate(Wave<dim>(n_components));
        for (const auto &cell : mesh.active_cell_iterators())
          if (cell->center()[0] < 0.5)
            cell->set_refine_flag();
        PPR::choose_h_or_p(field.recovery(), field.values);

        unsigned int n_raised = 0;
        for (const auto &cell : field.dofs.active_cell_iterators())
        {
          EXPECT_EQ(static_cast<bool>(cell->refine_flag_set()), cell->center()[0] < 0.5);
          EXPECT_TRUE(!cell->future_fe_index_set() ||
                      (cell->refine_flag_set() && cell->future_fe_index() == index + 1));
          n_raised += cell->future_fe_index_set() ? 1 : 0;
        }
        // Where the wave turns, one degree gains little. The highest has none above it.
        if (index + 1 < max_degree)
          EXPECT_GE(n_raised, mesh.n_active_cells() / 4) << "degree " << index + 1;
        else
          EXPECT_EQ(n_raised, 0U);
      }
    }

    TEST(Choice, RaisesTheDegreeOfASmoothSolution)
    {
      expect_degree_to_win_on_a_wave<1>(4, 1);
      expect_degree_to_win_on_a_wave<2>(8, 1);
      expect_degree_to_win_on_a_wave<2>(3, 2);
      expect_degree_to_win_on_a_wave<3>(2, 1);
    }

    TEST(Choice, SplitsTheCellsAtASingularity)
    {
      const Examples::Problem<2> problem = Examples::l_shape_problem<2>();
      Triangulation<2> mesh;
      problem.make_mesh(mesh);
      mesh.refine_global(2);
      mesh.set_all_refine_flags();
      for (const unsigned int degree : {1, 2, 5})
      {
        Examples::Discretization<2> space(
          mesh, hp::FECollection<2>(FE_Q<2>(degree), FE_Q<2>(degree + 1)));
        Examples::solve_continuous(problem, space);
        PPR::choose_h_or_p(PPR::GradientRecovery<2>(space.dofs), space.solution);
        unsigned int n_raised = 0;
        for (const auto &cell : space.dofs.active_cell_iterators())
          if (cell->future_fe_index_set())
          {
            EXPECT_GT(cell->center().norm(), 0.2) << "degree " << degree;
            ++n_raised;
          }
        // At a high degree, the error of the other cells is the corner's too, and falls as slowly.
        EXPECT_TRUE(degree == 5 || n_raised >= 36) << "degree " << degree;
      }
    }

    TEST(Choice, NamesTheRemedyWithoutLocalProblems)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 3);
      mesh.set_all_refine_flags();
      const Field<2> field(mesh, hp::FECollection<2>(FE_DGQ<2>(1), FE_DGQ<2>(2)), {});
      expect_error<PPR::ExcUnsupportedElement>(
        "SmoothnessEstimator", [&]() { PPR::choose_h_or_p(field.recovery(), field.values); });
      const Field<2> continuous(mesh, degrees_up_to<2>(2), {});
      expect_error<PPR::ExcInvalidData>(
        "entries", [&]() { PPR::choose_h_or_p(continuous.recovery(), Vector<double>(3)); });
    }

    TEST(Partitions, ChoiceLeavesTheSameFlagsOnAllRanks)
    {
      for (const Partition partition : {Partition::shared, Partition::shared_with_artificial_cells})
      {
        const MeshPair<2> meshes(partition, 1,
                                 [](Triangulation<2> &mesh)
                                 { GridGenerator::subdivided_hyper_cube(mesh, 6); });
        FieldPair<2> fields(meshes, degrees_up_to<2>(3),
                            [](const auto &cell) { return cell->center()[0] < 0.5 ? 1 : 2; });
        fields.serial.interpolate(Wave<2>());
        fields.copy_values();
        meshes.whole->set_all_refine_flags();
        meshes.spread->set_all_refine_flags();
        PPR::choose_h_or_p(fields.serial.recovery(), fields.serial.values);
        hp::Refinement::choose_p_over_h(fields.serial.dofs);
        PPR::choose_h_or_p(PPR::GradientRecovery<2>(fields.dofs), fields.values);
        hp::Refinement::choose_p_over_h(fields.dofs);

        std::vector<bool> on_whole;
        std::vector<bool> on_spread;
        meshes.whole->save_refine_flags(on_whole);
        meshes.spread->save_refine_flags(on_spread);
        EXPECT_EQ(on_spread, on_whole);
        EXPECT_GT(std::count(on_whole.begin(), on_whole.end(), false), 0);
      }
    }
  } // namespace
} // namespace Tests
