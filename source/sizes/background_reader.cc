#include "sizes/background_reader.h"

#include "adapt/cell_models.h"
#include "base/instantiate.h"
#include "sizes/mapped_vertex.h"

#include <deal.II/distributed/tria_base.h>

#include <deal.II/fe/fe_values.h>

#include <numeric>
#include <unordered_map>

namespace PPR::internal
{
  namespace
  {
    /// A rank's message has its cells, each followed by the places of its vertices, and by its
    /// faces for the mesher. A second message has those vertices, each once.
    struct CellReport
    {
      /// This orders the cells.
      dealii::CellId::binary_type key;

      double squared_error;
      double volume;
      unsigned int material_id;
      std::uint8_t degree;
      std::uint8_t n_vertices;
      std::uint8_t n_faces;
      bool has_hanging_nodes : 1;
      bool is_reversed : 1;
    };

    template <int spacedim>
    struct VertexReport
    {
      /// Takes in what another cell or rank knows of the same vertex.
      void add(const VertexReport &other)
      {
        exponent = std::min(exponent, other.exponent);
        for (unsigned int i = 0; i < hessian.size(); ++i)
          hessian[i] += other.hessian[i];
      }

      /// Its number in a serial or shared mesh, and zero in a distributed one.
      Index index;

      GlobalIndex first_dof;
      Coordinates position;
      double exponent;
      std::array<double, spacedim *(spacedim + 1) / 2> hessian;
    };

    /// One report for each vertex.
    template <int spacedim>
    struct VertexReports
    {
      /// Returns the vertex's place in the list.
      Index add(const VertexReport<spacedim> &vertex)
      {
        const auto [entry, is_new] = places.emplace(vertex.first_dof, list.size());
        if (is_new)
          list.push_back(vertex);
        else
          list[entry->second].add(vertex);
        return entry->second;
      }

      std::vector<VertexReport<spacedim>> list;
      std::unordered_map<GlobalIndex, Index> places;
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

    /// By active cell index, a bit for each face at which the recovery's patches stop.
    template <int dim, int spacedim>
    std::vector<std::uint8_t> find_interfaces(const RecoveryImplementation<dim, spacedim> &recovery)
    {
      const dealii::DoFHandler<dim, spacedim> &dof_handler = recovery.context().dof_handler;
      std::vector<std::uint8_t> faces(dof_handler.get_triangulation().n_active_cells(), 0);
      for (const GroupSetup &group : recovery.groups())
        for (Index c = 0; c < group.mesh.n_owned_cells; ++c)
          for (const Index vertex : group.mesh.vertices_of(c))
            for (const Index other : group.mesh.across(vertex))
            {
              AssertIndexRange(other, group.cells.size());
              const auto cell = group.cells.get(dof_handler, c);
              for (const unsigned int f : cell->face_indices())
                if (!cell->at_boundary(f) &&
                    cell->neighbor(f) == group.cells.get(dof_handler, other))
                  faces[cell->active_cell_index()] |= 1U << f;
            }
      return faces;
    }

    /// The cell's faces on the boundary, and its @p interfaces. Their vertices have the numbers
    /// that the cell gives them.
    template <typename Cell>
    std::vector<BackgroundMesh::Face> faces_for_mesher(const Cell &cell,
                                                       const unsigned int interfaces)
    {
      std::vector<BackgroundMesh::Face> faces;
      for (const unsigned int f : cell->face_indices())
        if (cell->at_boundary(f) || (interfaces >> f & 1U) != 0)
        {
          BackgroundMesh::Face &face = faces.emplace_back();
          face.is_interface = !cell->at_boundary(f);
          face.id = face.is_interface ? 0 : cell->face(f)->boundary_id();
          face.n_vertices = cell->face(f)->n_vertices();
          if (cell->face(f)->manifold_id() == dealii::numbers::flat_manifold_id)
            face.n_halvings = cell->level();
          for (const unsigned int v : cell->vertex_indices())
          {
            unsigned int i = 0;
            while (i < face.n_vertices && cell->vertex_index(v) != cell->face(f)->vertex_index(i))
              ++i;
            (i < face.n_vertices ? face.vertices[i] : face.inner_vertex) = v;
          }
        }
      return faces;
    }

