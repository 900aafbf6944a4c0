#include "implied_source/strong_form.h"

#include <deal.II/lac/full_matrix.h>

namespace PPR::internal
{
  namespace
  {
    /// Gauss's formula on an edge or a simplex of a reference cell.
    PointRule
    rule_on_entity(const CellType &type, const ReferenceEntity &entity, const unsigned int n)
    {
      PointRule rule =
        gauss_rule(entity.dim == 1 ? Shape::hypercube : Shape::simplex, entity.dim, n);
      const auto vertex = [&](const unsigned int v)
      { return type.linear.nodes.points[entity.vertices[v]]; };
      for (Coordinates &point : rule.points)
      {
        const Coordinates on_entity = std::exchange(point, vertex(0));
        for (unsigned int axis = 0; axis < entity.dim; ++axis)
          for (unsigned int d = 0; d < 3; ++d)
            point[d] += on_entity[axis] * (vertex(axis + 1)[d] - vertex(0)[d]);
      }
      return rule;
    }

    /// The extension on an edge or a simplex. It is exact for the moments of the polynomials v / b,
    /// with the entity's inner shape functions v and its bubble function b.
    SparseRows extend_on_simplex(const CellType &type,
                                 const EnrichedElement &element,
                                 const ReferenceEntity &entity)
    {
      std::vector<unsigned int> inner;
      std::vector<unsigned int> rim;
      for (unsigned int node = 0; node < element.size(); ++node)
        if ((element.supports[node] & ~entity.mask) == 0)
          (element.supports[node] == entity.mask ? inner : rim).push_back(node);

      const PointRule rule = rule_on_entity(type, entity, element.basis.degree);
      const Matrix values = element.basis.tabulate(rule.points);
      const Matrix linear = type.linear.tabulate(rule.points);
      const auto moments_at = [&](const std::vector<unsigned int> &nodes)
      {
        dealii::FullMatrix<double> moments(nodes.size(), inner.size());
        for (unsigned int q = 0; q < rule.size(); ++q)
        {
          double weight = rule.weights[q];
          for (const unsigned int v : entity.vertices)
            weight /= linear(q, v);
          for (unsigned int i = 0; i < nodes.size(); ++i)
            for (unsigned int j = 0; j < inner.size(); ++j)
              moments(i, j) += values(q, nodes[i]) * values(q, inner[j]) * weight;
        }
        return moments;
      };

      // A tetrahedron of degree 3 has no inner node, and one of degree 1 no source of its own.
      dealii::FullMatrix<double> weights(rim.size(), inner.size());
      if (!inner.empty())
      {
        dealii::FullMatrix<double> inverse = moments_at(inner);
        inverse.gauss_jordan();
        moments_at(rim).mmult(weights, inverse);
      }
      SparseRows rows;
      for (unsigned int i = 0; i < rim.size(); ++i)
      {
        for (unsigned int j = 0; j < inner.size(); ++j)
          rows.terms.push_back({inner[j], weights(i, j)});
        rows.close_row(rim[i]);
      }
      return rows;
    }

    /// Takes the values at the inner ones of these @p points on a line to its two ends.
    SparseRows extrapolate_on_edge(const std::vector<double> &points)
    {
      SparseRows rows;
      if (points.size() < 3)
        return rows;
      const LagrangeBasis inner(1, {points.begin() + 1, points.end() - 1});
      for (const Index end : {Index(0), inner.size() + 1})
      {
        const std::vector<double> weights = inner.evaluate({{points[end], 0., 0.}});
        for (Index i = 0; i < weights.size(); ++i)
          rows.terms.push_back({i + 1, weights[i]});
        rows.close_row(end);
      }
      return rows;
    }

    /// Applies the rows of the first edge along each axis of the entity in turn. What an axis
    /// makes of nodes that are not extended yet, a later one overwrites.
    SparseRows extend_on_hypercube(const SparseRows &on_edge,
                                   const EnrichedElement &element,
                                   const ReferenceEntity &entity)
    {
      const unsigned int n = element.basis.degree + 1;
      const unsigned int axes = entity.vertices.front() ^ entity.vertices.back();
      SparseRows rows;
      for (unsigned int axis = 0, stride = 1; axis < element.basis.dim; ++axis, stride *= n)
        for (unsigned int first = 0; first < element.size() && (axes >> axis & 1U) != 0; ++first)
          if (first / stride % n == 0 && (element.supports[first] & ~entity.mask) == 0)
            for (std::size_t i = 0; i < on_edge.size(); ++i)
            {
              for (const SparseRows::Term &term : on_edge.row(i))
                rows.terms.push_back({first + term.source * stride, term.weight});
              rows.close_row(first + on_edge.targets[i] * stride);
            }
      return rows;
    }

    void apply_in_place(const SparseRows &rows, Lanes *const nodal)
    {
      for (std::size_t i = 0; i < rows.size(); ++i)
      {
        Pack<2> sum = 0.;
        for (const SparseRows::Term &term : rows.row(i))
          sum += Pack<2>(nodal[term.source]) * term.weight;
        nodal[rows.targets[i]] = sum;
      }
    }
  } // namespace

