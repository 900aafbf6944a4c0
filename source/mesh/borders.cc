#include "mesh/borders.h"

#include "mesh/inward_steps.h"
#include "tuning/fits.h"

#include <algorithm>
#include <map>
#include <mutex>
#include <numeric>
#include <optional>

namespace PPR::internal
{
  namespace
  {
    /// Decides which cells at a vertex belong together.
    class StarDivider
    {
    public:
      StarDivider(const Mesh &mesh,
                  const RegionCriteria &criteria,
                  const std::optional<InwardSteps> &steps)
        : mesh(mesh)
        , criteria(criteria)
        , steps(steps)
        , probe(criteria.make_probe ? criteria.make_probe() : nullptr)
      {
      }

      /// The star's regions, or nothing if it is all one.
      std::vector<std::vector<Index>> divide(const Index new_vertex)
      {
        vertex = new_vertex;
        star = mesh.star(vertex);
        sample_coefficient(Tuning::probe_distance, near_vertex);
        scale = 0.;
        raise_scale(near_vertex);
        if (all_alike())
          return {};

        // Where the coefficient tends to zero, its values at the vertex are no scale.
        sample_coefficient(1., inside_cells);
        raise_scale(inside_cells);
        if (all_alike())
          return {};

        // Regions connect through faces: the like quadrants of a checkerboard do not.
        std::vector<unsigned int> region(star.size());
        std::iota(region.begin(), region.end(), 0U);
        for (unsigned int i = 0; i < star.size(); ++i)
          for (unsigned int j = 0; j < i; ++j)
            if (region[i] != region[j] && alike(i, j) &&
                (holds_face_of(mesh, star[i], star[j], false) ||
                 holds_face_of(mesh, star[j], star[i], false)))
            {
              const unsigned int kept = std::min(region[i], region[j]);
              const unsigned int merged = std::max(region[i], region[j]);
              std::replace(region.begin(), region.end(), merged, kept);
            }

        std::vector<std::vector<Index>> regions(star.size());
        for (unsigned int i = 0; i < star.size(); ++i)
          regions[region[i]].push_back(star[i]);
        regions.erase(std::remove(regions.begin(), regions.end(), std::vector<Index>()),
                      regions.end());
        if (regions.size() == 1)
          regions.clear();
        return regions;
      }

    private:
      /// At this fraction of a step from the vertex into each cell.
      void sample_coefficient(const double fraction, std::vector<double> &entries) const
      {
        entries.clear();
        if (!probe)
          return;
        Matrix rotation;
        for (const Index cell : star)
        {
          Coordinates at_vertex{};
          std::copy_n(mesh.vertices.position(vertex), mesh.spacedim, at_vertex.begin());
          Coordinates position = steps->into(cell, vertex);
          if (const Motion motion = mesh.motion_of(cell); !motion.is_identity())
          {
            mesh.periodicity.move(motion.inverse(), at_vertex.data());
            mesh.periodicity.turn(motion.inverse(), position.data());
            rotation = mesh.periodicity.matrix_of(motion);
          }
          else if (!rotation.empty())
            rotation = {};
          for (unsigned int d = 0; d < mesh.spacedim; ++d)
          {
            // Far from the origin a small step could vanish in round-off.
            const double way = position[d];
            const double least_step = std::min(std::abs(way), 1e-15 * std::abs(at_vertex[d]));
            position[d] =
              at_vertex[d] + std::copysign(std::max(fraction * std::abs(way), least_step), way);
          }
          probe(cell, position, rotation, entries);
        }
      }

      void raise_scale(const std::vector<double> &entries)
      {
        for (const double entry : entries)
          scale = std::max(scale, std::abs(entry));
      }

      bool alike(const std::size_t i, const std::size_t j) const
      {
        if (!criteria.labels.empty() && criteria.labels[star[i]] != criteria.labels[star[j]])
          return false;
        const std::size_t n = near_vertex.size() / star.size();
        for (std::size_t e = 0; e < n; ++e)
        {
          const double a = near_vertex[i * n + e];
          const double b = near_vertex[j * n + e];
          if (std::abs(a - b) > Tuning::least_jump *
                                  std::max({std::abs(a), std::abs(b), Tuning::least_entry * scale}))
            return false;
        }
        return true;
      }

      bool all_alike() const
      {
        for (std::size_t i = 1; i < star.size(); ++i)
          if (!alike(0, i))
            return false;
        return true;
      }

