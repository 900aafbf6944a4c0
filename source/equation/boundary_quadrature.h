#ifndef ppr_equation_boundary_quadrature_h
#define ppr_equation_boundary_quadrature_h

#include "space/space_hierarchy.h"

namespace PPR::internal
{
  /// A Gauss rule and the geometry on each of the LocalDomain::boundary_faces. The functions take
  /// a face by its number in that list.
  class BoundaryQuadrature
  {
  public:
    /// Derivatives (point, node) along each axis of a face.
    using Slopes = std::array<Matrix, 2>;

    /// A face of a reference cell.
    struct ReferenceFace
    {
      /// The points lie in the cell.
      PointRule rule;

      /// The outward normal. Its length is the face's area per unit of the rule's weights.
      Coordinates normal;

      /// The face's nodes of degree k and of degree k + 2, by their numbers in the cell.
      std::vector<unsigned int> nodes;
      std::vector<unsigned int> enriched_nodes;

      /// The shape functions (point, node of the face) of those two degrees.
      Matrix values;
      Matrix enriched_values;
      Slopes slopes;

      /// Those of the cell's geometry, at the points and then at the #nodes.
      Slopes geometry_slopes;
    };

    struct Face
    {
      double area() const;

      const ReferenceFace *reference;

      /// Of its nodes of degree k, in the first component of a CellVector.
      std::vector<std::size_t> offsets;

      /// The outward unit normal at each of those.
      std::vector<Coordinates> normals;

      /// The integral of each one's shape function, and whether that is none worth the name, as at
      /// the vertices of a quadratic triangle.
      std::vector<double> masses;
      std::vector<bool> is_massless;

      /// For each point, the weight times the area element, and the tangential gradients of the
      /// face's two coordinates.
      std::vector<double> measures;
      std::vector<std::array<Coordinates, 2>> coordinate_gradients;
    };

    /// The object refers to its argument.
    explicit BoundaryQuadrature(const SpaceHierarchy &spaces);
    BoundaryQuadrature(const BoundaryQuadrature &) = delete;
    BoundaryQuadrature &operator=(const BoundaryQuadrature &) = delete;
    ~BoundaryQuadrature() = default;

    const Face &operator[](const std::size_t face) const { return faces[face]; }
    std::size_t size() const { return faces.size(); }

    /// Adds (g, v) to one @p component of @p load, for the shape functions v of degree k + 2.
    /// @param flux g at the points.
    void add_load(std::size_t face,
                  const std::vector<double> &flux,
                  unsigned int component,
                  CellVector &load) const;

    const SpaceHierarchy &spaces;

  private:
    /// By the cell type and the face's vertices.
    std::map<std::pair<unsigned int, unsigned int>, ReferenceFace> reference_faces;
    std::vector<Face> faces;
  };
} // namespace PPR::internal

#endif
