#include "equation/face_fit.h"

namespace PPR::internal
{
  namespace
  {
    /// Polynomials [number][node] that are orthonormal on the known nodes.
    using FaceModes = std::vector<std::vector<double>>;

    /// A step of Gram and Schmidt. It leaves out what the known nodes cannot tell from the modes so
    /// far.
    void add_mode(std::vector<double> mode, const std::vector<bool> &is_known, FaceModes &modes)
    {
      const auto dot_on_known = [&](const std::vector<double> &other)
      {
        double sum = 0.;
        for (std::size_t i = 0; i < mode.size(); ++i)
          sum += is_known[i] ? other[i] * mode[i] : 0.;
        return sum;
      };
      for (const std::vector<double> &earlier : modes)
      {
        const double amount = dot_on_known(earlier);
        for (std::size_t i = 0; i < mode.size(); ++i)
          mode[i] -= amount * earlier[i];
      }
      constexpr double round_off = 1e-6;
      if (const double norm = std::sqrt(dot_on_known(mode)); norm > round_off)
        for (double &value : modes.emplace_back(std::move(mode)))
          value /= norm;
    }
  } // namespace

  FaceMatrix fit_on_face(const LagrangeBasis &basis,
                         const std::vector<unsigned int> &nodes,
                         const std::vector<bool> &is_known)
  {
    FaceModes modes;
    for (unsigned int degree = 0; degree < basis.degree; ++degree)
      for (unsigned int i = 0; i <= degree; ++i)
        for (unsigned int j = 0; i + j <= degree; ++j)
        {
          std::vector<double> monomial(nodes.size(), 1.);
          for (std::size_t n = 0; n < nodes.size(); ++n)
            for (unsigned int factor = 0; factor < degree; ++factor)
              monomial[n] *= basis.nodes.points[nodes[n]][factor < i ? 0 : factor < i + j ? 1 : 2];
          add_mode(std::move(monomial), is_known, modes);
        }

    Matrix matrix(nodes.size(), nodes.size());
    for (std::size_t i = 0; i < nodes.size(); ++i)
      if (is_known[i])
        matrix(i, i) = 1.;
      else
        for (const std::vector<double> &mode : modes)
          for (std::size_t j = 0; j < nodes.size(); ++j)
            matrix(i, j) += is_known[j] ? mode[i] * mode[j] : 0.;
    return FaceMatrix(matrix);
  }
} // namespace PPR::internal