    /// Returns the messages of the cells and of the vertices.
    template <int dim, int spacedim>
    std::pair<Message, Message>
    report_owned_cells(const RecoveryImplementation<dim, spacedim> &recovery,
                       const dealii::DoFHandler<dim, spacedim> &vertex_dofs,
                       const ErrorAnalysis<dim> &analysis,
                       const VertexHessians<dim, spacedim> &hessians)
    {
      const std::vector<CellModel> models = make_cell_models(recovery, analysis);
      // The models know which singularities the solution has, but not the exponent of each.
      std::multimap<Index, Singularity> singularities;
      for (const Singularity &singularity : analysis.singularities)
        if ((models[singularity.cell].singular_ridges >> singularity.ridge & 1U) != 0)
          singularities.emplace(singularity.cell, singularity);
      const CellMappings<dim, spacedim> &mappings = *recovery.context().mappings;
      const std::vector<std::uint8_t> interfaces = find_interfaces(recovery);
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
      VertexReports<spacedim> vertices;
      for (const auto &cell : vertex_dofs.active_cell_iterators())
        if (cell->is_locally_owned())
        {
          const CellModel &model = models[cell->active_cell_index()];
          volumes[cell->active_fe_index()]->reinit(cell);
          const std::vector<double> &weights = volumes[cell->active_fe_index()]->get_JxW_values();
          const std::vector<BackgroundMesh::Face> faces =
            faces_for_mesher(cell, interfaces[cell->active_cell_index()]);
          bool has_hanging_nodes = false;
          for (const unsigned int f : cell->face_indices())
            has_hanging_nodes = has_hanging_nodes || cell->face(f)->has_children();
          message.write(CellReport{
            is_distributed ? cell->id().template to_binary<dim>()
                           : dealii::CellId::binary_type{{cell->active_cell_index()}},
            model.squared_error, std::abs(std::accumulate(weights.begin(), weights.end(), 0.)),
            cell->material_id(), model.degree, static_cast<std::uint8_t>(cell->n_vertices()),
            static_cast<std::uint8_t>(faces.size()), has_hanging_nodes,
            dim + 1 == spacedim && !cell->direction_flag()});

          for (const unsigned int v : cell->vertex_indices())
          {
            VertexReport<spacedim> vertex{
              is_distributed ? 0 : cell->vertex_index(v),
              cell->vertex_dof_index(v, 0, cell->active_fe_index()),
              to_coordinates(mapped_vertex(mappings[cell->active_fe_index()], cell, v)),
              1.,
              {}};
            for (auto [entry, end] = singularities.equal_range(cell->active_cell_index());
                 entry != end; ++entry)
              if (is_on_ridge(cell, entry->second.ridge, v))
                vertex.exponent = std::min(vertex.exponent, entry->second.exponent);
            for (unsigned int i = 0; i < vertex.hessian.size() && !hessians.empty(); ++i)
              vertex.hessian[i] = hessians[cell->active_cell_index()][v].access_raw_entry(i);
            message.write(vertices.add(vertex));
          }
          message.write(faces.data(), faces.size());
        }
      Message of_vertices;
      of_vertices.write(vertices.list.data(), vertices.list.size());
      return {std::move(message), std::move(of_vertices)};
    }

    template <typename T>
    void reorder(const std::vector<Index> &order, std::vector<T> &entries)
    {
      std::vector<T> ordered;
      ordered.reserve(order.size());
      for (const Index place : order)
        ordered.push_back(entries[place]);
      entries = std::move(ordered);
    }

    /// Reads the cells of all ranks into @p background, in the order of their keys, and releases
    /// each message as soon as it can. The cells and faces refer to the vertices that it returns.
    template <int spacedim>
    std::vector<VertexReport<spacedim>> merge_reports(std::vector<Message> of_cells,
                                                      std::vector<Message> of_vertices,
                                                      Background<spacedim> &background)
    {
      BackgroundMesh &mesh = background.mesh;
      VertexReports<spacedim> vertices;
      std::vector<dealii::CellId::binary_type> keys;
      for (std::size_t rank = 0; rank < of_cells.size(); ++rank)
      {
        std::vector<Index> places;
        for (Message message = std::move(of_vertices[rank]); !message.is_exhausted();)
          places.push_back(vertices.add(message.read<VertexReport<spacedim>>()));
        for (Message message = std::move(of_cells[rank]); !message.is_exhausted();)
        {
          const auto report = message.read<CellReport>();
          keys.push_back(report.key);
          background.errors.cells.push_back({report.squared_error, report.volume, report.degree});
          mesh.has_hanging_nodes = mesh.has_hanging_nodes || report.has_hanging_nodes;
          BackgroundMesh::Element cell{
            {}, report.n_vertices, report.material_id, report.is_reversed};
          for (unsigned int v = 0; v < cell.n_vertices; ++v)
            cell.vertices[v] = places[message.read<Index>()];
          mesh.cells.push_back(cell);
          for (unsigned int f = 0; f < report.n_faces; ++f)
          {
            auto face = message.read<BackgroundMesh::Face>();
            face.inner_vertex = cell.vertices[face.inner_vertex];
            for (unsigned int v = 0; v < face.n_vertices; ++v)
              face.vertices[v] = cell.vertices[face.vertices[v]];
            mesh.faces.push_back(face);
          }
        }
      }

      std::vector<Index> order(keys.size());
      std::iota(order.begin(), order.end(), 0);
      std::sort(order.begin(), order.end(),
                [&](const Index a, const Index b) { return keys[a] < keys[b]; });
      release(keys);
      reorder(order, mesh.cells);
      reorder(order, background.errors.cells);
      return std::move(vertices.list);
    }

