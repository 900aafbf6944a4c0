#ifndef ppr_equation_boundary_quadrature_h
#define ppr_equation_boundary_quadrature_h

#include "equation/face_matrix.h"
#include "space/space_hierarchy.h"

namespace PPR::internal
{
  /// A Gauss rule and the geometry on each of the LocalDomain::boundary_faces. The functions take
  /// a face by its number in that list.
  class BoundaryQuadrature
  {
  public:
    /// A vector for each axis of a face.
    using Axes = std::array<Coordinates, 2>;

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

      /// The shape functions (point, node of the face) of those two degrees, and the derivatives of
      /// the first along each axis of the face.
      FaceMatrix values;
      FaceMatrix enriched_values;
      std::array<FaceMatrix, 2> slopes;

      /// The face's nodes of the cell's geometry, and the derivatives of their shape functions at
      /// the points and then at the #nodes.
      std::vector<unsigned int> geometry_nodes;
      std::array<Matrix, 2> geometry_slopes;
    };

    /// A node of degree k on a face.
    struct Node
    {
      /// In the space of degree k.
      Index point;

      /// The integral of its shape function, and whether that is none worth the name, as at the
      /// vertices of a quadratic triangle.
      bool is_massless;
      double mass;

      /// The outward unit normal.
      Coordinates normal;
    };

    struct Face
    {
      const ReferenceFace *reference;
      std::vector<Node> nodes;

      /// For each point, the weight times the area element.
      std::vector<double> measures;
      double area;
    };

    /// The object refers to its argument.
    explicit BoundaryQuadrature(const SpaceHierarchy &spaces);
    BoundaryQuadrature(const BoundaryQuadrature &) = delete;
    BoundaryQuadrature &operator=(const BoundaryQuadrature &) = delete;
    ~BoundaryQuadrature() = default;

    const Face &operator[](const std::size_t face) const { return faces[face]; }
    std::size_t size() const { return faces.size(); }

    /// The tangential gradients of the face's coordinates at each point, or at one for all.
    std::vector<Axes> coordinate_gradients(std::size_t face) const;

    /// Adds (g, v) to one @p component of @p load, for the shape functions v of degree k + 2.
    /// @param flux g at the points.
    void add_load(std::size_t face,
                  std::vector<double> flux,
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
