#include "flux/equilibration.h"

#include <algorithm>
#include <numeric>

namespace PPR::internal
{
  namespace
  {
    unsigned int most_traces(const ScalarSolution &solution)
    {
      unsigned int most = 1;
      for (const auto &tables : solution.tables)
        most = std::max(most, tables ? tables->element.n_traces : 0);
      return most;
    }

    /// x += factor * y
    void add_multiple(double *x, const double factor, const double *y, const std::size_t n)
    {
      for (std::size_t i = 0; i < n; ++i)
        x[i] += factor * y[i];
    }
  } // namespace

  Equilibration::Equilibration(const FaceMesh &mesh,
                               const CellFluxes &cells,
                               Communicator &communicator,
                               const Workers &workers)
    : mesh(mesh)
    , cells(cells)
    , communicator(communicator)
    , workers(workers)
    , row_length(most_traces(cells.solution))
    , weights(sum_diagonals())
    , conductances(find_conductances())
    , stars(mesh, conductances, communicator, workers)
    , drain(mesh, conductances, cells.centres, communicator)
  {
  }

  FaceVector Equilibration::sum_diagonals() const
  {
    FaceVector sums(mesh.n_modes);
    std::vector<double> diagonal;
    for (Index cell = 0; cell < mesh.list.n_owned; ++cell)
    {
      diagonal = cells.diagonal_of(cell);
      for (double &entry : diagonal)
        entry *= cells.cells[cell].scale;
      mesh.scatter_squares(cell, diagonal.data(), sums);
    }
    mesh.sum(sums);
    for (double &sum : sums)
      sum = 1. / sum;
    return sums;
  }

  std::vector<double> Equilibration::find_conductances() const
  {
    std::vector<double> result;
    result.reserve(mesh.links.size());
    for (const FaceMesh::Link &link : mesh.links)
    {
      const double *weight = &weights[mesh.faces[link.face].first_mode];
      double resistance = 0.;
      for (const double unit : mesh.unit_flow(link))
        resistance += unit * unit / *weight++;
      result.push_back(1. / resistance);
    }
    return result;
  }

  FaceVector Equilibration::average(const FaceVector &given) const
  {
    // The master counts by its part of the first diagonal entry, and the other sides together by
    // the rest. So the side that conducts worse has its way.
    FaceVector master_shares(mesh.n_modes);
    for (const FaceMesh::Face &face : mesh.faces)
      if (const FaceList::Side &master = mesh.list.sides[face.first_side];
          master.cell < mesh.list.n_owned)
        master_shares[face.first_mode] =
          cells.cells[master.cell].scale * weights[face.first_mode] *
          cells.diagonal_of(
            master.cell)[std::size_t(master.face) *
                         cells.solution.tables_of(master.cell).face_rule.basis.size()];
    mesh.sum(master_shares);

    FaceVector fluxes = given;
    std::vector<double> traces(row_length);
    for (Index cell = 0; cell < mesh.list.n_owned; ++cell)
    {
      const FluxTables &tables = cells.solution.tables_of(cell);
      const std::size_t n = tables.face_rule.basis.size();
      for (unsigned int f = 0; f < tables.faces.size(); ++f)
      {
        const FaceMesh::Face &face = mesh.face_of(cell, f);
        const double share = master_shares[face.first_mode];
        const double part = mesh.signed_part(cell, f);
        const double factor = face.kind == FaceList::Kind::natural ? 0.
                              : part > 0.                          ? share
                                                                   : (share - 1.) / part;
        for (std::size_t i = f * n; i < (f + 1) * n; ++i)
          traces[i] = factor * cells.targets[cell][i];
      }
      mesh.scatter(cell, traces.data(), fluxes);
    }
    mesh.sum(fluxes);
    return fluxes;
  }

