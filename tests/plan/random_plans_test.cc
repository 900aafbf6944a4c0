// Plans for random fields and limits, on random meshes with smoothing, ids and periodic faces.
// The later plans for each mesh also have travel, levels that vary, or a second field.

#include "support/plans.h"

namespace Tests
{
  namespace
  {
    /// All that is drawn for one mesh.
    template <int dim>
    class RandomModel
    {
    public:
      using Mesh = Triangulation<dim>;

      RandomModel(const unsigned int seed, const Partition partition)
        : seed(seed)
        , generator(seed)
      {
        // deal.II keeps patches only on meshes that have no artificial cells.
        const std::vector<int> choices = {
          Mesh::none,
          Mesh::limit_level_difference_at_vertices,
          Mesh::eliminate_unrefined_islands,
          Mesh::smoothing_on_refinement,
          Mesh::smoothing_on_coarsening,
          Mesh::eliminate_refined_inner_islands | Mesh::coarsest_level_1,
          Mesh::smoothing_on_refinement | Mesh::smoothing_on_coarsening,
          Mesh::maximum_smoothing};
        smoothing = choices[below(choices.size() - (partition == Partition::p4est ? 1 : 0))];
        n_coarse_cells = 1 + below(dim == 3 ? 2 : 5);
        first_level = dim == 3 ? 2 : 2 + below(2);
        is_curved = dim == 2 && below(5) == 0;
        n_periodic_directions = is_curved || below(2) == 0 ? 0 : 1 + below(dim);
        rarity_of_ids = below(3) == 0 ? 0. : (dim == 3 ? 0.01 : 0.04);
      }

      void build(Mesh &mesh) const
      {
        mesh.set_mesh_smoothing(static_cast<typename Mesh::MeshSmoothing>(smoothing));
        if constexpr (dim == 2)
          if (is_curved)
            GridGenerator::hyper_shell(mesh, Point<2>(0.5, 0.5), 0.2, 0.6, 4 + n_coarse_cells);
        if (!is_curved)
          GridGenerator::subdivided_hyper_cube(mesh, n_coarse_cells, 0., 1., true);
        std::vector<GridTools::PeriodicFacePair<typename Mesh::cell_iterator>> pairs;
        for (unsigned int d = 0; d < n_periodic_directions; ++d)
          GridTools::collect_periodic_faces(mesh, 2 * d, 2 * d + 1, d, pairs);
        if (!pairs.empty())
          mesh.add_periodicity(pairs);
        mesh.refine_global(first_level);
        set_ids(mesh);
      }

      /// The id of a cell's inside (face = -1) or of a face of it, as the cells of the first level
      /// have it. There is none if they differ.
      std::optional<unsigned int> id_of(const CellId &cell, const int face) const
      {
        std::vector<std::uint8_t> path(cell.get_child_indices().begin(),
                                       cell.get_child_indices().end());
        if (path.size() >= first_level)
        {
          path.resize(first_level);
          const bool is_rare =
            chance({cell.get_coarse_cell_id(), path}, seed + face) < rarity_of_ids;
          path.resize(1);
          return is_rare                                                                      ? 12
                 : chance({cell.get_coarse_cell_id(), path}, seed + face) < 6 * rarity_of_ids ? 11
                                                                                              : 10;
        }
        std::set<std::optional<unsigned int>> ids;
        path.emplace_back();
        for (path.back() = 0; path.back() < 1U << dim; ++path.back())
          if (face < 0 || (path.back() >> face / 2 & 1) == face % 2)
            ids.insert(id_of({cell.get_coarse_cell_id(), path}, face));
        return ids.size() == 1 ? *ids.begin() : std::nullopt;
      }

      /// As parallel programs do, on the owned cells alone.
      void set_ids(Mesh &mesh) const
      {
        for (const auto &cell : mesh.active_cell_iterators())
          if (cell->is_locally_owned())
          {
            cell->set_material_id(id_of(cell->id(), -1).value_or(0));
            for (const unsigned int f : cell->face_indices())
              if (cell->at_boundary(f))
                cell->face(f)->set_boundary_id(id_of(cell->id(), f).value_or(0));
          }
      }

      unsigned int count_wrong_ids(const Mesh &mesh) const
      {
        unsigned int n_wrong = 0;
        for (const auto &cell : mesh.active_cell_iterators())
        {
          n_wrong += id_of(cell->id(), -1) != cell->material_id() ? 1 : 0;
          for (const unsigned int f : cell->face_indices())
            n_wrong +=
              cell->at_boundary(f) && id_of(cell->id(), f) != cell->face(f)->boundary_id() ? 1 : 0;
        }
        return n_wrong;
      }

