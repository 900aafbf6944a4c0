#include "flux/flux_element.h"

#include <algorithm>
#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// Gram and Schmidt's step for the first @p n entries of @p row. The others follow along.
    /// Returns the length that was left.
    double orthonormalize(std::vector<double> &row,
                          const std::vector<std::vector<double>> &earlier,
                          const std::size_t n)
    {
      const auto dot = [&](const std::vector<double> &other)
      { return std::inner_product(row.data(), row.data() + n, other.data(), 0.); };
      for (unsigned int pass = 0; pass < 2; ++pass)
        for (const std::vector<double> &other : earlier)
        {
          const double part = dot(other);
          for (std::size_t i = 0; i < row.size(); ++i)
            row[i] -= part * other[i];
        }
      const double length = std::sqrt(dot(row));
      for (double &entry : row)
        entry /= length;
      return length;
    }

    /// The steps of the classes: for the logarithm of a ratio in D, and for an entry of L on axes
    /// of equal length. A class in 3D costs more, and there are more of them.
    double logarithm_step(const unsigned int dim)
    {
      return std::log(dim == 2 ? 1.4 : 1.96);
    }

    double shear_step(const unsigned int dim)
    {
      return dim == 2 ? 0.23 : 0.47;
    }
  } // namespace

  FluxElement::FluxElement(const PieceRule &rule, const std::vector<ReferenceFace> &faces)
    : dim(rule.basis.dim)
    , face_basis(shape_of_faces(rule.basis.shape, dim), dim - 1, rule.basis.degree - 1)
    , n_modes(rule.basis.size())
    , n_source_modes(ModalBasis(rule.basis.shape, dim, rule.basis.degree - 1).size())
    , n_traces(faces.size() * face_basis.size())
  {
    if (rule.basis.shape == Shape::hypercube)
      span_hypercube(rule.basis);
    else
      span_simplex(rule, faces);
    AssertDimension(fields.size(), n_bubbles + n_traces + n_source_modes - 1);
    integrate_products();
  }

  void FluxElement::span_hypercube(const ModalBasis &basis)
  {
    using Mode = ModalBasis::Mode;

    // Adds a field along one axis whose divergence is the mode. If that is constant along the axis,
    // the field has this mean.
    const auto integrate = [&](const Mode &mode, const unsigned int axis, const double factor,
                               SparseField &field, const double mean = 0.)
    {
      const auto add = [&](const unsigned int degree, const double value)
      {
        Mode other = mode;
        other[axis] = degree;
        const auto found = std::find(basis.modes.begin(), basis.modes.end(), other);
        field.emplace_back(axis * n_modes + (found - basis.modes.begin()), factor * value);
      };
      const unsigned int n = mode[axis];
      add(n + 1, legendre_integral(n + 1));
      n > 0 ? add(n - 1, -legendre_integral(n)) : add(0, mean);
    };
    const auto first_axis = [](const Mode &mode) {
      return mode[0] > 0 ? 0U : mode[1] > 0 ? 1U : 2U;
    };
    const auto subtract_divergence = [&](const Mode &mode, SparseField &field)
    {
      if (mode != Mode{})
        integrate(mode, first_axis(mode), -1., field);
    };

    for (unsigned int i = 1; i < n_source_modes; ++i)
      for (unsigned int axis = first_axis(basis.modes[i]) + 1; axis < dim; ++axis)
        if (basis.modes[i][axis] > 0)
        {
          integrate(basis.modes[i], axis, 1., fields.emplace_back());
          subtract_divergence(basis.modes[i], fields.back());
        }
    n_bubbles = fields.size();

    for (unsigned int face = 0; face < 2 * dim; ++face)
      for (const Mode &on_face : face_basis.modes)
      {
        Mode mode{};
        for (unsigned int d = 0, a = 0; d < dim; ++d)
          mode[d] = d == face / 2 ? 0 : on_face[a++];
        integrate(mode, face / 2, 1., fields.emplace_back(), face % 2 == 1 ? 0.5 : -0.5);
        subtract_divergence(mode, fields.back());
      }

    for (unsigned int i = 1; i < n_source_modes; ++i)
      subtract_divergence(basis.modes[i], fields.emplace_back());
  }

  void FluxElement::span_simplex(const PieceRule &rule, const std::vector<ReferenceFace> &faces)
  {
    // Each row of C takes a field to a mode of its trace or of minus its divergence. It goes on
    // with the value that this has for each trace field and source field, which form E.
    const unsigned int n = dim * n_modes;
    const unsigned int n_others = n_traces + n_source_modes - 1;
    std::vector<std::vector<double>> rows;
    const auto add_row = [&](const auto &entry, const Index field)
    {
      std::vector<double> row(n + n_others);
      for (unsigned int j = 0; j < n; ++j)
        row[j] = entry(j / n_modes, j % n_modes);
      if (field != invalid_index)
        row[n + field] = 1.;
      orthonormalize(row, rows, n);
      rows.push_back(row);
    };

    const PieceRule on_face(face_basis.shape, dim - 1, rule.basis.degree, 1);
    for (unsigned int f = 0; f < faces.size(); ++f)
    {
      const Matrix traces =
        project_columns(on_face, rule.basis.tabulate(faces[f].map(on_face.points)));
      for (unsigned int i = 0; i < on_face.basis.size(); ++i)
        add_row([&](const unsigned int axis, const unsigned int mode)
                { return faces[f].normal[axis] * traces(i, mode); },
                i < face_basis.size() ? f * face_basis.size() + i : invalid_index);
    }
    std::array<Matrix, 3> slopes;
    for (unsigned int axis = 0; axis < dim; ++axis)
      slopes[axis] = project_columns(rule, rule.basis.tabulate(rule.points, axis));
    for (unsigned int i = 1; i < n_source_modes; ++i)
      add_row([&](const unsigned int axis, const unsigned int mode)
              { return -slopes[axis](i, mode); },
              n_traces + i - 1);

    // The rows are now (Q, R^-1 E) with C = R Q, so the columns of Q^T R^-1 E solve C X = E.
    std::vector<SparseField> others(n_others);
    for (unsigned int field = 0; field < n_others; ++field)
      for (unsigned int j = 0; j < n; ++j)
      {
        double sum = 0.;
        for (const std::vector<double> &row : rows)
          sum += row[j] * row[n + field];
        others[field].emplace_back(j, sum);
      }

    // The bubbles complete Q. Each comes from the unit vector that is farthest from the rows.
    for (; rows.size() < n; ++n_bubbles)
    {
      std::vector<double> nearness(n);
      for (const std::vector<double> &row : rows)
        for (unsigned int j = 0; j < n; ++j)
          nearness[j] += row[j] * row[j];
      std::vector<double> bubble(n);
      bubble[std::min_element(nearness.begin(), nearness.end()) - nearness.begin()] = 1.;
      orthonormalize(bubble, rows, n);
      fields.emplace_back();
      for (unsigned int j = 0; j < n; ++j)
        fields.back().emplace_back(j, bubble[j]);
      rows.push_back(bubble);
    }
    fields.insert(fields.end(), others.begin(), others.end());
  }

  void FluxElement::integrate_products()
  {
    const unsigned int n = n_bubbles + n_traces;
    std::vector<double> field(std::size_t(dim) * n_modes);
    std::vector<double> product(field.size());
    std::vector<double> row(n);
    const double one = 1.;
    for (unsigned int a = 0; a < dim; ++a)
      for (unsigned int b = 0; b <= a; ++b)
      {
        Metric unit{};
        unit[a][b] = unit[b][a] = 1.;
        SparseField &entries = gram_entries.emplace_back();
        for (unsigned int i = 0; i < n; ++i)
        {
          std::fill(field.begin(), field.end(), 0.);
          add_fields(i, {&one, 1}, field.data());
          multiply(unit, field.data(), product.data());
          test(product.data(), row);
          for (unsigned int j = 0; j < n; ++j)
            if (row[j] != 0.)
              entries.emplace_back(i * n + j, row[j]);
        }
      }
  }

  void FluxElement::add_fields(const unsigned int first,
                               const ArrayView<const double> &factors,
                               double *field) const
  {
    AssertIndexRange(first + factors.size(), fields.size() + 1);
    for (std::size_t i = 0; i < factors.size(); ++i)
    {
      const double factor = factors[i];
      for (const auto &[mode, value] : fields[first + i])
        field[mode] += factor * value;
    }
  }

  void FluxElement::add_source(const double *source, double *field) const
  {
    add_fields(n_bubbles + n_traces, {source + 1, n_source_modes - 1}, field);
  }

  void FluxElement::test(const double *field, const ArrayView<double> &products) const
  {
    for (std::size_t i = 0; i < products.size(); ++i)
    {
      double sum = 0.;
      for (const auto &[mode, value] : fields[i])
        sum += field[mode] * value;
      products[i] = sum;
    }
  }

  void FluxElement::multiply(const Metric &metric, const double *field, double *product) const
  {
    std::fill_n(product, dim * n_modes, 0.);
    for (std::size_t a = 0; a < dim; ++a)
      for (std::size_t b = 0; b < dim; ++b)
        if (const double factor = metric[a][b]; factor != 0.)
          for (std::size_t i = 0; i < n_modes; ++i)
            product[a * n_modes + i] += factor * field[b * n_modes + i];
  }

  std::vector<double> FluxElement::gram_matrix(const Metric &metric, const unsigned int n) const
  {
    const unsigned int n_all = n_bubbles + n_traces;
    std::vector<double> gram(std::size_t(n) * n);
    for (unsigned int a = 0, pair = 0; a < dim; ++a)
      for (unsigned int b = 0; b <= a; ++b, ++pair)
        for (const auto &[position, value] : gram_entries[pair])
          if (const unsigned int i = position / n_all, j = position % n_all; i < n && j < n)
            gram[std::size_t(i) * n + j] += metric[a][b] * value;
    return gram;
  }

  MetricClass::MetricClass(const Metric &metric, const unsigned int dim)
  {
    // Beyond this ratio of two entries of D, the Gram matrix could not be inverted in doubles.
    constexpr double largest_ratio = 1e10;
    const double l10 = metric[1][0] / metric[0][0];
    const double l20 = metric[2][0] / metric[0][0];
    const double d1 = metric[1][1] - l10 * metric[1][0];
    const double l21 = d1 > 0. ? (metric[2][1] - l20 * metric[1][0]) / d1 : 0.;
    const double d2 = metric[2][2] - l20 * metric[2][0] - l21 * l21 * d1;

    const auto to_steps = [](const double value)
    { return static_cast<int>(std::lround(std::clamp(value, -1e6, 1e6))); };
    std::array<double, 3> roots = {{1., 1., 1.}};
    for (unsigned int d = 1; d < dim; ++d)
    {
      const double ratio = (d == 1 ? d1 : d2) / metric[0][0];
      steps[d - 1] = to_steps(std::log(std::clamp(ratio, 1 / largest_ratio, largest_ratio)) /
                              logarithm_step(dim));
      roots[d] = std::exp(steps[d - 1] * logarithm_step(dim) / 2);
    }

    // The last entry makes up for the rounding of the first.
    const double step = shear_step(dim);
    steps[2] = to_steps(l10 / (step * roots[1]));
    steps[3] = to_steps(l21 * roots[1] / (step * roots[2]));
    const double rounded_l21 = steps[3] * step * roots[2] / roots[1];
    steps[4] =
      to_steps((l20 - rounded_l21 * (l10 - steps[2] * step * roots[1])) / (step * roots[2]));
  }

  Metric MetricClass::representative(const unsigned int dim) const
  {
    const double root1 = std::exp(steps[0] * logarithm_step(dim) / 2);
    const double root2 = std::exp(steps[1] * logarithm_step(dim) / 2);
    const double step = shear_step(dim);
    const Metric factor = {{{{1., 0., 0.}},
                            {{steps[2] * step * root1, root1, 0.}},
                            {{steps[4] * step * root2, steps[3] * step * root2, root2}}}};
    const double scale = std::pow(root1 * root2, -2. / dim);
    Metric metric{};
    for (unsigned int a = 0; a < dim; ++a)
      for (unsigned int b = 0; b < dim; ++b)
        metric[a][b] =
          scale * std::inner_product(factor[a].begin(), factor[a].end(), factor[b].begin(), 0.);
    return metric;
  }
} // namespace PPR::internal
