#include "bound/majorant.h"

#include "bound/lifting.h"
#include "flux/equilibration.h"

#include <numeric>
#include <optional>

namespace PPR::internal
{
  namespace
  {
    /// The part of a cell's share to which the data are integrated. What that leaves is in the
    /// bound, so this number trades time against sharpness.
    constexpr double quadrature_tolerance = 0.05;

    /// Large cells are cut until the domain has about this many pieces, so that a narrow peak on a
    /// coarse mesh is seen.
    constexpr double least_number_of_pieces = 499.;

    /// A term that is only estimated may be at most this part of the bound.
    constexpr double largest_estimated_part = 0.25;

    class Majorant
    {
    public:
      /// Collective. It samples the data, and prepares a first flux.
      explicit Majorant(const MajorantInput &input)
        : input(input)
        , n_cells(input.solution.n_cells())
        , cells(make_cells())
        , depths(find_depths())
        , data(*cells, input.faces, depths, input.equation)
        , equilibration(std::in_place, input.faces, *cells, input.communicator, input.workers)
      {
        on_all_ranks(
          [&]()
          {
            for (Index cell = 0; cell < n_cells; ++cell)
              data.integrate(cell, HUGE_VAL);
            cells->prepare(std::vector<bool>(n_cells, true), data.sources);
          });
        set_tolerances();
      }

      Values run(const CellFluxes::Observer &observer) &&
      {
        std::vector<bool> has_changed(n_cells);
        on_all_ranks(
          [&]()
          {
            for (Index cell = 0; cell < n_cells; ++cell)
              if (data.cells[cell].leaf_error > data_tolerance(cell))
              {
                data.integrate(cell, data_tolerance(cell));
                has_changed[cell] = true;
              }
          });
        std::vector<std::vector<Index>> parts(equilibration->get_drain().n_floating_parts);
        for (Index cell = 0; cell < n_cells; ++cell)
          if (const Index part = equilibration->get_drain().floating_parts[cell];
              part != invalid_index)
            parts[part].push_back(cell);
        std::vector<double> of_means(n_cells);
        for (const std::vector<Index> &part : parts)
          level(part, has_changed, of_means);
        on_all_ranks([&]() { cells->prepare(has_changed, data.sources); });

        Values squares = bound_residual(observer);
        const double norm = std::sqrt(sum([&](const Index cell) { return squares[cell]; }));
        const double factor = norm > 0. ? std::pow(1. + left_over / norm, 2) : 1.;
        for (Index cell = 0; cell < n_cells; ++cell)
          squares[cell] = factor * squares[cell] + of_means[cell];
        add_lifting(squares);
        check_cells();
        check_continuity(std::sqrt(sum([&](const Index cell) { return squares[cell]; })));
        return squares;
      }

    private:
      void on_all_ranks(const std::function<void()> &work) const
      {
        input.communicator.run_and_throw_on_all_ranks(work);
      }

      /// Collective. Over the cells of all ranks.
      template <typename Function>
      double sum(const Function &function) const
      {
        double result = 0.;
        for (Index cell = 0; cell < n_cells; ++cell)
          result += function(cell);
        return input.communicator.sum(result);
      }

      std::unique_ptr<CellFluxes> make_cells() const
      {
        std::unique_ptr<CellFluxes> result;
        on_all_ranks([&]()
                     { result = std::make_unique<CellFluxes>(input.solution, input.workers); });
        return result;
      }

      std::vector<unsigned int> find_depths() const
      {
        const double largest =
          sum([&](const Index cell) { return cells->cells[cell].volume; }) / least_number_of_pieces;
        std::vector<unsigned int> result(n_cells);
        for (Index cell = 0; cell < n_cells; ++cell)
          for (double volume = cells->cells[cell].volume; volume > largest; ++result[cell])
            volume /= 1U << input.solution.mesh.dim;
        return result;
      }

      /// The flux that only averages tells about how large the error is.
      void set_tolerances()
      {
        const auto round_off_on = [&](const Index cell)
        { return 1e-12 * input.largest_value * std::sqrt(cells->cells[cell].largest_coefficient); };
        noise = std::sqrt(sum([&](const Index cell) { return std::pow(round_off_on(cell), 2); }));

        tolerances = equilibration->energies(equilibration->average(data.fluxes));
        first_energy = sum([&](const Index cell) { return tolerances[cell]; });
        mean_energy = first_energy / sum([](Index) { return 1.; });
        for (Index cell = 0; cell < n_cells; ++cell)
          tolerances[cell] =
            quadrature_tolerance * std::sqrt(std::max(tolerances[cell], mean_energy)) +
            round_off_on(cell);
      }