      /// A bump, a ring or a cusp somewhere, or nothing.
      Formula<dim> draw_field()
      {
        Point<dim> centre;
        for (unsigned int d = 0; d < dim; ++d)
          centre[d] = between(0., 1.);
        return Formula<dim>(
          [centre, kind = below(7), width = between(0.03, 0.15)](const Point<dim> &p)
          {
            const double r = p.distance(centre);
            return kind < 2   ? std::exp(-r * r / width / width)
                   : kind < 4 ? std::tanh((r - 0.25) * 3 / width)
                   : kind < 6 ? std::pow(r, 0.7)
                              : 0.;
          });
      }

      PPR::PlanLimits draw_limits(const unsigned int n_cells)
      {
        PPR::PlanLimits limits;
        limits.max_cells = below(2) == 0 ? 3000 : std::min(1. + between(0.5, 2.) * n_cells, 3000.);
        limits.min_level = below(3);
        limits.max_level = below(2) == 0 ? first_level + below(3) : 20;
        return limits;
      }

      /// The levels are those of the coarse cells. The direction turns, and is zero in places.
      PPR::LocalPlanLimits<dim> draw_local_limits()
      {
        PPR::LocalPlanLimits<dim> limits;
        const auto draw_levels = [this](const unsigned int least, const unsigned int n)
        {
          return [=, salt = below(1000)](const auto &cell)
          {
            return least + static_cast<unsigned int>(n * chance({cell->id().get_coarse_cell_id(),
                                                                 std::vector<std::uint8_t>()},
                                                                salt));
          };
        };
        const unsigned int middle = first_level - 1 + below(dim == 3 ? 2 : 3);
        if (below(3) == 0)
          limits.lowest_level = draw_levels(0, middle + 1);
        if (below(3) == 0)
          limits.highest_level = draw_levels(middle, 3);
        if (below(2) == 0)
          limits.direction = [phase = between(0., 6.)](const auto &cell)
          {
            Tensor<1, dim> direction;
            for (unsigned int d = 0; d < dim && cell->center()[0] > 0.21; ++d)
              direction[d] = std::sin(phase + 2 * d + 3 * cell->center()[0]);
            return direction;
          };
        return limits;
      }

      unsigned int below(const std::size_t n) { return generator() % n; }
      double between(const double low, const double high)
      {
        return low + (high - low) * below(100003) / 100003;
      }

    private:
      const unsigned int seed;
      std::mt19937 generator;
      int smoothing;
      unsigned int n_coarse_cells;
      unsigned int first_level;
      bool is_curved;
      unsigned int n_periodic_directions;
      double rarity_of_ids;
    };

    unsigned int level_of(const std::string &cell)
    {
      return CellId(cell).get_child_indices().size();
    }

    /// Carries out a plan, and checks what it promises of each step. Returns the steps.
    template <int dim>
    unsigned int check_steps(PPR::RefinementPlan<dim> plan,
                             const PPR::PlanLimits &limits,
                             const PPR::LocalPlanLimits<dim> &local_limits,
                             const RandomModel<dim> &model,
                             Triangulation<dim> &mesh)
    {
      std::set<std::string> cells = ids_of_cells(mesh);
      std::set<std::string> gone;
      unsigned int n_steps = 0;
      carry_out(plan, mesh,
                [&]()
                {
                  const std::set<std::string> before = std::exchange(cells, ids_of_cells(mesh));
                  EXPECT_LE(cells.size(),
                            std::max<std::size_t>(limits.max_cells, before.size() - 1));
                  EXPECT_FALSE(cells == before) << "The step changed nothing.";
                  if (++n_steps > 100)
                    throw std::runtime_error("The plan does not end.");

                  unsigned int n_back = 0;
                  unsigned int n_beyond_limits = 0;
                  for (const std::string &cell : cells)
                    if (before.count(cell) == 0)
                    {
                      n_back += gone.count(cell);
                      const unsigned int level = level_of(cell);
                      const bool is_parent = before.count(cell.substr(0, cell.find('_') + 1) +
                                                          std::to_string(level + 1) +
                                                          cell.substr(cell.find(':')) + '0') > 0;
                      n_beyond_limits +=
                        (is_parent ? level < limits.min_level : level > limits.max_level) ? 1 : 0;
                    }
                  EXPECT_EQ(n_back, 0U) << "These cells were taken away and made again.";
                  EXPECT_EQ(n_beyond_limits, 0U);
                  std::set_difference(before.begin(), before.end(), cells.begin(), cells.end(),
                                      std::inserter(gone, gone.end()));

                  for (const auto &[here, there] : mesh.get_periodic_face_map())
                    EXPECT_LE(std::abs(here.first->level() - there.first.first->level()), 1);

                  // Cells that move to another rank lose their ids in any step of deal.II.
                  if (Utilities::MPI::n_mpi_processes(mesh.get_communicator()) > 1)
                    model.set_ids(mesh);
                  else
                    EXPECT_EQ(model.count_wrong_ids(mesh), 0U);
                });

      unsigned int n_too_coarse = 0;
      for (const auto &cell : mesh.active_cell_iterators())
        if (local_limits.lowest_level && cell->is_locally_owned())
          n_too_coarse +=
            0U + cell->level() < std::min(local_limits.lowest_level(cell), limits.max_level) ? 1
                                                                                             : 0;
      EXPECT_TRUE(n_too_coarse == 0 || plan.get_prediction().is_limited_by_cells);
      return n_steps;
    }

