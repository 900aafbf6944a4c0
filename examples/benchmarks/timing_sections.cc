// Times and weighs the estimator beside KellyErrorEstimator.

#include "refinement.h"
#include "sections.h"
#include "workload.h"

#include <deal.II/base/multithread_info.h>

#include <deal.II/distributed/tria.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_q_hierarchical.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/fe/mapping_q_cache.h>

#include <thread>

namespace Examples::Benchmarks
{
  namespace
  {
    std::string with_commas(const std::size_t number)
    {
      std::string digits = std::to_string(number);
      for (std::size_t end = digits.size(); end > 3; end -= 3)
        digits.insert(end - 3, ",");
      return digits;
    }

    template <int dim>
    std::string name_of(const char *family, const unsigned int degree)
    {
      return std::to_string(dim) + "D " + family + std::to_string(degree);
    }

    constexpr unsigned int highest_degree(const int dim)
    {
      return dim == 2 ? 3 : 2;
    }

    /// A first call is one only if no row before it had the same element, so this section
    /// comes before all others.
    template <int dim>
    void applications(Table &table, const Options &options)
    {
      const auto row =
        [&](const std::string &name, const Triangulation<dim> &mesh, Workload<dim> &&work)
      {
        const double kelly = seconds_of([&]() { work.kelly(); });
        const double first = seconds_of([&]() { work.one_shot(); });
        const double later =
          work.over_kelly({[&]() { work.one_shot(); }},
                          static_cast<unsigned int>(std::clamp(0.3 / kelly, 2., 50.)));
        table.rows.push_back({name, with_commas(mesh.n_active_cells()),
                              with_commas(work.count_local_problems()), two_places(first / kelly),
                              two_places(later)});
      };

      if (const std::string name = name_of<dim>("Q", 2) + ", few cells"; options.selects(name))
      {
        Triangulation<dim> mesh;
        GridGenerator::hyper_cube(mesh);
        mesh.refine_global(3);
        row(name, mesh, Workload<dim>(mesh, 2));
      }

      for (const unsigned int degree : {2, 4})
        if (const std::string name = name_of<dim>("Q", degree) + ", 0.4 radians a cell";
            dim == 3 && options.selects(name))
        {
          Triangulation<dim> mesh;
          GridGenerator::hyper_cube(mesh);
          mesh.refine_global(3);
          row(name, mesh, Workload<dim>(mesh, degree, Field::arch));
        }

      if (const std::string name = "3D shell, `MappingQCache(4)`, one Q2 field of a system";
          dim == 3 && options.selects(name))
      {
        Triangulation<dim> mesh;
        GridGenerator::hyper_shell(mesh, Point<dim>(), 0.55, 1., 48);
        mesh.refine_global(2);
        MappingQCache<dim> mapping(4);
        mapping.initialize(MappingQ<dim>(4), mesh);
        const FESystem<dim> stokes_and_temperature(FE_Q<dim>(2), dim, FE_Q<dim>(1), 1, FE_Q<dim>(2),
                                                   1);
        Workload<dim> work(mesh, hp::FECollection<dim>(stokes_and_temperature), mapping);
        work.mask = stokes_and_temperature.component_mask(FEValuesExtractors::Scalar(dim + 1));
        row(name, mesh, std::move(work));
      }

      // Each degree with the cells along an axis.
      using Sizes = std::vector<std::pair<unsigned int, unsigned int>>;
      for (const auto &[degree, n] :
           dim == 2 ? Sizes{{5, 64}, {7, 48}} : Sizes{{3, 12}, {4, 10}, {6, 6}})
        if (const std::string name = name_of<dim>("Q", degree) + (dim == 2 ? ", distorted" : "") +
                                     ", scattered hanging nodes";
            options.selects(name))
        {
          Triangulation<dim> mesh;
          make_scattered_mesh(mesh, n, dim == 2);
          row(name, mesh, Workload<dim>(mesh, degree));
        }
    }