  void Equilibration::apply(const FaceVector &fluxes,
                            FaceVector &product,
                            std::vector<double> *cell_energies) const
  {
    // The threads multiply a batch of cells, and one then adds the results in a fixed order.
    constexpr std::size_t numbers_per_chunk = 8192;
    const std::size_t chunk_size = 1 + numbers_per_chunk / row_length;
    const std::size_t batch_size = chunk_size * (workers.size() > 1 ? 8 * workers.size() : 1);
    std::vector<double> results(std::min(batch_size, cells.order.size()) * row_length);
    product.assign(mesh.n_modes, 0.);
    for (std::size_t first = 0; first < cells.order.size(); first += batch_size)
    {
      const auto multiply = [&](unsigned int, const std::size_t begin, const std::size_t end)
      {
        std::vector<double> traces(row_length);
        for (std::size_t i = begin; i < end; ++i)
        {
          const Index cell = cells.order[first + i];
          const std::size_t n = cells.diagonal_of(cell).size();
          double *const result = &results[i * row_length];
          mesh.gather(cell, fluxes, traces.data());
          if (cell_energies != nullptr)
            add_multiple(traces.data(), -1., cells.targets[cell], n);
          cells.apply(cell, traces.data(), result);
          if (cell_energies != nullptr)
            (*cell_energies)[cell] =
              cells.cells[cell].least_energy +
              std::abs(std::inner_product(result, result + n, traces.data(), 0.));
        }
      };
      const std::size_t size = std::min(batch_size, cells.order.size() - first);
      workers.for_chunks(size, chunk_size, multiply);
      for (std::size_t i = 0; i < size; ++i)
        mesh.scatter(cells.order[first + i], &results[i * row_length], product);
    }
    mesh.sum(product);
  }

  std::vector<double> Equilibration::energies(const FaceVector &fluxes) const
  {
    std::vector<double> result(mesh.list.n_owned);
    FaceVector unused;
    apply(fluxes, unused, &result);
    return result;
  }

  void Equilibration::precondition(const FaceVector &residual, FaceVector &correction) const
  {
    std::vector<double> forces(mesh.links.size());
    for (std::size_t l = 0; l < forces.size(); ++l)
    {
      const ArrayView<const double> unit = mesh.unit_flow(mesh.links[l]);
      forces[l] = std::inner_product(unit.begin(), unit.end(),
                                     &residual[mesh.faces[mesh.links[l].face].first_mode], 0.);
    }

    // Jacobi's method for the fluxes that move no mass: P W P^T, where P = 1 - U^T L takes the
    // flows along the links out, with the inflows L and the unit flows U.
    correction.assign(mesh.n_modes, 0.);
    for (const FaceMesh::Face &face : mesh.faces)
    {
      if (!face.is_free || face.first_mode >= mesh.n_owned_modes)
        continue;
      const double *const in = &residual[face.first_mode];
      const double *const weight = &weights[face.first_mode];
      double *const out = &correction[face.first_mode];
      if (face.pattern == invalid_index)
      {
        for (unsigned int j = 1; j < face.n_modes; ++j)
          out[j] = weight[j] * in[j];
        continue;
      }
      const auto remove = [&](const Matrix &tests, const Matrix &parts)
      {
        for (unsigned int s = 0; s < tests.n_rows(); ++s)
          add_multiple(out, -std::inner_product(out, out + face.n_modes, &tests(s, 0), 0.),
                       &parts(s, 0), face.n_modes);
      };
      const FaceMesh::Pattern &pattern = mesh.patterns[face.pattern];
      std::copy_n(in, face.n_modes, out);
      remove(pattern.unit_flows, pattern.inflows);
      std::transform(out, out + face.n_modes, weight, out, std::multiplies<>());
      remove(pattern.inflows, pattern.unit_flows);
    }

    // In 3D the cycle around an edge lies in the stars of both its ends.
    std::vector<double> flows = stars.circulate(forces);
    for (double &flow : flows)
      flow /= mesh.list.dim - 1;
    mesh.add_flows(flows, correction);
    mesh.sum(correction);
  }

