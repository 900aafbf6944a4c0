#include "sizes/view_elements.h"

#include "element/conversions.h"
#include "tuning/sizes.h"

#include <unordered_map>

namespace PPR::internal
{
  namespace
  {
    using Direction = dealii::Tensor<1, 3>;
    using Corners = std::vector<ViewCorner>;

    Direction unit_or_zero(const Direction &direction)
    {
      const double length = direction.norm();
      return length > 0. ? direction / length : direction;
    }

    Corners corners_of(const BackgroundMesh &mesh,
                       const BackgroundMesh::Element &element,
                       const std::vector<unsigned int> &piece)
    {
      Corners corners;
      corners.reserve(piece.size());
      for (const unsigned int v : piece)
        corners.push_back(
          {to_point<3>(mesh.vertices[element.vertices[v]].data()), element.vertices[v]});
      return corners;
    }

    /// The unit normal of a triangle, or of a segment in the x-y plane.
    Direction normal_of(const Corners &simplex)
    {
      return unit_or_zero(dealii::cross_product_3d(
        simplex[1].position - simplex[0].position,
        simplex.size() == 3 ? simplex[2].position - simplex[0].position : Direction({0., 0., 1.})));
    }

    /// The unit normal of a segment or a triangle of @p face that points out of its cell.
    Direction outer_normal_of(const BackgroundMesh &mesh,
                              const Corners &simplex,
                              const BackgroundMesh::Face &face)
    {
      const Direction outward =
        simplex[0].position - to_point<3>(mesh.vertices[face.inner_vertex].data());
      if (simplex.size() == 3)
        return std::copysign(1., normal_of(simplex) * outward) * normal_of(simplex);
      const Direction tangent = unit_or_zero(simplex[1].position - simplex[0].position);
      return unit_or_zero(outward - outward * tangent * tangent);
    }

    /// A ray from each vertex of some segments or triangles. Their elements share the rays, so they
    /// leave no gaps, and their values are continuous.
    class Rays
    {
    public:
      /// The rays of @p simplex get at least @p reach times its diameter. Normals count with their
      /// angles, so a ray halves a ridge however many triangles lie on each side.
      void add(const Corners &simplex, const Direction &normal, const double reach)
      {
        const std::size_t n = simplex.size();
        double diameter = 0.;
        for (std::size_t i = 0; i < n; ++i)
          diameter =
            std::max(diameter, simplex[i].position.distance(simplex[(i + 1) % n].position));
        for (std::size_t i = 0; i < n; ++i)
        {
          const Direction next = simplex[(i + 1) % n].position - simplex[i].position;
          const Direction previous = simplex[(i + n - 1) % n].position - simplex[i].position;
          const double angle =
            n == 2 ? 1.
                   : std::atan2(dealii::cross_product_3d(next, previous).norm(), next * previous);
          Ray &ray = rays[simplex[i].vertex];
          ray.direction += angle * normal;
          ray.length = std::max(ray.length, reach * diameter);
        }
      }

      /// The corners, each moved by this multiple of its ray.
      Corners moved(Corners corners, const double multiple) const
      {
        for (ViewCorner &corner : corners)
        {
          const Ray &ray = rays.at(corner.vertex);
          corner.position += multiple * ray.length * unit_or_zero(ray.direction);
        }
        return corners;
      }

    private:
      struct Ray
      {
        Direction direction;
        double length = 0.;
      };

      std::unordered_map<Index, Ray> rays;
    };

    /// The quadrilateral or the prism between two copies of a segment or a triangle.
    Corners join(Corners bottom, const Corners &top)
    {
      if (bottom.size() == 2)
        bottom.insert(bottom.end(), top.rbegin(), top.rend());
      else
        bottom.insert(bottom.end(), top.begin(), top.end());
      return bottom;
    }

    /// Calls @p visit with each segment or triangle of the boundary, and its face.
    void
    visit_boundary(const BackgroundMesh &mesh,
                   const std::function<void(const Corners &, const BackgroundMesh::Face &)> &visit)
    {
      for (const BackgroundMesh::Face &face : mesh.faces)
        if (!face.is_interface && mesh.dim > 1)
          for (const std::vector<unsigned int> &piece : simplices_of(face, mesh.dim - 1))
            visit(corners_of(mesh, face, piece), face);
    }

    Rays rays_of_boundary(const BackgroundMesh &mesh)
    {
      Rays rays;
      visit_boundary(mesh,
                     [&](const Corners &simplex, const BackgroundMesh::Face &face)
                     {
                       rays.add(simplex, outer_normal_of(mesh, simplex, face),
                                Tuning::width_of_collar * std::exp2(face.n_halvings));
                     });
      return rays;
    }

    /// For a mesh that fills its space, and for a curve in space, which has no one normal.
    void visit_cells_and_collar(const BackgroundMesh &mesh, const ViewVisitor &visit)
    {
      for (const BackgroundMesh::Element &cell : mesh.cells)
        if (cell.n_vertices == 8)
          visit('H', corners_of(mesh, cell, {0, 1, 3, 2, 4, 5, 7, 6}));
        else
          for (const std::vector<unsigned int> &piece : simplices_of(cell, mesh.dim))
            visit("LTS"[mesh.dim - 1], corners_of(mesh, cell, piece));

      const Rays outward = rays_of_boundary(mesh);
      visit_boundary(mesh,
                     [&](const Corners &face, const BackgroundMesh::Face &)
                     {
                       const Corners top = outward.moved(face, 1.);
                       if (mesh.dim == 3)
                         return visit('I', join(face, top));
                       // Rays cross in a bay, and Gmsh misses points in a folded quadrilateral.
                       // These two have the shapes of triangles.
                       visit('Q', {face[0], face[1], top[1], top[1]});
                       visit('Q', {face[0], top[1], top[0], top[0]});
                     });
    }

    /// For a surface in space, or a curve in the plane.
    void visit_thick_cells_and_rim(const BackgroundMesh &mesh, const ViewVisitor &visit)
    {
      Rays normals;
      for (const BackgroundMesh::Element &cell : mesh.cells)
        for (const std::vector<unsigned int> &piece : simplices_of(cell, mesh.dim))
        {
          const Corners simplex = corners_of(mesh, cell, piece);
          normals.add(simplex, (cell.is_reversed ? -1. : 1.) * normal_of(simplex),
                      Tuning::reach_of_surface);
        }
      const auto thick = [&](const Corners &simplex)
      { return join(normals.moved(simplex, -1.), normals.moved(simplex, 1.)); };
      for (const BackgroundMesh::Element &cell : mesh.cells)
        for (const std::vector<unsigned int> &piece : simplices_of(cell, mesh.dim))
          visit(mesh.dim == 1 ? 'Q' : 'I', thick(corners_of(mesh, cell, piece)));

      // Only pyramids come after prisms. Each points outward from an edge of the rim.
      visit_boundary(mesh,
                     [&](const Corners &edge, const BackgroundMesh::Face &face)
                     {
                       const Direction along = edge[1].position - edge[0].position;
                       Corners pyramid = thick(edge);
                       pyramid.push_back({edge[0].position + along / 2 +
                                            Tuning::width_of_collar * along.norm() *
                                              outer_normal_of(mesh, edge, face),
                                          edge[0].vertex});
                       visit('Y', pyramid);
                     });
    }
  } // namespace

  void visit_view_elements(const BackgroundMesh &mesh, const ViewVisitor &visit)
  {
    if (mesh.dim + 1 == mesh.spacedim)
      visit_thick_cells_and_rim(mesh, visit);
    else
      visit_cells_and_collar(mesh, visit);
  }
} // namespace PPR::internal
