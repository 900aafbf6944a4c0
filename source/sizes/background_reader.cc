#include "sizes/background_reader.h"

#include "base/instantiate.h"
#include "sizes/mapped_vertex.h"

#include <deal.II/distributed/tria_base.h>

#include <deal.II/fe/fe_values.h>

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// What a rank tells the others of one of its cells. Its vertices and its faces on the boundary
    /// follow it in the message.
    template <int spacedim>
    struct CellReport
    {
      /// This orders the cells.
      dealii::CellId::binary_type key;

      typename BackgroundErrors<spacedim>::Cell error;
      unsigned int material_id;
      unsigned int n_vertices;
      unsigned int n_boundary_faces;
      bool has_hanging_nodes;
    };

    template <int spacedim>
    struct VertexReport
    {
      /// Its number in a serial or shared mesh, and zero in a distributed one.
      Index index;

      GlobalIndex first_dof;
      Coordinates position;
      double exponent;
      std::array<double, spacedim *(spacedim + 1) / 2> hessian;
    };

    template <typename Cell>
    bool is_on_ridge(const Cell &cell, const unsigned int ridge, const unsigned int vertex)
    {
      if constexpr (Cell::AccessorType::dimension == 3)
        return cell->line(ridge)->vertex_index(0) == cell->vertex_index(vertex) ||
               cell->line(ridge)->vertex_index(1) == cell->vertex_index(vertex);
      else
        return ridge == vertex;
    }

    /// Their vertices have the numbers that the cell gives them.
    template <typename Cell>
    std::vector<BackgroundMesh::Element> boundary_faces_of(const Cell &cell)
    {
      std::vector<BackgroundMesh::Element> faces;
      for (const unsigned int f : cell->face_indices())
        if (cell->at_boundary(f))
        {
          BackgroundMesh::Element &face = faces.emplace_back();
          face.id = cell->face(f)->boundary_id();
          for (const unsigned int v : cell->vertex_indices())
            for (unsigned int i = 0; i < cell->face(f)->n_vertices(); ++i)
              if (cell->vertex_index(v) == cell->face(f)->vertex_index(i))
                face.vertices[i] = v;
          face.n_vertices = cell->face(f)->n_vertices();
        }
      return faces;
    }

    template <int dim, int spacedim>
    Message report_owned_cells(const CellMappings<dim, spacedim> &mappings,
                               const dealii::DoFHandler<dim, spacedim> &vertex_dofs,
                               const std::vector<CellModel> &models,
                               const VertexHessians<dim, spacedim> &hessians)
    {
      using Distributed = dealii::parallel::DistributedTriangulationBase<dim, spacedim>;
      const bool is_distributed =
        dynamic_cast<const Distributed *>(&vertex_dofs.get_triangulation()) != nullptr;
      std::vector<std::unique_ptr<dealii::FEValues<dim, spacedim>>> volumes;
      for (unsigned int index = 0; index < vertex_dofs.get_fe_collection().size(); ++index)
      {
        const dealii::FiniteElement<dim, spacedim> &fe = vertex_dofs.get_fe(index);
        const PointRule rule = gauss_rule(to_shape(fe.reference_cell()), dim, 2);
        volumes.push_back(std::make_unique<dealii::FEValues<dim, spacedim>>(
          mappings[index], fe,
          dealii::Quadrature<dim>(to_quadrature<dim>(rule).get_points(), rule.weights),
          dealii::update_JxW_values));
      }

      Message message;
      for (const auto &cell : vertex_dofs.active_cell_iterators())
        if (cell->is_locally_owned())
        {
          const CellModel &model = models[cell->active_cell_index()];
          volumes[cell->active_fe_index()]->reinit(cell);
          const std::vector<double> &weights = volumes[cell->active_fe_index()]->get_JxW_values();
          const std::vector<BackgroundMesh::Element> faces = boundary_faces_of(cell);
          bool has_hanging_nodes = false;
          for (const unsigned int f : cell->face_indices())
            has_hanging_nodes = has_hanging_nodes || cell->face(f)->has_children();
          message.write(CellReport<spacedim>{
            is_distributed ? cell->id().template to_binary<dim>()
                           : dealii::CellId::binary_type{{cell->active_cell_index()}},
            {model.squared_error, std::abs(std::accumulate(weights.begin(), weights.end(), 0.)),
             model.degree},
            cell->material_id(),
            cell->n_vertices(),
            static_cast<unsigned int>(faces.size()),
            has_hanging_nodes});

          for (const unsigned int v : cell->vertex_indices())
          {
            VertexReport<spacedim> vertex{
              is_distributed ? 0 : cell->vertex_index(v),
              cell->vertex_dof_index(v, 0, cell->active_fe_index()),
              to_coordinates(mapped_vertex(mappings[cell->active_fe_index()], cell, v)),
              1.,
              {}};
            for (unsigned int ridge = 0; model.singular_ridges >> ridge != 0; ++ridge)
              if ((model.singular_ridges >> ridge & 1U) != 0 && is_on_ridge(cell, ridge, v))
                vertex.exponent = model.exponent;
            for (unsigned int i = 0; i < vertex.hessian.size() && !hessians.empty(); ++i)
              vertex.hessian[i] = hessians[cell->active_cell_index()][v].access_raw_entry(i);
            message.write(vertex);
          }
          message.write(faces.data(), faces.size());
        }
      return message;
    }

    template <int spacedim>
    Background<spacedim> merge_reports(std::vector<Message> messages)
    {
      struct Cell
      {
        CellReport<spacedim> report;
        std::vector<VertexReport<spacedim>> vertices;
        std::vector<BackgroundMesh::Element> faces;
      };
      std::map<dealii::CellId::binary_type, Cell> cells;
      for (Message &message : messages)
        while (!message.is_exhausted())
        {
          const auto report = message.read<CellReport<spacedim>>();
          Cell &cell = cells[report.key];
          cell.report = report;
          for (unsigned int v = 0; v < report.n_vertices; ++v)
            cell.vertices.push_back(message.read<VertexReport<spacedim>>());
          for (unsigned int f = 0; f < report.n_boundary_faces; ++f)
            cell.faces.push_back(message.read<BackgroundMesh::Element>());
        }

      // The vertices keep the order of the triangulation, or else get that of their first uses.
      std::map<GlobalIndex, Index> numbers;
      std::vector<const VertexReport<spacedim> *> vertices;
      for (const auto &[key, cell] : cells)
        for (const VertexReport<spacedim> &vertex : cell.vertices)
          if (numbers.emplace(vertex.first_dof, 0).second)
            vertices.push_back(&vertex);
      std::stable_sort(vertices.begin(), vertices.end(),
                       [](const auto *a, const auto *b) { return a->index < b->index; });

      Background<spacedim> background;
      auto &[mesh, errors, first_dofs] = background;
      for (const VertexReport<spacedim> *vertex : vertices)
      {
        numbers[vertex->first_dof] = mesh.vertices.size();
        mesh.vertices.push_back(vertex->position);
        first_dofs.push_back(vertex->first_dof);
      }
      errors.exponents.resize(vertices.size(), 1.);
      errors.hessians.resize(vertices.size());
      for (auto &[key, cell] : cells)
      {
        BackgroundMesh::Element element{{}, cell.report.n_vertices, cell.report.material_id};
        for (unsigned int v = 0; v < element.n_vertices; ++v)
        {
          const VertexReport<spacedim> &vertex = cell.vertices[v];
          const Index number = element.vertices[v] = numbers[vertex.first_dof];
          errors.exponents[number] = std::min(errors.exponents[number], vertex.exponent);
          for (unsigned int i = 0; i < vertex.hessian.size(); ++i)
            errors.hessians[number].access_raw_entry(i) += vertex.hessian[i];
        }
        for (BackgroundMesh::Element &face : cell.faces)
        {
          for (unsigned int v = 0; v < face.n_vertices; ++v)
            face.vertices[v] = element.vertices[face.vertices[v]];
          mesh.boundary_faces.push_back(face);
        }
        mesh.cells.push_back(element);
        mesh.has_hanging_nodes = mesh.has_hanging_nodes || cell.report.has_hanging_nodes;
        errors.cells.push_back(cell.report.error);
      }
      return background;
    }
  } // namespace

  template <int dim, int spacedim>
  Background<spacedim> read_background(const Context<dim, spacedim> &context,
                                       const dealii::DoFHandler<dim, spacedim> &vertex_dofs,
                                       const std::vector<CellModel> &models,
                                       const VertexHessians<dim, spacedim> &hessians)
  {
    Background<spacedim> background = merge_reports<spacedim>(context.communicator.all_gather(
      report_owned_cells(*context.mappings, vertex_dofs, models, hessians)));
    background.mesh.dim = dim;
    background.mesh.spacedim = spacedim;
    return background;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template Background<spacedim> read_background(                                                   \
    const Context<dim, spacedim> &, const dealii::DoFHandler<dim, spacedim> &,                     \
    const std::vector<CellModel> &, const VertexHessians<dim, spacedim> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