    template <int dim>
    void worst(Table &table, const Options &options)
    {
      for (const bool has_simplices : {false, true})
        for (unsigned int degree = 1; degree <= 2; ++degree)
          if (const std::string name = name_of<dim>(has_simplices ? "P" : "Q", degree) + " random";
              options.selects(name))
          {
            Triangulation<dim> mesh;
            if (has_simplices)
              GridGenerator::subdivided_hyper_cube_with_simplices(mesh, dim == 2 ? 90 : 12);
            else
            {
              GridGenerator::hyper_cube(mesh);
              mesh.refine_global(dim == 2 ? 7 : 4);
            }
            GridTools::distort_random(0.2, mesh);
            Workload<dim> work(mesh, degree, Field::random);
            table.rows.push_back(
              {name, with_commas(mesh.n_active_cells()),
               two_places(work.over_kelly({[&]() { work.one_shot(); }, true}, 2)),
               two_places(work.relative_peak_memory())});
          }
    }

    template <int dim>
    void speed(Table &table, const Options &options)
    {
      const std::pair<MeshKind, const char *> kinds[] = {{MeshKind::uniform, " uniform"},
                                                         {MeshKind::adaptive, " adaptive"},
                                                         {MeshKind::distorted, " distorted"},
                                                         {MeshKind::simplices, " distorted"}};
      for (const auto &[kind, kind_name] : kinds)
        for (unsigned int degree = 1;
             degree <= highest_degree(dim) - (kind == MeshKind::simplices ? 1 : 0); ++degree)
          if (const std::string name =
                name_of<dim>(kind == MeshKind::simplices ? "P" : "Q", degree) + kind_name;
              options.selects(name))
          {
            Triangulation<dim> mesh;
            make_mesh(mesh, kind);
            Workload<dim> work(mesh, degree);
            const PPR::GradientRecovery<dim> recovery = work.set_up();
            const std::vector<double> t = time_in_turns({{[&]() { work.kelly(); }},
                                                         {[&]() { work.one_shot(); }, true},
                                                         {[&]() { work.apply(recovery); }},
                                                         {[&]() { work.evaluate_gradients(); }}});
            table.rows.push_back({name, with_commas(mesh.n_active_cells()),
                                  two_places(1e6 * t[0] / mesh.n_active_cells()),
                                  two_places(t[1] / t[0]), two_places(t[2] / t[0]),
                                  two_places(t[3] / t[0]),
                                  two_places(work.relative_peak_memory())});
          }
    }

    template <int dim>
    void stored(Table &table, const Options &options)
    {
      const std::string name = name_of<dim>("Q", 2) + " distorted";
      if (!options.selects(name))
        return;
      Triangulation<dim> mesh;
      make_mesh(mesh, MeshKind::distorted);
      Workload<dim> work(mesh, 2);
      const PPR::GradientRecovery<dim> full = work.set_up();
      const PPR::GradientRecovery<dim> lean = work.set_up(PPR::Method::weighted_ppr, false);
      const double time = work.over_kelly({[&]() { work.apply(lean); }}, 2);
      const auto kilobytes_a_cell = [&](const PPR::GradientRecovery<dim> &recovery)
      { return 1e-3 * static_cast<double>(recovery.memory_consumption()) / mesh.n_active_cells(); };
      table.rows.push_back({name, two_places(kilobytes_a_cell(full)),
                            two_places(kilobytes_a_cell(lean)), two_places(time)});
    }

    template <int dim>
    void variety(Table &table, const Options &options)
    {
      const auto row = [&](const std::string &what, const MeshKind kind,
                           const hp::FECollection<dim> &elements,
                           const unsigned int mapping_degree = 1,
                           const PPR::Method method = PPR::Method::weighted_ppr)
      {
        const std::string name = std::to_string(dim) + "D " + what;
        if (!options.selects(name))
          return;
        Triangulation<dim> mesh;
        make_mesh(mesh, kind);
        Workload<dim> work(mesh, elements, MappingQ<dim>(mapping_degree));
        const auto ours = [&]() {
          method == PPR::Method::weighted_ppr ? work.one_shot() : work.apply(work.set_up(method));
        };
        table.rows.push_back({name, two_places(work.over_kelly({ours, true}, 1))});
      };
      using Elements = hp::FECollection<dim>;
      const FE_Q<dim> q2(2);
      row("Q2, ppr", MeshKind::distorted, Elements(q2), 1, PPR::Method::ppr);
      row("Q2, mppr", MeshKind::distorted, Elements(q2), 1, PPR::Method::mppr);
      row("Q2, spr", MeshKind::distorted, Elements(q2), 1, PPR::Method::spr);
      row("Q2, averaging", MeshKind::distorted, Elements(q2), 1, PPR::Method::averaging);
      row(dim == 2 ? "Q4" : "Q3", MeshKind::distorted,
          Elements(FE_Q<dim>(highest_degree(dim) + 1)));
      row("DGQ2", MeshKind::distorted, Elements(FE_DGQ<dim>(2)));
      row("DGP2", MeshKind::distorted, Elements(FE_DGP<dim>(2)));
      row("hierarchical Q2", MeshKind::distorted, Elements(FE_Q_Hierarchical<dim>(2)));
      row("Raviart-Thomas 0", MeshKind::distorted, Elements(FE_RaviartThomas<dim>(0)));
      row("Taylor-Hood", MeshKind::distorted, Elements(FESystem<dim>(q2, dim, FE_Q<dim>(1), 1)));
      row("hp Q1 to Q3, adaptive", MeshKind::adaptive, Elements(FE_Q<dim>(1), q2, FE_Q<dim>(3)));
      row("Q2, MappingQ(2) on a ball", MeshKind::ball, Elements(q2), 2);
    }