      double data_tolerance(const Index cell) const
      {
        return tolerances[cell] / std::sqrt(cells->cells[cell].largest_inverse());
      }

      /// Collective. No flux can balance a floating @p part unless its data add up to zero. Where
      /// they depend on u, Newton's method finds a constant s for which they do at u_h + s. That
      /// function has the same gradient, so its bound holds for u_h. What is left is the error of
      /// the quadrature, and is taken from the source evenly.
      ///
      /// @param energies Gets the energy that a linear reaction gives to s.
      void level(const std::vector<Index> &part,
                 std::vector<bool> &has_changed,
                 std::vector<double> &energies)
      {
        const auto sum_of = [&](const auto &function)
        {
          double result = 0.;
          for (const Index cell : part)
            result += function(cell);
          return input.communicator.sum(result);
        };
        const auto total = [&]()
        { return sum_of([&](const Index cell) { return data.cells[cell].total; }); };

        // No path within the part has more resistance than all its cells in a row.
        const double root_of_resistance =
          std::sqrt(sum_of([&](const Index cell) { return cells->cells[cell].largest_inverse(); }));
        const double negligible = (1e-4 * std::sqrt(first_energy) + noise) / root_of_resistance;

        // From far below, a fourth power makes the first step overshoot and the others creep back.
        constexpr unsigned int most_steps = 60;
        const double first_total = total();
        double excess = first_total;
        double shift = 0.;
        for (unsigned int step = 0; step < most_steps; ++step)
        {
          const double reaction =
            sum_of([&](const Index cell) { return data.cells[cell].reaction; });
          shift += reaction > 0. ? excess / reaction : 0.;
          if (reaction == 0. || std::abs(excess) <= negligible)
            break;
          on_all_ranks(
            [&]()
            {
              for (const Index cell : part)
              {
                data.integrate(cell, data_tolerance(cell), shift);
                has_changed[cell] = true;
              }
            });
          excess = total();
        }

        input.gaps.add_if(
          std::abs(excess) >
            negligible + sum_of([&](const Index cell) { return data.cells[cell].uncertainty; }),
          Gap::unbalanced_data);
        if (shift != 0.)
          left_over += std::abs(excess) * root_of_resistance;
        const double volume = sum_of([&](const Index cell) { return cells->cells[cell].volume; });
        for (const Index cell : part)
        {
          data.sources[cell][0] -= excess * cells->cells[cell].volume / volume;
          energies[cell] = std::abs(shift * first_total) * cells->cells[cell].volume / volume;
        }
      }

      /// Collective. The squares of numbers e_K with R(v) <= sum of e_K |A^(1/2) grad v| on K.
      Values bound_residual(const CellFluxes::Observer &observer)
      {
        FaceVector fluxes = equilibration->average(data.fluxes);
        equilibration->equilibrate(data.sources, fluxes);
        jump_weights = equilibration->get_weights();
        equilibration.reset();
        std::vector<CellFluxes::Square> distances;
        on_all_ranks(
          [&]()
          {
            distances = cells->measure(input.faces, fluxes, data.sources, data.fine_fluxes, depths,
                                       mean_energy, observer);
          });

        // This makes room for the lifting.
        cells->targets = CellRows();
        data.sources = CellRows();

        Values squares(n_cells);
        for (Index cell = 0; cell < n_cells; ++cell)
          squares[cell] = std::pow(std::sqrt(distances[cell].value + distances[cell].doubt) +
                                     std::sqrt(cells->cells[cell].largest_inverse()) *
                                       data.cells[cell].oscillation,
                                   2);
        input.gaps.add_if(sum([&](const Index cell) { return distances[cell].doubt; }) >
                            largest_estimated_part *
                                sum([&](const Index cell) { return squares[cell]; }) +
                              noise * noise,
                          Gap::rough_coefficient);
        return squares;
      }

      /// Collective.
      void add_lifting(Values &squares)
      {
        const Lifting lifting = lift_boundary_values(
          {*cells, input.faces, input.constraints, data, input.equation, depths, tolerances,
           input.largest_value, input.communicator, input.workers, input.gaps});
        for (Index cell = 0; cell < n_cells; ++cell)
          squares[cell] += std::pow(lifting.cells[cell].norm + lifting.cells[cell].remainder, 2) +
                           2 * lifting.cells[cell].coupling;

        const double bound = std::sqrt(sum([&](const Index cell) { return squares[cell]; }));
        const double remainder = std::sqrt(
          sum([&](const Index cell) { return std::pow(lifting.cells[cell].remainder, 2); }));
        input.gaps.add_if(input.solution.mesh.dim == 3 &&
                            remainder > largest_estimated_part * bound + 100 * noise,
                          Gap::rough_boundary_values);
        input.gaps.add_if(is_significant(lifting.jumps, bound), Gap::discontinuous_boundary_values);
      }

