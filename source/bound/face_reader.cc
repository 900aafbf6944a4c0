#include "bound/face_reader.h"

#include "seams/tied_faces.h"
#include "space/entities.h"
#include "stages/equation_reader.h"

#include <deal.II/grid/manifold.h>

namespace PPR::internal
{
  namespace
  {
    /// Collective.
    BoundaryIds unite_ids(const BoundaryIds &own, const Communicator &communicator)
    {
      Message message;
      for (const dealii::types::boundary_id id : own)
        message.write(id);
      BoundaryIds all;
      for (Message &other : communicator.all_gather(std::move(message)))
        while (!other.is_exhausted())
          all.insert(other.read<dealii::types::boundary_id>());
      return all;
    }

    /// Whether a manifold would move the middle of one of the face's edges off that edge.
    template <int dim, typename Face>
    bool is_bent(const Face &face)
    {
      const auto bends = [](const auto &object, const auto &edge)
      {
        if (object->manifold_id() == dealii::numbers::flat_manifold_id)
          return false;
        const dealii::Tensor<1, dim> along = edge->vertex(1) - edge->vertex(0);
        const dealii::Tensor<1, dim> middle =
          object->get_manifold().get_intermediate_point(edge->vertex(0), edge->vertex(1), 0.5) -
          edge->vertex(0);
        constexpr double round_off = 1e-9;
        return (middle - middle * along / along.norm_square() * along).norm() >
               round_off * (along.norm() + edge->vertex(0).norm());
      };
      if constexpr (dim == 2)
        return bends(face, face);
      else
      {
        bool result = false;
        for (const unsigned int l : face->line_indices())
          result = result || bends(face, face->line(l)) || bends(face->line(l), face->line(l));
        return result;
      }
    }

    template <int dim>
    class FaceReader
    {
    public:
      FaceReader(const dealii::DoFHandler<dim> &dof_handler,
                 const GroupSetup &group,
                 const Equation<dim> &equation,
                 const StatedData &stated,
                 Communicator &communicator,
                 Gaps &gaps)
        : dof_handler(dof_handler)
        , group(group)
        , equation(equation)
        , stated(stated)
        , communicator(communicator)
        , gaps(gaps)
        , users(dof_handler.get_triangulation().n_raw_faces())
        , is_on_rim(dof_handler.get_triangulation().n_vertices())
      {
        list.dim = dim;
        list.n_owned = group.mesh.n_owned_cells;
        place(AffineMap());
      }

      FaceList read() &&
      {
        read_cells();
        connect_inner_faces();
        connect_periodic_faces();
        number_ghosts();
        split_prescribed_faces();
        add_boundary_faces();
        name_vertices();
        return std::move(list);
      }

    private:
      using Kind = FaceList::Kind;

      /// By deal.II's numbers, the vertex beyond a seam for each before it.
      using Images = std::map<unsigned int, unsigned int>;
      using Face = typename dealii::Triangulation<dim>::face_iterator;

      /// An owned or a ghost cell. The owned ones come first.
      struct Cell
      {
        typename dealii::DoFHandler<dim>::active_cell_iterator iterator;
        std::array<unsigned int, 1U << dim> vertices;
        Shape shape;
        unsigned int degree;
        Key key;
      };

      /// A face of one of those, with its numbers in deal.II and among the reference_faces().
      struct User
      {
        Index cell = invalid_index;
        std::uint8_t in_deal_ii = 0;
        std::uint8_t number = 0;
      };

      const ReferenceFace &reference_of(const Index cell, const unsigned int number) const
      {
        return reference[cells[cell].shape == Shape::simplex][number];
      }

      auto face_of(const User &user) const
      {
        return cells[user.cell].iterator->face(user.in_deal_ii);
      }

      void read_cells()
      {
        cells.reserve(list.n_owned);
        for (Index cell = 0; cell < list.n_owned; ++cell)
          add_cell(group.cells.get(dof_handler, cell));
        if (communicator.is_parallel())
          for (const auto &cell : dof_handler.active_cell_iterators())
            if (cell->is_ghost())
              add_cell(cell);
      }