    template <int dim>
    void size(Table &table, const Options &options)
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
        if (const std::string name = name_of<dim>("Q", degree); options.selects(name))
        {
          Row &row = table.rows.emplace_back(Row{name});
          std::vector<double> times;
          std::vector<double> bytes;
          for (const unsigned int factor : {dim == 2 ? 2 : 1, dim == 2 ? 22 : 10})
          {
            Triangulation<dim> mesh;
            make_mesh(mesh, MeshKind::uniform, factor);
            Workload<dim> work(mesh, degree);
            const unsigned int n = mesh.n_active_cells();
            row.push_back(with_commas(n));
            times.push_back(time_in_turns({{[&]() { work.one_shot(); }, true}}, 2)[0] / n);
            bytes.push_back(1. * peak_heap_bytes([&]() { work.one_shot(); }) / n);
          }
          row.insert(row.end(), {two_places(times[1] / times[0]), two_places(bytes[1] / bytes[0])});
        }
    }

    /// @p t holds the times of a call on one core, of one that @p n cores share, and of @p n
    /// independent calls side by side. The last shows what the machine allows.
    void add_speed_ups(Table &table,
                       const std::string &name,
                       const std::vector<double> &t,
                       const unsigned int n)
    {
      table.rows.push_back({name, two_places(t[0] / t[1]), two_places(n * t[0] / t[2])});
    }

    template <int dim>
    void threads(Table &table, const Options &options)
    {
      MultithreadInfo::set_thread_limit(2);
      for (const MeshKind kind : {MeshKind::uniform, MeshKind::distorted})
        for (unsigned int degree = 1; degree <= highest_degree(dim); ++degree)
          if (const std::string name =
                name_of<dim>("Q", degree) + (kind == MeshKind::uniform ? " uniform" : " distorted");
              options.selects(name))
          {
            Triangulation<dim> mesh;
            make_mesh(mesh, kind, 4);
            Workload<dim> work(mesh, degree);
            Workload<dim> twin(mesh, degree);
            const auto side_by_side = [&]()
            {
              std::thread other([&]() { twin.one_shot(1); });
              work.one_shot(1);
              other.join();
            };
            add_speed_ups(
              table, name,
              time_in_turns(
                {{[&]() { work.one_shot(1); }}, {[&]() { work.one_shot(2); }}, {side_by_side}}, 7,
                Clock::wall),
              2);
          }
      MultithreadInfo::set_thread_limit(1);
    }

