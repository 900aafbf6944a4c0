#include "error_integrator.h"

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/grid/grid_tools.h>

namespace Examples
{
  namespace
  {
    /// The Gauss points of a shorter interval at 1 could not be told from its end.
    constexpr double shortest_interval = 0x1p-44;

    /// The digits of @p index to the base @p n, the fastest first.
    template <int dim>
    std::array<unsigned int, dim> digits(unsigned int index, const unsigned int n)
    {
      std::array<unsigned int, dim> result;
      for (unsigned int d = 0; d < dim; ++d, index /= n)
        result[d] = index % n;
      return result;
    }

    /// The Gauss-Lobatto points of the unit cube, collapsed onto a simplex by Duffy's
    /// transformation.
    template <int dim>
    Quadrature<dim> tensor_product_nodes(const unsigned int degree, const bool is_simplex)
    {
      const QGaussLobatto<dim> on_cube(degree + 1);
      std::vector<Point<dim>> points = on_cube.get_points();
      for (Point<dim> &point : points)
        for (unsigned int d = 1; d < dim && is_simplex; ++d)
          for (unsigned int lower = 0; lower < d; ++lower)
            point[lower] *= 1. - point[d];
      return {points, on_cube.get_weights()};
    }

    /// A seventh of the domain makes the Gauss points of a square about 2% of its side apart.
    template <int dim>
    double seventh_of_domain(const Triangulation<dim> &mesh)
    {
      const auto corners = GridTools::compute_bounding_box(mesh).get_boundary_points();
      return corners.first.distance(corners.second) / 7;
    }

    /// Applies @p matrix to the fastest index of the tensor @p data, and makes that index the
    /// slowest. One call for each axis so applies a Kronecker product.
    void contract(const FullMatrix<double> &matrix,
                  std::vector<double> &data,
                  std::vector<double> &scratch)
    {
      const std::size_t n = matrix.n();
      const std::size_t n_lines = data.size() / n;
      scratch.resize(matrix.m() * n_lines);
      for (std::size_t i = 0; i < matrix.m(); ++i)
        for (std::size_t line = 0; line < n_lines; ++line)
          scratch[i * n_lines + line] =
            std::inner_product(&matrix(i, 0), &matrix(i, 0) + n, &data[line * n], 0.);
      data.swap(scratch);
    }
  } // namespace

  template <int dim>
  ErrorIntegrator<dim>::ErrorIntegrator(const Problem<dim> &problem,
                                        const Discretization<dim> &space,
                                        const unsigned int index,
                                        const FiniteElement<dim> &fe,
                                        const bool holds_gradient)
    : problem(problem)
    , holds_gradient(holds_gradient)
    , n_fields(holds_gradient ? dim : problem.n_components())
    , largest_box(seventh_of_domain(space.dofs.get_triangulation()))
    , degree(std::max(fe.degree, space.mapping_degree))
    // The error of a recovered gradient is of one degree more.
    , gauss(QGauss<1>(degree + (holds_gradient ? 3 : 2)))
    , basis(
        Polynomials::generate_complete_Lagrange_basis(QGaussLobatto<1>(degree + 1).get_points()))
    , nodes(space.mappings[index],
            fe,
            tensor_product_nodes<dim>(degree, fe.reference_cell().is_simplex()),
            update_values | update_quadrature_points)
    , coordinates(dim * nodes.n_quadrature_points)
    , coefficients(n_fields * nodes.n_quadrature_points)
  {
  }

  template <int dim>
  auto ErrorIntegrator<dim>::rule_on(const Interval &interval) -> const Rule &
  {
    Rule &rule = rules[interval];
    if (!rule.points.empty())
      return rule;

    for (unsigned int q = 0; q < gauss.size(); ++q)
    {
      rule.points.push_back(interval.first + interval.second * gauss.point(q)[0]);
      rule.weights.push_back(interval.second * gauss.weight(q));
    }
    std::vector<double> derivatives(2);
    for (unsigned int order = 0; order < 2; ++order)
    {
      rule.to_points[order].reinit(gauss.size(), basis.size());
      for (unsigned int q = 0; q < gauss.size(); ++q)
        for (unsigned int j = 0; j < basis.size(); ++j)
        {
          basis[j].value(rule.points[q], derivatives);
          rule.to_points[order](q, j) = derivatives[order];
        }
      rule.to_moments[order].copy_transposed(rule.to_points[order]);
    }
    return rule;
  }