      void add_cell(const typename dealii::DoFHandler<dim>::active_cell_iterator &iterator)
      {
        const LagrangeBasis &basis =
          group.mesh.types[group.components.cell_types[iterator->active_fe_index()]].solution;
        const Index number = cells.size();
        cells.push_back(
          {iterator, {}, basis.shape, basis.degree, iterator->global_active_cell_index()});
        for (const unsigned int v : iterator->vertex_indices())
          cells.back().vertices[v] = iterator->vertex_index(v);
        for (const unsigned int f : iterator->face_indices())
        {
          User user{number, static_cast<std::uint8_t>(f), static_cast<std::uint8_t>(f)};
          if (basis.shape == Shape::simplex)
          {
            const unsigned int mask = vertices_of_object(iterator, iterator->face(f));
            for (user.number = 0; reference_of(number, user.number).mask != mask;)
              ++user.number;
          }
          std::array<User, 2> &of_face = users[iterator->face_index(f)];
          of_face[of_face[0].cell == invalid_index ? 0 : 1] = user;
          if (iterator->at_boundary(f))
          {
            boundary.push_back(user);
            for (const unsigned int v : reference_of(number, user.number).vertices)
              is_on_rim[cells.back().vertices[v]] = true;
          }
        }
      }

      Index place(const AffineMap &map)
      {
        const std::array<double, 6> key = {{map.origin[0], map.origin[1], map.axes[0][0],
                                            map.axes[0][1], map.axes[1][0], map.axes[1][1]}};
        const auto [known, is_new] = placements.try_emplace(key, list.placements.size());
        if (is_new)
          list.placements.push_back(map);
        return known->second;
      }

      const Coordinates *find_position(const unsigned int vertex) const
      {
        for (const auto &[known, position] : positions)
          if (known == vertex)
            return &position;
        return nullptr;
      }

      /// Starts a face, and sets the #positions of the master's vertices.
      void open_face(const Kind kind, const User &master)
      {
        list.faces.push_back({kind, static_cast<Index>(list.sides.size()), 1});
        list.sides.push_back({master.cell, master.number, 0});
        positions.clear();
        for (const unsigned int v : reference_of(master.cell, master.number).vertices)
          positions.emplace_back(cells[master.cell].vertices[v], vertex_of_face(positions.size()));
      }

      void add_side(const User &user)
      {
        const std::vector<unsigned int> &vertices = reference_of(user.cell, user.number).vertices;
        AffineMap map{*find_position(cells[user.cell].vertices[vertices[0]]), {}};
        for (unsigned int axis = 0; axis + 1 < dim; ++axis)
          for (unsigned int d = 0; d + 1 < dim; ++d)
            map.axes[axis][d] =
              (*find_position(cells[user.cell].vertices[vertices[axis + 1]]))[d] - map.origin[d];
        list.sides.push_back({user.cell, user.number, place(map)});
        ++list.faces.back().n_sides;
      }

      /// Gives whichever vertex of an object's first child is new the mean of the object's.
      template <typename Object>
      void add_centre(const Object &object)
      {
        if (!object->has_children())
          return;
        Coordinates centre{};
        for (const unsigned int v : object->vertex_indices())
          for (unsigned int d = 0; d < 2; ++d)
            centre[d] += (*find_position(object->vertex_index(v)))[d] / object->n_vertices();
        for (const unsigned int v : object->child(0)->vertex_indices())
          if (const unsigned int vertex = object->child(0)->vertex_index(v); !find_position(vertex))
          {
            positions.emplace_back(vertex, centre);
            is_on_rim[vertex] = true;
          }
      }

      void add_vertices_of_children(const Face &face)
      {
        if constexpr (dim == 3)
          for (const unsigned int l : face->line_indices())
            add_centre(face->line(l));
        add_centre(face);
      }

      /// Adds the cells that have the descendants of a face. Returns whether they cover it.
      bool add_finer_sides(const Face &face)
      {
        add_vertices_of_children(face);
        bool is_covered = face->has_children();
        for (unsigned int c = 0; c < face->n_children(); ++c)
          if (const User &user = users[face->child_index(c)][0]; user.cell != invalid_index)
            add_side(user);
          else
            is_covered = add_finer_sides(face->child(c)) && is_covered;
        return is_covered;
      }

