#include "side/boundary_gradient.h"

#include "side/node_conditions.h"
#include "side/side_fit.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    /// Evaluates a recovered gradient, and corrects it at the nodes of the boundary. Each cell at
    /// such a node finds the same faces there, also one that has no face on the boundary itself.
    class BoundaryCorrector
    {
    public:
      BoundaryCorrector(RecoveredField gradient, std::unique_ptr<const SideFaces> faces)
        : gradient(std::move(gradient))
        , faces(std::move(faces))
        , mesh(this->faces->mesh)
      {
        for (const CellType &type : mesh.types)
          vertex_weights.push_back(type.linear.tabulate(type.field.nodes.points));
      }

      void evaluate(CellBatch &batch, Lanes *out) const
      {
        gradient.evaluate(batch, out);
        const std::size_t n_nodes = batch.type().field.size();
        std::vector<double> at_node(gradient.n_fields);
        for (unsigned int l = 0; l < batch.n_cells; ++l)
        {
          const ArrayView<const Index> vertices = mesh.vertices_of(batch.cells[l]);
          if (std::all_of(vertices.begin(), vertices.end(),
                          [&](const Index vertex) { return faces->at(vertex).size() == 0; }))
            continue;
          for (unsigned int node = 0; node < n_nodes; ++node)
            if (const std::vector<NodeOfFace> found = find_on_faces(batch.cells[l], node);
                !found.empty())
            {
              for (std::size_t f = 0; f < at_node.size(); ++f)
                at_node[f] = out[f * n_nodes + node][l];
              impose_conditions(*faces, found, at_node);
              for (std::size_t f = 0; f < at_node.size(); ++f)
                out[f * n_nodes + node][l] = at_node[f];
            }
        }
      }

    private:
      static constexpr double round_off = 1e-9;

      /// Two cells have the same node if the shape function of each vertex has the same value
      /// there.
      bool is_same_node(const Index cell,
                        const unsigned int node,
                        const Index other,
                        const unsigned int other_node) const
      {
        const ArrayView<const Index> vertices = mesh.vertices_of(cell);
        const ArrayView<const Index> others = mesh.vertices_of(other);
        for (unsigned int v = 0; v < vertices.size(); ++v)
        {
          const std::size_t w =
            std::find(others.begin(), others.end(), vertices[v]) - others.begin();
          const double there =
            w < others.size() ? vertex_weights[mesh.cell_types[other]](other_node, w) : 0.;
          if (std::abs(vertex_weights[mesh.cell_types[cell]](node, v) - there) > round_off)
            return false;
        }
        return true;
      }

      std::vector<NodeOfFace> find_on_faces(const Index cell, const unsigned int node) const
      {
        unsigned int v = 0;
        while (vertex_weights[mesh.cell_types[cell]](node, v) < round_off)
          ++v;
        std::vector<NodeOfFace> found;
        for (const SideFace *const face : faces->at(mesh.vertices.of(cell)[v]))
          for (const SideFace::Node &candidate : face->nodes)
            if (is_same_node(cell, node, face->cell, candidate.number))
              found.push_back({face, &candidate});
        return found;
      }

      const RecoveredField gradient;
      const std::unique_ptr<const SideFaces> faces;
      const Mesh &mesh;

      /// For each cell type, the linear shape functions (node, vertex).
      std::vector<Matrix> vertex_weights;
    };
  } // namespace

  RecoveredField correct_at_boundary(RecoveredField gradient,
                                     const Mesh &mesh,
                                     const FieldConstraints &constraints,
                                     const MeshNorm &norm,
                                     const std::vector<unsigned int> &components,
                                     StatedData &data,
                                     const Isometries &across_seams,
                                     Communicator &communicator,
                                     const Workers &workers)
  {
    std::unique_ptr<SideFaces> faces;
    communicator.run_and_throw_on_all_ranks(
      [&]()
      { faces = std::make_unique<SideFaces>(gradient, mesh, norm, components, data, workers); });
    faces->update_ghosts(across_seams, communicator);
    fit_along_sides(*faces, workers);
    faces->update_ghosts(across_seams, communicator);

    const unsigned int n_fields = gradient.n_fields;
    const auto corrector =
      std::make_shared<const BoundaryCorrector>(std::move(gradient), std::move(faces));
    return {mesh,
            constraints,
            communicator,
            workers,
            n_fields,
            motion_of_gradients(across_seams, mesh.periodicity),
            [corrector](CellBatch &batch, Lanes *out, Lanes *)
            { corrector->evaluate(batch, out); }};
  }
} // namespace PPR::internal
