#include "plan/plan_fields.h"

#include "base/instantiate.h"
#include "seams/seams.h"
#include "travel/moved_fields.h"
#include "tuning/plans.h"

namespace PPR::internal
{
  namespace
  {
    template <int dim, int spacedim>
    TravelMesh make_travel_mesh(const PlanMesh<dim, spacedim> &mesh,
                                const std::vector<CellLimits> &limits,
                                const double distance)
    {
      TravelMesh result{
        distance,
        {},
        find_seams(mesh.triangulation, periodic_faces(mesh.triangulation), mesh.communicator)
          .periodicity,
        mesh.communicator};
      for (std::size_t i = 0; i < limits.size(); ++i)
        result.cells.push_back({extent_of(mesh.cells[i]->bounding_box()), mesh.leaves[i].diameter,
                                limits[i].direction, limits[i].refinements_left});
      return result;
    }

    /// Collective. Whether some solution misses its tolerance, now or once the required coarsening
    /// is done. Otherwise a mesh is only coarsened.
    bool needs_refinement(const std::vector<MeshModel> &alone,
                          const std::vector<double> &tolerances,
                          const Communicator &communicator)
    {
      for (std::size_t s = 0; s < alone.size(); ++s)
        if (tolerances[s] < 1. || predict_mesh(alone[s], {}, communicator).squared_errors[0] >
                                    tolerances[s] * tolerances[s] * (1. + 1e-9))
          return true;
      return false;
    }

    /// The model in which only @p min_level keeps cells from being merged. Cells that stay finer
    /// than they need be, such as triangles, lower the present error, but do not move along with
    /// it. Cells without DoFs stay, since a parent that takes after one would seem to lose nothing.
    template <int dim, int spacedim>
    MeshModel without_ties(const PlanMesh<dim, spacedim> &mesh,
                           FieldModel cells,
                           const unsigned int min_level)
    {
      for (std::size_t i = 0; i < cells.size(); ++i)
        cells[i].coarsenings_left =
          cells[i].degree > 0 ? std::max<unsigned int>(mesh.leaves[i].level, min_level) - min_level
                              : 0;
      return mesh.with_families({std::move(cells)});
    }

    /// Collective. Takes from each cell the error that a coarser neighbor causes by its hanging
    /// nodes. That belongs to the mesh. If it moved, each plan would widen the fine cells of the
    /// last.
    template <int dim, int spacedim>
    FieldModel without_hanging_errors(const PlanMesh<dim, spacedim> &mesh, FieldModel cells)
    {
      const std::vector<double> errors =
        mesh.with_ghosts([&](const std::size_t i) { return cells[i].squared_error; });
      for (std::size_t i = 0; i < cells.size(); ++i)
      {
        const auto &cell = mesh.cells[i];
        double largest = 0.;
        for (const unsigned int f : cell->face_indices())
          if (!cell->at_boundary(f) || cell->has_periodic_neighbor(f))
            if (const auto neighbor = cell->neighbor_or_periodic_neighbor(f);
                neighbor->level() < cell->level() && neighbor->is_active())
              largest = std::max(largest, errors[neighbor->active_cell_index()]);
        cells[i].squared_error = std::max(
          cells[i].squared_error - std::ldexp(Tuning::part_at_hanging_nodes * largest, -dim), 0.);
      }
      return cells;
    }

    /// Collective. Adds the fields of a solution on its way. The solution itself is the last field
    /// so far. Returns the threshold at which it meets its aim.
    ///
    /// A moved field has each feature in all places that it may reach, so its error is larger than
    /// the solution's will ever be. Its aim is therefore what that threshold leaves of it.
    template <int dim, int spacedim>
    ThresholdIndex add_moved_fields(const PlanMesh<dim, spacedim> &mesh,
                                    const TravelMesh &travel_mesh,
                                    const unsigned int min_level,
                                    PlannedFields &planned)
    {
      const ErrorAim own_aim = planned.aims.back();
      const auto [solution, own_scale] = planned.scales.of_fields.back();
      const MeshModel own = without_ties(mesh, planned.model.fields.back(), min_level);
      const Thresholds even = find_even_thresholds(own, own_aim, mesh.communicator);
      const double own_error = predict_mesh(own, even, mesh.communicator).squared_errors[0];
      const ThresholdIndex index = std::max(even.refinement, lowest_threshold + 1);

      for (FieldModel &field : move_field(without_hanging_errors(mesh, planned.model.fields.back()),
                                          threshold_of(index), travel_mesh))
      {
        MeshModel moved{{std::move(field)}, planned.model.family_sizes};
        // The margin keeps round-off from deciding whether the same threshold meets this aim.
        const double error =
          (1. + 1e-6) * predict_mesh(moved, {index, index}, mesh.communicator).squared_errors[0];
        ErrorAim &aim = planned.aims.emplace_back(own_aim);
        aim.is_moved = true;
        aim.scale(error > 0. ? error / own_aim.squared_error : 0.);
        planned.scales.of_fields.emplace_back(
          solution, error > 0. ? own_scale * std::sqrt(own_error / error) : 0.);
        planned.model.fields.push_back(std::move(moved.fields[0]));
      }
      return index;
    }