      /// Takes the last face back unless it has an owned side, and returns whether it has.
      bool keep_if_owned()
      {
        const auto first = list.sides.begin() + list.faces.back().first_side;
        if (std::any_of(first, list.sides.end(),
                        [&](const FaceList::Side &side) { return side.cell < list.n_owned; }))
          return true;
        list.sides.erase(first, list.sides.end());
        list.faces.pop_back();
        return false;
      }

      /// In the order of the cells, which keeps the faces of neighbours close in memory.
      void connect_inner_faces()
      {
        for (Index cell = 0; cell < cells.size(); ++cell)
          for (const unsigned int f : cells[cell].iterator->face_indices())
          {
            auto [first, second] = users[cells[cell].iterator->face_index(f)];
            if (first.cell != cell)
              continue;
            if (second.cell != invalid_index && cell < list.n_owned)
            {
              if (cells[second.cell].key < cells[first.cell].key)
                std::swap(first, second);
              open_face(Kind::inner, first);
              add_side(second);
            }
            else if (const Face face = face_of(first); face->has_children())
            {
              open_face(Kind::inner, first);
              [[maybe_unused]] const bool is_covered = add_finer_sides(face);
              [[maybe_unused]] const bool is_owned = keep_if_owned();
              Assert(is_covered || !is_owned, dealii::ExcInternalError());
            }
          }
      }

      /// For the vertices of the children of two faces, as @p images is for their own.
      Images images_of_children(const std::array<Face, 2> &faces, const Images &images)
      {
        std::array<decltype(positions), 2> placed;
        for (unsigned int side = 0; side < 2; ++side)
        {
          positions.clear();
          for (const unsigned int v : faces[0]->vertex_indices())
          {
            const unsigned int vertex = faces[0]->vertex_index(v);
            positions.emplace_back(side == 0 ? vertex : images.at(vertex), vertex_of_face(v));
          }
          add_vertices_of_children(faces[side]);
          placed[side] = positions;
        }
        Images result;
        for (const auto &[vertex, position] : placed[0])
          for (const auto &[image, other_position] : placed[1])
            if (position == other_position)
              result[vertex] = image;
        return result;
      }

      /// Connects the active descendants of two periodic faces. Returns false if this rank has a
      /// cell at one of them, but not those at the other.
      bool connect_pair(const std::array<Face, 2> &faces, const Images &images)
      {
        const User &master = users[faces[0]->index()][0];
        const User &other = users[faces[1]->index()][0];
        const auto rank_of = [&](const User &user) {
          return std::pair(user.cell == invalid_index ? ~Key(0) : cells[user.cell].key,
                           user.number);
        };
        if (rank_of(other) < rank_of(master))
        {
          Images originals;
          for (const unsigned int v : faces[0]->vertex_indices())
            originals[images.at(faces[0]->vertex_index(v))] = faces[0]->vertex_index(v);
          return connect_pair({{faces[1], faces[0]}}, originals);
        }
        if (master.cell == invalid_index)
          return connect_children(faces, images_of_children(faces, images));

        open_face(Kind::periodic, master);
        for (auto &[vertex, position] : positions)
          vertex = images.at(vertex);
        if (other.cell != invalid_index)
          add_side(other);
        const bool is_covered = other.cell != invalid_index || add_finer_sides(faces[1]);
        if (master.cell < list.n_owned && is_covered)
          find_offset(list.faces.back());
        return !keep_if_owned() || is_covered;
      }

      bool connect_children(const std::array<Face, 2> &faces, const Images &images)
      {
        const auto is_image = [&](const Face &child, const Face &other)
        {
          unsigned int n_common = 0;
          for (const unsigned int v : child->vertex_indices())
            for (const unsigned int w : other->vertex_indices())
              if (const auto image = images.find(child->vertex_index(v)); image != images.end())
                n_common += image->second == other->vertex_index(w) ? 1 : 0;
          return n_common == child->n_vertices();
        };
        bool are_known = true;
        for (unsigned int c = 0; c < faces[0]->n_children(); ++c)
          for (unsigned int d = 0; d < faces[1]->n_children(); ++d)
            if (const std::array<Face, 2> pair = {{faces[0]->child(c), faces[1]->child(d)}};
                is_image(pair[0], pair[1]))
              are_known = connect_pair(pair, images) && are_known;
        return are_known;
      }