    /// The vertices keep the order of the triangulation, or else get that of their first uses.
    template <int spacedim>
    void number_vertices(const std::vector<VertexReport<spacedim>> &vertices,
                         Background<spacedim> &background)
    {
      auto &[mesh, errors, first_dofs] = background;
      std::vector<Index> order;
      std::vector<Index> numbers(vertices.size(), invalid_index);
      for (const BackgroundMesh::Element &cell : mesh.cells)
        for (const Index place : cell.corners())
          if (std::exchange(numbers[place], 0) == invalid_index)
            order.push_back(place);
      std::stable_sort(order.begin(), order.end(),
                       [&](const Index a, const Index b)
                       { return vertices[a].index < vertices[b].index; });

      for (const Index place : order)
      {
        const VertexReport<spacedim> &vertex = vertices[place];
        numbers[place] = mesh.vertices.size();
        mesh.vertices.push_back(vertex.position);
        first_dofs.push_back(vertex.first_dof);
        errors.exponents.push_back(vertex.exponent);
        dealii::SymmetricTensor<2, spacedim> &hessian = errors.hessians.emplace_back();
        for (unsigned int i = 0; i < vertex.hessian.size(); ++i)
          hessian.access_raw_entry(i) = vertex.hessian[i];
      }
      const auto renumber = [&](BackgroundMesh::Element &element)
      {
        for (unsigned int v = 0; v < element.n_vertices; ++v)
          element.vertices[v] = numbers[element.vertices[v]];
      };
      std::for_each(mesh.cells.begin(), mesh.cells.end(), renumber);
      for (BackgroundMesh::Face &face : mesh.faces)
      {
        renumber(face);
        face.inner_vertex = numbers[face.inner_vertex];
      }
    }

    /// Orders the faces whatever the partition, and gives the interfaces their id. Each was
    /// reported from both sides.
    void order_faces(std::vector<BackgroundMesh::Face> &faces)
    {
      unsigned int highest_id = 0;
      for (const BackgroundMesh::Face &face : faces)
        highest_id = std::max(highest_id, face.id);
      for (BackgroundMesh::Face &face : faces)
        if (face.is_interface)
        {
          face.id = highest_id + 1;
          std::stable_sort(face.vertices.begin(), face.vertices.begin() + face.n_vertices);
        }
      std::sort(faces.begin(), faces.end(),
                [](const auto &a, const auto &b) { return a.vertices < b.vertices; });
      faces.erase(std::unique(faces.begin(), faces.end(),
                              [](const auto &a, const auto &b)
                              { return a.vertices == b.vertices; }),
                  faces.end());
    }
  } // namespace

  template <int dim, int spacedim>
  Background<spacedim> read_background(const RecoveryImplementation<dim, spacedim> &recovery,
                                       const dealii::DoFHandler<dim, spacedim> &vertex_dofs,
                                       const ErrorAnalysis<dim> &analysis,
                                       const VertexHessians<dim, spacedim> &hessians)
  {
    auto [cells, vertices] = report_owned_cells(recovery, vertex_dofs, analysis, hessians);
    std::vector<Message> of_cells = recovery.context().communicator.all_gather(std::move(cells));
    std::vector<Message> of_vertices =
      recovery.context().communicator.all_gather(std::move(vertices));
    Background<spacedim> background;
    number_vertices(merge_reports(std::move(of_cells), std::move(of_vertices), background),
                    background);
    order_faces(background.mesh.faces);
    background.mesh.dim = dim;
    background.mesh.spacedim = spacedim;
    return background;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template Background<spacedim> read_background(                                                   \
    const RecoveryImplementation<dim, spacedim> &, const dealii::DoFHandler<dim, spacedim> &,      \
    const ErrorAnalysis<dim> &, const VertexHessians<dim, spacedim> &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
