#include "space/ghost_exchange.h"

namespace PPR::internal
{
  GhostExchange::GhostExchange(const Mesh &mesh, Communicator &communicator)
    : mesh(mesh)
  {
    std::vector<Exchange::Import> imports;
    for (Index cell = mesh.n_owned_cells; cell < mesh.unsplit.n_cells; ++cell)
      imports.push_back({mesh.cell_owners[cell], mesh.cell_keys[cell], cell - mesh.n_owned_cells});
    exchange = Exchange(communicator, imports,
                        [&](const Key key) -> Index
                        {
                          sent_cells.push_back(mesh.find_owned_cell(key));
                          return sent_cells.size() - 1;
                        });
  }

  void GhostExchange::run(const std::size_t row_length,
                          const std::function<void(Index, double *)> &write,
                          const std::function<void(Index, const double *)> &read) const
  {
    std::vector<double> sent(sent_cells.size() * row_length);
    std::vector<double> received((mesh.unsplit.n_cells - mesh.n_owned_cells) * row_length);
    for (std::size_t i = 0; i < sent_cells.size(); ++i)
      write(sent_cells[i], &sent[i * row_length]);
    exchange.run(sent.data(), received.data(), row_length);
    for (Index cell = mesh.n_owned_cells; cell < mesh.unsplit.n_cells; ++cell)
      read(cell, &received[(cell - mesh.n_owned_cells) * row_length]);
  }

  void GhostExchange::extend(std::vector<double> &of_cells) const
  {
    of_cells.resize(mesh.unsplit.n_cells);
    run(
      1, [&](const Index cell, double *row) { *row = of_cells[cell]; },
      [&](const Index cell, const double *row) { of_cells[cell] = *row; });
  }
} // namespace PPR::internal
