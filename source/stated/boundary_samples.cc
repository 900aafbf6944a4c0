#include "stated/boundary_samples.h"

namespace PPR::internal
{
  BoundarySamples::BoundarySamples(const BoundaryQuadrature &boundary,
                                   StatedData &data,
                                   const Term term)
    : boundary(boundary)
    , data(data)
    , term(term)
  {
    Assert(term != Term::source && data.has(term), dealii::ExcInternalError());
  }

  std::vector<double> BoundarySamples::evaluate(const std::size_t face,
                                                const unsigned int component)
  {
    const LocalDomain &domain = boundary.spaces.domain;
    const LocalDomain::Face &local = domain.boundary_faces[face];
    const Index cell = domain.cells[local.local_cell];
    const BoundaryQuadrature::ReferenceFace *const reference = boundary[face].reference;
    if (tables.count(reference) == 0)
    {
      std::vector<Coordinates> nodes;
      for (const unsigned int node : reference->enriched_nodes)
        nodes.push_back(boundary.spaces[2].element_at(local.local_cell).basis.nodes.points[node]);
      tables.try_emplace(reference, data.basis(domain.mesh.cell_types[cell]),
                         term == Term::flux ? reference->rule.points : nodes, reference->normal);
    }
    return data.evaluate(term, cell, local.vertices,
                         tables.at(reference).sample(data.read_fields(cell)), component);
  }
} // namespace PPR::internal
