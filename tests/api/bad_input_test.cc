#include "support/field.h"

#include <deal.II/distributed/tria.h>

#include <deal.II/dofs/dof_renumbering.h>

#include <deal.II/fe/fe_face.h>
#include <deal.II/fe/fe_q_iso_q1.h>

#include <ppr/hessian_recovery.h>
#include <ppr/quadrature_data_recovery.h>
#include <ppr/solution_recovery.h>

namespace Tests
{
  namespace
  {
    /// Runs on any number of ranks. A fault in the first cell is on one rank only.
    class BadInput : public testing::Test
    {
    protected:
      BadInput()
        : mesh(MPI_COMM_WORLD)
        , dofs(mesh)
        , indicators({1.F, 2.F})
        , gradient(3)
      {
        GridGenerator::hyper_cube(mesh);
        mesh.refine_global(3);
        distribute(FE_Q<2>(1));
      }

      void distribute(const FiniteElement<2> &fe)
      {
        dofs.distribute_dofs(fe);
        solution.reinit(dofs.locally_owned_dofs(), MPI_COMM_WORLD);
        for (const auto i : dofs.locally_owned_dofs())
          solution[i] = std::sin(i);
      }

      template <typename... Options>
      void estimate(const Options &...options)
      {
        PPR::ErrorEstimator<2>::estimate(dofs, QGauss<1>(2), {}, solution, indicators, options...);
      }

      template <typename Exception>
      void expect_rejected(const std::string &words, const std::function<void()> &work)
      {
        expect_error<Exception>(words, work);
        EXPECT_EQ(indicators, Vector<float>({1.F, 2.F}));
        EXPECT_EQ(gradient.size(), 3U);
      }

      void spoil_first_dof(const double value)
      {
        if (solution.in_local_range(0))
          solution[0] = value;
      }

      parallel::distributed::Triangulation<2> mesh;
      DoFHandler<2> dofs;
      LinearAlgebra::distributed::Vector<double> solution;
      Vector<float> indicators;
      LinearAlgebra::distributed::Vector<double> gradient;
    };

    TEST_F(BadInput, VectorOfTheWrongSize)
    {
      solution.reinit(80);
      expect_rejected<PPR::ExcInvalidData>("80 entries but the DoFHandler has 81",
                                           [&]() { estimate(); });
      expect_rejected<PPR::ExcInvalidData>(
        "80 entries", [&]() { PPR::GradientRecovery<2>(dofs).recover(solution, gradient); });
    }

    TEST_F(BadInput, ListsOfVectors)
    {
      auto spoiled = solution;
      spoiled *= 1e300;
      Vector<float> other;
      const auto estimate_all = [&](const std::vector<const decltype(solution) *> &solutions)
      {
        PPR::ErrorEstimator<2>::estimate(dofs, QGauss<1>(2), {}, solutions,
                                         std::vector<Vector<float> *>{&indicators, &other});
      };
      expect_rejected<PPR::ExcInvalidData>("1 solutions and 2",
                                           [&]() { estimate_all({&solution}); });
      expect_rejected<PPR::ExcInvalidData>("null pointer",
                                           [&]() {
                                             estimate_all({&solution, nullptr});
                                           });
      expect_rejected<PPR::ExcInvalidData>("no float holds",
                                           [&]() {
                                             estimate_all({&solution, &spoiled});
                                           });
    }

    TEST_F(BadInput, ValuesThatAreNotFinite)
    {
      for (const double value : {std::nan(""), HUGE_VAL})
      {
        spoil_first_dof(value);
        expect_rejected<PPR::ExcInvalidData>("on the cell of level 3 at (0.0625, 0.0625)",
                                             [&]() { estimate(); });
        expect_rejected<PPR::ExcInvalidData>(
          "not finite", [&]() { PPR::GradientRecovery<2>(dofs).recover(solution, gradient); });
      }
    }

    TEST_F(BadInput, ValueThatIsNotFiniteOnACellOfLevel120)
    {
      Triangulation<2> graded;
      GridGenerator::hyper_cube(graded);
      for (unsigned int level = 0; level < 120; ++level)
        refine_where(graded, [](const auto &cell) { return cell->vertex(0) == Point<2>(); });
      Field<2> field(graded, FE_Q<2>(1));
      field.values[field.dofs.begin_active(120)->vertex_dof_index(0, 0)] = std::nan("");

      // The centre is 2^-121.
      expect_error<PPR::ExcInvalidData>("on the cell of level 120 at (3.76158192263132e-37, 3.76",
                                        [&]() { field.indicators(); });
    }

