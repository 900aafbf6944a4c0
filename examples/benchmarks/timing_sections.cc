// Times and weighs the estimator beside KellyErrorEstimator, and prints ratios.
//
//   benchmark [all | name of a table] [part of a row's name]
//   mpirun -np 2 benchmark ranks

#include "heap_meter.h"
#include "timing.h"
#include "workload.h"

#include <deal.II/base/multithread_info.h>

#include <deal.II/distributed/tria.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_q_hierarchical.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/fe/mapping_q_cache.h>

#include <cstdio>
#include <thread>

namespace Benchmark
{
  namespace
  {
    std::string row_filter;

    bool is_wanted(const std::string &name)
    {
      return name.find(row_filter) != std::string::npos;
    }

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

    template <int dim>
    Workload<dim> lagrange_workload(const Triangulation<dim> &mesh,
                                    const unsigned int degree,
                                    const Field field = Field::smooth)
    {
      if (mesh.all_reference_cells_are_hyper_cube())
        return {mesh, hp::FECollection<dim>(FE_Q<dim>(degree)), MappingQ<dim>(1), field};
      return {mesh, hp::FECollection<dim>(FE_SimplexP<dim>(degree)),
              MappingFE<dim>(FE_SimplexP<dim>(1)), field};
    }

    constexpr unsigned int highest_degree(const int dim)
    {
      return dim == 2 ? 3 : 2;
    }

    template <int dim>
    double relative_peak_memory(Workload<dim> &work)
    {
      return static_cast<double>(peak_heap_bytes([&]() { work.one_shot(); })) /
             static_cast<double>(work.laplace_matrix_bytes());
    }

    /// A first call is one only if no row before it had the same element, so this table comes
    /// before all others.
    template <int dim>
    void applications()
    {
      const auto row =
        [](const std::string &name, const Triangulation<dim> &mesh, Workload<dim> &&work)
      {
        const double kelly = seconds_of([&]() { work.kelly(); });
        const double first = seconds_of([&]() { work.one_shot(); });
        const std::vector<double> t =
          time_in_turns({{[&]() { work.kelly(); }}, {[&]() { work.one_shot(); }}},
                        static_cast<unsigned int>(std::clamp(0.3 / kelly, 2., 50.)));
        std::printf("| %s | %s | %s | %.2f | %.2f |\n", name.c_str(),
                    with_commas(mesh.n_active_cells()).c_str(),
                    with_commas(work.count_local_problems()).c_str(), first / kelly, t[1] / t[0]);
      };

      if (const std::string name = name_of<dim>("Q", 2) + ", few cells"; is_wanted(name))
      {
        Triangulation<dim> mesh;
        GridGenerator::hyper_cube(mesh);
        mesh.refine_global(3);
        row(name, mesh, lagrange_workload(mesh, 2));
      }

      if (const std::string name = "3D shell, `MappingQCache(4)`, one Q2 field of a system";
          dim == 3 && is_wanted(name))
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
            is_wanted(name))
        {
          Triangulation<dim> mesh;
          make_scattered_mesh(mesh, n, dim == 2);
          row(name, mesh, lagrange_workload(mesh, degree));
        }
    }