      /// The master's first vertex and its image depend on the same free DoFs, so they differ by
      /// their inhomogeneities. This needs the #positions of the face.
      void find_offset(FaceList::Face &face) const
      {
        for (Index s = face.first_side; s < face.first_side + face.n_sides; ++s)
        {
          const Cell &cell = cells[list.sides[s].cell];
          const std::vector<unsigned int> &vertices =
            reference_of(list.sides[s].cell, list.sides[s].face).vertices;
          if (s == face.first_side)
            face.offset += equation.constraints->get_inhomogeneity(vertex_dof(cell, vertices[0]));
          else
            for (const unsigned int v : vertices)
              if (cell.vertices[v] == positions[0].first)
                face.offset -= equation.constraints->get_inhomogeneity(vertex_dof(cell, v));
        }
      }

      /// Collective. A seam of the triangulation counts only if the constraints tie faces of its
      /// boundary ids. That is a proposal, which only a continuous solution confirms.
      void connect_periodic_faces()
      {
        BoundaryIds tied_ids;
        for (const User &user : boundary)
          if (user.cell < list.n_owned && is_tied(user))
          {
            tied_ids.insert(face_of(user)->boundary_id());

            // The faces of a conductor with one unknown value may look like copies of each other.
            std::set<GlobalIndex> originals;
            for (const GlobalIndex dof : dofs_of(user))
              originals.insert(original_of(dof));
            gaps.add_if(originals.size() == 1, Gap::tied_face);
          }
        tied_ids = unite_ids(tied_ids, communicator);
        if (tied_ids.empty())
          return;

        const dealii::Triangulation<dim> &triangulation = dof_handler.get_triangulation();
        std::vector<FacePair> pairs = periodic_faces(triangulation);
        if (pairs.empty() && !communicator.is_parallel())
          pairs = tied_faces(dof_handler, {0}, *equation.constraints);

        const std::size_t n_faces = list.faces.size();
        const std::size_t n_sides = list.sides.size();
        std::set<CoarseFace> taken;
        bool are_known = true;
        for (const Seams::Link &link : find_seams(triangulation, pairs, communicator).links)
        {
          const std::array<Face, 2> faces = {
            {link.faces[1].in(triangulation), link.faces[0].in(triangulation)}};
          if (tied_ids.count(faces[0]->boundary_id()) + tied_ids.count(faces[1]->boundary_id()) ==
                0 ||
              !taken.insert(link.faces[0]).second || !taken.insert(link.faces[1]).second)
            continue;
          periodic_ids.insert({faces[0]->boundary_id(), faces[1]->boundary_id()});
          Images images;
          for (const unsigned int v : faces[0]->vertex_indices())
            images[faces[0]->vertex_index(v)] = faces[1]->vertex_index(link.vertices[v]);
          are_known = connect_pair(faces, images) && are_known;
        }
        periodic_ids = unite_ids(periodic_ids, communicator);
        if (!communicator.any(!are_known))
          return;
        list.faces.resize(n_faces);
        list.sides.resize(n_sides);
        gaps.add_if(true, Gap::tied_face);
      }

      /// Collective. Keeps only the ghost cells that are sides.
      void number_ghosts()
      {
        const unsigned int this_rank = communicator.this_rank();
        const auto describe = [](const Cell &cell, const unsigned int owner) {
          return FaceList::Cell{cell.key, owner, cell.shape, cell.degree + 1};
        };
        list.cells.reserve(list.n_owned);
        for (Index cell = 0; cell < list.n_owned; ++cell)
          list.cells.push_back(describe(cells[cell], this_rank));

        std::vector<Index> numbers(cells.size() - list.n_owned, invalid_index);
        std::vector<Exchange::Import> imports;
        for (FaceList::Side &side : list.sides)
          if (side.cell >= list.n_owned)
          {
            Index &number = numbers[side.cell - list.n_owned];
            if (const Cell &ghost = cells[side.cell]; number == invalid_index)
            {
              number = list.cells.size();
              list.cells.push_back(describe(ghost, ghost.iterator->subdomain_id()));
              imports.push_back({list.cells.back().owner, ghost.key, number});
            }
            side.cell = number;
          }
        list.ghosts = Exchange(communicator, imports,
                               [&](const Key key) { return group.mesh.find_owned_cell(key); });
      }