  template <int dim>
  auto ErrorIntegrator<dim>::integrate_box(const Box &box) -> Sums
  {
    std::array<const Rule *, dim> axes;
    for (unsigned int d = 0; d < dim; ++d)
      axes[d] = &rule_on(box[d]);
    const unsigned int n_nodes = nodes.n_quadrature_points;
    const unsigned int n_points = Utilities::fixed_power<dim>(gauss.size());
    const bool has_lower_order_terms = stiffness > 0. && (problem.convection || problem.reaction);

    // 1. Evaluate the mapping and v at the points. A derivative is taken of the differences from
    // the first node, so that a large mean adds no round-off.
    const auto evaluate = [&](const double *const values, const unsigned int f, Samples &samples)
    {
      samples[f].resize(n_nodes);
      for (unsigned int j = 0; j < n_nodes; ++j)
        samples[f][j] = values[j] - (f < dim ? values[0] : 0.);
      for (unsigned int d = 0; d < dim; ++d)
        contract(axes[d]->to_points[d == f ? 1 : 0], samples[f], scratch);
    };
    for (unsigned int f = 0; f <= dim; ++f)
      for (unsigned int c = 0; c < dim; ++c)
      {
        evaluate(&coordinates[c * n_nodes], f, positions[c]);
        if (c < n_fields && (f < dim ? !holds_gradient : holds_gradient || has_lower_order_terms))
          evaluate(&coefficients[c * n_nodes], f, fields[c]);
      }

    // 2. Overwrite v with the factors of the test functions. Only scalar problems have lower
    // order terms, so these take the place of the second component.
    if (has_lower_order_terms)
      for (std::vector<double> &field : fields[1])
        field.resize(n_points);
    Sums sums;
    for (unsigned int q = 0; q < n_points; ++q)
    {
      const auto index = digits<dim>(q, gauss.size());
      Point<dim> point;
      Tensor<2, dim> jacobian;
      double weight = 1.;
      for (unsigned int d = 0; d < dim; ++d)
      {
        weight *= axes[d]->weights[index[d]];
        point[d] = positions[d][dim][q];
        for (unsigned int f = 0; f < dim; ++f)
          jacobian[d][f] = positions[d][f][q];
      }
      const Tensor<2, dim> inverse = invert(jacobian);
      weight *= std::abs(determinant(jacobian));

      const Tensor<2, dim> conductivity = problem.diffusion_at(point);
      Tensor<2, dim> gradient = problem.gradient_at(point);
      sums.solution_energy +=
        weight * scalar_product(problem.flux(conductivity, gradient), gradient);
      for (unsigned int c = 0; c < n_fields; ++c)
        if (holds_gradient)
          gradient[0][c] -= fields[c][dim][q];
        else
          for (unsigned int d = 0; d < dim; ++d)
            gradient[c] -= fields[c][d][q] * inverse[d];
      const Tensor<2, dim> flux = weight * problem.flux(conductivity, gradient);
      sums.energy += scalar_product(flux, gradient);
      for (unsigned int c = 0; c < n_fields && stiffness > 0.; ++c)
        for (unsigned int d = 0; d < dim; ++d)
          fields[c][d][q] = inverse[d] * flux[c];

      if (has_lower_order_terms)
      {
        const double value = weight * (problem.solution(point) - fields[0][dim][q]);
        const Tensor<1, dim> convection =
          problem.convection ? problem.convection(point) : Tensor<1, dim>();
        for (unsigned int d = 0; d < dim; ++d)
          fields[1][d][q] = value * (inverse[d] * convection);
        fields[1][dim][q] = problem.reaction ? value * problem.reaction(point) : 0.;
      }
    }

    // 3. Test with the basis.
    const unsigned int n_blocks = has_lower_order_terms ? 2 : stiffness > 0. ? n_fields : 0;
    sums.moments.resize(n_blocks * n_nodes);
    for (unsigned int c = 0; c < n_blocks; ++c)
      for (unsigned int f = 0; f < (c < n_fields ? dim : dim + 1); ++f)
      {
        for (unsigned int d = 0; d < dim; ++d)
          contract(axes[d]->to_moments[d == f ? 1 : 0], fields[c][f], scratch);
        for (unsigned int j = 0; j < n_nodes; ++j)
          sums.moments[c * n_nodes + j] += fields[c][f][j];
      }
    return sums;
  }

