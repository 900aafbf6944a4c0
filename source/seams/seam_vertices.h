#ifndef ppr_seams_seam_vertices_h
#define ppr_seams_seam_vertices_h

#include "seams/seams.h"

#include <unordered_map>
#include <unordered_set>

namespace PPR::internal
{
  /// Names deal.II's vertices on the seams, so that those which are images of each other have the
  /// same key: the number of one of them.
  ///
  /// The links name the vertices of level 0, and the centre of a line or a face follows from its
  /// corners. deal.II's map of periodic faces cannot stand in for that. It misses a line that is
  /// refined on two sides of a seam although no two periodic faces at it are.
  class SeamVertices
  {
  public:
    /// The same for a line or a face and all its images.
    using ObjectName = std::vector<ImageName>;

    template <int dim, int spacedim>
    SeamVertices(const dealii::Triangulation<dim, spacedim> &triangulation, const Seams &seams);

    /// By deal.II's numbers.
    const std::unordered_map<unsigned int, ImageName> &all() const { return names; }

    bool has_vertex(const unsigned int vertex) const { return names.count(vertex) > 0; }
    bool has_face(const int face) const { return faces.count(face) > 0; }

    /// The name of the image of any vertex.
    ImageName name(unsigned int vertex, const Motion &motion = {}) const;

    template <typename Object>
    ObjectName name_of(const Object &object) const
    {
      return normalize(corners_of(object)).first;
    }

  private:
    template <typename Object>
    std::vector<unsigned int> corners_of(const Object &object) const
    {
      std::vector<unsigned int> corners(object->n_vertices());
      for (unsigned int v = 0; v < corners.size(); ++v)
        corners[v] = object->vertex_index(v);
      return corners;
    }

    /// The name of the object with these corners, and the motion from the image that has just
    /// the corners of that name.
    std::pair<ObjectName, Motion> normalize(const std::vector<unsigned int> &corners) const;

    /// The first vertex is the image of the second.
    struct VertexLink
    {
      std::array<unsigned int, 2> vertices;
      Motion motion;
    };

    void name_coarse_vertices(const std::vector<VertexLink> &links);

    /// Names the vertex of the object's first child that has no name yet, if there is one.
    template <typename Object>
    bool name_centre(const Object &object);
    template <typename Line>
    void visit_line(const Line &line);
    template <int dim, typename Face>
    void visit_face(const Face &face);

    const Periodicity periodicity;
    std::unordered_map<unsigned int, ImageName> names;
    std::unordered_set<int> faces;

    /// For the image of an object that has just the corners of its name.
    std::map<ObjectName, ImageName> centres;
  };
} // namespace PPR::internal

#endif