      void check_cells() const
      {
        for (Index cell = 0; cell < n_cells; ++cell)
        {
          const CellFluxes::Cell &of_cell = cells->cells[cell];
          input.gaps.add_if(of_cell.is_curved, Gap::curved_cell);
          input.gaps.add_if(of_cell.is_degenerate, Gap::degenerate_cell);
          input.gaps.add_if(!of_cell.has_symmetric_coefficient, Gap::asymmetric_coefficient);
          input.gaps.add_if(!data.cells[cell].is_resolved, Gap::rough_data);
        }
      }

      /// Collective. The energy of jumps adds to the square of the error, so those that pass
      /// change at most its eighth digit.
      bool is_significant(const FaceVector &jumps, const double bound) const
      {
        double energy = 0.;
        for (std::size_t i = 0; i < input.faces.n_owned_modes; ++i)
          energy += jump_weights[i] * jumps[i] * jumps[i];
        return std::sqrt(input.communicator.sum(energy)) > 1e-4 * bound + noise;
      }

      /// Collective. The proof needs a solution that is continuous, on cells that fit together.
      void check_continuity(const double bound) const
      {
        const FaceMesh &faces = input.faces;
        FaceVector of_solution(faces.n_modes);
        FaceVector of_positions(faces.n_modes);
        std::vector<std::optional<LaneMatrix>> traces_of(input.solution.tables.size());
        CellSampler sampler(input.solution);
        std::vector<double> nodal;
        std::vector<double> traces;
        double extent = 0.;
        for (Index cell = 0; cell < n_cells; ++cell)
        {
          const FluxTables &tables = input.solution.tables_of(cell);
          std::optional<LaneMatrix> &matrix = traces_of[input.solution.mesh.cell_types[cell]];
          if (!matrix)
            matrix = tables.traces_of(tables.field_basis());
          sampler.reinit(cell);
          nodal.resize(sampler.nodal.size());
          traces.resize(tables.element.n_traces);
          for (FaceVector *const jumps : {&of_solution, &of_positions})
          {
            for (unsigned int node = 0; node < nodal.size(); ++node)
            {
              const double *const x = &sampler.nodal.position(node, 0);
              nodal[node] = jumps == &of_solution
                              ? sampler.nodal.value(node)
                              : std::inner_product(x, x + 3, generic_direction.begin(), 0.);
              extent = std::max({extent, std::abs(x[0]), std::abs(x[1]), std::abs(x[2])});
            }
            matrix->multiply(nodal.data(), traces.data());
            faces.scatter(cell, traces.data(), *jumps);
          }
        }
        faces.sum(of_solution);
        faces.sum(of_positions);

        const double round_off = 1e-12 * input.communicator.max(extent);
        for (const FaceMesh::Face &face : faces.faces)
        {
          of_solution[face.first_mode] -= face.offset;
          for (std::size_t i = face.first_mode; i < face.first_mode + face.n_modes; ++i)
          {
            of_solution[i] = face.n_sides > 1 ? of_solution[i] : 0.;
            input.gaps.add_if(face.kind == FaceList::Kind::inner &&
                                std::abs(of_positions[i]) > round_off,
                              Gap::displaced_vertex);
          }
        }
        input.gaps.add_if(is_significant(of_solution, bound), Gap::discontinuous_solution);
      }

      const MajorantInput &input;
      const Index n_cells;
      const std::unique_ptr<CellFluxes> cells;
      const std::vector<unsigned int> depths;
      DataTerms data;

      /// It makes room for the lifting, and leaves only its weights.
      std::optional<Equilibration> equilibration;
      FaceVector jump_weights;

      /// The energy of the first flux, and its mean over the cells.
      double first_energy = 0.;
      double mean_energy = 0.;

      /// A bound on the norm of the residual that level() takes from the sources after a shift.
      double left_over = 0.;

      /// The energy norm of the round-off in u_h, with a margin.
      double noise = 0.;

      /// For each cell, the energy norm to which its terms are integrated.
      std::vector<double> tolerances;
    };
  } // namespace

  Values square_majorant(const MajorantInput &input, const CellFluxes::Observer &observer)
  {
    return Majorant(input).run(observer);
  }
} // namespace PPR::internal