    template <int dim>
    void ranks(Table &table, const Options &options)
    {
      const bool is_root = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
      for (unsigned int degree = 1; degree <= highest_degree(dim); ++degree)
        if (const std::string name = name_of<dim>("Q", degree) + " uniform"; options.selects(name))
        {
          parallel::distributed::Triangulation<dim> whole(MPI_COMM_SELF);
          parallel::distributed::Triangulation<dim> shared_out(MPI_COMM_WORLD);
          make_mesh(whole, MeshKind::uniform, 8);
          make_mesh(shared_out, MeshKind::uniform, 8);
          Workload<dim> alone(whole, degree);
          Workload<dim> together(shared_out, degree);
          const auto on_root = [&]()
          {
            if (is_root)
              alone.one_shot();
            MPI_Barrier(MPI_COMM_WORLD);
          };
          const auto side_by_side = [&]()
          {
            alone.one_shot();
            MPI_Barrier(MPI_COMM_WORLD);
          };
          const std::vector<double> t = time_in_turns(
            {{on_root}, {[&]() { together.one_shot(); }}, {side_by_side}}, 7, Clock::wall);
          add_speed_ups(table, name, t, Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD));
        }
    }

    /// Adds a row for each degree of each named problem whose trial compares with Kelly.
    template <int dim>
    void costs(Table &table, const Options &options)
    {
      const unsigned int n_unknowns =
        options.max_unknowns.value_or(options.is_quick ? 5000 : 50000);
      for (const NamedProblem<dim> &named : named_problems<dim>())
        for (unsigned int degree = 1; degree <= highest_degree(dim); ++degree)
          if (const std::string name = row_name(named.name, degree);
              degree <= named.trial.max_degree && named.trial.section != "engineering" &&
              named.trial.section != "reserved" && options.selects(name))
          {
            // Only the last mesh matters, so large steps lead there.
            Simulation<dim> simulation(named.problem, degree);
            const DoFHandler<dim> &dofs = simulation.space.dofs;
            for (simulation.solve(); dofs.n_dofs() < n_unknowns; simulation.solve())
            {
              const Vector<float> indicators = simulation.estimate(Estimator::ppr);
              AssertThrow(!indicators.all_zero(),
                          ExcMessage("The estimate of " + name + " is zero."));
              refine_bulk(simulation.mesh, indicators, 0.85);
            }

            const Vector<double> solution(simulation.space.solution);
            std::vector<Job> jobs;
            for (const Estimator estimator :
                 {Estimator::kelly, Estimator::ppr, Estimator::recovery_alone})
              if (options.compares || estimator != Estimator::recovery_alone)
                jobs.push_back({[&, estimator]() { simulation.estimate(estimator, solution); }});
            const std::vector<double> t = time_in_turns(jobs);
            Row &row = table.rows.emplace_back(
              Row{name, with_commas(dofs.n_dofs()), formatted("%.3f", t[0])});
            for (std::size_t job = 1; job < t.size(); ++job)
              row.push_back(two_places(t[job] / t[0]));
          }
    }
  } // namespace

  std::vector<Section> timing_sections()
  {
    using AddRows = std::function<void(Table &, const Options &)>;
    const auto table_of = [](const Row &titles, const AddRows &in_2d, const AddRows &in_3d)
    {
      return [=](const Options &options)
      {
        Table table{titles};
        in_2d(table, options);
        in_3d(table, options);
        return table;
      };
    };
    return {
      {"applications", "Time on small meshes, with cached mappings and at high degrees",
       table_of({"case", "cells", "with local problems", "first call", "later calls"},
                applications<2>, applications<3>)},
      {"speed", "Time and memory on large meshes",
       table_of({"case", "cells", "Kelly, µs a cell", "one-shot", "further vector", "`FEValues`",
                 "peak memory"},
                speed<2>, speed<3>)},
      {"cost", "Time over Kelly's on adaptive meshes",
       table_of({"mesh", "unknowns", "Kelly's seconds", "default", "no local problems"}, costs<2>,
                costs<3>)},
      {"worst", "Time and memory for random values",
       table_of({"case", "cells", "one-shot", "peak memory"}, worst<2>, worst<3>)},
      {"stored", "Memory with and without stored fits",
       table_of({"case", "with fits, kB a cell", "without, kB a cell", "further vector without"},
                stored<2>, stored<3>)},
      {"variety", "Time with other elements and methods",
       table_of({"case", "set-up and estimate"}, variety<2>, variety<3>)},
      {"size", "Time and memory on a mesh ten times as large",
       table_of({"case", "cells", "more cells", "time a cell", "memory a cell"}, size<2>, size<3>)},
      {"threads", "Speed-up on two threads",
       table_of({"case", "two threads", "independent calls"}, threads<2>, threads<3>)},
      {"ranks", "Speed-up on all ranks; this is not part of 'all'",
       table_of({"case", "all ranks", "independent calls"}, ranks<2>, ranks<3>)}};
  }
} // namespace Examples::Benchmarks