  double Equilibration::dot(const FaceVector &left, const FaceVector &right) const
  {
    return communicator.sum(
      std::transform_reduce(left.data(), left.data() + mesh.n_owned_modes, right.data(), 0.));
  }

  void Equilibration::add_flows(const std::vector<double> &flows, FaceVector &fluxes) const
  {
    FaceVector change(mesh.n_modes);
    mesh.add_flows(flows, change);
    mesh.sum(change);
    add_multiple(fluxes.data(), 1., change.data(), change.size());
  }

  void Equilibration::balance_stars(FaceVector &fluxes) const
  {
    const unsigned int n_vertices = 1U << mesh.list.dim;
    std::vector<double> loads(n_vertices * mesh.list.cells.size());
    std::vector<double> traces(row_length);
    for (Index cell = 0; cell < mesh.list.n_owned; ++cell)
    {
      std::array<double, 8> inflows{};
      mesh.gather(cell, fluxes, traces.data());
      cells.solution.tables_of(cell).trace_moments.multiply(traces.data(), inflows.data());
      for (unsigned int v = 0; v < n_vertices; ++v)
        loads[v * mesh.list.cells.size() + cell] =
          -cells.loads[std::size_t(cell) * n_vertices + v] - inflows[v];
    }
    add_flows(stars.balance(std::move(loads)), fluxes);
  }

  void Equilibration::drain_cells(const CellRows &sources, FaceVector &fluxes) const
  {
    std::vector<double> amounts(mesh.list.n_owned);
    std::vector<double> traces(row_length);
    for (Index cell = 0; cell < mesh.list.n_owned; ++cell)
    {
      const FluxElement &element = cells.solution.tables_of(cell).element;
      mesh.gather(cell, fluxes, traces.data());
      amounts[cell] = -sources[cell][0];
      for (unsigned int i = 0; i < element.n_traces; i += element.face_basis.size())
        amounts[cell] -= traces[i];
    }
    add_flows(drain.carry(std::move(amounts)), fluxes);
  }

  void Equilibration::minimize(FaceVector &fluxes) const
  {
    // They stop when this many steps together have gained less than this part of the energy.
    constexpr std::size_t n_last_steps = 3;
    constexpr double least_gain = 2e-3;
    constexpr std::size_t most_steps = 100;

    // Below this part of the energy a correction is the round-off of the stars.
    constexpr double round_off = 1e-9;

    std::vector<double> cell_energies(mesh.list.n_owned);
    FaceVector gradient;
    apply(fluxes, gradient, &cell_energies);
    std::vector<double> history = {
      communicator.sum(std::accumulate(cell_energies.begin(), cell_energies.end(), 0.))};

    FaceVector direction(mesh.n_modes);
    FaceVector scratch;
    for (double previous = HUGE_VAL; history.size() <= most_steps;)
    {
      const double energy = history.back();
      if (history.size() > n_last_steps &&
          history.end()[-1 - n_last_steps] - energy < least_gain * energy)
        break;
      precondition(gradient, scratch);
      const double slope = dot(gradient, scratch);
      if (!(slope > round_off * history[0]))
        break;
      const double memory = slope / std::exchange(previous, slope);
      for (std::size_t i = 0; i < direction.size(); ++i)
        direction[i] = memory * direction[i] - scratch[i];

      apply(direction, scratch);
      const double length = slope / dot(direction, scratch);
      if (!(length > 0. && std::isfinite(length)))
        break;
      add_multiple(fluxes.data(), length, direction.data(), direction.size());
      add_multiple(gradient.data(), length, scratch.data(), scratch.size());
      history.push_back(energy - length * slope);
    }
  }

  void Equilibration::equilibrate(const CellRows &sources, FaceVector &fluxes) const
  {
    balance_stars(fluxes);
    drain_cells(sources, fluxes);
    minimize(fluxes);

    // So the balance does not rest on the accuracy of the stars' inverses.
    drain_cells(sources, fluxes);
  }
} // namespace PPR::internal
