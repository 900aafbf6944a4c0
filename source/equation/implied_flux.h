#ifndef ppr_equation_implied_flux_h
#define ppr_equation_implied_flux_h

#include "equation/boundary_quadrature.h"

namespace PPR::internal
{
  /// Numbers of LocalDomain::boundary_faces, for each component of a block.
  using FaceLists = std::vector<std::vector<std::size_t>>;

  /// The flux g through some faces for which u_h is Galerkin's solution, as the ImpliedSource is
  /// for f.
  ///
  /// g has degree k, and (g, v) = a(u_h, v) - (f, v) for the shape functions v that are free. It is
  /// continuous along each side, and extrapolated to its ends and to borders; see SideMarks. A face
  /// with all its nodes there gets the constant that best explains their moments.
  class ImpliedFlux
  {
  public:
    enum class NodeKind : std::uint8_t
    {
      /// It is prescribed, or lies at the end of a side.
      at_end,
      within_side,

      /// It lies within a side, and its moment tells the flux.
      known
    };

    /// One component on one face.
    struct Part
    {
      std::size_t face;
      unsigned int component;

      /// Where its component starts in a PointVector of degree k.
      std::size_t start;

      /// For each node of the face.
      std::vector<NodeKind> kinds;

      bool meets_border;

      /// g at the points of the BoundaryQuadrature.
      std::vector<double> values;
    };

    /// Collective. The object refers to @p boundary.
    /// @param moments, cutoffs For the points of degree k: the right-hand sides, and a number that
    /// is positive where the point is free.
    ImpliedFlux(const BoundaryQuadrature &boundary,
                const FaceLists &faces,
                PointVector moments,
                const PointVector &cutoffs,
                const Communicator &communicator);

    /// Collective. The extrapolated flux leaves a part of the moments at the ends of the sides.
    /// Where the error is free, that would act as a point load. This adds it to the flux there.
    /// @param cutoffs They are those of the space where a point's moment holds no reaction, and
    /// fall to zero where it does.
    void complete(const PointVector &cutoffs);

    /// Collective. The function of degree k on the faces that has these @p integrals with the shape
    /// functions, by the lumped mass matrix. It is right at the known nodes.
    PointVector from_moments(PointVector integrals) const;

    const BoundaryQuadrature &boundary;
    std::vector<Part> parts;

  private:
    /// Collective. Finds the #inverse_masses, and the parts' known nodes. Returns 1 at the known
    /// points, and else 0.
    PointVector find_known_points(const FaceLists &faces, const PointVector &cutoffs);

    /// Collective. Adds a function of degree k to the parts' values.
    /// @param fits For each part, null or what to do with its nodal values first.
    void add_to_parts(PointVector function, const std::vector<const FaceMatrix *> &fits);

    /// Collective. What the parts' values leave of the moments.
    PointVector unexplained() const;

    /// Collective. Fits the constants on the parts without a known node, by least squares.
    void fit_blind_parts(const PointVector &cutoffs, const Communicator &communicator);

    const ConformingSpace &space;
    const unsigned int n_components;
    const PointVector moments;

    /// One over the integral of each point's shape function over the faces. It is 0 if that is none
    /// worth the name.
    PointVector inverse_masses;
  };
} // namespace PPR::internal

#endif