      /// Whether all DoFs on a face of an owned cell are constrained to numbers.
      bool has_numbers(const Index cell, const unsigned int number)
      {
        std::vector<std::uint32_t> &bits = entity_bits[group.mesh.cell_types[cell]];
        if (bits.empty())
        {
          const std::vector<ReferenceEntity> entities =
            reference_entities(group.mesh.type_of(cell));
          for (const ReferenceFace &face : reference[cells[cell].shape == Shape::simplex])
            for (std::size_t e = 0; e < entities.size(); ++e)
              if (entities[e].mask == face.mask)
                bits.push_back(1U << e);
        }
        return (stated.prescribed_entities(cell, 0) & bits[number]) != 0;
      }

      static bool has_own_dofs(const Shape shape, const unsigned int degree)
      {
        return degree > (shape_of_faces(shape, dim) == Shape::simplex ? 2 : 1);
      }

      /// For a face with an owned master. One without DoFs of its own may only join two prescribed
      /// parts. It counts if it has one value, no vertex on a prescribed side, and one that neither
      /// hangs nor lies on the boundary. To take an electrode for an inner face is safe: it only
      /// loosens the bound.
      bool is_prescribed(const FaceList::Face &face)
      {
        const FaceList::Side &master = list.sides[face.first_side];
        if (!has_numbers(master.cell, master.face))
          return false;
        const Cell &cell = cells[master.cell];
        unsigned int degree = cell.degree;
        for (Index s = face.first_side; s < face.first_side + face.n_sides; ++s)
          degree = std::min(degree, list.cells[list.sides[s].cell].degree - 1);
        if (has_own_dofs(cell.shape, degree))
          return true;

        double low = HUGE_VAL;
        double high = -HUGE_VAL;
        bool is_inside = false;
        for (const unsigned int v : reference_of(master.cell, master.face).vertices)
        {
          const double value = equation.constraints->get_inhomogeneity(vertex_dof(cell, v));
          low = std::min(low, value);
          high = std::max(high, value);
          is_inside = is_inside || !is_on_rim[cell.vertices[v]];
          if (on_prescribed_sides.count(cell.vertices[v]) > 0)
            return false;
        }
        constexpr double round_off = 1e-12;
        return is_inside && high - low <= round_off * std::abs(high);
      }

      /// Collective. The flux may jump across a prescribed face, so each side gets its own.
      void split_prescribed_faces()
      {
        for (const User &user : boundary)
        {
          const Cell &cell = cells[user.cell];
          const std::vector<unsigned int> &vertices = reference_of(user.cell, user.number).vertices;
          const auto is_number = [&](const unsigned int v)
          {
            const GlobalIndex dof = vertex_dof(cell, v);
            const auto *const entries = equation.constraints->can_store_line(dof)
                                          ? equation.constraints->get_constraint_entries(dof)
                                          : nullptr;
            return entries != nullptr && entries->empty();
          };
          if (std::all_of(vertices.begin(), vertices.end(), is_number))
            for (const unsigned int v : vertices)
              on_prescribed_sides.insert(cell.vertices[v]);
        }

        const auto bit_of = [&](const FaceList::Face &face)
        { return 1U << list.sides[face.first_side].face; };
        std::vector<double> masks(list.cells.size());
        for (const FaceList::Face &face : list.faces)
          if (const Index master = list.sides[face.first_side].cell;
              master < list.n_owned && is_prescribed(face))
            masks[master] += bit_of(face);
        list.ghosts.run(masks.data(), masks.data(), 1);

        for (const FaceList::Face &face : std::exchange(list.faces, {}))
          if ((static_cast<unsigned int>(masks[list.sides[face.first_side].cell]) & bit_of(face)) ==
              0)
            list.faces.push_back(face);
          else
            for (Index s = face.first_side; s < face.first_side + face.n_sides; ++s)
              if (face.kind == Kind::inner && list.sides[s].cell < list.n_owned)
              {
                list.faces.push_back({Kind::electrode, s, 1});
                list.sides[s].placement = 0;
              }
      }