    /// Scales the fields of each solution so that its own threshold becomes the lowest of all.
    void level_thresholds(const std::vector<ThresholdIndex> &own, PlannedFields &planned)
    {
      const ThresholdIndex lowest = *std::min_element(own.begin(), own.end());
      for (std::size_t f = 0; f < planned.aims.size(); ++f)
      {
        auto &[solution, scale] = planned.scales.of_fields[f];
        const double factor = std::exp2(1. * (lowest - own[solution]) / thresholds_per_octave);
        for (CellModel &cell : planned.model.fields[f])
          cell.squared_error *= factor;
        planned.aims[f].scale(factor);
        scale /= std::sqrt(factor);
      }
    }
  } // namespace

  std::vector<double> ErrorScales::to_errors(const std::vector<double> &squared_errors) const
  {
    AssertDimension(squared_errors.size(), of_fields.size());
    std::vector<double> errors(of_fields.back().first + 1, 0.);
    for (std::size_t f = 0; f < of_fields.size(); ++f)
    {
      const auto [solution, scale] = of_fields[f];
      errors[solution] = std::max(errors[solution], scale * std::sqrt(squared_errors[f]));
    }
    return errors;
  }

  template <int dim, int spacedim>
  PlannedFields plan_fields(const PlanMesh<dim, spacedim> &mesh,
                            const PlanModels &models,
                            const std::vector<double> &tolerances,
                            const PlanLimits &limits)
  {
    const Communicator &communicator = mesh.communicator;
    std::vector<MeshModel> alone;
    std::vector<double> relative_tolerances;
    for (std::size_t s = 0; s < tolerances.size(); ++s)
    {
      alone.push_back(mesh.with_families({models.solutions[s].cells}));
      relative_tolerances.push_back(std::min(tolerances[s] / models.solutions[s].estimate, 1e50));
    }

    PlannedFields planned;
    planned.is_in_time = limits.travel > 0.;
    planned.model.family_sizes = alone[0].family_sizes;
    const bool refines =
      planned.is_in_time || needs_refinement(alone, relative_tolerances, communicator);
    const std::optional<TravelMesh> travel_mesh =
      planned.is_in_time ? std::optional(make_travel_mesh(mesh, models.limits, limits.travel))
                         : std::nullopt;

    std::vector<ThresholdIndex> own_thresholds(alone.size(), 0);
    bool has_suspects = false;
    for (std::size_t s = 0; s < alone.size(); ++s)
    {
      const PlanModels::Solution &solution = models.solutions[s];
      const ErrorAim aim = find_aim(alone[s], relative_tolerances[s], refines, communicator);
      planned.is_limited_by_level = planned.is_limited_by_level || aim.is_limited_by_level;
      planned.has_infinite_energy = planned.has_infinite_energy ||
                                    (aim.is_limited_by_level && solution.infinite_energy.is_found);
      has_suspects =
        has_suspects || (solution.infinite_energy.is_suspected && relative_tolerances[s] < 1.);

      planned.model.fields.push_back(solution.cells);
      planned.aims.push_back(aim);
      planned.scales.of_fields.emplace_back(s, solution.estimate);
      if (travel_mesh)
        own_thresholds[s] = add_moved_fields(mesh, *travel_mesh, limits.min_level, planned);
      else if (alone.size() > 1)
        own_thresholds[s] = find_even_thresholds(alone[s], aim, communicator).refinement;
    }
    level_thresholds(own_thresholds, planned);

    Thresholds &thresholds = planned.thresholds;
    thresholds =
      choose_thresholds(planned.model, planned.aims, refines, limits.max_cells, communicator);

    // Until a suspect point is cleared, smaller errors wait. Their cells would be in vain. In time
    // they cannot wait, since the next solve is that of another step.
    if (has_suspects && !thresholds.is_limited_by_cells && !planned.is_in_time)
    {
      thresholds.is_intermediate = true;
      thresholds.refinement =
        find_lowest_threshold(thresholds.refinement, highest_threshold,
                              [](const ThresholdIndex index)
                              { return threshold_of(index) > Tuning::least_part_of_estimate; });
    }
    planned.is_one_step =
      planned.is_in_time &&
      restrict_to_one_step(planned.model, thresholds, planned.aims, limits.max_cells, communicator);
    thresholds.is_limited_by_cells = thresholds.is_limited_by_cells || models.lacks_required_levels;
    planned.outcome = predict_mesh(planned.model, thresholds, communicator);
    return planned;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template PlannedFields plan_fields(const PlanMesh<dim, spacedim> &, const PlanModels &,          \
                                     const std::vector<double> &, const PlanLimits &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
