#include "stated/prescribed_parts.h"

namespace PPR::internal
{
  namespace
  {
    /// Collective. Positive at the points on these parts of cells, whether they are free or not.
    PointVector mark_parts(const ConformingSpace &space,
                           const std::vector<LocalDomain::Face> &parts)
    {
      PointVector marks(space.n_points());
      for (const auto &[local_cell, vertices] : parts)
        for (const unsigned int node : space.element_at(local_cell).nodes_on(vertices))
          marks[space.point_at(local_cell, node)] = 1.;
      space.collect(marks, ConformingSpace::Weights::none);
      return marks;
    }
  } // namespace

  PrescribedParts::PrescribedParts(const SpaceHierarchy &spaces, const SolutionBlock &block)
    : boundary(block.n_components, std::vector<double>(spaces.domain.boundary_faces.size()))
  {
  }

  PrescribedParts::PrescribedParts(const SpaceHierarchy &spaces,
                                   const SolutionBlock &block,
                                   const StatedData &data)
    : is_stated(true)
    , boundary(block.n_components)
    , others(block.n_components)
  {
    const LocalDomain &domain = spaces.domain;
    const ConformingSpace &space = spaces[0];
    const auto entities_of = [&](const Index local_cell) -> const std::vector<ReferenceEntity> &
    { return spaces.reference_entities[domain.mesh.cell_types[domain.cells[local_cell]]]; };
    const auto is_prescribed =
      [&](const Index local_cell, const std::size_t number, const unsigned int c)
    {
      return (data.prescribed_entities(domain.cells[local_cell], block.first_component + c) >>
                number &
              1U) != 0;
    };

    for (const LocalDomain::Face &face : domain.boundary_faces)
    {
      const std::vector<ReferenceEntity> &entities = entities_of(face.local_cell);
      std::size_t number = 0;
      while (entities[number].mask != face.vertices)
        ++number;
      for (unsigned int c = 0; c < block.n_components; ++c)
        boundary[c].push_back(is_prescribed(face.local_cell, number, c) ? 1. : 0.);
    }

    PointVector on_boundary = mark_parts(space, domain.boundary_faces);
    space.distribute(on_boundary, ConformingSpace::Weights::none);
    for (Index local_cell = 0; local_cell < domain.n_owned; ++local_cell)
    {
      const std::vector<ReferenceEntity> &entities = entities_of(local_cell);
      const EnrichedElement &element = space.element_at(local_cell);
      for (std::size_t number = 0; number < entities.size(); ++number)
      {
        bool is_inner = false;
        for (unsigned int c = 0; c < block.n_components; ++c)
          if (is_prescribed(local_cell, number, c))
          {
            for (const unsigned int node : element.nodes_on(entities[number].mask))
              is_inner = is_inner || on_boundary[space.point_at(local_cell, node)] == 0.;
            if (is_inner || !element.ordered_nodes[number][0].empty())
              others[c].push_back({local_cell, entities[number].mask});
          }
        if (is_inner && entities[number].dim + 1 == domain.mesh.dim)
          inner_faces.push_back({local_cell, entities[number].mask});
      }
    }
  }

  PointVector PrescribedParts::cutoffs(const ConformingSpace &space,
                                       const FaceNumbers &weights) const
  {
    PointVector result = cut_off_at_boundary(space, weights);
    for (std::size_t c = 0; c < others.size(); ++c)
    {
      const PointVector marks = mark_parts(space, others[c]);
      for (Index point = 0; point < space.n_points(); ++point)
        if (marks[point] > 0.)
          result[c * space.n_points() + point] = 0.;
    }
    return result;
  }
} // namespace PPR::internal