    template <int dim>
    void worst()
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
        if (const std::string name = name_of<dim>("Q", degree) + " random"; is_wanted(name))
        {
          Triangulation<dim> mesh;
          GridGenerator::hyper_cube(mesh);
          mesh.refine_global(dim == 2 ? 7 : 4);
          GridTools::distort_random(0.2, mesh);
          Workload<dim> work = lagrange_workload(mesh, degree, Field::random);
          const std::vector<double> t =
            time_in_turns({{[&]() { work.kelly(); }}, {[&]() { work.one_shot(); }, true}}, 2);
          std::printf("| %s | %s | %.2f | %.2f |\n", name.c_str(),
                      with_commas(mesh.n_active_cells()).c_str(), t[1] / t[0],
                      relative_peak_memory(work));
        }
    }

    template <int dim>
    void speed()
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
              is_wanted(name))
          {
            Triangulation<dim> mesh;
            make_mesh(mesh, kind);
            Workload<dim> work = lagrange_workload(mesh, degree);
            const PPR::GradientRecovery<dim> recovery = work.set_up();
            const std::vector<double> t = time_in_turns({{[&]() { work.kelly(); }},
                                                         {[&]() { work.one_shot(); }, true},
                                                         {[&]() { work.apply(recovery); }},
                                                         {[&]() { work.evaluate_gradients(); }}});
            std::printf("| %s | %s | %.2f | %.2f | %.2f | %.2f | %.2f |\n", name.c_str(),
                        with_commas(mesh.n_active_cells()).c_str(),
                        1e6 * t[0] / mesh.n_active_cells(), t[1] / t[0], t[2] / t[0], t[3] / t[0],
                        relative_peak_memory(work));
          }
    }

    template <int dim>
    void stored()
    {
      const std::string name = name_of<dim>("Q", 2) + " distorted";
      if (!is_wanted(name))
        return;
      Triangulation<dim> mesh;
      make_mesh(mesh, MeshKind::distorted);
      Workload<dim> work = lagrange_workload(mesh, 2);
      const PPR::GradientRecovery<dim> full = work.set_up();
      const PPR::GradientRecovery<dim> lean = work.set_up(PPR::Method::weighted_ppr, false);
      const std::vector<double> t =
        time_in_turns({{[&]() { work.kelly(); }}, {[&]() { work.apply(lean); }}}, 2);
      const auto kilobytes_a_cell = [&](const PPR::GradientRecovery<dim> &recovery)
      { return 1e-3 * static_cast<double>(recovery.memory_consumption()) / mesh.n_active_cells(); };
      std::printf("| %s | %.2f | %.2f | %.2f |\n", name.c_str(), kilobytes_a_cell(full),
                  kilobytes_a_cell(lean), t[1] / t[0]);
    }

    template <int dim>
    void variety()
    {
      const auto row = [](const std::string &what, const MeshKind kind,
                          const hp::FECollection<dim> &elements,
                          const unsigned int mapping_degree = 1,
                          const PPR::Method method = PPR::Method::weighted_ppr)
      {
        const std::string name = std::to_string(dim) + "D " + what;
        if (!is_wanted(name))
          return;
        Triangulation<dim> mesh;
        make_mesh(mesh, kind);
        Workload<dim> work(mesh, elements, MappingQ<dim>(mapping_degree));
        const auto ours = [&]() {
          method == PPR::Method::weighted_ppr ? work.one_shot() : work.apply(work.set_up(method));
        };
        const std::vector<double> t = time_in_turns({{[&]() { work.kelly(); }}, {ours, true}}, 1);
        std::printf("| %s | %.2f |\n", name.c_str(), t[1] / t[0]);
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
    void size()
    {
      for (unsigned int degree = 1; degree <= 2; ++degree)
        if (const std::string name = name_of<dim>("Q", degree); is_wanted(name))
        {
          std::vector<std::array<double, 3>> per_cell;
          for (const unsigned int factor : {dim == 2 ? 2 : 1, dim == 2 ? 22 : 10})
          {
            Triangulation<dim> mesh;
            make_mesh(mesh, MeshKind::uniform, factor);
            Workload<dim> work = lagrange_workload(mesh, degree);
            const double n = mesh.n_active_cells();
            per_cell.push_back(
              {{n, time_in_turns({{[&]() { work.one_shot(); }, true}}, 2)[0] / n,
                static_cast<double>(peak_heap_bytes([&]() { work.one_shot(); })) / n}});
          }
          std::printf("| %s | %s | %s | %.2f | %.2f |\n", name.c_str(),
                      with_commas(static_cast<std::size_t>(per_cell[0][0])).c_str(),
                      with_commas(static_cast<std::size_t>(per_cell[1][0])).c_str(),
                      per_cell[1][1] / per_cell[0][1], per_cell[1][2] / per_cell[0][2]);
        }
    }

    /// @p t holds the times of a call on one core, of one that @p n cores share, and of @p n
    /// independent calls side by side. The last shows what the machine allows.
    void
    print_speed_ups(const std::string &name, const std::vector<double> &t, const unsigned int n)
    {
      std::printf("| %s | %.2f | %.2f |\n", name.c_str(), t[0] / t[1], n * t[0] / t[2]);
    }

    template <int dim>
    void threads()
    {
      for (const MeshKind kind : {MeshKind::uniform, MeshKind::distorted})
        for (unsigned int degree = 1; degree <= highest_degree(dim); ++degree)
          if (const std::string name =
                name_of<dim>("Q", degree) + (kind == MeshKind::uniform ? " uniform" : " distorted");
              is_wanted(name))
          {
            Triangulation<dim> mesh;
            make_mesh(mesh, kind, 4);
            Workload<dim> work = lagrange_workload(mesh, degree);
            Workload<dim> twin = lagrange_workload(mesh, degree);
            const auto side_by_side = [&]()
            {
              std::thread other([&]() { twin.one_shot(1); });
              work.one_shot(1);
              other.join();
            };
            print_speed_ups(
              name,
              time_in_turns(
                {{[&]() { work.one_shot(1); }}, {[&]() { work.one_shot(2); }}, {side_by_side}}, 7,
                Clock::wall),
              2);
          }
    }

    template <int dim>
    void ranks()
    {
      const bool is_root = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
      for (unsigned int degree = 1; degree <= highest_degree(dim); ++degree)
        if (const std::string name = name_of<dim>("Q", degree) + " uniform"; is_wanted(name))
        {
          parallel::distributed::Triangulation<dim> whole(MPI_COMM_SELF);
          parallel::distributed::Triangulation<dim> shared_out(MPI_COMM_WORLD);
          make_mesh(whole, MeshKind::uniform, 8);
          make_mesh(shared_out, MeshKind::uniform, 8);
          Workload<dim> alone = lagrange_workload(whole, degree);
          Workload<dim> together = lagrange_workload(shared_out, degree);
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
          if (is_root)
            print_speed_ups(name, t, Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD));
        }
    }

    struct Section
    {
      const char *name;
      const char *header;
      void (*rows_2d)();
      void (*rows_3d)();
    };

    const Section tables[] = {
      {"applications", "| case | cells | with local problems | first call | later calls |",
       applications<2>, applications<3>},
      {"speed",
       "| case | cells | Kelly, µs a cell | one-shot | further vector | `FEValues` | peak memory |",
       speed<2>, speed<3>},
      {"worst", "| case | cells | one-shot | peak memory |", worst<2>, worst<3>},
      {"stored", "| case | with fits, kB a cell | without, kB a cell | further vector without |",
       stored<2>, stored<3>},
      {"variety", "| case | set-up and estimate |", variety<2>, variety<3>},
      {"size", "| case | cells | more cells | time a cell | memory a cell |", size<2>, size<3>},
      {"threads", "| case | two threads | independent calls |", threads<2>, threads<3>},
      {"ranks", "| case | all ranks | independent calls |", ranks<2>, ranks<3>}};

    void print(const Section &table)
    {
      if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      {
        const std::string header = table.header;
        std::printf("\n%s:\n\n%s\n|", table.name, table.header);
        for (auto n = std::count(header.begin(), header.end(), '|'); n > 1; --n)
          std::printf(" --- |");
        std::puts("");
      }
      MultithreadInfo::set_thread_limit(table.rows_2d == threads<2> ? 2 : 1);
      table.rows_2d();
      table.rows_3d();
    }
  } // namespace
} // namespace Benchmark

int main(int argc, char **argv)
{
  using namespace Benchmark;
  const std::string wanted = argc > 1 ? argv[1] : "speed";
  row_filter = argc > 2 ? argv[2] : "";
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  bool is_known = false;
  for (const Section &table : tables)
    if (wanted == table.name || (wanted == "all" && table.rows_2d != ranks<2>))
    {
      print(table);
      is_known = true;
    }
  if (is_known)
    return 0;
  std::printf("Usage: benchmark [all");
  for (const Section &table : tables)
    std::printf(" | %s", table.name);
  std::puts("] [part of a row's name]");
  return 1;
}
