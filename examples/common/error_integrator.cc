#include "error_integrator.h"

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace Examples::Benchmarks
{
  namespace
  {
    /// A box is final if halving it changes the cell's energy by less than this part.
    constexpr double box_tolerance = 2e-4;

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

    /// Maps the unit cube onto the reference cell; for a simplex, by Duffy's transformation.
    template <int dim>
    Point<dim> collapse(const ReferenceCell &reference_cell, Point<dim> point)
    {
      if (reference_cell.is_simplex())
        for (unsigned int d = 1; d < dim; ++d)
          for (unsigned int lower = 0; lower < d; ++lower)
            point[lower] *= 1. - point[d];
      return point;
    }

    /// The multilinear map with the given corners, and its Jacobian, by interpolating along one
    /// axis after the other. This keeps the relative accuracy of points near a corner at 0.
    template <int dim>
    std::pair<Point<dim>, Tensor<2, dim>> map_from_cube(std::array<Point<dim>, (1U << dim)> points,
                                                        const Point<dim> &unit_point)
    {
      std::array<Tensor<2, dim>, (1U << dim)> tangents;
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int v = 0; v < (1U << (dim - 1 - d)); ++v)
        {
          const double t = unit_point[d];
          tangents[v] = (1. - t) * tangents[2 * v] + t * tangents[2 * v + 1];
          tangents[v][d] = points[2 * v + 1] - points[2 * v];
          points[v] = (1. - t) * points[2 * v] + t * points[2 * v + 1];
        }
      return {points[0], transpose(tangents[0])};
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
  InterpolationErrorIntegrator<dim>::InterpolationErrorIntegrator(const Model<dim> &model,
                                                                  const FiniteElement<dim> &fe,
                                                                  const double largest_box)
    : model(model)
    , largest_box(largest_box)
    , reference_cell(fe.reference_cell())
    , gauss(QGauss<1>(fe.degree + 2))
    , basis(
        Polynomials::generate_complete_Lagrange_basis(QGaussLobatto<1>(fe.degree + 1).get_points()))
  {
    const QGaussLobatto<dim> nodes(fe.degree + 1);
    embedding.reinit(model.n_components() * nodes.size(), fe.n_dofs_per_cell());
    for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
      if (const unsigned int c = fe.system_to_component_index(i).first; c < model.n_components())
        for (unsigned int j = 0; j < nodes.size(); ++j)
          embedding(c * nodes.size() + j, i) =
            fe.shape_value(i, collapse(reference_cell, nodes.point(j)));
    coefficients.reinit(embedding.m());
  }

  template <int dim>
  auto InterpolationErrorIntegrator<dim>::rule_on(const Interval &interval) -> const Rule &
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
  auto InterpolationErrorIntegrator<dim>::integrate_box(const Box &box) -> Sums
  {
    std::array<const Rule *, dim> axes;
    for (unsigned int d = 0; d < dim; ++d)
      axes[d] = &rule_on(box[d]);
    const unsigned int n_components = model.n_components();
    const unsigned int n_nodes = coefficients.size() / n_components;
    const unsigned int n_points = Utilities::fixed_power<dim>(gauss.size());
    const bool has_lower_order_terms = model.has_lower_order_terms();

    // 1. Evaluate I u at the points.
    for (unsigned int c = 0; c < n_components; ++c)
      for (unsigned int f = 0; f < (has_lower_order_terms ? dim + 1 : dim); ++f)
      {
        fields[c][f].assign(coefficients.begin() + c * n_nodes,
                            coefficients.begin() + (c + 1) * n_nodes);
        for (unsigned int d = 0; d < dim; ++d)
          contract(axes[d]->to_points[d == f ? 1 : 0], fields[c][f], scratch);
      }

    // 2. Overwrite it with the factors of the test functions. Only scalar problems have lower
    // order terms, so these take the place of the second component.
    if (has_lower_order_terms)
      for (std::vector<double> &field : fields[1])
        field.resize(n_points);
    Sums sums;
    for (unsigned int q = 0; q < n_points; ++q)
    {
      const auto index = digits<dim>(q, gauss.size());
      Point<dim> unit_point;
      double weight = 1.;
      for (unsigned int d = 0; d < dim; ++d)
      {
        unit_point[d] = axes[d]->points[index[d]];
        weight *= axes[d]->weights[index[d]];
      }
      const auto [point, jacobian] = map_from_cube<dim>(corners, unit_point);
      const Tensor<2, dim> inverse = invert(jacobian);
      weight *= std::abs(determinant(jacobian));

      Tensor<2, dim> gradient = model.gradient_at(point);
      for (unsigned int c = 0; c < n_components; ++c)
        for (unsigned int d = 0; d < dim; ++d)
          gradient[c] -= fields[c][d][q] * inverse[d];
      const Tensor<2, dim> flux = weight * model.flux(model.diffusion_at(point), gradient);
      sums.energy += scalar_product(flux, gradient);
      for (unsigned int c = 0; c < n_components; ++c)
        for (unsigned int d = 0; d < dim; ++d)
          fields[c][d][q] = inverse[d] * flux[c];

      if (has_lower_order_terms)
      {
        const double value = weight * (model.solution(point) - fields[0][dim][q]);
        const Tensor<1, dim> convection =
          model.convection ? model.convection(point) : Tensor<1, dim>();
        for (unsigned int d = 0; d < dim; ++d)
          fields[1][d][q] = value * (inverse[d] * convection);
        fields[1][dim][q] = model.reaction ? value * model.reaction(point) : 0.;
      }
    }

    // 3. Test with the basis.
    const unsigned int n_blocks = has_lower_order_terms ? 2 : n_components;
    sums.moments.resize(n_blocks * n_nodes);
    for (unsigned int c = 0; c < n_blocks; ++c)
      for (unsigned int f = 0; f < (c < n_components ? dim : dim + 1); ++f)
      {
        for (unsigned int d = 0; d < dim; ++d)
          contract(axes[d]->to_moments[d == f ? 1 : 0], fields[c][f], scratch);
        for (unsigned int j = 0; j < n_nodes; ++j)
          sums.moments[c * n_nodes + j] += fields[c][f][j];
      }
    return sums;
  }

  template <int dim>
  auto InterpolationErrorIntegrator<dim>::halve(const Box &box,
                                                const Sums &whole,
                                                const double stiffness) -> Piece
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
        piece.energy_change = emphasis * std::abs(piece.energy() - whole.energy);
        piece.moment_change = std::sqrt(squares / stiffness);
      }
      if (d == 0 || piece.change(whole.energy) > best.change(whole.energy))
        best = std::move(piece);
    }
    return best;
  }

  template <int dim>
  InterpolationError InterpolationErrorIntegrator<dim>::integrate(
    const typename Triangulation<dim>::cell_iterator &cell,
    const Vector<double> &interpolant,
    const double stiffness)
  {
    embedding.vmult(coefficients, interpolant);
    for (unsigned int corner = 0; corner < corners.size(); ++corner)
    {
      const Point<dim> unit_point =
        collapse(reference_cell, GeometryInfo<dim>::unit_cell_vertex(corner));
      corners[corner] = Point<dim>();
      for (const unsigned int v : cell->vertex_indices())
        corners[corner] += reference_cell.d_linear_shape_function(unit_point, v) * cell->vertex(v);
    }

    const auto n_boxes = static_cast<unsigned int>(std::ceil(cell->diameter() / largest_box));
    std::vector<Piece> pieces;
    for (unsigned int i = 0; i < Utilities::fixed_power<dim>(n_boxes); ++i)
    {
      Box box;
      for (unsigned int d = 0; d < dim; ++d)
        box[d] = {1. * digits<dim>(i, n_boxes)[d] / n_boxes, 1. / n_boxes};
      pieces.push_back(halve(box, integrate_box(box), stiffness));
    }

    // Where I u = u, the integrals are round-off, which no halving makes converge.
    const double round_off = 1e-20 * stiffness * interpolant.norm_sqr() + 1e-200;
    InterpolationError result;
    while (true)
    {
      result.energy = 0.;
      for (const Piece &piece : pieces)
        result.energy += piece.energy();
      AssertThrow(std::isfinite(result.energy),
                  ExcMessage("The solution's gradient is not finite."));
      const double total = result.energy + round_off;
      const auto worst = std::max_element(pieces.begin(), pieces.end(),
                                          [&](const Piece &a, const Piece &b)
                                          { return a.change(total) < b.change(total); });
      if (worst->change(total) <= box_tolerance * total)
        break;
      const Piece parent = std::move(*worst);
      *worst = halve(parent.halves[0], parent.sums[0], stiffness);
      pieces.push_back(halve(parent.halves[1], parent.sums[1], stiffness));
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
    result.flux_moments = moments_from(0);
    if (model.has_lower_order_terms())
      result.lower_order_moments = moments_from(embedding.m());
    return result;
  }

  template class InterpolationErrorIntegrator<2>;
  template class InterpolationErrorIntegrator<3>;
} // namespace Examples::Benchmarks