      /// Collective. The faces of the boundary that are not periodic.
      ///
      /// A natural face without DoFs of its own has only prescribed ones if its vertices lie on
      /// prescribed parts with other boundary ids. It is recognised by the other faces of its id.
      void add_boundary_faces()
      {
        BoundaryIds own_ids;
        for (const User &user : boundary)
          if (user.cell < list.n_owned && !has_numbers(user.cell, user.number))
            own_ids.insert(face_of(user)->boundary_id());
        const BoundaryIds natural_ids = unite_ids(own_ids, communicator);

        std::map<unsigned int, BoundaryIds> prescribed_at;
        for (const User &user : boundary)
          if (const auto face = face_of(user); natural_ids.count(face->boundary_id()) == 0)
            for (const unsigned int v : face->vertex_indices())
              prescribed_at[face->vertex_index(v)].insert(face->boundary_id());
        const auto is_covered = [&](const User &user)
        {
          const auto face = face_of(user);
          bool result = !has_own_dofs(cells[user.cell].shape, cells[user.cell].degree);
          for (unsigned int v = 0; v < face->n_vertices() && result; ++v)
          {
            const BoundaryIds &ids = prescribed_at[face->vertex_index(v)];
            result = ids.size() > ids.count(face->boundary_id());
          }
          return result;
        };

        std::set<std::pair<Index, unsigned int>> periodic_sides;
        for (const FaceList::Face &face : list.faces)
          for (Index s = 0; s < face.n_sides && face.kind == Kind::periodic; ++s)
            periodic_sides.emplace(list.sides[face.first_side + s].cell,
                                   list.sides[face.first_side + s].face);

        BoundaryIds covered_ids;
        own_ids.clear();
        for (const User &user : boundary)
          if (user.cell < list.n_owned && periodic_sides.count({user.cell, user.number}) == 0)
          {
            const dealii::types::boundary_id id = face_of(user)->boundary_id();
            const bool is_natural =
              !has_numbers(user.cell, user.number) ||
              (natural_ids.count(id) > 0 && cells[user.cell].degree == 1 && is_covered(user));
            if (!is_natural)
              (is_covered(user) ? covered_ids : own_ids).insert(id);
            gaps.add_if(is_natural && is_tied(user), Gap::tied_face);
            gaps.add_if(is_bent<dim>(face_of(user)), Gap::curved_boundary);
            open_face(is_natural ? Kind::natural : Kind::prescribed, user);
          }

        // Without a flux, the caller means no face to be natural.
        const BoundaryIds certain_ids = unite_ids(own_ids, communicator);
        for (const dealii::types::boundary_id id : covered_ids)
          gaps.add_if(equation.flux && certain_ids.count(id) == 0 && natural_ids.count(id) == 0,
                      Gap::ambiguous_face);
      }

      std::vector<GlobalIndex> dofs_of(const User &user) const
      {
        const auto &cell = cells[user.cell].iterator;
        std::vector<GlobalIndex> dofs(cell->get_fe().n_dofs_per_face(user.in_deal_ii));
        face_of(user)->get_dof_indices(dofs, cell->active_fe_index());
        return dofs;
      }

      /// Whether all DoFs of a face are constrained, and some to other DoFs.
      bool is_tied(const User &user) const
      {
        bool has_entries = false;
        for (const GlobalIndex dof : dofs_of(user))
        {
          const auto *const entries = equation.constraints->get_constraint_entries(dof);
          if (entries == nullptr)
            return false;
          has_entries = has_entries || !entries->empty();
        }
        return has_entries;
      }

      static GlobalIndex vertex_dof(const Cell &cell, const unsigned int v)
      {
        return cell.iterator->vertex_dof_index(v, 0, cell.iterator->active_fe_index());
      }

      /// The DoF of which this one is a periodic copy, or else itself.
      GlobalIndex original_of(const GlobalIndex dof) const
      {
        const auto *const entries = equation.constraints->can_store_line(dof)
                                      ? equation.constraints->get_constraint_entries(dof)
                                      : nullptr;
        constexpr double round_off = 1e-12;
        return entries != nullptr && entries->size() == 1 &&
                   std::abs((*entries)[0].second - 1.) < round_off
                 ? (*entries)[0].first
                 : dof;
      }

