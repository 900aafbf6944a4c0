#include "implied_source/border_sources.h"

#include "base/ramp.h"
#include "equation/boundary_conditions.h"
#include "implied_source/border_misses.h"
#include "implied_source/votes.h"
#include "tuning/implied_equation.h"

namespace PPR::internal
{
  namespace
  {
    /// Whether one cell of another region touches all vertices of this face.
    bool lies_on_border(const Mesh &mesh, const Index cell, const ReferenceEntity &face)
    {
      const auto across = [&](const unsigned int v)
      { return mesh.across(mesh.vertices_of(cell)[v]); };
      for (const Index other : across(face.vertices[0]))
        if (std::all_of(face.vertices.begin(), face.vertices.end(),
                        [&](const unsigned int v)
                        { return std::count(across(v).begin(), across(v).end(), other) > 0; }))
          return true;
      return false;
    }

    /// Collective. A coarse cell learns from the finer ones that its face lies on a border.
    std::vector<LocalDomain::Face> find_border_faces(const SpaceHierarchy &spaces)
    {
      const LocalDomain &domain = spaces.domain;
      const ConformingSpace &space = spaces[2];
      const auto for_each_face = [&](const auto &visit)
      {
        for (Index local_cell = 0; local_cell < domain.n_owned; ++local_cell)
        {
          const Index cell = domain.cells[local_cell];
          if (!domain.mesh.touches_border(cell))
            continue;
          const auto &entities = spaces.reference_entities[domain.mesh.cell_types[cell]];
          for (std::size_t e = 0; e < entities.size(); ++e)
            if (entities[e].dim + 1 == domain.mesh.dim)
              visit(local_cell, entities[e], space.element_at(local_cell).ordered_nodes[e][0]);
        }
      };

      CellVector marks(space.n_cell_nodes());
      for_each_face(
        [&](const Index local_cell, const ReferenceEntity &face, const auto &inner_nodes)
        {
          if (lies_on_border(domain.mesh, domain.cells[local_cell], face))
            for (const unsigned int node : inner_nodes)
              at_offset(marks, space.offset(local_cell, node)) = 1.;
        });
      add_to(marks, 1., space.expand(count_votes(space, marks), ConformingSpace::Weights::counts));

      std::vector<LocalDomain::Face> faces;
      for_each_face(
        [&](const Index local_cell, const ReferenceEntity &face, const auto &inner_nodes)
        {
          if (at_offset(marks, space.offset(local_cell, inner_nodes[0])) > 0.)
            faces.push_back({local_cell, face.mask});
        });
      return faces;
    }

    CellVector mark_face_nodes(const ConformingSpace &space,
                               const std::vector<LocalDomain::Face> &faces)
    {
      CellVector marks(space.n_cell_nodes());
      for (const LocalDomain::Face &face : faces)
        for (const unsigned int node : space.element_at(face.local_cell).nodes_on(face.vertices))
          at_offset(marks, space.offset(face.local_cell, node)) = 1.;
      return marks;
    }

    /// The Euclidean norm over the components at each point.
    PointVector norms_at_points(const ConformingSpace &space, const PointVector &x)
    {
      PointVector norms(space.n_points());
      for (std::size_t i = 0; i < x.size(); ++i)
        norms[i % norms.size()] += x[i] * x[i];
      for (double &norm : norms)
        norm = std::sqrt(norm);
      return norms;
    }
  } // namespace

  BorderSources::BorderSources(const SpaceHierarchy &spaces,
                               const CellOperators &operators,
                               const StrongForm &strong_form,
                               const LumpedMasses &masses)
    : spaces(spaces)
    , strong_form(strong_form)
    , masses(masses)
    , faces(find_border_faces(spaces))
    , is_on_border(mark_face_nodes(spaces[0], faces))
    , border_points(count_votes(spaces[0], is_on_border))
    , areas(spaces[2].ones())
  {
    operators.apply_mass(2, areas);
    for (Lanes &area : areas)
      area = abs(Pack<2>(area));
    areas = weigh_nodes(std::move(areas), mark_face_nodes(spaces[2], faces));
    lumped_areas = spaces[0].condense(spaces.interpolate_transposed(0, 2, areas));
  }

  BorderSources::Found
  BorderSources::find(CellVector stiffness, const OwnSource &own, const PointVector &lumped) const
  {
    add_to(stiffness, -1., own.moments);
    const PointVector jumps = spaces[2].condense(strong_form.flux_moments(stiffness, faces));
    PointVector weights = weigh(jumps, own, lumped);
    CellVector load =
      weigh_nodes(spaces[2].place_once(jumps), spaces.interpolate(0, 2, spaces[0].expand(weights)));
    return {std::move(weights), std::move(load)};
  }

  PointVector BorderSources::weigh(const PointVector &jumps,
                                   const OwnSource &own,
                                   const PointVector &lumped) const
  {
    const ConformingSpace &space = spaces[0];
    const auto sum_on_borders = [&](PointVector points)
    {
      return space.dot_on_cells(space.expand(std::move(points), ConformingSpace::Weights::absolute),
                                is_on_border);
    };
    const BorderMisses at_points(space, masses, border_points, own, lumped);
    const std::vector<double> misses = sum_on_borders(at_points.squares);
    const std::vector<double> uncertainties = sum_on_borders(at_points.uncertainties);
    const std::vector<double> are_known = space.dot_on_cells(
      space.expand(masses.inverses, ConformingSpace::Weights::counts), is_on_border);

    // Jumps that are far larger than the miss cancel each other, and are the error of u_h.
    PointVector sizes = masses.divide(space.condense(spaces.interpolate_transposed(
      0, 2, spaces[2].place_once(norms_at_points(spaces[2], jumps)))));
    for (double &size : sizes)
      size *= size;
    const std::vector<double> squared_jumps = sum_on_borders(std::move(sizes));

    const auto can_tell = [&](const Index local_cell)
    { return are_known[local_cell] > 0. && !at_points.is_blind[local_cell]; };
    std::vector<double> of_cells(space.domain.n_owned);
    const auto count = [&]()
    {
      CellVector votes = is_on_border;
      space.scale_cells(of_cells, votes);
      return count_votes(space, votes);
    };
    for (Index local_cell = 0; local_cell < of_cells.size(); ++local_cell)
      if (can_tell(local_cell))
        of_cells[local_cell] =
          ramp(misses[local_cell], uncertainties[local_cell], Tuning::jump_contrast) *
          (1. - ramp(squared_jumps[local_cell], misses[local_cell], Tuning::jump_contrast));

    // The other cells follow their neighbours. One in a corner is a step along each axis from those
    // that can tell.
    for (unsigned int step = 0; step < space.domain.mesh.dim; ++step)
    {
      const std::vector<double> of_neighbours =
        largest_on_cells(space, space.expand(count(), ConformingSpace::Weights::absolute));
      for (Index local_cell = 0; local_cell < of_cells.size(); ++local_cell)
        if (!can_tell(local_cell))
          of_cells[local_cell] = std::min(of_neighbours[local_cell], 1.);
    }
    return count();
  }

  CellVector BorderSources::spread(PointVector moments, const PointVector &weights) const
  {
    for (std::size_t i = 0; i < moments.size(); ++i)
    {
      const std::size_t point = i % weights.size();
      moments[i] *= masses.inverses[point] > 0. && lumped_areas[point] > 0.
                      ? weights[point] / lumped_areas[point]
                      : 0.;
    }
    return weigh_nodes(spaces.interpolate(0, 2, spaces[0].expand(std::move(moments))), areas);
  }
} // namespace PPR::internal
