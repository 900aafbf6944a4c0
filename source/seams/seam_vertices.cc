#include "seams/seam_vertices.h"

#include "base/instantiate.h"

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace PPR::internal
{
  template <int dim, int spacedim>
  SeamVertices::SeamVertices(const dealii::Triangulation<dim, spacedim> &triangulation,
                             const Seams &seams)
    : periodicity(seams.periodicity)
  {
    std::vector<VertexLink> links;
    for (const Seams::Link &link : seams.links)
      for (unsigned int v = 0; v < link.vertices.size(); ++v)
        links.push_back({{{link.faces[0].in(triangulation)->vertex_index(link.vertices[v]),
                           link.faces[1].in(triangulation)->vertex_index(v)}},
                         link.motion});
    name_coarse_vertices(links);
    for (const Seams::Link &link : seams.links)
      for (const CoarseFace &face : link.faces)
        visit_face<dim>(face.in(triangulation));
    centres.clear();
  }

  void SeamVertices::name_coarse_vertices(const std::vector<VertexLink> &links)
  {
    // For each vertex its images, with the motions that lead to them.
    std::multimap<unsigned int, std::pair<unsigned int, Motion>> images;
    for (const auto &[vertices, motion] : links)
    {
      images.insert({vertices[1], {vertices[0], motion}});
      images.insert({vertices[0], {vertices[1], motion.inverse()}});
    }
    for (const auto &entry : images)
    {
      if (!names.try_emplace(entry.first, ImageName{entry.first}).second)
        continue;
      std::vector<unsigned int> found = {entry.first};
      Motion axes;
      for (std::size_t i = 0; i < found.size(); ++i)
        for (auto [image, end] = images.equal_range(found[i]); image != end; ++image)
        {
          const ImageName reached = name(found[i], image->second.second);
          const auto [known, is_new] = names.try_emplace(image->second.first, reached);
          if (is_new)
            found.push_back(known->first);
          for (unsigned int seam = 0; seam < max_seams; ++seam)
            if (periodicity.orders[seam] > 0 &&
                known->second.motion.powers[seam] != reached.motion.powers[seam])
              axes.powers[seam] = Motion::any_power;
        }
      for (const unsigned int vertex : found)
        names[vertex] = name(vertex, axes);
    }
  }

  ImageName SeamVertices::name(const unsigned int vertex, const Motion &motion) const
  {
    const auto found = names.find(vertex);
    if (found == names.end())
      return {vertex, motion};
    return {found->second.key, periodicity.compose(found->second.motion, motion)};
  }

  std::pair<SeamVertices::ObjectName, Motion>
  SeamVertices::normalize(const std::vector<unsigned int> &corners) const
  {
    const auto is_on_axis = [&](const unsigned int corner)
    {
      const auto &powers = names.at(corner).motion.powers;
      return std::find(powers.begin(), powers.end(), Motion::any_power) != powers.end();
    };
    const bool are_all_on_axis = std::all_of(corners.begin(), corners.end(), is_on_axis);

    // Each corner is moved back to its original in turn, and the least list wins. A corner on an
    // axis does not tell how far the others have turned.
    std::pair<ObjectName, Motion> least;
    for (const unsigned int origin : corners)
    {
      if (is_on_axis(origin) && !are_all_on_axis)
        continue;
      const Motion motion = names.at(origin).motion;
      ObjectName list;
      for (const unsigned int corner : corners)
        list.push_back(name(corner, motion.inverse()));
      std::sort(list.begin(), list.end());
      if (least.first.empty() || list < least.first)
        least = {std::move(list), motion};
    }
    return least;
  }

  template <typename Object>
  bool SeamVertices::name_centre(const Object &object)
  {
    for (const unsigned int vertex : corners_of(object->child(0)))
      if (!has_vertex(vertex))
      {
        const auto [of_object, motion] = normalize(corners_of(object));
        const ImageName &centre =
          centres.try_emplace(of_object, ImageName{vertex, motion.inverse()}).first->second;
        names[vertex] = {centre.key, periodicity.compose(centre.motion, motion)};
        return true;
      }
    return false;
  }

  template <typename Line>
  void SeamVertices::visit_line(const Line &line)
  {
    if (!line->has_children() || !name_centre(line))
      return;
    visit_line(line->child(0));
    visit_line(line->child(1));
  }

  template <int dim, typename Face>
  void SeamVertices::visit_face(const Face &face)
  {
    faces.insert(face->index());
    if constexpr (dim == 3)
      for (const unsigned int l : face->line_indices())
        visit_line(face->line(l));
    if constexpr (dim > 1)
      if (face->has_children())
      {
        name_centre(face);
        for (unsigned int c = 0; c < face->n_children(); ++c)
          visit_face<dim>(face->child(c));
      }
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template SeamVertices::SeamVertices(const dealii::Triangulation<dim, spacedim> &, const Seams &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