      /// Collective. A vertex has the name and the owner of its DoF.
      void name_vertices()
      {
        constexpr Key unnamed = ~Key(0);
        std::vector<Key> names(is_on_rim.size(), unnamed);
        for (const User &user : boundary)
          if (periodic_ids.count(face_of(user)->boundary_id()) > 0)
            for (const unsigned int v : reference_of(user.cell, user.number).vertices)
              names[cells[user.cell].vertices[v]] = original_of(vertex_dof(cells[user.cell], v));

        list.vertex_keys.resize(std::size_t(list.n_owned) << dim);
        for (std::size_t cell = 0; cell < list.n_owned; ++cell)
          for (unsigned int v = 0; v < 1U << dim; ++v)
          {
            // The spare entries of a simplex repeat its last vertex.
            const unsigned int used =
              cells[cell].shape == Shape::simplex ? std::min<unsigned int>(v, dim) : v;
            Key &name = names[cells[cell].vertices[used]];
            if (name == unnamed)
              name = vertex_dof(cells[cell], used);
            list.vertex_keys[(cell << dim) + v] = name;
          }
        if (!communicator.is_parallel())
          return;

        const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
        std::set<GlobalIndex> sorted;
        for (const Key name : names)
          if (name != unnamed && !owned.is_element(name))
            sorted.insert(name);
        dealii::IndexSet foreign(owned.size());
        foreign.add_indices(sorted.begin(), sorted.end());
        const std::vector<unsigned int> owners =
          dealii::Utilities::MPI::compute_index_owner(owned, foreign, communicator.get());
        const unsigned int this_rank = communicator.this_rank();
        for (const Key name : list.vertex_keys)
          list.vertex_owners.push_back(
            owned.is_element(name) ? this_rank : owners[foreign.index_within_set(name)]);

        // A rank that is still in that search must not see a request of the next round.
        static_cast<void>(communicator.any(false));
      }

      const dealii::DoFHandler<dim> &dof_handler;
      const GroupSetup &group;
      const Equation<dim> &equation;
      const StatedData &stated;
      Communicator &communicator;
      Gaps &gaps;

      /// Of hypercubes and of simplices.
      const std::array<std::vector<ReferenceFace>, 2> reference = {
        {reference_faces(Shape::hypercube, dim), reference_faces(Shape::simplex, dim)}};

      /// For each cell type and face, its bit in StatedData::prescribed_entities().
      std::map<unsigned int, std::vector<std::uint32_t>> entity_bits;

      std::vector<Cell> cells;
      std::vector<User> boundary;

      /// By deal.II's index of a face.
      std::vector<std::array<User, 2>> users;

      /// By deal.II's index of a vertex: whether it hangs or lies on the boundary.
      std::vector<bool> is_on_rim;

      /// The vertices of the boundary faces whose vertices are all prescribed.
      std::set<unsigned int> on_prescribed_sides;

      /// The boundary ids of the seams.
      BoundaryIds periodic_ids;

      /// Vertices, with their coordinates on the face at hand.
      std::vector<std::pair<unsigned int, Coordinates>> positions;
      std::map<std::array<double, 6>, Index> placements;
      FaceList list;
    };
  } // namespace

  template <int dim>
  FaceList read_faces(const dealii::DoFHandler<dim> &dof_handler,
                      const GroupSetup &group,
                      const Equation<dim> &equation,
                      const StatedData &stated,
                      Communicator &communicator,
                      Gaps &gaps)
  {
    return FaceReader<dim>(dof_handler, group, equation, stated, communicator, gaps).read();
  }

#define PPR_INSTANTIATE(dim)                                                                       \
  template FaceList read_faces(const dealii::DoFHandler<dim> &, const GroupSetup &,                \
                               const Equation<dim> &, const StatedData &, Communicator &, Gaps &)
  PPR_INSTANTIATE(2);
  PPR_INSTANTIATE(3);
#undef PPR_INSTANTIATE
} // namespace PPR::internal