    TEST_F(BadInput, Masks)
    {
      expect_rejected<PPR::ExcInvalidSettings>("mask has 2 entries",
                                               [&]() { estimate(ComponentMask(2, true)); });
      expect_rejected<PPR::ExcInvalidSettings>("selects nothing",
                                               [&]() { estimate(ComponentMask(1, false)); });
    }

    TEST_F(BadInput, Coefficients)
    {
      const Functions::ConstantFunction<2> two_components(1., 2);
      expect_rejected<PPR::ExcInvalidCoefficient>("has 2 components", [&]()
                                                  { estimate(ComponentMask(), &two_components); });
      for (const double value : {-1., std::nan("")})
      {
        const Formula<2> bad([=](const Point<2> &p) { return p.norm() < 0.1 ? value : 1.; });
        expect_rejected<PPR::ExcInvalidCoefficient>("not negative",
                                                    [&]() { estimate(ComponentMask(), &bad); });
      }
      expect_rejected<PPR::ExcInvalidCoefficient>("negative eigenvalue",
                                                  [&]()
                                                  {
                                                    PPR::GradientRecovery<2>(
                                                      dofs, {}, Tensor<2, 2>({{1., 2.}, {2., 1.}}))
                                                      .estimate(solution, indicators);
                                                  });
      expect_rejected<PPR::ExcInvalidCoefficient>(
        "exactly 2 selected",
        [&]() { PPR::GradientRecovery<2>(dofs, {}, SymmetricTensor<4, 2>(identity_tensor<2>())); });

      const Formula<2> throwing(
        [](const Point<2> &p)
        {
          AssertThrow(p.norm() > 0.1, ExcMessage("out of the table"));
          return 1.;
        });
      expect_rejected<ExcMessage>("out of the table",
                                  [&]() { estimate(ComponentMask(), &throwing); });
    }

    TEST_F(BadInput, DofsThatAreMissingOrStale)
    {
      mesh.refine_global();
      expect_rejected<PPR::ExcInvalidMesh>("distribute_dofs", [&]() { estimate(); });
      dofs.reinit(mesh);
      expect_rejected<PPR::ExcInvalidMesh>("distribute_dofs", [&]() { estimate(); });
      expect_rejected<PPR::ExcInvalidMesh>("distribute_dofs",
                                           [&]() { PPR::GradientRecovery<2>(DoFHandler<2>()); });
    }

    TEST_F(BadInput, CellWithoutVolume)
    {
      for (const auto &cell : mesh.active_cell_iterators())
        if (cell->level() == 3 && cell->vertex(0).norm() == 0.)
        {
          cell->vertex(2)[1] = cell->vertex(3)[1] = 0.;
          break;
        }
      expect_rejected<PPR::ExcInvalidMesh>("the cell of level 3 at", [&]() { estimate(); });
    }

    TEST_F(BadInput, Settings)
    {
      const auto expect_named =
        [&](const std::string &name, const std::function<void(PPR::Settings &)> &spoil)
      {
        PPR::Settings settings;
        spoil(settings);
        expect_rejected<PPR::ExcInvalidSettings>(name, [&]()
                                                 { PPR::SolutionRecovery<2>(dofs, settings); });
      };
      expect_named("min_layers is 0", [](PPR::Settings &s) { s.min_layers = 0; });
      expect_named("min_layers is 9", [](PPR::Settings &s) { s.min_layers = 9; });
      expect_named("method is out", [](PPR::Settings &s) { s.method = PPR::Method(5); });
      expect_named("fit_space", [](PPR::Settings &s) { s.fit_space = PPR::FitSpace(-1); });
      expect_named("borders", [](PPR::Settings &s) { s.borders = PPR::Borders(4); });
      expect_named("only gradients", [](PPR::Settings &s) { s.method = PPR::Method::spr; });
      expect_rejected<PPR::ExcInvalidMesh>(
        "serial meshes",
        [&]() { PPR::HessianRecovery<2>(dofs).set_anisotropic_flags(solution, mesh); });
    }

