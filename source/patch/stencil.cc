#include "patch/stencil.h"

#include "base/key_map.h"

namespace PPR::internal
{
  namespace
  {
    /// Tells equal points of a lattice from different ones, by rounding their coordinates.
    class PointSet
    {
    public:
      bool insert(const Coordinates &point)
      {
        std::uint64_t code = 0;
        for (const double x : point)
          code = (code << n_bits) | static_cast<std::uint64_t>(
                                      (x + LatticeShape::max_offset) * steps_per_cell + shift);
        return codes.insert(code, 0).second;
      }

    private:
      /// Three coordinates share 64 bits, and 2 max_offset cells of this many steps fill 21.
      static constexpr unsigned int n_bits = 21;
      static constexpr double steps_per_cell = 8191.;

      /// Shared points lie at whole and half cells. With an odd number of steps and this shift
      /// they fall in the middle between two roundings, where round-off cannot part two copies.
      static constexpr double shift = 0.25;

      KeyMap codes;
    };

    void broadcast(const unsigned int dim, const std::vector<Coordinates> &points, Lanes *lanes)
    {
      for (const Coordinates &point : points)
        for (unsigned int a = 0; a < dim; ++a)
          *lanes++ = Pack<2>(point[a]);
    }
  } // namespace

  bool deserves_stencil(const Mesh &mesh,
                        const PatchSpaceCollection &spaces,
                        const Anchor anchor,
                        const LatticeShape &shape)
  {
    // A patch is lopsided along each axis on which the boundary cuts it short.
    const Coordinates leaning = shape.sum_of_centres(mesh.dim, anchor == Anchor::vertex ? 0.5 : 0.);
    const auto n_lopsided = 3 - std::count(leaning.begin(), leaning.end(), 0.);

    // Meshes of high degree have few cells, and a matrix that no cache holds gains little.
    constexpr std::size_t max_entries_at_boundary = std::size_t(1) << 19U;
    const std::size_t n_entries = std::size_t(shape.n_cells()) *
                                  mesh.types[shape.type()].samples.size() *
                                  spaces.for_type(shape.type()).model.space.size();

    // Only the patches of vertices have a LatticeSymmetry, which makes all edges alike.
    const int most_lopsided = mesh.dim == 3 && anchor == Anchor::vertex ? 2 : 1;
    return n_lopsided == 0 || (n_lopsided <= most_lopsided && n_entries <= max_entries_at_boundary);
  }

  Stencil::Stencil(const Mesh &mesh,
                   const PatchSpaceCollection &spaces,
                   const Anchor anchor,
                   const LatticeShape &shape)
  {
    const unsigned int dim = mesh.dim;
    const CellType &type = mesh.types[shape.type()];
    std::vector<Coordinates> points;
    PointSet distinct_samples;
    PointSet distinct_vertices;
    for (unsigned int cell = 0; cell < shape.n_cells(); ++cell)
    {
      for (const Coordinates &vertex : type.linear.nodes.points)
        n_vertices += distinct_vertices.insert(shape.place(dim, cell, vertex)) ? 1 : 0;
      for (unsigned int s = 0; s < type.samples.size(); ++s)
        if (const Coordinates point = shape.place(dim, cell, type.samples.points[s]);
            !mesh.samples_are_shared || distinct_samples.insert(point))
        {
          samples.push_back({cell, s});
          points.push_back(point);
        }
    }

    // In units of a cell all patches of this shape are the same, so the map M from the samples to
    // the coefficients, c = (V^T W V)^-1 V^T W u, is computed once.
    LeastSquares least_squares;
    least_squares.reinit(spaces.for_type(shape.type()).model, points.size());
    broadcast(dim, points, least_squares.points.data());
    for (Lanes &weight : least_squares.weights)
      weight = Pack<2>(1.);

    // These are the probes that n_probes() describes.
    const double last = anchor == Anchor::cell ? 1. : 0.5;
    Lanes probes[3 * 3];
    broadcast(dim,
              {Coordinates{}, shape.place(dim, 0, {{0.5, 0.5, 0.5}}),
               shape.place(dim, shape.n_core_cells() - 1, {{last, last, last}})},
              probes);

    LaneVector scratch;
    quality = least_squares.factorize(probes, n_probes(spaces), scratch)[0];
    standardization = least_squares.standardization;
    matrix = least_squares.solution_matrix();
  }
} // namespace PPR::internal
