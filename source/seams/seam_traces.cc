#include "seams/seam_traces.h"

#include "mesh/cell_batch.h"
#include "parallel/ghost_layer.h"
#include "tuning/fits.h"

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// This allows for a vector of floats.
    constexpr double float_round_off = 1e-7;

    /// The value and the gradient of one field at the corners of some cells, and how much those
    /// change other than across the seams. All functions are collective.
    class Traces
    {
    public:
      /// @param is_whole Whether to look at all cells, or only at those that touch a seam.
      Traces(const Mesh &mesh,
             const Values &values,
             const unsigned int n_components,
             const bool is_whole,
             Communicator &communicator,
             const Workers &workers)
        : mesh(mesh)
        , communicator(communicator)
        , n_components(n_components)
        , length(std::size_t(n_components) * (1 + mesh.spacedim))
        , slots(mesh.unsplit.n_cells, invalid_index)
        , allowed_jumps(n_components)
        , allowed_kinks(n_components)
      {
        std::vector<Index> cells;
        for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
          if (is_whole || mesh.touches_seam(cell))
            cells.push_back(cell);
        evaluate(cells, values, workers);
        import_ghosts(communicator);
        list_corners();
        measure_changes();
      }

      /// How far the @p map of the components from @p first on is from taking the field across a
      /// seam; up to 1 is near enough. If only a shift brings it that near, @p map gets that shift.
      double misfit(const unsigned int seam, const unsigned int first, Isometries::Map &map) const
      {
        const auto largest = [&](const std::vector<double> &of_components)
        {
          const auto begin = of_components.begin() + first;
          return *std::max_element(begin, begin + static_cast<std::ptrdiff_t>(map.shift.size())) +
                 std::numeric_limits<double>::min();
        };
        Jumps jumps = compare(seam, first, map);

        // A piecewise constant has no gradient that could tell a shift from a slope.
        const bool may_shift =
          std::none_of(mesh.types.begin(), mesh.types.end(),
                       [](const CellType &type) { return type.degree() == 0; });

        // A continuous field that is periodic has no jump at all, so even a small one is a shift.
        if (may_shift && (mesh.types[0].is_continuous ? jumps.of_values > 0.
                                                      : jumps.of_values > largest(allowed_jumps)))
        {
          map.shift = jumps.means;
          jumps = compare(seam, first, map);
        }
        if (!std::isfinite(jumps.of_values + jumps.of_gradients))
          return std::numeric_limits<double>::infinity();
        return std::max(jumps.of_values / largest(allowed_jumps),
                        jumps.of_gradients / largest(allowed_kinks));
      }

    private:
      /// A vertex of an owned cell, as one cell has it.
      struct Corner
      {
        /// The vertex before and after the split at borders.
        Index unsplit;
        Index vertex;
        Index cell;

        /// The values [component], and then the gradients [component][spacedim].
        const double *numbers;
      };

      /// Means over a seam: of the jumps of the values, of their norm, and of the norm of the jumps
      /// of the gradients away from borders.
      struct Jumps
      {
        std::vector<double> means;
        double of_values;
        double of_gradients;
      };

      double *numbers_at(const Index cell, const unsigned int v)
      {
        return &numbers[(std::size_t(slots[cell]) * mesh.vertices.stride + v) * length];
      }

      void evaluate(const std::vector<Index> &cells, const Values &values, const Workers &workers)
      {
        for (const Index cell : cells)
          slots[cell] = n_slots++;
        numbers.resize(std::size_t(n_slots) * mesh.vertices.stride * length);
        std::vector<CellPointTables> tables;
        for (const CellType &type : mesh.types)
          tables.emplace_back(type, type.linear.nodes);
        std::vector<LaneVector> buffers(workers.size(), LaneVector(mesh.vertices.stride * length));
        for_each_batch(mesh, &cells, workers,
                       [&](const unsigned int worker, CellBatch &batch)
                       {
                         const CellPointTables &corners = tables[batch.type_number];
                         const std::size_t n = corners.rule.size();
                         Lanes *const out = buffers[worker].data();
                         batch.map(corners);
                         batch.gradients(corners, values.data(), n_components,
                                         out + n_components * n);
                         corners.solution.values(batch.gather(values.data(), n_components), out,
                                                 n_components, batch.scratch);
                         // A degenerate corner has no gradient.
                         for (unsigned int l = 0; l < batch.n_cells; ++l)
                           for (std::size_t i = 0; i < n * length; ++i)
                             numbers_at(batch.cells[l], i % n)[i / n] =
                               std::isfinite(out[i][l]) ? out[i][l] : 0.;
                       });
      }

      void import_ghosts(Communicator &asking)
      {
        const std::size_t size = mesh.vertices.stride * length;
        ask_about_ghosts(
          mesh, asking,
          [&](const Index cell, Message &message)
          {
            message.write(slots[cell] != invalid_index);
            if (slots[cell] != invalid_index)
              message.write(numbers_at(cell, 0), size);
          },
          [&](const Index cell, Message &message)
          {
            if (!message.read<bool>())
              return;
            slots[cell] = n_slots++;
            numbers.resize(n_slots * size);
            message.read(numbers_at(cell, 0), size);
          });
      }

      void list_corners()
      {
        for (Index cell = 0; cell < slots.size(); ++cell)
          for (unsigned int v = 0;
               slots[cell] != invalid_index && v < mesh.type_of(cell).n_vertices(); ++v)
            if (const Index vertex = mesh.unsplit_vertex(cell, v); vertex < mesh.unsplit.first_copy)
              corners.push_back({vertex, mesh.vertices.of(cell)[v], cell, numbers_at(cell, v)});
        std::stable_sort(corners.begin(), corners.end(),
                         [](const Corner &a, const Corner &b) { return a.unsplit < b.unsplit; });
      }

      /// Calls visit(own, other) for each corner of an owned cell and each corner at its vertex
      /// that belongs to a cell with this motion.
      template <typename Visit>
      void for_each_pair(const Motion &motion, const Visit &visit) const
      {
        for (std::size_t begin = 0, end = 0; begin < corners.size(); begin = end)
        {
          while (end < corners.size() && corners[end].unsplit == corners[begin].unsplit)
            ++end;
          for (std::size_t j = begin; j < end; ++j)
            if (mesh.motion_of(corners[j].cell) == motion)
              for (std::size_t i = begin; i < end && corners[i].cell < mesh.n_owned_cells; ++i)
                visit(corners[i], corners[j]);
        }
      }

      void measure_changes()
      {
        constexpr double factor = Tuning::largest_jump_at_seams;
        const auto allow_kink = [&](const double *a, const double *b)
        {
          for (std::size_t c = 0, i = n_components; c < n_components; ++c)
          {
            double change = 0.;
            double size = 0.;
            for (unsigned int d = 0; d < mesh.spacedim; ++d, ++i)
            {
              change += (a[i] - b[i]) * (a[i] - b[i]);
              size += std::abs(a[i]);
            }
            allowed_kinks[c] =
              std::max(allowed_kinks[c], factor * std::sqrt(change) + float_round_off * size);
          }
        };
        for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
          for (unsigned int v = 0;
               slots[cell] != invalid_index && v < mesh.type_of(cell).n_vertices(); ++v)
            for (unsigned int w = 0; w < v; ++w)
              allow_kink(numbers_at(cell, v), numbers_at(cell, w));
        for_each_pair({},
                      [&](const Corner &own, const Corner &other)
                      {
                        for (unsigned int c = 0; c < n_components; ++c)
                          allowed_jumps[c] = std::max(
                            allowed_jumps[c], factor * std::abs(own.numbers[c] - other.numbers[c]) +
                                                float_round_off * std::abs(own.numbers[c]));
                        if (own.vertex == other.vertex)
                          allow_kink(own.numbers, other.numbers);
                      });
        for (unsigned int c = 0; c < n_components; ++c)
        {
          allowed_jumps[c] = communicator.max(allowed_jumps[c]);
          allowed_kinks[c] = communicator.max(allowed_kinks[c]);
        }
      }

      Jumps
      compare(const unsigned int seam, const unsigned int first, const Isometries::Map &map) const
      {
        const Isometries of_components{{map}};
        const Isometries of_space{{mesh.periodicity.maps[seam]}};
        const FieldMotion move_gradients = motion_of_gradients(of_components, of_space);
        const std::size_t n = map.shift.size();
        const std::size_t first_gradient = n_components + std::size_t(first) * mesh.spacedim;
        Jumps jumps{std::vector<double>(n), 0., 0.};
        double n_values = 0.;
        double n_gradients = 0.;
        std::vector<double> moved;
        const auto distance_to = [&](const double *own)
        {
          double square = 0.;
          for (std::size_t i = 0; i < moved.size(); ++i)
            square += (own[i] - moved[i]) * (own[i] - moved[i]);
          return std::sqrt(square);
        };
        for_each_pair(Motion::across(seam),
                      [&](const Corner &own, const Corner &image)
                      {
                        moved.assign(image.numbers + first, image.numbers + first + n);
                        of_components.move(Motion::across(0), moved.data());
                        for (std::size_t i = 0; i < n; ++i)
                          jumps.means[i] += own.numbers[first + i] - moved[i];
                        jumps.of_values += distance_to(own.numbers + first);
                        ++n_values;
                        if (own.vertex != image.vertex)
                          return;
                        moved.assign(image.numbers + first_gradient,
                                     image.numbers + first_gradient + n * mesh.spacedim);
                        move_gradients(Motion::across(0), moved.data());
                        jumps.of_gradients += distance_to(own.numbers + first_gradient);
                        ++n_gradients;
                      });
        n_values = std::max(communicator.sum(n_values), 1.);
        for (double &mean : jumps.means)
          mean = communicator.sum(mean) / n_values;
        jumps.of_values = communicator.sum(jumps.of_values) / n_values;
        jumps.of_gradients = communicator.sum(jumps.of_gradients);
        jumps.of_gradients /= std::max(communicator.sum(n_gradients), 1.);
        return jumps;
      }

      const Mesh &mesh;
      const Communicator &communicator;
      const unsigned int n_components;

      /// The numbers [slot][vertex][length] of each owned or ghost cell that has a slot.
      const std::size_t length;
      std::vector<Index> slots;
      Index n_slots = 0;
      std::vector<double> numbers;

      /// By rising vertex, and then by rising cell.
      std::vector<Corner> corners;

      /// For each component, the largest mean jumps of the value and of the gradient that a seam
      /// may have.
      std::vector<double> allowed_jumps;
      std::vector<double> allowed_kinks;
    };

    /// Collective. The maps of all fields across one seam, or none.
    std::vector<Isometries::Map> find_maps_across(const Mesh &mesh,
                                                  const unsigned int seam,
                                                  const std::vector<Traces> &fields,
                                                  const unsigned int n_components)
    {
      using Maps = std::vector<Isometries::Map>;
      const auto misfit_of = [&](const unsigned int first, Maps &maps)
      {
        double largest = 0.;
        for (std::size_t f = 0; f < fields.size(); ++f)
          largest = std::max(largest, fields[f].misfit(seam, first, maps[f]));
        return largest;
      };
      Isometries::Map rotation(mesh.spacedim);
      rotation.matrix = mesh.periodicity.maps[seam].matrix;

      Maps result(fields.size(), Isometries::Map(n_components));
      for (unsigned int first = 0; first < n_components;)
      {
        Maps best(fields.size(), Isometries::Map(1));
        double misfit = misfit_of(first, best);
        if (first + mesh.spacedim <= n_components && Isometries{{rotation}}.turns())
        {
          Maps unturned(fields.size(), Isometries::Map(mesh.spacedim));
          Maps turned(fields.size(), rotation);
          if (const double of_turned = misfit_of(first, turned);
              of_turned <= 1. && of_turned < misfit_of(first, unturned))
          {
            best = std::move(turned);
            misfit = of_turned;
          }
        }
        if (!(misfit <= 1.))
          return {};
        const unsigned int n = best[0].shift.size();
        for (std::size_t f = 0; f < fields.size(); ++f)
          for (unsigned int i = 0; i < n; ++i)
          {
            result[f].shift[first + i] = best[f].shift[i];
            std::copy_n(&best[f].matrix(i, 0), n, &result[f].matrix(first + i, first));
          }
        first += n;
      }
      return result;
    }
  } // namespace

  std::vector<std::vector<Isometries::Map>>
  find_maps_across_seams(const Mesh &mesh,
                         const std::vector<Values> &fields,
                         const unsigned int n_components,
                         const Communicator &communicator,
                         const Workers &workers)
  {
    Communicator asking(communicator.get());
    std::vector<std::vector<Isometries::Map>> maps(mesh.periodicity.maps.size());

    // The cells at the seams mostly change enough to explain the jumps, and are far fewer.
    for (const bool is_whole : {false, true})
    {
      std::vector<Traces> traces;
      traces.reserve(fields.size());
      for (const Values &values : fields)
        traces.emplace_back(mesh, values, n_components, is_whole, asking, workers);
      for (unsigned int seam = 0; seam < maps.size(); ++seam)
        if (maps[seam].empty())
          maps[seam] = find_maps_across(mesh, seam, traces, n_components);
      if (std::none_of(maps.begin(), maps.end(),
                       [](const auto &of_seam) { return of_seam.empty(); }))
        break;
    }
    return maps;
  }
} // namespace PPR::internal
