#include "input/energy_norm.h"

#include "base/require.h"
#include "element/conversions.h"
#include "input/component_group.h"

#include <ppr/coefficient.h>

namespace PPR::internal
{
  namespace
  {
    /// Cholesky's method on the symmetric part, shifted by round-off.
    template <unsigned int n, typename Entry>
    bool is_positive_semidefinite(const Entry &entry)
    {
      double a[n][n];
      double size = 0.;
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j <= i; ++j)
          size += std::abs(a[i][j] = (entry(i, j) + entry(j, i)) / 2);
      if (size == 0.)
        return true;
      for (unsigned int j = 0; j < n; ++j)
      {
        const double pivot = a[j][j] + 1e-12 * size;
        if (!(pivot > 0.) || !std::isfinite(pivot))
          return false;
        for (unsigned int i = j + 1; i < n; ++i)
          for (unsigned int k = j + 1; k <= i; ++k)
            a[i][k] -= a[i][j] / pivot * a[k][j];
      }
      return true;
    }

    template <int spacedim>
    double voigt_entry(const dealii::SymmetricTensor<4, spacedim> &tensor,
                       const unsigned int i,
                       const unsigned int j)
    {
      const auto row = dealii::SymmetricTensor<2, spacedim>::unrolled_to_component_indices(i);
      const auto column = dealii::SymmetricTensor<2, spacedim>::unrolled_to_component_indices(j);
      return tensor[dealii::TableIndices<4>(row[0], row[1], column[0], column[1])];
    }

    template <int spacedim>
    constexpr unsigned int voigt_size = spacedim *(spacedim + 1) / 2;

    template <int spacedim>
    void require_definite(const bool is_definite, const dealii::Point<spacedim> &point)
    {
      PPR_REQUIRE(is_definite, ExcInvalidCoefficient,
                  "The coefficient has a negative eigenvalue, or is not finite, at (", point,
                  "). An energy norm needs a positive semi-definite one.");
    }

    /// See make_single_block().
    class SingleBlockNorm final : public EnergyNorm
    {
    public:
      SingleBlockNorm(const EnergyNorm *norm,
                      const unsigned int n_components,
                      const unsigned int spacedim)
        : norm(norm != nullptr ? norm->clone() : nullptr)
        , n_components(n_components)
        , spacedim(spacedim)
      {
        Assert(norm == nullptr || norm->block_size() == 1, dealii::ExcInternalError());
      }

      std::unique_ptr<EnergyNorm> clone() const override
      {
        return std::make_unique<SingleBlockNorm>(norm.get(), n_components, spacedim);
      }

      bool depends_on_material() const override { return norm && norm->depends_on_material(); }

      void append_entries(const Coordinates &position,
                          const dealii::types::material_id material,
                          const Matrix &rotation,
                          std::vector<double> &entries) override
      {
        if (norm)
          norm->append_entries(position, material, rotation, entries);
      }

      unsigned int block_size() const override { return n_components; }

      void densities(const dealii::types::material_id material,
                     const ArrayView<const double> &points,
                     const ArrayView<const double> &left,
                     const ArrayView<const double> &right,
                     const ArrayView<double> &out) override
      {
        parts.assign(out.size() * n_components, 0.);
        if (norm)
          norm->densities(material, points, left, right, parts);
        else
          for (std::size_t i = 0; i < left.size(); ++i)
            parts[i / spacedim] += left[i] * right[i];
        std::fill(out.begin(), out.end(), 0.);
        for (std::size_t i = 0; i < parts.size(); ++i)
          out[i / n_components] += parts[i];
      }

      void matrices(const dealii::types::material_id material,
                    unsigned int,
                    const ArrayView<const double> &points,
                    const ArrayView<double> &out) override
      {
        const std::size_t n = std::size_t(n_components) * spacedim;
        parts.resize(points.size() * spacedim);
        std::fill(out.begin(), out.end(), 0.);
        for (std::size_t c = 0; c < n_components; ++c)
        {
          if (norm)
            norm->matrices(material, c, points, parts);
          for (std::size_t q = 0, entry = 0; q < points.size() / spacedim; ++q)
            for (std::size_t i = c * spacedim; i < (c + 1) * spacedim; ++i)
              for (std::size_t j = c * spacedim; j < (c + 1) * spacedim; ++j, ++entry)
                out[(q * n + i) * n + j] = norm ? parts[entry] : i == j ? 1. : 0.;
        }
      }

