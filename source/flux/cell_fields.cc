#include "flux/cell_fields.h"

#include "base/require.h"

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    unsigned int field_degree_of(const CellType &type)
    {
      return std::max(type.degree(), type.geometry.degree);
    }

    /// The matrix (column, row) of several blocks (row, column), one after another.
    LaneMatrix join_transposed(const std::vector<Matrix> &blocks)
    {
      const unsigned int n = blocks[0].n_rows();
      return {static_cast<unsigned int>(blocks[0].n_cols()),
              static_cast<unsigned int>(n * blocks.size()),
              [&](const unsigned int i, const unsigned int j) { return blocks[j / n](j % n, i); }};
    }

    /// The entries of A at a point. Without any it is the identity.
    template <unsigned int dim>
    void
    read_matrix(const std::vector<double> &matrices, const std::size_t q, double (&a)[dim][dim])
    {
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = 0; j < dim; ++j)
          a[i][j] = !matrices.empty() ? matrices[(q * dim + i) * dim + j] : i == j ? 1. : 0.;
    }

    bool
    is_as_first(const std::vector<double> &matrices, const std::size_t q, const std::size_t dim)
    {
      return matrices.empty() ||
             std::equal(matrices.data(), matrices.data() + dim * dim, &matrices[q * dim * dim]);
    }

    /// factor F M F^T
    template <unsigned int dim>
    Metric congruent(const double (&f)[dim][dim], const double (&m)[dim][dim], const double factor)
    {
      Metric result{};
      for (unsigned int a = 0; a < dim; ++a)
        for (unsigned int j = 0; j < dim; ++j)
        {
          double sum = 0.;
          for (unsigned int i = 0; i < dim; ++i)
            sum += f[a][i] * m[i][j];
          for (unsigned int b = 0; b < dim; ++b)
            result[a][b] += factor * sum * f[b][j];
        }
      return result;
    }

    Coordinates inverse_roots(Coordinates weights)
    {
      for (double &weight : weights)
        weight = weight > 0. ? 1. / std::sqrt(weight) : 0.;
      return weights;
    }

    /// diag(scales) M diag(scales)
    Metric scaled(Metric metric, const Coordinates &scales)
    {
      for (unsigned int a = 0; a < 3; ++a)
        for (unsigned int b = 0; b < 3; ++b)
          metric[a][b] *= scales[a] * scales[b];
      return metric;
    }

    /// The least absolute value of the determinant of a trilinear map, or less. Its Bernstein
    /// coefficients of degree 2 enclose it. This is zero unless they have one sign.
    /// @param edges [vertex][axis][d], the Jacobian at each vertex.
    double least_trilinear_determinant(const double (&edges)[8][3][3])
    {
      double sums[27] = {};
      double counts[27] = {};
      for (unsigned int x = 0; x < 8; x += 2)
        for (const unsigned int y : {0U, 1U, 4U, 5U})
          for (unsigned int z = 0; z < 4; ++z)
          {
            const double *const a = edges[x][0];
            const double *const b = edges[y][1];
            const double *const c = edges[z][2];
            unsigned int place = 0;
            for (unsigned int d = 0; d < 3; ++d)
              place = 3 * place + (x >> d & 1U) + (y >> d & 1U) + (z >> d & 1U);
            counts[place] += 1.;
            for (unsigned int d = 0; d < 3; ++d)
              sums[place] +=
                a[d] * (b[(d + 1) % 3] * c[(d + 2) % 3] - b[(d + 2) % 3] * c[(d + 1) % 3]);
          }
      double least = HUGE_VAL;
      for (unsigned int place = 0; place < 27; ++place)
        least = std::min(least, std::copysign(1., sums[0]) * sums[place] / counts[place]);
      return std::max(least, 0.);
    }
  } // namespace

  FluxTables::FluxTables(const CellType &type)
    : faces(reference_faces(type.shape, type.linear.dim))
    , metric_rule(type.shape, type.linear.dim, 0, field_degree_of(type))
    , source_rule(type.shape, type.linear.dim, type.degree() + 1, field_degree_of(type))
    , flux_rule(type.shape, type.linear.dim, type.degree() + 2, field_degree_of(type))
    , face_rule(shape_of_faces(type.shape, type.linear.dim),
                type.linear.dim - 1,
                type.degree() + 1,
                field_degree_of(type))
    , element(flux_rule, faces)
  {
    const unsigned int dim = type.linear.dim;
    const std::vector<Coordinates> &nodes = field_basis().nodes.points;

    // Exact zeros keep the points of a face such as x = 0 on it, where a function may end.
    from_geometry = without_round_off(type.geometry.tabulate(nodes));
    from_solution = type.solution.tabulate(nodes);
    slopes = Matrix(dim * nodes.size(), nodes.size());
    std::vector<Matrix> gradients;
    for (unsigned int axis = 0; axis < dim; ++axis)
    {
      const Matrix along_axis = field_basis().tabulate(nodes, axis);
      std::copy_n(&along_axis(0, 0), along_axis.n_elements(), &slopes(axis * nodes.size(), 0));
      gradients.push_back(project_columns(flux_rule, type.linear.tabulate(flux_rule.points, axis)));
    }
    std::vector<Matrix> traces;
    for (const ReferenceFace &face : faces)
    {
      to_faces.push_back(
        without_round_off(field_basis().tabulate(face.map(face_rule.field_basis.nodes.points))));
      traces.push_back(
        project_columns(face_rule, type.linear.tabulate(face.map(face_rule.points))));
    }
    source_moments =
      join_transposed({project_columns(source_rule, type.linear.tabulate(source_rule.points))});
    flux_moments = join_transposed(gradients);
    trace_moments = join_transposed(traces);
  }

  LaneMatrix FluxTables::traces_of(const LagrangeBasis &basis) const
  {
    std::vector<Matrix> blocks;
    blocks.reserve(faces.size());
    for (const ReferenceFace &face : faces)
      blocks.push_back(project_columns(face_rule, basis.tabulate(face.map(face_rule.points))));
    const unsigned int n = face_rule.basis.size();
    return {element.n_traces, basis.size(),
            [&](const unsigned int i, const unsigned int j) { return blocks[i / n](i % n, j); }};
  }

  ScalarSolution::ScalarSolution(const Mesh &mesh, const MeshNorm &norm, const Values &values)
    : mesh(mesh)
    , norm(norm)
    , values(values)
    , tables(mesh.types.size())
  {
    for (Index cell = 0; cell < n_cells(); ++cell)
      if (auto &of_type = tables[mesh.cell_types[cell]]; !of_type)
        of_type = std::make_unique<FluxTables>(mesh.type_of(cell));
  }

  CellSampler::CellSampler(const ScalarSolution &solution)
    : solution(solution)
    , coefficient(solution.norm.coefficient ? solution.norm.coefficient->clone() : nullptr)
  {
  }

  void CellSampler::reinit(const Index new_cell)
  {
    cell = new_cell;
    const Mesh &mesh = solution.mesh;
    const FluxTables &tables = solution.tables_of(cell);
    const unsigned int dim = mesh.dim;
    const unsigned int n = tables.field_basis().size();
    ArrayView<Lanes> space = at_least(scratch, std::size_t(3 + dim) * n);
    Lanes *const given = take(space, n).data();
    Lanes *const geometry = take(space, n).data();
    Lanes *const offsets = take(space, n).data();
    Lanes *const slopes = space.data();

    // The slopes come from offsets to the first node, which keep their digits on small cells. The
    // first lanes hold those of the position, the next the position, and the last those of u_h.
    const auto position = [&](const std::size_t node)
    {
      return mesh.curved_geometry.empty()
               ? mesh.vertices.position(mesh.vertices.of(cell)[node])
               : &mesh.curved_geometry[cell * mesh.geometry_stride + node * dim];
    };
    const auto value = [&](const unsigned int node)
    { return solution.values[mesh.nodes().of(cell)[node]]; };
    constexpr unsigned int last = n_lanes - 1;
    std::fill_n(given, n, Lanes{});
    for (unsigned int node = 0; node < tables.from_geometry.n_cols(); ++node)
      for (unsigned int d = 0; d < dim; ++d)
      {
        given[node][d] = position(node)[d] - position(0)[d];
        given[node][dim + d] = position(node)[d];
      }
    for (unsigned int node = 0; node < tables.from_solution.n_cols(); ++node)
      given[node][last] = value(node) - value(0);
    contract(tables.from_geometry, given, geometry);
    contract(tables.from_solution, given, offsets);
    for (unsigned int node = 0; node < n; ++node)
      std::copy_n(geometry[node].lane, dim, offsets[node].lane);
    contract(tables.slopes, offsets, slopes);

    nodal.reinit(n);
    for (unsigned int node = 0; node < n; ++node)
    {
      nodal.value(node) = value(0) + offsets[node][last];
      for (unsigned int axis = 0; axis < dim; ++axis)
      {
        nodal.position(node, axis) = geometry[node][dim + axis];
        nodal.slope(node, axis) = slopes[axis * n + node][last];
        for (unsigned int d = 0; d < dim; ++d)
          nodal.jacobian(node, d, axis) = slopes[axis * n + node][d];
      }
    }
  }

  void CellSampler::sample(const Matrix &to_points, const Fields &fields)
  {
    at_points.interpolate(to_points, fields);
    const std::size_t n = at_points.size();
    const unsigned int dim = solution.mesh.dim;
    if (coefficient)
    {
      positions.resize(n * dim);
      matrices.resize(n * dim * dim);
      for (unsigned int q = 0; q < n; ++q)
        for (unsigned int d = 0; d < dim; ++d)
          positions[q * dim + d] = at_points.position(q, d);
      coefficient->matrices(solution.norm.material_of(cell), 0, positions, matrices);
    }
    coefficients.resize(n);
    inverses.resize(n);
    dim == 2 ? transform_coefficients<2>() : transform_coefficients<3>();
  }

  template <unsigned int dim>
  void CellSampler::transform_coefficients()
  {
    const double volume = reference_volume(solution.mesh.type_of(cell).shape, dim);
    const bool is_affine = (solution.mesh.cell_flags[cell] & CellFlag::affine) != 0;
    for (unsigned int q = 0; q < at_points.size(); ++q)
    {
      if (is_affine && q > 0 && is_as_first(matrices, q, dim))
      {
        coefficients[q] = coefficients[0];
        inverses[q] = inverses[0];
        continue;
      }
      double a[dim][dim];
      double inverse[dim][dim];
      read_matrix<dim>(matrices, q, a);
      const double measure = volume * std::abs(at_points.invert_jacobian<dim>(q, inverse));
      coefficients[q] = congruent<dim>(inverse, a, measure);

      for (unsigned int i = 0; i < dim; ++i)
        std::copy_n(coefficients[q][i].begin(), dim, a[i]);
      const double determinant = invert<dim>(a, inverse);
      PPR_REQUIRE(determinant > 0. && std::isfinite(determinant), ExcInvalidCoefficient,
                  "The coefficient is singular, or a cell has no volume, at (",
                  at_points.position(q, 0), ' ', at_points.position(q, 1),
                  dim == 3 ? concatenate(' ', at_points.position(q, 2)) : "",
                  "). A bound needs a positive definite coefficient.");
      for (unsigned int i = 0; i < dim; ++i)
        std::copy_n(inverse[i], dim, inverses[q][i].begin());
    }
  }

  double CellSampler::bound_inverse(const Coordinates &weights) const
  {
    return solution.mesh.dim == 2 ? bound_inverse_in<2>(weights) : bound_inverse_in<3>(weights);
  }

  double CellSampler::bound_sampled_inverses(const Coordinates &weights) const
  {
    const Coordinates scales = inverse_roots(weights);
    double largest = 0.;
    for (const Metric &metric : inverses)
      largest = std::max(largest, largest_eigenvalue(scaled(metric, scales)));
    return largest;
  }

  template <unsigned int dim>
  double CellSampler::bound_inverse_in(const Coordinates &weights) const
  {
    // B^-1 = J^T A^-1 J / (V det J). With A0 at the first point, A^-1 is at most A0^-1 times the
    // largest eigenvalue of A0 A^-1.
    double first[dim][dim];
    double first_inverse[dim][dim];
    read_matrix<dim>(matrices, 0, first);
    invert<dim>(first, first_inverse);
    double variation = 1.;
    for (std::size_t q = 1; q < matrices.size() / (dim * dim); ++q)
      if (!is_as_first(matrices, q, dim))
      {
        double a[dim][dim];
        double inverse[dim][dim];
        read_matrix<dim>(matrices, q, a);
        invert<dim>(a, inverse);
        Metric product{};
        for (unsigned int i = 0; i < dim; ++i)
          for (unsigned int j = 0; j < dim; ++j)
            product[i][j] = std::inner_product(first[i], first[i] + dim, inverse[j], 0.);
        variation = std::max(variation, largest_eigenvalue(product));
      }

    // J is a convex combination of its values at the vertices, and the largest eigenvalue of
    // J^T A0^-1 J is convex in J. Except on a hexahedron, det J is affine.
    const Mesh &mesh = solution.mesh;
    const bool is_simplex = mesh.type_of(cell).shape == Shape::simplex;
    const auto vertex = [&](const unsigned int v)
    { return mesh.vertices.position(mesh.vertices.of(cell)[v]); };
    const Coordinates scales = inverse_roots(weights);
    double edges[1U << dim][dim][dim];
    double largest = 0.;
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;
    for (unsigned int v = 0; v < (is_simplex ? 1 : 1U << dim); ++v)
    {
      for (unsigned int axis = 0; axis < dim; ++axis)
        for (unsigned int d = 0; d < dim; ++d)
          edges[v][axis][d] =
            vertex(is_simplex ? axis + 1 : v | 1U << axis)[d] - vertex(v & ~(1U << axis))[d];
      largest = std::max(
        largest, largest_eigenvalue(scaled(congruent<dim>(edges[v], first_inverse, 1.), scales)));
      double unused[dim][dim];
      const double determinant = invert<dim>(edges[v], unused);
      lowest = std::min(lowest, determinant);
      highest = std::max(highest, determinant);
    }
    double least = std::max({lowest, -highest, 0.});
    if constexpr (dim == 3)
      if (!is_simplex)
        least = least_trilinear_determinant(edges);
    return variation * largest / (least * reference_volume(mesh.type_of(cell).shape, dim));
  }

  bool CellSampler::is_curved()
  {
    const Mesh &mesh = solution.mesh;
    const CellType &type = mesh.type_of(cell);
    if (type.geometry.degree == 1)
      return false;
    const std::vector<Coordinates> &nodes = solution.tables_of(cell).field_basis().nodes.points;
    double deviation = 0.;
    double size = 0.;
    for (unsigned int node = 0; node < nodes.size(); ++node)
    {
      const std::vector<double> weights = type.linear.evaluate(nodes[node]);
      for (unsigned int d = 0; d < mesh.dim; ++d)
      {
        double straight = 0.;
        for (unsigned int v = 0; v < weights.size(); ++v)
          straight += weights[v] * mesh.vertices.position(mesh.vertices.of(cell)[v])[d];
        deviation = std::max(deviation, std::abs(nodal.position(node, d) - straight));
        size = std::max(size, std::abs(straight));
      }
    }
    constexpr double round_off = 1e-12;
    return deviation > round_off * size;
  }

  bool CellSampler::has_symmetric_coefficient()
  {
    if (!coefficient)
      return true;
    const unsigned int dim = solution.mesh.dim;
    Coordinates point{};
    std::copy_n(positions.begin(), dim, point.begin());
    std::vector<double> entries;
    coefficient->append_entries(point, solution.norm.material_of(cell), {}, entries);
    constexpr double round_off = 1e-12;
    for (unsigned int i = 0; i < dim && entries.size() > 1; ++i)
      for (unsigned int j = 0; j < i; ++j)
        if (std::abs(entries[i * dim + j] - entries[j * dim + i]) >
            round_off * (entries[i * dim + i] + entries[j * dim + j]))
          return false;
    return true;
  }

  double largest_eigenvalue(const Metric &metric)
  {
    double largest = 0.;
    for (const Coordinates &row : metric)
      largest = std::max(largest, std::abs(row[0]) + std::abs(row[1]) + std::abs(row[2]));
    return largest;
  }
} // namespace PPR::internal
