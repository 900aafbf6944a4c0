#include "base/threads.h"

#include "support/field.h"

#include <deal.II/base/multithread_info.h>
#include <deal.II/base/thread_management.h>

#include <future>

namespace Tests
{
  namespace
  {
    class TwoThreads : public testing::Test
    {
    protected:
      TwoThreads()
      {
        MultithreadInfo::set_thread_limit(2);
        GridGenerator::subdivided_hyper_cube(mesh, 4);
      }

      ~TwoThreads() override { MultithreadInfo::set_thread_limit(1); }

      Triangulation<2> mesh;
    };

    TEST_F(TwoThreads, ZeroIsNoLimit)
    {
      EXPECT_EQ(PPR::internal::Workers(0).size(), MultithreadInfo::n_threads());
      EXPECT_EQ(PPR::internal::Workers(1).size(), 1U);
    }

    // A coefficient that waits for tasks may find its thread inside another estimate.
    TEST_F(TwoThreads, CoefficientMayBeInterruptedByAnotherEstimate)
    {
      const Polynomial<2> u(2);
      const Field<2> field(mesh, FE_Q<2>(1), u);
      const Field<2> other(mesh, FE_Q<2>(3), u);
      const Functions::ConstantFunction<2> seven(7.);
      unsigned int n_calls = 0;
      const Formula<2> four(
        [&](const Point<2> &)
        {
          if (++n_calls % 40 == 0)
            other.indicators({}, seven);
          return 4.;
        });
      Vector<double> errors = field.true_errors(u);
      errors *= 2.;
      EXPECT_LT(relative_difference(field.indicators({}, four), errors), 1e-6);
    }

    TEST_F(TwoThreads, ManyTasksAskForTheFirstField)
    {
      const Polynomial<2> u({{1., {{1, 0, 0}}}});
      const Field<2> field(mesh, FE_Q<2>(2), u);
      const PPR::GradientRecovery<2> recovery = field.recovery();
      std::vector<Vector<double>> gradients(16);
      dealii::Threads::TaskGroup<void> tasks;
      for (Vector<double> &gradient : gradients)
        tasks += dealii::Threads::new_task([&]() { recovery.recover(field.values, gradient); });
      tasks.join_all();
      for (const Vector<double> &gradient : gradients)
        EXPECT_NEAR(gradient.l1_norm(), 81., 1e-10);
    }

    /// Local problems on most cells, with borders, hanging nodes and two degrees.
    template <int dim>
    void expect_same_local_problems(const unsigned int n,
                                    const unsigned int degree,
                                    const unsigned int mapping_degree)
    {
      Triangulation<dim> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, n);
      refine_randomly(mesh, 1, 1);
      Field<dim> field(mesh, hp::FECollection<dim>(FE_Q<dim>(degree), FE_Q<dim>(degree + 1)),
                       [](const auto &cell) { return cell->center()[1] < 0.7 ? 0 : 1; });
      field.use(MappingQ<dim>(mapping_degree));
      field.interpolate([](const auto &, const Point<dim> &p, unsigned int)
                        { return std::sin(1370. * p[0] + 910. * p[dim - 1] * p[0]); });
      const Formula<dim> a([](const Point<dim> &p) { return p[0] < 0.5 ? 1. : 9.; });
      PPR::Settings settings;
      settings.store_fits = false;

      std::vector<Vector<float>> indicators;
      for (const unsigned int n_threads : {3, 1})
      {
        MultithreadInfo::set_thread_limit(n_threads);
        const PPR::GradientRecovery<dim> recovery = field.recovery(settings, a);
        recovery.estimate(field.values, indicators.emplace_back());
        EXPECT_GT(recovery.get_statistics().n_local_problems, mesh.n_active_cells() / 2);
      }
      EXPECT_TRUE(indicators[0] == indicators[1]);
    }

    TEST(Threads, DoNotChangeABitOfTheLocalProblems)
    {
      expect_same_local_problems<2>(64, 2, 2);
      expect_same_local_problems<3>(6, 2, 1);
    }

    TEST(Threads, MayShareARecovery)
    {
      Triangulation<2> mesh;
      make_random_mesh(mesh, 1);
      const Field<2> field(mesh, FE_Q<2>(2),
                           Formula<2>([](const Point<2> &p) { return std::sqrt(p.norm()); }));
      const PPR::GradientRecovery<2> recovery = field.recovery();
      const auto use = [&]()
      {
        std::pair<Vector<float>, Vector<double>> results;
        EXPECT_GT(recovery.memory_consumption(), 0U);
        recovery.recover(field.values, results.second);
        recovery.estimate(field.values, results.first);
        EXPECT_GT(recovery.get_statistics().n_local_problems, 0U);
        return results;
      };
      auto other = std::async(std::launch::async, use);
      const auto own = use();
      EXPECT_TRUE(own == other.get());
    }
  } // namespace
} // namespace Tests
