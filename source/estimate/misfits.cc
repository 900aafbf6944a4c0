#include "estimate/misfits.h"

#include <algorithm>
#include <limits>

namespace PPR::internal
{
  namespace
  {
    /// The fits amplify the round-off in the solution, but to no more than this part of
    /// |G| + |u| / h. A smaller misfit counts as none.
    constexpr double relative_round_off = 1e-12;
  } // namespace

  Misfits::Misfits(const Mesh &mesh, const unsigned int block_size)
    : mesh(mesh)
    , block_size(block_size)
  {
    Assert(mesh.dim == mesh.spacedim, dealii::ExcNotImplemented());
    for (const CellType &type : mesh.types)
    {
      // The nodes of a hypercube's field are those of Gauss and Lobatto, and a simplex' are
      // equidistant.
      const unsigned int degree = type.field.degree;
      std::vector<double> points = type.field.nodes.points_1d;
      for (unsigned int i = points.size(); i <= degree; ++i)
        points.push_back(static_cast<double>(i) / degree);
      const PointRule rule = gauss_rule(Shape::hypercube, 1, degree);
      const Matrix values = LagrangeBasis(1, points).tabulate(rule.points);
      std::vector<double> weights(degree + 1);
      for (unsigned int q = 0; q < rule.size(); ++q)
        for (unsigned int i = 0; i <= degree; ++i)
          weights[i] += rule.weights[q] * values(q, i);

      std::vector<Edge> &of_type = edges.emplace_back();
      for (const std::array<unsigned int, 2> &vertices : type.edges)
      {
        const Coordinates &from = type.linear.nodes.points[vertices[0]];
        const Coordinates &to = type.linear.nodes.points[vertices[1]];
        of_type.push_back({vertices,
                           {{type.solution.nodes.find(from), type.solution.nodes.find(to)}},
                           {},
                           weights});
        for (const double fraction : points)
          of_type.back().nodes.push_back(type.field.nodes.find(point_between(from, to, fraction)));
      }
    }
  }

  template <typename P, unsigned int dim>
  P Misfits::squared_defect(const CellType &type,
                            const Edge &edge,
                            const Lanes *offsets,
                            const Lanes *values,
                            const Lanes *field)
  {
    P defect = P(values[edge.ends[0]]) - values[edge.ends[1]];
    // A degenerate cell may have an edge without length.
    P squared_length = std::numeric_limits<double>::min();
    for (unsigned int d = 0; d < dim; ++d, offsets += type.n_vertices(), field += type.field.size())
    {
      P mean = 0.;
      for (std::size_t i = 0; i < edge.nodes.size(); ++i)
        mean += P(field[edge.nodes[i]]) * edge.weights[i];
      const P step = P(offsets[edge.vertices[1]]) - offsets[edge.vertices[0]];
      defect += mean * step;
      squared_length += step * step;
    }
    return defect * defect / squared_length;
  }

  Lanes Misfits::squared_edge_defects(CellBatch &batch,
                                      const unsigned int block,
                                      const Lanes *field) const
  {
    const CellType &type = batch.type();
    const std::vector<Edge> &of_type = edges[batch.type_number];

    // At a constrained node the solution is not a value of the polynomial, even if all samples are.
    const CellPoints &nodes = mesh.nodes();
    constexpr unsigned int most_edges = 12;
    std::array<Lanes, most_edges> counts;
    for (std::size_t e = 0; e < of_type.size(); ++e)
      counts[e] = Pack<2>(1.);
    for (unsigned int l = 0; l < batch.n_cells; ++l)
      for (std::size_t e = 0;
           (mesh.cell_flags[batch.cells[l]] & CellFlag::irregular) != 0 && e < of_type.size(); ++e)
        for (const Index end : of_type[e].ends)
          if ((nodes.flags[nodes.of(batch.cells[l])[end]] & PointFlag::constrained) != 0)
            counts[e][l] = 0.;

    const Lanes *const offsets = batch.vertex_offsets();
    Lanes result;
    with_dimension(mesh.dim,
                   [&](auto dim)
                   {
                     vectorized(
                       [&](auto tag)
                       {
                         using P = PackOf<decltype(tag)>;
                         P sum = 0.;
                         for (std::size_t c = std::size_t(block) * block_size;
                              c < std::size_t(block + 1) * block_size; ++c)
                           for (std::size_t e = 0; e < of_type.size(); ++e)
                             sum +=
                               squared_defect<P, dim>(type, of_type[e], offsets,
                                                      batch.gathered() + c * type.solution.size(),
                                                      field + c * dim * type.field.size()) *
                               counts[e];
                         result = sum * (1. / static_cast<double>(of_type.size()));
                       });
                   });
    return result;
  }

  Lanes Misfits::integrate(CellBatch &batch,
                           const PointRule &rule,
                           const unsigned int block,
                           const Lanes *field,
                           const Lanes *variances) const
  {
    const CellType &type = batch.type();
    const std::size_t first = std::size_t(block) * block_size;
    // With only two nodes, the rule integrates along the chord of a curved edge.
    const bool is_rule_exact = type.degree() == 1 || type.geometry.degree == 1 || batch.is_affine;
    Lanes result = is_rule_exact ? squared_edge_defects(batch, block, field) : Lanes{};
    vectorized(
      [&](auto tag)
      {
        using P = PackOf<decltype(tag)>;
        P inverse_area = 0.;
        for (unsigned int i = 0; i < mesh.dim * mesh.dim; ++i)
          inverse_area += P(batch.inverse_jacobian(i / mesh.dim, i % mesh.dim, 0)) *
                          batch.inverse_jacobian(i / mesh.dim, i % mesh.dim, 0);

        P misfit = result;
        for (std::size_t c = first; c < first + block_size; ++c)
        {
          const P noise = P(batch.gathered()[c * type.solution.size()]) * relative_round_off;
          misfit -= noise * noise * inverse_area;
          for (std::size_t f = c * mesh.dim; f < (c + 1) * mesh.dim; ++f)
          {
            const P slope_noise = P(field[f * type.field.size()]) * relative_round_off;
            misfit += P(variances[f]) - slope_noise * slope_noise;
          }
        }
        P volume = 0.;
        for (unsigned int q = 0; q < rule.size(); ++q)
          volume += P(batch.measure(q)) * rule.weights[q];
        result = misfit * volume;
      });
    for (double &lane : result.lane)
      lane = std::max(lane, 0.);
    return result;
  }
} // namespace PPR::internal
