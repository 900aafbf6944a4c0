#include "boundary/correction.h"

#include "base/require.h"

namespace PPR::internal
{
  namespace
  {
    /// The continuous functions on some faces.
    ///
    /// On quadratic simplices they are linear. The residuals there have errors of the order k,
    /// which are opposite at vertices and on edges, and cancel in those of the linear functions.
    class TraceSpace
    {
    public:
      TraceSpace(const SharedDofs &dofs,
                 std::vector<FluxFace> &faces,
                 const std::function<bool(const FluxFace &)> &is_chosen)
        : dofs(dofs)
      {
        for (FluxFace &face : faces)
          if (is_chosen(face))
            chosen.push_back(&face);
      }

      /// Collective. Takes compressed @p moments to those of this space.
      DofVector restrict_moments(DofVector moments) const
      {
        DofVector counts(dofs.size());
        for (const FluxFace *const face : chosen)
          for (const auto &[edge, a, b] : face->edges)
            counts[face->dofs[edge]] += 1.;
        counts = dofs.compress(std::move(counts));
        DofVector gains(dofs.size());
        for (const FluxFace *const face : chosen)
          for (const auto &[edge, a, b] : face->edges)
            if (const Index i = face->dofs[edge]; !dofs.is_hanging[i])
              for (const unsigned int vertex : {a, b})
                gains[face->dofs[vertex]] += moments[i] / counts[i] / 2;
        gains = dofs.compress(std::move(gains));
        std::transform(moments.begin(), moments.end(), gains.begin(), moments.begin(),
                       std::plus<>());
        return moments;
      }

      /// Collective. About the diagonal of the mass matrix, and zero at the DoFs that are not in
      /// use.
      DofVector diagonal() const
      {
        DofVector entries(dofs.size());
        for (const FluxFace *const face : chosen)
          for (unsigned int i = 0; i < face->dofs.size(); ++i)
            if (std::none_of(face->edges.begin(), face->edges.end(),
                             [&](const auto &edge) { return edge[0] == i; }))
              entries[face->dofs[i]] += face->mass(i, i);
        return dofs.compress_marks(std::move(entries));
      }

      /// Collective. Multiplies with the mass matrix.
      DofVector multiply(const DofVector &x) const
      {
        const DofVector values = dofs.distribute(x);
        DofVector image(dofs.size());
        for (const FluxFace *const face : chosen)
        {
          dealii::Vector<double> moments = moments_of(values, *face);
          for (const auto &[edge, a, b] : face->edges)
          {
            moments[a] += moments[edge] / 2;
            moments[b] += std::exchange(moments[edge], 0.) / 2;
          }
          for (unsigned int i = 0; i < moments.size(); ++i)
            image[face->dofs[i]] += moments[i];
        }
        return dofs.compress(std::move(image));
      }

      /// Adds a function to the flux of the faces.
      void add(const DofVector &x)
      {
        const DofVector values = dofs.distribute(x);
        for (FluxFace *const face : chosen)
          face->moments += moments_of(values, *face);
      }

    private:
      static dealii::Vector<double> moments_of(const DofVector &values, const FluxFace &face)
      {
        dealii::Vector<double> on_face(face.dofs.size());
        for (unsigned int i = 0; i < on_face.size(); ++i)
          on_face[i] = values[face.dofs[i]];
        for (const auto &[edge, a, b] : face.edges)
          on_face[edge] = (on_face[a] + on_face[b]) / 2;
        dealii::Vector<double> moments(on_face.size());
        face.mass.vmult(moments, on_face);
        return moments;
      }

      const SharedDofs &dofs;
      std::vector<FluxFace *> chosen;
    };
  } // namespace

  void add_correction(const SharedDofs &dofs,
                      const std::function<bool(const FluxFace &)> &is_chosen,
                      const DofVector &active,
                      const DofVector &residuals,
                      std::vector<FluxFace> &faces)
  {
    TraceSpace space(dofs, faces, is_chosen);
    const DofVector diagonal = space.diagonal();
    DofVector rest = space.restrict_moments(residuals);
    DofVector solution(dofs.size());
    DofVector direction(dofs.size());
    DofVector scaled(dofs.size());
    double first = 0.;
    double previous = 1.;
    for (unsigned int step = 0;; ++step)
    {
      for (std::size_t i = 0; i < rest.size(); ++i)
        scaled[i] = active[i] > 0. && diagonal[i] > 0. ? rest[i] / diagonal[i] : 0.;
      const double square = dofs.dot(rest, scaled);
      first = step == 0 ? square : first;
      constexpr double squared_round_off = 1e-28;
      if (!(square > squared_round_off * first))
        break;
      constexpr unsigned int most_steps = 2000;
      PPR_REQUIRE(step < most_steps, ExcInvalidMesh,
                  "The faces of the boundary do not determine a flux, as where a face toward "
                  "FE_Nothing ends at a hanging vertex. Refine the cells there alike.");

      for (std::size_t i = 0; i < rest.size(); ++i)
        direction[i] = scaled[i] + square / previous * direction[i];
      const DofVector image = space.multiply(direction);
      const double length = square / dofs.dot(direction, image);
      for (std::size_t i = 0; i < rest.size(); ++i)
      {
        solution[i] += length * direction[i];
        rest[i] -= length * image[i];
      }
      previous = square;
    }
    space.add(solution);
  }
} // namespace PPR::internal