    private:
      const std::unique_ptr<EnergyNorm> norm;
      const unsigned int n_components;
      const unsigned int spacedim;

      /// What the single components give.
      std::vector<double> parts;
    };
  } // namespace

  std::unique_ptr<const EnergyNorm> make_single_block(const EnergyNorm *norm,
                                                      const unsigned int n_components,
                                                      const unsigned int spacedim)
  {
    return std::make_unique<SingleBlockNorm>(norm, n_components, spacedim);
  }

  template <int spacedim>
  class CoefficientNorm final : public EnergyNorm
  {
  public:
    static void check(const Coefficient<spacedim> &coefficient,
                      const ComponentGroup &group,
                      unsigned int n_components,
                      unsigned int n_selected);

    static bool is_identity(const Coefficient<spacedim> &coefficient)
    {
      return coefficient.scalar == nullptr && !coefficient.matrix && !coefficient.elasticity;
    }

    CoefficientNorm(const Coefficient<spacedim> &coefficient, std::vector<unsigned int> components)
      : coefficient(coefficient)
      , components(std::move(components))
    {
    }

    std::unique_ptr<EnergyNorm> clone() const override
    {
      return std::make_unique<CoefficientNorm>(coefficient, components);
    }

    bool depends_on_material() const override { return coefficient.scalar == nullptr; }

    void append_entries(const Coordinates &position,
                        dealii::types::material_id material,
                        const Matrix &rotation,
                        std::vector<double> &entries) override;

    bool is_elasticity() const override { return static_cast<bool>(coefficient.elasticity); }

    unsigned int block_size() const override
    {
      return coefficient.elasticity ? components.size() : 1;
    }

    void densities(dealii::types::material_id material,
                   const ArrayView<const double> &points,
                   const ArrayView<const double> &left,
                   const ArrayView<const double> &right,
                   const ArrayView<double> &out) override;

    void matrices(dealii::types::material_id material,
                  unsigned int block,
                  const ArrayView<const double> &points,
                  const ArrayView<double> &out) override;

  private:
    // These three throw unless the coefficient is positive semi-definite.
    const std::vector<double> &checked_scalars(const ArrayView<const double> &points);
    dealii::SymmetricTensor<2, spacedim> checked_matrix(const double *point,
                                                        dealii::types::material_id material) const;
    dealii::SymmetricTensor<4, spacedim>
    checked_elasticity(const double *point, dealii::types::material_id material) const;
    /// [point][component of the group]. Lives until the next call.
    const std::vector<double> &scalar_values(unsigned int n_points, const double *points);

    const Coefficient<spacedim> &coefficient;
    const std::vector<unsigned int> components;

    std::vector<dealii::Point<spacedim>> positions;
    std::vector<double> scalars;
    std::vector<dealii::Vector<double>> vectors;
    std::vector<double> values;
  };

  template <int spacedim>
  void CoefficientNorm<spacedim>::check(const Coefficient<spacedim> &coefficient,
                                        const ComponentGroup &group,
                                        const unsigned int n_components,
                                        const unsigned int n_selected)
  {
    const unsigned int n_given =
      coefficient.scalar != nullptr ? coefficient.scalar->n_components : 1;
    PPR_REQUIRE(n_given == 1 || n_given == n_components, ExcInvalidCoefficient,
                "The coefficient has ", n_given, " components but the finite element has ",
                n_components, ". Give one component, or one for each of the element's.");
    PPR_REQUIRE(!coefficient.elasticity ||
                  (n_selected == spacedim && group.n_components() == spacedim),
                ExcInvalidCoefficient, "An elasticity tensor needs exactly ", spacedim,
                " selected components with the same element. Select the displacement with "
                "Settings::component_mask.");
  }

  template <int spacedim>
  const std::vector<double> &CoefficientNorm<spacedim>::scalar_values(const unsigned int n_points,
                                                                      const double *points)
  {
    positions.resize(n_points);
    for (std::size_t q = 0; q < n_points; ++q)
      positions[q] = to_point<spacedim>(points + q * spacedim);

    // These are the two functions that Kelly's estimator calls.
    const unsigned int n_given = coefficient.scalar->n_components;
    if (n_given == 1)
    {
      scalars.resize(n_points);
      coefficient.scalar->value_list(positions, scalars);
    }
    else
    {
      if (vectors.size() != n_points || vectors[0].size() != n_given)
        vectors.assign(n_points, dealii::Vector<double>(n_given));
      coefficient.scalar->vector_value_list(positions, vectors);
    }

    values.clear();
    for (unsigned int q = 0; q < n_points; ++q)
      for (const unsigned int component : components)
        values.push_back(n_given == 1 ? scalars[q] : vectors[q][component]);
    return values;
  }

  template <int spacedim>
  void CoefficientNorm<spacedim>::append_entries(const Coordinates &position,
                                                 const dealii::types::material_id material,
                                                 const Matrix &rotation,
                                                 std::vector<double> &entries)
  {
    const dealii::Point<spacedim> point = to_point<spacedim>(position.data());
    const auto axis = [&](const unsigned int i) -> dealii::Tensor<1, spacedim>
    { return to_point<spacedim>(&rotation(i, 0)); };
    const auto strain = [&](const unsigned int i)
    {
      const auto axes = dealii::SymmetricTensor<2, spacedim>::unrolled_to_component_indices(i);
      return dealii::symmetrize(outer_product(axis(axes[0]), axis(axes[1])));
    };
    if (coefficient.matrix)
    {
      const dealii::Tensor<2, spacedim> matrix = coefficient.matrix(point, material);
      for (unsigned int i = 0; i < spacedim * spacedim; ++i)
        entries.push_back(rotation.empty() ? matrix[i / spacedim][i % spacedim]
                                           : axis(i / spacedim) * (matrix * axis(i % spacedim)));
    }
    else if (coefficient.elasticity)
    {
      const dealii::SymmetricTensor<4, spacedim> tensor = coefficient.elasticity(point, material);
      for (unsigned int i = 0; i < voigt_size<spacedim>; ++i)
        for (unsigned int j = 0; j <= i; ++j)
          entries.push_back(rotation.empty() ? voigt_entry(tensor, i, j)
                                             : strain(i) * (tensor * strain(j)));
    }
    else
      for (const double value : scalar_values(1, position.data()))
        entries.push_back(value);
  }

  template <int spacedim>
  const std::vector<double> &
  CoefficientNorm<spacedim>::checked_scalars(const ArrayView<const double> &points)
  {
    const std::vector<double> &factors = scalar_values(points.size() / spacedim, points.data());
    for (std::size_t i = 0; i < factors.size(); ++i)
      PPR_REQUIRE(factors[i] >= 0. && std::isfinite(factors[i]), ExcInvalidCoefficient,
                  "The coefficient is ", factors[i], " at (", positions[i / components.size()],
                  "). An energy norm needs one that is finite and not negative.");
    return factors;
  }

  template <int spacedim>
  dealii::SymmetricTensor<2, spacedim>
  CoefficientNorm<spacedim>::checked_matrix(const double *point,
                                            const dealii::types::material_id material) const
  {
    const dealii::Point<spacedim> position = to_point<spacedim>(point);
    const dealii::Tensor<2, spacedim> matrix = coefficient.matrix(position, material);
    require_definite(is_positive_semidefinite<spacedim>(
                       [&](const unsigned int i, const unsigned int j) { return matrix[i][j]; }),
                     position);
    return dealii::symmetrize(matrix);
  }

  template <int spacedim>
  dealii::SymmetricTensor<4, spacedim>
  CoefficientNorm<spacedim>::checked_elasticity(const double *point,
                                                const dealii::types::material_id material) const
  {
    const dealii::Point<spacedim> position = to_point<spacedim>(point);
    const dealii::SymmetricTensor<4, spacedim> tensor = coefficient.elasticity(position, material);
    require_definite(
      is_positive_semidefinite<voigt_size<spacedim>>([&](const unsigned int i, const unsigned int j)
                                                     { return voigt_entry(tensor, i, j); }),
      position);
    return tensor;
  }

  template <int spacedim>
  void CoefficientNorm<spacedim>::densities(const dealii::types::material_id material,
                                            const ArrayView<const double> &points,
                                            const ArrayView<const double> &left,
                                            const ArrayView<const double> &right,
                                            const ArrayView<double> &out)
  {
    const std::size_t n_points = points.size() / spacedim;
    const std::size_t n_components = components.size();
    AssertDimension(out.size(), n_points * n_components / block_size());
    const auto gradient = [](const ArrayView<const double> &of,
                             const std::size_t i) -> dealii::Tensor<1, spacedim>
    { return to_point<spacedim>(&of[i * spacedim]); };
    const auto strain = [&](const ArrayView<const double> &of, const std::size_t q)
    {
      dealii::Tensor<2, spacedim> rows;
      for (unsigned int c = 0; c < spacedim; ++c)
        rows[c] = gradient(of, q * spacedim + c);
      return dealii::symmetrize(rows);
    };

    if (coefficient.scalar != nullptr)
    {
      const std::vector<double> &factors = checked_scalars(points);
      for (std::size_t i = 0; i < out.size(); ++i)
        out[i] = factors[i] * (gradient(left, i) * gradient(right, i));
    }
    else if (coefficient.matrix)
      for (std::size_t q = 0; q < n_points; ++q)
      {
        const dealii::SymmetricTensor<2, spacedim> matrix =
          checked_matrix(&points[q * spacedim], material);
        for (std::size_t i = q * n_components; i < (q + 1) * n_components; ++i)
          out[i] = gradient(left, i) * (matrix * gradient(right, i));
      }
    else
      for (std::size_t q = 0; q < n_points; ++q)
      {
        // The mean makes the product symmetric even if the tensor is not.
        const dealii::SymmetricTensor<4, spacedim> tensor =
          checked_elasticity(&points[q * spacedim], material);
        const dealii::SymmetricTensor<2, spacedim> first = strain(left, q);
        const dealii::SymmetricTensor<2, spacedim> second = strain(right, q);
        out[q] = first * (tensor * second);
        if (left.data() != right.data())
          out[q] = (out[q] + second * (tensor * first)) / 2;
      }
  }

  template <int spacedim>
  void CoefficientNorm<spacedim>::matrices(const dealii::types::material_id material,
                                           const unsigned int block,
                                           const ArrayView<const double> &points,
                                           const ArrayView<double> &out)
  {
    const std::size_t n_points = points.size() / spacedim;
    const unsigned int n = block_size() * spacedim;
    AssertDimension(out.size(), n_points * n * n);
    const auto fill = [&](const std::size_t q, const auto &entry)
    {
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j < n; ++j)
          out[(q * n + i) * n + j] = entry(i, j);
    };

    const double *const factors =
      coefficient.scalar != nullptr ? checked_scalars(points).data() : nullptr;
    for (std::size_t q = 0; q < n_points; ++q)
      if (factors != nullptr)
        fill(q, [&](const unsigned int i, const unsigned int j)
             { return i == j ? factors[q * components.size() + block] : 0.; });
      else if (coefficient.matrix)
        fill(q, [matrix = checked_matrix(&points[q * spacedim], material)](
                  const unsigned int i, const unsigned int j) { return matrix[i][j]; });
      else
        fill(q,
             [tensor = checked_elasticity(&points[q * spacedim], material)](const unsigned int i,
                                                                            const unsigned int j)
             {
               const auto entry = [&](const unsigned int row, const unsigned int column)
               {
                 return tensor[dealii::TableIndices<4>(row / spacedim, row % spacedim,
                                                       column / spacedim, column % spacedim)];
               };
               return (entry(i, j) + entry(j, i)) / 2;
             });
  }

  template <int spacedim>
  void check_coefficient(const Coefficient<spacedim> &coefficient,
                         const ComponentGroup &group,
                         const unsigned int n_components,
                         const unsigned int n_selected)
  {
    CoefficientNorm<spacedim>::check(coefficient, group, n_components, n_selected);
  }

  template <int spacedim>
  std::unique_ptr<const EnergyNorm> make_energy_norm(const Coefficient<spacedim> &coefficient,
                                                     const ComponentGroup &group)
  {
    if (CoefficientNorm<spacedim>::is_identity(coefficient))
      return nullptr;
    return std::make_unique<CoefficientNorm<spacedim>>(coefficient, group.components);
  }

#define PPR_INSTANTIATE(spacedim)                                                                  \
  template void check_coefficient(const Coefficient<spacedim> &, const ComponentGroup &,           \
                                  unsigned int, unsigned int);                                     \
  template std::unique_ptr<const EnergyNorm> make_energy_norm(const Coefficient<spacedim> &,       \
                                                              const ComponentGroup &);
  PPR_INSTANTIATE(1)
  PPR_INSTANTIATE(2)
  PPR_INSTANTIATE(3)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