    TEST_F(BadInput, ElementsWithoutARecovery)
    {
      distribute(FE_FaceQ<2>(1));
      expect_rejected<PPR::ExcUnsupportedElement>("faces only", [&]() { estimate(); });
      distribute(FE_Q_iso_Q1<2>(2));
      expect_rejected<PPR::ExcUnsupportedElement>("not a polynomial", [&]() { estimate(); });
    }

    TEST_F(BadInput, QuadratureData)
    {
      expect_rejected<PPR::ExcInvalidSettings>(
        "no components", [&]() { PPR::QuadratureDataRecovery<2>(dofs, QGauss<2>(2), 0); });
      expect_rejected<PPR::ExcInvalidSettings>(
        "quadrature is empty", [&]() { PPR::QuadratureDataRecovery<2>(dofs, Quadrature<2>(), 1); });
      const PPR::QuadratureDataRecovery<2> recovery(dofs, QGauss<2>(2), 2);
      expect_rejected<PPR::ExcInvalidData>(
        "each of the 2 components",
        [&]()
        {
          recovery.recover([](const auto &, unsigned int, const ArrayView<double> &values)
                           { values[0] = 1.; },
                           gradient);
        });
    }

    TEST_F(BadInput, Eigenvector)
    {
      solution = 0.;
      expect_rejected<PPR::ExcInvalidData>(
        "eigenvector is zero",
        [&]() { PPR::GradientRecovery<2>(dofs).enhance_eigenvalue(1., solution); });
    }

    TEST_F(BadInput, RecoveryAfterHpAdaptation)
    {
      const hp::FECollection<2> elements(FE_Q<2>(1), FE_Q<2>(2));
      DoFHandler<2> hp_dofs(mesh);
      hp_dofs.distribute_dofs(elements);
      PPR::GradientRecovery<2> recovery(hp_dofs);
      const DoFHandler<2> &gradient_dofs = recovery.get_gradient_dof_handler();
      for (unsigned int cycle = 0; cycle < 2; ++cycle)
      {
        for (const auto &cell : hp_dofs.active_cell_iterators())
          if (!cell->is_locally_owned())
            continue;
          else if (const double draw = chance(cell->id(), cycle); cell->center()[0] < 0.3)
            cell->set_coarsen_flag();
          else if (draw < 0.3)
            cell->set_refine_flag();
          else if (draw > 0.7)
            cell->set_future_fe_index(1);
        mesh.execute_coarsening_and_refinement();
        hp_dofs.distribute_dofs(elements);
        solution.reinit(hp_dofs.locally_owned_dofs(), MPI_COMM_WORLD);
        expect_rejected<PPR::ExcOutdated>("reinit()",
                                          [&]() { recovery.recover(solution, gradient); });
        recovery.reinit();
        EXPECT_EQ(gradient_dofs.n_dofs(), 2 * hp_dofs.n_dofs());
      }
    }

    TEST_F(BadInput, RecoveryAfterAnyChange)
    {
      const std::vector<std::function<void()>> changes = {
        [&]() { DoFRenumbering::Cuthill_McKee(dofs); },
        [&]()
        {
          if (mesh.begin_active(3) != mesh.end() && mesh.begin_active(3)->is_locally_owned())
            mesh.begin_active(3)->set_material_id(4);
        },
        [&]() { mesh.begin()->vertex(0)[0] -= 0.01; }, [&]() { distribute(FE_Q<2>(2)); },
        [&]()
        {
          mesh.refine_global();
          distribute(FE_Q<2>(2));
        }};
      PPR::GradientRecovery<2> recovery(dofs);
      const DoFHandler<2> &gradient_dofs = recovery.get_gradient_dof_handler();
      for (const auto &change : changes)
      {
        change();
        expect_rejected<PPR::ExcOutdated>("reinit()",
                                          [&]() { recovery.estimate(solution, indicators); });
        expect_rejected<PPR::ExcOutdated>("reinit()",
                                          [&]() { recovery.recover(solution, gradient); });
        recovery.reinit();
        Vector<float> result;
        EXPECT_EQ(recovery.estimate(solution, result),
                  PPR::GradientRecovery<2>(dofs).estimate(solution, result));
        EXPECT_EQ(gradient_dofs.n_dofs(),
                  PPR::GradientRecovery<2>(dofs).get_gradient_dof_handler().n_dofs());
      }
    }
  } // namespace
} // namespace Tests