  template <int dim>
  auto ErrorIntegrator<dim>::halve(const Box &box, const Sums &whole) -> Piece
  {
    // A small box in a corner of the cell that still changes is at a singular vertex. There one
    // halving finds only a few percent of what is missing, so its change counts more.
    double n_halvings = 0.;
    bool is_in_corner = true;
    for (const auto &[start, length] : box)
    {
      n_halvings -= std::log2(length);
      is_in_corner = is_in_corner && (start < length / 2 || 1. - start < 1.5 * length);
    }
    const double emphasis = is_in_corner ? std::clamp(8 * (n_halvings - 4), 1., 100.) : 1.;

    Piece best;
    for (unsigned int d = 0; d < dim; ++d)
    {
      Piece piece;
      for (unsigned int side = 0; side < 2; ++side)
      {
        piece.halves[side] = box;
        piece.halves[side][d] = {box[d].first + side * box[d].second / 2, box[d].second / 2};
        piece.sums[side] = integrate_box(piece.halves[side]);
      }
      // An interval that must not get shorter reports no change, and so is left alone.
      if (box[d].second / 2 > shortest_interval)
      {
        double squares = 0.;
        for (unsigned int j = 0; j < whole.moments.size(); ++j)
          squares += Utilities::fixed_power<2>(piece.sums[0].moments[j] + piece.sums[1].moments[j] -
                                               whole.moments[j]);
        piece.energy_change =
          emphasis * std::abs(piece.sums[0].energy + piece.sums[1].energy - whole.energy);
        piece.moment_change = stiffness > 0. ? std::sqrt(squares / stiffness) : 0.;
      }
      if (d == 0 || piece.change(whole.energy) > best.change(whole.energy))
        best = std::move(piece);
    }
    return best;
  }

  template <int dim>
  ErrorIntegrals
  ErrorIntegrator<dim>::integrate(const typename Triangulation<dim>::cell_iterator &cell,
                                  const Vector<double> &v,
                                  const double cell_stiffness)
  {
    stiffness = cell_stiffness;
    nodes.reinit(cell);
    const unsigned int n_nodes = nodes.n_quadrature_points;
    for (unsigned int j = 0; j < coordinates.size(); ++j)
      coordinates[j] = nodes.quadrature_point(j % n_nodes)[j / n_nodes];
    // Only the values of vector-valued shape functions depend on the cell.
    if (embedding.empty() || !nodes.get_fe().is_primitive())
    {
      embedding.reinit(coefficients.size(), v.size());
      for (unsigned int j = 0; j < embedding.m(); ++j)
        for (unsigned int i = 0; i < embedding.n(); ++i)
          embedding(j, i) = nodes.shape_value_component(i, j % n_nodes, j / n_nodes);
    }
    embedding.vmult(coefficients, v);

    const auto n_boxes = static_cast<unsigned int>(std::ceil(cell->diameter() / largest_box));
    std::vector<Piece> pieces;
    for (unsigned int i = 0; i < Utilities::fixed_power<dim>(n_boxes); ++i)
    {
      Box box;
      for (unsigned int d = 0; d < dim; ++d)
        box[d] = {1. * digits<dim>(i, n_boxes)[d] / n_boxes, 1. / n_boxes};
      pieces.push_back(halve(box, integrate_box(box)));
    }

    ErrorIntegrals result;
    while (true)
    {
      result.energy = result.solution_energy = 0.;
      for (const Piece &piece : pieces)
        for (const Sums &sums : piece.sums)
        {
          result.energy += sums.energy;
          result.solution_energy += sums.solution_energy;
        }
      if (!std::isfinite(result.energy))
        return result;
      // Where v = u, the integrals are round-off, which no halving makes converge.
      const double total =
        result.energy + 1e-20 * (result.solution_energy + stiffness * v.norm_sqr()) + 1e-200;
      const auto worst = std::max_element(pieces.begin(), pieces.end(),
                                          [&](const Piece &a, const Piece &b)
                                          { return a.change(total) < b.change(total); });
      if (worst->change(total) <= problem.quadrature_tolerance * total)
        break;
      const Piece parent = std::move(*worst);
      *worst = halve(parent.halves[0], parent.sums[0]);
      pieces.push_back(halve(parent.halves[1], parent.sums[1]));
    }

    const auto moments_from = [&](const unsigned int first)
    {
      Vector<double> in_tensor_basis(embedding.m());
      for (const Piece &piece : pieces)
        for (unsigned int j = 0; j < embedding.m(); ++j)
          in_tensor_basis[j] += piece.sums[0].moments[first + j] + piece.sums[1].moments[first + j];
      Vector<double> moments(embedding.n());
      embedding.Tvmult(moments, in_tensor_basis);
      return moments;
    };
    if (stiffness > 0.)
      result.flux_moments = moments_from(0);
    if (stiffness > 0. && (problem.convection || problem.reaction))
      result.lower_order_moments = moments_from(embedding.m());
    return result;
  }

  template class ErrorIntegrator<2>;
  template class ErrorIntegrator<3>;
} // namespace Examples
