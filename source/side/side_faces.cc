#include "side/side_faces.h"

#include "parallel/ghost_layer.h"
#include "space/entities.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    SpaceVector to_vector(const Coordinates &x)
    {
      return SpaceVector({x[0], x[1], x[2]});
    }

    /// The numbers of the nodes of @p basis that lie on a face, and their positions.
    struct NodesOnFace
    {
      NodesOnFace(const CellType &type, const LagrangeBasis &basis, const unsigned int vertices)
      {
        for (unsigned int node = 0; node < basis.size(); ++node)
          if ((type.support(basis.nodes.points[node]) & ~vertices) == 0)
          {
            numbers.push_back(node);
            points.push_back(basis.nodes.points[node]);
          }
      }

      std::vector<unsigned int> numbers;
      std::vector<Coordinates> points;
    };

    /// The shape functions of a face's vertices add up to one that grows straight toward it.
    Coordinates reference_normal(const CellType &type, const unsigned int vertices)
    {
      Coordinates normal{};
      for (unsigned int v = 0; v < type.n_vertices(); ++v)
        for (unsigned int d = 0; d < type.linear.dim && (vertices >> v & 1U) != 0; ++d)
          normal[d] += type.mean_slopes(d, v);
      return normal;
    }

    /// What the faces with one number in cells of one type share.
    struct FaceTables
    {
      FaceTables(const CellType &type, const LagrangeBasis &basis, const unsigned int vertices)
        : field_nodes(type, type.field, vertices)
        , solution_nodes(type, type.solution, vertices)
        , at_field_nodes(basis, field_nodes.points, reference_normal(type, vertices))
        , at_solution_nodes(basis, solution_nodes.points)
        , in_cell(basis, type.field.nodes.points)
      {
        const std::vector<ReferenceEntity> entities = reference_entities(type);
        while (entities[entity].mask != vertices)
          ++entity;
      }

      NodesOnFace field_nodes;
      NodesOnFace solution_nodes;
      SampleTable at_field_nodes;
      SampleTable at_solution_nodes;
      SampleTable in_cell;
      unsigned int entity = 0;
    };

    /// A load or a coefficient may jump at a node. A step that just survives round-off gets the
    /// value on the side of @p target.
    void step_toward(const SpaceVector &target, Coordinates &position, const double n_steps = 1.)
    {
      const SpaceVector way = target - to_vector(position);
      if (way.norm() == 0.)
        return;
      const double share = std::min(0.5, n_steps * 1e-14 * (1. + target.norm() / way.norm()));
      for (unsigned int d = 0; d < 3; ++d)
        position[d] += share * way[d];
    }

    SpaceVector mean_of(const std::vector<Coordinates> &vectors)
    {
      // Differences keep a coordinate that all have in common exact.
      SpaceVector sum;
      for (const Coordinates &x : vectors)
        sum += to_vector(x) - to_vector(vectors[0]);
      return to_vector(vectors[0]) + sum / static_cast<double>(vectors.size());
    }

    class OwnedFaceReader
    {
    public:
      OwnedFaceReader(const Mesh &mesh,
                      const MeshNorm &norm,
                      const std::vector<unsigned int> &components,
                      StatedData &data)
        : mesh(mesh)
        , norm(norm)
        , components(components)
        , data(data)
        , coefficient(norm.coefficient ? norm.coefficient->clone() : nullptr)
      {
      }

      /// @param gradients The recovered gradient at each node of the cell.
      SideFace read(const BoundaryFace &boundary_face,
                    const std::vector<std::vector<double>> &gradients)
      {
        const Index cell = boundary_face.cell;
        const unsigned int vertices = boundary_face.vertices;
        const unsigned int type = mesh.cell_types[cell];
        const FaceTables &tables =
          all_tables.try_emplace({type, vertices}, mesh.types[type], data.basis(type), vertices)
            .first->second;
        const Matrix fields = data.read_fields(cell);
        Samples on_face = tables.at_field_nodes.sample(fields);
        const Samples in_cell = tables.in_cell.sample(fields);

        SideFace face;
        face.cell = cell;
        face.vertices = vertices;
        face.centre = mean_of(on_face.positions);
        face.normal = mean_of(on_face.normals) / mean_of(on_face.normals).norm();
        for (unsigned int c = 0; c < components.size(); ++c)
          face.conditions.push_back(
            (data.prescribed_entities(cell, c) >> tables.entity & 1U) != 0 ? SideKind::prescribed
            : data.flux_on(cell, vertices, c) == FluxData::whole           ? SideKind::natural
                                                                           : SideKind::tied);

        // A tie whose weight is zero at one node leaves a component free there, as where a curved
        // roller faces along an axis. That component still carries a part of the reaction.
        if (std::count(face.conditions.begin(), face.conditions.end(), SideKind::tied) > 0)
          std::replace(face.conditions.begin(), face.conditions.end(), SideKind::natural,
                       SideKind::tied);
        for (std::size_t i = 0; i < in_cell.size(); ++i)
          face.cell_gradients.push_back({to_vector(in_cell.positions[i]), gradients[i]});
        const SpaceVector cell_centre = mean_of(in_cell.positions);
        for (std::size_t i = 0; i < on_face.size(); ++i)
        {
          const unsigned int number = tables.field_nodes.numbers[i];
          const SpaceVector position = to_vector(on_face.positions[i]);
          const SpaceVector normal = to_vector(on_face.normals[i]);
          face.nodes.push_back(
            {number, position, normal, normal, gradients[number],
             std::vector<double>(components.size()),
             find_limit_of_conormals(cell, cell_centre, on_face.positions[i], normal)});
          face.radius = std::max(face.radius, (position - face.centre).norm());
        }
        read_values(tables, fields, face);
        read_fluxes(std::move(on_face), face);
        return face;
      }

    private:
      /// Where the coefficient vanishes or is unbounded, as on an axis of symmetry, the flux tells
      /// nothing of the gradient. A row then depends on the length of the step into the cell. It is
      /// set to zero, which is no condition.
      std::vector<double> find_limit_of_conormals(const Index cell,
                                                  const SpaceVector &cell_centre,
                                                  Coordinates position,
                                                  const SpaceVector &normal)
      {
        constexpr double many_steps = 1e3;
        constexpr double most_change = 0.1;
        step_toward(cell_centre, position);
        std::vector<double> conormals = find_conormals(cell, position, normal);
        step_toward(cell_centre, position, many_steps);
        const std::vector<double> farther = find_conormals(cell, position, normal);
        const std::size_t n = conormals.size() / components.size();
        for (std::size_t first = 0; first < conormals.size(); first += n)
        {
          double size = 0.;
          double change = 0.;
          for (std::size_t j = first; j < first + n; ++j)
          {
            size = std::max(size, std::abs(conormals[j]));
            change = std::max(change, std::abs(farther[j] - conormals[j]));
          }
          if (change > most_change * size)
            std::fill_n(&conormals[first], n, 0.);
        }
        return conormals;
      }

      std::vector<double>
      find_conormals(const Index cell, const Coordinates &position, const SpaceVector &normal)
      {
        const std::size_t dim = mesh.dim;
        const std::size_t block_size = norm.block_size();
        const std::size_t n = block_size * dim;
        std::vector<double> matrix(n * n);
        for (std::size_t i = 0; i < n; ++i)
          matrix[i * n + i] = 1.;
        std::vector<double> conormals(components.size() * n);
        for (std::size_t c = 0; c < components.size(); ++c)
        {
          if (coefficient && c % block_size == 0)
            coefficient->matrices(norm.material_of(cell), c / block_size, {position.data(), dim},
                                  matrix);
          for (std::size_t d = 0; d < dim; ++d)
            for (std::size_t j = 0; j < n; ++j)
              conormals[c * n + j] += normal[d] * matrix[(c % block_size * dim + d) * n + j];
        }
        return conormals;
      }

      void read_values(const FaceTables &tables, const Matrix &fields, SideFace &face) const
      {
        const Samples samples = tables.at_solution_nodes.sample(fields);
        const std::size_t width = samples.values.size() / samples.size();
        for (std::size_t i = 0; i < samples.size(); ++i)
          if (const Index node = mesh.nodes().of(face.cell)[tables.solution_nodes.numbers[i]];
              (mesh.nodes().flags[node] & PointFlag::constrained) == 0)
          {
            face.values.push_back({to_vector(samples.positions[i]), {}});
            for (const unsigned int component : components)
              face.values.back().numbers.push_back(samples.values[i * width + component]);
          }
      }

      /// A flux that depends on the gradient gets the recovered one, and so stays exact.
      void read_fluxes(Samples samples, SideFace &face)
      {
        const std::size_t width = samples.values.size() / samples.size();
        for (std::size_t i = 0; i < samples.size(); ++i)
        {
          step_toward(face.centre, samples.positions[i]);
          for (std::size_t c = 0; c < components.size(); ++c)
            std::copy_n(&face.nodes[i].gradient[c * mesh.dim], mesh.dim,
                        samples.gradients[i * width + components[c]].begin());
        }
        for (unsigned int c = 0; c < components.size(); ++c)
          if (face.conditions[c] == SideKind::natural)
          {
            const std::vector<double> fluxes =
              data.evaluate(Term::flux, face.cell, face.vertices, samples, c);
            for (std::size_t i = 0; i < samples.size(); ++i)
              face.nodes[i].fluxes[c] = fluxes[i];
          }
      }

      const Mesh &mesh;
      const MeshNorm &norm;
      const std::vector<unsigned int> &components;
      StatedData &data;
      const std::unique_ptr<EnergyNorm> coefficient;

      /// By the cell type and the face's vertices.
      std::map<std::pair<unsigned int, unsigned int>, FaceTables> all_tables;
    };

    /// The field [node][component] on each cell at the boundary.
    std::map<Index, std::vector<std::vector<double>>>
    evaluate_at_boundary(const RecoveredField &field, const Mesh &mesh, const Workers &workers)
    {
      std::map<Index, std::vector<std::vector<double>>> result;
      std::vector<Index> cells;
      for (const BoundaryFace &face : mesh.boundary_faces)
        if (result.try_emplace(face.cell, mesh.type_of(face.cell).field.size()).second)
          cells.push_back(face.cell);
      std::vector<LaneVector> buffers(workers.size());
      for_each_batch(mesh, &cells, workers,
                     [&](const unsigned int worker, CellBatch &batch)
                     {
                       const std::size_t n_nodes = batch.type().field.size();
                       const ArrayView<Lanes> values =
                         at_least(buffers[worker], n_nodes * field.n_fields);
                       field.evaluate(batch, values.data());
                       for (unsigned int l = 0; l < batch.n_cells; ++l)
                         for (std::size_t i = 0; i < n_nodes * field.n_fields; ++i)
                           result.at(batch.cells[l])[i % n_nodes].push_back(values[i][l]);
                     });
      return result;
    }

    /// Calls @p transfer with the address and the count of all that other ranks need of a face.
    /// Before each list it passes the length, so the same code writes and reads.
    template <typename Transfer>
    void transfer_face(SideFace &face, const Transfer &transfer)
    {
      const auto transfer_size = [&](auto &list)
      {
        Index size = list.size();
        transfer(&size, 1);
        list.resize(size);
      };
      const auto transfer_list = [&](auto &list)
      {
        transfer_size(list);
        transfer(list.data(), list.size());
      };
      transfer(&face.vertices, 1);
      transfer(&face.centre[0], 3);
      transfer(&face.normal[0], 3);
      transfer(&face.radius, 1);
      transfer_list(face.conditions);
      transfer_size(face.nodes);
      for (SideFace::Node &node : face.nodes)
      {
        transfer(&node.number, 1);
        for (SpaceVector *const x : {&node.position, &node.normal, &node.side_normal})
          transfer(&(*x)[0], 3);
        for (std::vector<double> *const list : {&node.gradient, &node.fluxes, &node.conormals})
          transfer_list(*list);
      }
      transfer_size(face.values);
      for (SideFace::Datum &datum : face.values)
      {
        transfer(&datum.position[0], 3);
        transfer_list(datum.numbers);
      }
    }
  } // namespace

  SideFaces::SideFaces(const RecoveredField &gradient,
                       const Mesh &mesh,
                       const MeshNorm &norm,
                       const std::vector<unsigned int> &components,
                       StatedData &data,
                       const Workers &workers)
    : mesh(mesh)
    , n_components(components.size())
    , block_size(norm.block_size())
  {
    Assert(data.has_constraints() && data.has(Term::flux), dealii::ExcInternalError());
    AssertDimension(gradient.n_fields, n_components * mesh.dim);
    const auto gradients = evaluate_at_boundary(gradient, mesh, workers);
    OwnedFaceReader reader(mesh, norm, components, data);
    for (const BoundaryFace &face : mesh.boundary_faces)
      owned.push_back(reader.read(face, gradients.at(face.cell)));
  }

  void SideFaces::update_ghosts(const Isometries &across_seams, Communicator &communicator)
  {
    ghosts.clear();
    ask_about_ghosts(
      mesh, communicator,
      [&](const Index cell, Message &message)
      {
        auto face = std::partition_point(owned.begin(), owned.end(),
                                         [&](const SideFace &other) { return other.cell < cell; });
        for (; face != owned.end() && face->cell == cell; ++face)
        {
          message.write(true);
          transfer_face(*face, [&](const auto *x, const std::size_t n) { message.write(x, n); });
        }
        message.write(false);
      },
      [&](const Index cell, Message &message)
      {
        while (message.read<bool>())
        {
          SideFace &face = ghosts.emplace_back();
          face.cell = cell;
          transfer_face(face, [&](auto *x, const std::size_t n) { message.read(x, n); });
          if (!mesh.motion_of(cell).is_identity())
            move_to_image(face, across_seams);
        }
      });
    list_faces_at_vertices();
  }

  void SideFaces::move_to_image(SideFace &face, const Isometries &across_seams) const
  {
    const Motion motion = mesh.motion_of(face.cell);
    const Isometries &space = mesh.periodicity;
    const FieldMotion move_gradient = motion_of_gradients(across_seams, space);
    space.move(motion, &face.centre[0]);
    space.turn(motion, &face.normal[0]);
    for (SideFace::Datum &datum : face.values)
    {
      space.move(motion, &datum.position[0]);
      across_seams.move(motion, datum.numbers.data());
    }

    const std::size_t n = std::size_t(block_size) * mesh.dim;
    for (SideFace::Node &node : face.nodes)
    {
      space.move(motion, &node.position[0]);
      space.turn(motion, &node.normal[0]);
      space.turn(motion, &node.side_normal[0]);
      move_gradient(motion, node.gradient.data());
      across_seams.turn(motion, node.fluxes.data());
      // Components that turn into each other have one block, or the same coefficient.
      for (std::size_t c = 0; c < n_components; ++c)
        if (block_size == 1)
          space.turn(motion, &node.conormals[c * n]);
        else
          move_gradient(motion, &node.conormals[c * n]);
      for (std::size_t j = 0; j < n && block_size > 1; ++j)
        across_seams.turn(motion, &node.conormals[j], n);
    }
  }

  void SideFaces::list_faces_at_vertices()
  {
    at_vertices.clear();
    for (const std::vector<SideFace> *const faces : {&owned, &ghosts})
      for (const SideFace &face : *faces)
        for (unsigned int v = 0; v < mesh.type_of(face.cell).n_vertices(); ++v)
          if (const Index vertex = mesh.vertices.of(face.cell)[v];
              (face.vertices >> v & 1U) != 0 && vertex < mesh.n_owned_vertices)
            at_vertices[vertex].push_back(&face);

    // The two sides of a slit have the same centre.
    const auto place = [](const SideFace *face)
    {
      return std::make_tuple(face->centre[0], face->centre[1], face->centre[2], face->normal[0],
                             face->normal[1], face->normal[2]);
    };
    for (auto &[vertex, faces] : at_vertices)
      std::sort(faces.begin(), faces.end(),
                [&](const SideFace *a, const SideFace *b) { return place(a) < place(b); });
  }

  ArrayView<const SideFace *const> SideFaces::at(const Index vertex) const
  {
    const auto found = at_vertices.find(vertex);
    if (found == at_vertices.end())
      return {};
    return {found->second.data(), found->second.size()};
  }

  std::array<SpaceVector, 3>
  make_frame(const unsigned int dim, const SpaceVector &normal, const SpaceVector &hint)
  {
    SpaceVector second({0., 0., 1.});
    if (dim == 3)
    {
      second = cross_product_3d(normal, hint);
      Assert(second.norm() > 0., dealii::ExcInternalError());
      second /= second.norm();
    }
    return {{cross_product_3d(second, normal), second, normal}};
  }
} // namespace PPR::internal