      const Mesh &mesh;
      const RegionCriteria &criteria;
      const std::optional<InwardSteps> &steps;
      const RegionCriteria::Probe probe;
      Index vertex = 0;
      ArrayView<const Index> star{};
      std::vector<double> near_vertex;
      std::vector<double> inside_cells;
      double scale = 0.;
    };

    using Divisions = std::map<Index, std::vector<std::vector<Index>>>;

    Divisions
    find_divisions(const Mesh &mesh, const RegionCriteria &criteria, const Workers &workers)
    {
      Divisions divisions;
      if (criteria.labels.empty() && !criteria.make_probe)
        return divisions;
      std::optional<InwardSteps> steps;
      if (criteria.make_probe)
        steps.emplace(mesh);
      std::mutex mutex;
      workers.for_chunks(mesh.n_owned_vertices, 2048,
                         [&](unsigned int, const Index begin, const Index end)
                         {
                           StarDivider divider(mesh, criteria, steps);
                           for (Index vertex = begin; vertex < end; ++vertex)
                             if (auto regions = divider.divide(vertex); !regions.empty())
                             {
                               const std::lock_guard<std::mutex> lock(mutex);
                               divisions[vertex] = std::move(regions);
                             }
                         });
      return divisions;
    }

    void forget_foreign_vertices(Mesh &mesh)
    {
      const Index n = mesh.n_owned_vertices;
      mesh.unsplit = {mesh.n_cells(),
                      mesh.vertices.size(),
                      n,
                      {},
                      {mesh.vertices.of(mesh.n_owned_cells), mesh.vertices.of(mesh.n_cells())}};
      std::replace_if(
        mesh.vertices.of(mesh.n_owned_cells), mesh.vertices.of(mesh.n_cells()),
        [n](const Index vertex) { return vertex >= n; }, invalid_index);
      mesh.vertices.resize(n);
      mesh.stars.starts.resize(n + 1);
      mesh.stars.cells.resize(mesh.stars.starts.back());
    }
  } // namespace

  Mesh split_at_borders(Mesh mesh, const RegionCriteria &criteria, const Workers &workers)
  {
    Assert(mesh.stage == Mesh::Stage::has_stars, dealii::ExcInternalError());
    const Divisions divisions = find_divisions(mesh, criteria, workers);
    forget_foreign_vertices(mesh);
    mesh.stage = Mesh::Stage::is_split;
    if (divisions.empty())
      return mesh;

    CellPoints &vertices = mesh.vertices;
    std::map<Index, const std::vector<Index> *> new_stars;
    for (const auto &[vertex, regions] : divisions)
    {
      vertices.flags[vertex] |= PointFlag::on_boundary;
      for (const std::vector<Index> &region : regions)
      {
        const Index old = vertex;
        const bool is_needed =
          std::any_of(region.begin(), region.end(),
                      [&](const Index cell)
                      {
                        const ArrayView<const Index> corners = mesh.vertices_of(cell);
                        return cell < mesh.n_owned_cells &&
                               std::find(corners.begin(), corners.end(), old) != corners.end();
                      });
        const Index part = !is_needed                  ? invalid_index
                           : new_stars.count(old) == 0 ? old
                                                       : vertices.size();
        for (const Index cell : region)
          std::replace(vertices.of(cell), vertices.of(cell) + mesh.type_of(cell).n_vertices(), old,
                       part);
        if (!is_needed)
          continue;

        if (part != old)
        {
          vertices.resize(part + 1);
          mesh.unsplit.originals.push_back(old);
          vertices.flags[part] = vertices.flags[old];
          std::copy_n(vertices.position(old), mesh.spacedim, vertices.position(part));
        }
        new_stars[part] = &region;
        for (const Index cell : mesh.star(old))
          if (std::find(region.begin(), region.end(), cell) == region.end())
            mesh.stars.cells_across[part].push_back(cell);
      }
    }

    TransientArray<Index> starts = {0};
    TransientArray<Index> cells;
    starts.reserve(vertices.size() + 1);
    cells.reserve(mesh.stars.cells.size());
    auto changed = new_stars.begin();
    for (Index vertex = 0; vertex < vertices.size(); ++vertex)
    {
      if (changed != new_stars.end() && changed->first == vertex)
      {
        cells.insert(cells.end(), changed->second->begin(), changed->second->end());
        ++changed;
      }
      else
        cells.insert(cells.end(), mesh.star(vertex).begin(), mesh.star(vertex).end());
      starts.push_back(cells.size());
    }
    mesh.stars.starts = std::move(starts);
    mesh.stars.cells = std::move(cells);
    mesh.n_owned_vertices = vertices.size();
    return mesh;
  }
} // namespace PPR::internal