    template <int dim>
    void check_random_plans(const Partition partition,
                            const unsigned int first_seed,
                            const unsigned int n_seeds)
    {
      unsigned int n_grown = 0;
      unsigned int n_shrunk = 0;
      for (unsigned int seed = first_seed; seed < first_seed + n_seeds; ++seed)
      {
        RandomModel<dim> model(seed, partition);
        const MeshPair<dim> meshes(partition, seed,
                                   [&](Triangulation<dim> &mesh) { model.build(mesh); });
        for (unsigned int round = 0; round < 5; ++round)
        {
          SCOPED_TRACE("dim " + std::to_string(dim) + ", seed " + std::to_string(seed) + ", plan " +
                       std::to_string(round));
          const unsigned int n_cells = meshes.whole->n_global_active_cells();
          const Formula<dim> field = model.draw_field();
          PPR::PlanLimits limits = model.draw_limits(n_cells);
          const unsigned int degree = 1 + model.below(dim == 3 ? 1 : 2);
          const double part = std::exp(model.between(-2., 0.7));
          const bool is_plain = round < 3;
          const PPR::LocalPlanLimits<dim> local_limits =
            is_plain ? PPR::LocalPlanLimits<dim>() : model.draw_local_limits();
          // Some of these distances are whole numbers of cells.
          limits.travel = is_plain ? 0. : model.below(4) / 16.;
          const std::optional<Formula<dim>> second_field =
            !is_plain && model.below(3) == 0 ? std::optional(model.draw_field()) : std::nullopt;
          const auto plan_on = [&](const Triangulation<dim> &mesh)
          {
            if (!second_field)
              return plan_for_nodal_values(mesh, degree, field, part, limits, local_limits);
            return PPR::RefinementPlan<dim>(
              {NodalValues<dim>(mesh, degree, field).for_plan(part),
               NodalValues<dim>(mesh, 1, *second_field).for_plan(0.7)},
              limits, local_limits);
          };

          std::vector<unsigned int> n_steps;
          for (Triangulation<dim> *const mesh : {meshes.whole.get(), meshes.spread.get()})
            n_steps.push_back(check_steps(plan_on(*mesh), limits, local_limits, model, *mesh));
          EXPECT_EQ(n_steps[0], n_steps[1]);
          const bool is_same = ids_of_cells(*meshes.whole) == ids_of_cells(*meshes.spread);
          EXPECT_TRUE(is_same);
          if (!is_same)
            break;
          n_grown += meshes.whole->n_global_active_cells() > n_cells ? 1 : 0;
          n_shrunk += meshes.whole->n_global_active_cells() < n_cells ? 1 : 0;
        }
      }
      // Doing nothing would keep all those promises.
      EXPECT_GE(n_grown, n_seeds / 2);
      EXPECT_GE(n_shrunk, n_seeds / 2);
    }

    /// A longer search sets PPR_TEST_SEEDS to a factor on the number of seeds.
    unsigned int scaled(const unsigned int n_seeds)
    {
      const char *const factor = std::getenv("PPR_TEST_SEEDS");
      return n_seeds * (factor == nullptr ? 1 : std::stoul(factor));
    }

    TEST(RandomPlans, OnP4est)
    {
      check_random_plans<2>(Partition::p4est, 0, scaled(24));
      check_random_plans<3>(Partition::p4est, 10000, scaled(4));
    }

    TEST(RandomPlans, OnSerialAndSharedMeshes)
    {
      check_random_plans<1>(Partition::shared, 20000, scaled(8));
      check_random_plans<2>(Partition::shared, 30000, scaled(16));
      check_random_plans<2>(Partition::shared_with_artificial_cells, 40000, scaled(8));
      check_random_plans<3>(Partition::shared, 50000, scaled(4));
    }
  } // namespace
} // namespace Tests