  StrongForm::StrongForm(const SpaceHierarchy &spaces)
    : spaces(spaces)
  {
    const Mesh &mesh = spaces.domain.mesh;
    for (std::size_t t = 0; t < mesh.types.size(); ++t)
    {
      const CellType &type = mesh.types[t];
      const EnrichedElement &element = spaces[2].elements[t];
      const bool is_simplex = type.shape == Shape::simplex;
      const SparseRows on_edge = extend_on_simplex(type, element, {0b11, {0, 1}, 1});
      std::map<unsigned int, SparseRows> &of_type = extensions.emplace_back();
      for (const ReferenceEntity &entity : spaces.reference_entities[t])
        if (entity.dim + 1 >= mesh.dim)
          of_type[entity.mask] = is_simplex ? extend_on_simplex(type, element, entity)
                                            : extend_on_hypercube(on_edge, element, entity);

      const EnrichedElement &of_degree_k = spaces[0].elements[t];
      extrapolations.push_back(
        is_simplex ? SparseRows()
                   : extend_on_hypercube(extrapolate_on_edge(of_degree_k.basis.nodes.points_1d),
                                         of_degree_k, spaces.reference_entities[t].back()));

      dealii::FullMatrix<double> mass;
      if (is_simplex)
      {
        static_cast<Matrix &>(mass) = of_degree_k.basis.gram_matrix(spaces.quadratures[t]);
        mass.gauss_jordan();
      }
      inverse_mass_matrices.push_back(mass);
    }
  }

  OwnSource StrongForm::own_source(CellVector stiffness, const CellVector &masses) const
  {
    const auto apply =
      [&](const ConformingSpace &space, const auto &rows_of_type, CellVector &cells)
    {
      spaces.for_each_batch(
        [&](const std::size_t b, Scratch &)
        {
          for (std::size_t first = space.first_nodes[b]; first < cells.size();
               first += space.n_cell_nodes())
            apply_in_place(rows_of_type(spaces.domain.batches[b].type), &cells[first]);
        });
    };
    OwnSource own{std::move(stiffness), {}, {}};
    apply(
      spaces[2],
      [&](const unsigned int t) -> const SparseRows & { return extensions[t].rbegin()->second; },
      own.moments);

    // The division takes out the Jacobian, and on hypercubes the lumped masses.
    own.values = unmix(spaces.interpolate_transposed(0, 2, own.moments));
    const CellVector divisors = unmix(masses);
    for (std::size_t first = 0; first < own.values.size(); first += divisors.size())
      for (std::size_t i = 0; i < divisors.size(); ++i)
        own.values[first + i] = Pack<2>(own.values[first + i]) / divisors[i];

    own.inner_values = own.values;
    apply(
      spaces[0], [&](const unsigned int t) -> const SparseRows & { return extrapolations[t]; },
      own.inner_values);
    return own;
  }

  CellVector StrongForm::flux_moments(const CellVector &of_all_faces,
                                      const std::vector<LocalDomain::Face> &faces) const
  {
    const ConformingSpace &space = spaces[2];
    CellVector result(of_all_faces.size());
    LaneVector of_batch;
    for (const LocalDomain::Face &face : faces)
    {
      const Index slot = spaces.domain.slots[face.local_cell];
      const unsigned int type = spaces.domain.batches[slot / n_lanes].type;
      const EnrichedElement &element = space.elements[type];
      for (std::size_t first = space.first_nodes[slot / n_lanes]; first < result.size();
           first += space.n_cell_nodes())
      {
        of_batch.assign(&of_all_faces[first], &of_all_faces[first] + element.size());
        apply_in_place(extensions[type].at(face.vertices), of_batch.data());
        for (const unsigned int node : element.nodes_on(face.vertices))
          result[first + node][slot % n_lanes] += of_batch[node][slot % n_lanes];
      }
    }
    return result;
  }

  CellVector StrongForm::unmix(CellVector moments) const
  {
    const ConformingSpace &space = spaces[0];
    LaneVector of_batch;
    for (std::size_t b = 0; b < spaces.domain.batches.size(); ++b)
    {
      const Matrix &inverse = inverse_mass_matrices[spaces.domain.batches[b].type];
      for (std::size_t first = space.first_nodes[b]; first < moments.size() && !inverse.empty();
           first += space.n_cell_nodes())
      {
        of_batch.assign(&moments[first], &moments[first] + inverse.n_rows());
        for (unsigned int i = 0; i < inverse.n_rows(); ++i)
        {
          Pack<2> sum = 0.;
          for (unsigned int j = 0; j < inverse.n_rows(); ++j)
            sum += Pack<2>(of_batch[j]) * inverse(i, j);
          moments[first + i] = sum;
        }
      }
    }
    return moments;
  }
} // namespace PPR::internal
