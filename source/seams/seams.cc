#include "seams/seams.h"

#include "base/instantiate.h"

#include <deal.II/base/symmetric_tensor.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <optional>

namespace PPR::internal
{
  namespace
  {
    using Vector3 = dealii::Tensor<1, 3>;
    using Rotation = dealii::Tensor<2, 3>;

    /// Vertices match if they are closer than this part of the size of their cells.
    constexpr double matching_distance = 1e-6;

    /// x -> rotation x + shift
    struct RigidMotion
    {
      Vector3 operator()(const Vector3 &x) const { return rotation * x + shift; }

      RigidMotion after(const RigidMotion &first) const
      {
        return {rotation * first.rotation, (*this)(first.shift)};
      }

      RigidMotion inverse() const { return {transpose(rotation), -(transpose(rotation) * shift)}; }

      bool equals(const RigidMotion &other, const double distance) const
      {
        return (rotation - other.rotation).norm() < matching_distance &&
               (shift - other.shift).norm() < distance;
      }

      Rotation rotation = dealii::unit_symmetric_tensor<3>();
      Vector3 shift = {};
    };

    /// Where a pair of faces lies.
    struct PairGeometry
    {
      /// The numbers for Seams::Link::vertices. There are none unless @p motion takes the second
      /// face to the first, and its cell to the other side of that.
      std::vector<unsigned int> match(const RigidMotion &motion) const
      {
        std::vector<unsigned int> numbers;
        for (const Vector3 &vertex : vertices[1])
          for (unsigned int v = 0; v < vertices[0].size(); ++v)
            if ((motion(vertex) - vertices[0][v]).norm() < tolerance)
              numbers.push_back(v);
        if (numbers.size() != vertices[0].size() ||
            !(inward[0] * (motion.rotation * inward[1]) < 0.))
          numbers.clear();
        return numbers;
      }

      /// The translation between the faces' centres, and if @p may_turn each rotation that takes a
      /// corner of the second face to one of the first.
      std::vector<RigidMotion> candidates(const bool may_turn) const
      {
        const std::size_t n = vertices[0].size();
        std::vector<RigidMotion> motions(1);
        for (std::size_t v = 0; v < n && n == vertices[1].size(); ++v)
          motions[0].shift += (vertices[0][v] - vertices[1][v]) / static_cast<double>(n);
        for (std::size_t i = 0; i < n * n * n && may_turn; ++i)
          if (const std::size_t a = i / (n * n), b = i / n % n, c = i % n;
              a != b && (n == 2 ? c == 0 : c != a && c != b))
          {
            const Rotation rotation = transpose(frame(0, a, b, c)) * frame(1, 0, 1, 2);
            motions.push_back({rotation, vertices[0][a] - rotation * vertices[1][0]});
          }
        return motions;
      }

      /// Orthonormal rows: along the edge ab, normal to the plane abc, and their cross product.
      Rotation frame(const unsigned int side,
                     const std::size_t a,
                     const std::size_t b,
                     const std::size_t c) const
      {
        const std::vector<Vector3> &x = vertices[side];
        Rotation rows;
        rows[0] = (x[b] - x[a]) / (x[b] - x[a]).norm();
        rows[1] = x.size() == 2 ? Vector3({0., 0., 1.}) : cross_product_3d(rows[0], x[c] - x[a]);
        rows[1] /= rows[1].norm();
        rows[2] = cross_product_3d(rows[0], rows[1]);
        return rows;
      }

      std::array<std::vector<Vector3>, 2> vertices;

      /// Normal to each face, toward its cell.
      std::array<Vector3, 2> inward;
      double tolerance = 0.;
    };

    template <int dim, int spacedim>
    PairGeometry describe_pair(const dealii::Triangulation<dim, spacedim> &triangulation,
                               const FacePair &pair)
    {
      const auto in_3d = [](const dealii::Tensor<1, spacedim> &x)
      {
        Vector3 padded;
        for (unsigned int d = 0; d < spacedim; ++d)
          padded[d] = x[d];
        return padded;
      };
      PairGeometry geometry;
      for (unsigned int side = 0; side < 2; ++side)
      {
        const dealii::CellAccessor<dim, spacedim> cell(&triangulation, 0, pair[side].cell);
        const auto face = cell.face(pair[side].number);
        std::vector<Vector3> &x = geometry.vertices[side];
        Vector3 &inward = geometry.inward[side] = in_3d(cell.center());
        for (unsigned int v = 0; v < face->n_vertices(); ++v)
          inward -= x.emplace_back(in_3d(face->vertex(v))) / face->n_vertices();
        if (dim == 2)
          inward -= inward * (x[1] - x[0]) / (x[1] - x[0]).norm_square() * (x[1] - x[0]);
        else if (dim == 3)
        {
          const Vector3 normal = cross_product_3d(x[1] - x[0], x[2] - x[0]);
          inward = inward * normal * normal;
        }
        geometry.tolerance = matching_distance * cell.minimum_vertex_distance();
      }
      return geometry;
    }

    /// Adds the motions that the @p pairs need, and returns false if a pair has none. A square face
    /// fits its partner in four ways. The right one serves the other faces too, and twists least.
    bool find_rigid_motions(const std::vector<PairGeometry> &pairs,
                            const bool may_turn,
                            std::vector<RigidMotion> &motions)
    {
      for (const PairGeometry &pair : pairs)
      {
        if (std::any_of(motions.begin(), motions.end(),
                        [&](const RigidMotion &motion) { return !pair.match(motion).empty(); }))
          continue;
        double best_score = -HUGE_VAL;
        RigidMotion best;
        for (const RigidMotion &motion : pair.candidates(may_turn))
        {
          if (pair.match(motion).empty())
            continue;
          // The trace lies between -1 and 3, and so only decides between equal counts.
          const auto is_served = [&](const PairGeometry &other)
          { return !other.match(motion).empty() || !other.match(motion.inverse()).empty(); };
          if (const double score =
                static_cast<double>(std::count_if(pairs.begin(), pairs.end(), is_served)) +
                trace(motion.rotation) / 5;
              score > best_score + matching_distance)
          {
            best_score = score;
            best = motion;
          }
        }
        // A cell of a lattice in 3D has at most 26 neighbours.
        if (best_score == -HUGE_VAL || motions.size() >= 26)
          return false;
        motions.push_back(best);
        motions.push_back(best.inverse());
      }
      return true;
    }

    /// The independent motions G_i, and their products with the powers -1, 0 and 1. The third pair
    /// of sides of a hexagon, for one, has a product of the other two.
    class Generators
    {
    public:
      /// Motions whose shifts are closer than @p distance are the same.
      explicit Generators(const double distance)
        : distance(distance)
      {
      }

      /// Returns false if there is no room for @p motion, or it does not commute with the others.
      bool add(const RigidMotion &motion, const unsigned int spacedim)
      {
        for (const auto &[powers, product] : products)
          if (product.equals(motion, distance))
            return !powers.is_identity();
        const unsigned int seam = periodicity.maps.size();
        if (seam == max_seams)
          return false;

        Isometries::Map &map = periodicity.maps.emplace_back(spacedim);
        for (unsigned int i = 0; i < spacedim; ++i)
        {
          map.shift[i] = motion.shift[i];
          for (unsigned int j = 0; j < spacedim; ++j)
            map.matrix(i, j) = motion.rotation[i][j];
        }
        periodicity.orders[seam] = order_of(motion);
        for (const auto &[powers, product] : std::vector(products))
        {
          if (!product.after(motion).equals(motion.after(product), distance))
            return false;
          products.emplace_back(periodicity.compose(powers, Motion::across(seam)),
                                motion.after(product));
          products.emplace_back(periodicity.compose(powers, Motion::across(seam).inverse()),
                                motion.inverse().after(product));
        }
        return true;
      }

      /// There is none if the faces meet on an axis around which their images do not close.
      std::optional<Seams::Link> link(const FacePair &faces, const PairGeometry &pair) const
      {
        for (const auto &[powers, product] : products)
          if (std::vector<unsigned int> vertices = pair.match(product); !vertices.empty())
          {
            for (const Vector3 &vertex : pair.vertices[0])
              if ((product(vertex) - vertex).norm() < pair.tolerance && order_of(product) == 0)
                return {};
            return Seams::Link{faces, powers, std::move(vertices)};
          }
        return {};
      }

      Periodicity periodicity;

    private:
      int order_of(const RigidMotion &motion) const
      {
        constexpr int highest_order = 1000;
        RigidMotion power = motion;
        for (int order = 1; order <= highest_order; ++order, power = motion.after(power))
          if (power.equals({}, distance))
            return order;
        return 0;
      }

      const double distance;
      std::vector<std::pair<Motion, RigidMotion>> products = {{}};
    };

    /// Collective.
    Seams link_faces(const std::vector<FacePair> &pairs,
                     const std::vector<PairGeometry> &geometries,
                     const unsigned int dim,
                     const unsigned int spacedim,
                     const Communicator &communicator)
    {
      std::vector<RigidMotion> motions;
      if (communicator.any(!find_rigid_motions(geometries, dim > 1 && dim == spacedim, motions)))
        return {};

      // A rank of a fully distributed mesh may know only some of the seams.
      Message message;
      for (const RigidMotion &motion : motions)
        message.write(motion);
      double distance = 0.;
      for (const PairGeometry &pair : geometries)
        distance = std::max(distance, pair.tolerance);
      Generators generators(communicator.max(distance));
      for (Message &of_rank : communicator.all_gather(std::move(message)))
        while (!of_rank.is_exhausted())
          if (!generators.add(of_rank.read<RigidMotion>(), spacedim))
            return {};

      Seams seams{generators.periodicity, {}};
      for (std::size_t i = 0; i < pairs.size(); ++i)
        if (std::optional<Seams::Link> link = generators.link(pairs[i], geometries[i]))
          seams.links.push_back(std::move(*link));
      return communicator.any(seams.links.size() < pairs.size()) ? Seams() : seams;
    }
  } // namespace

  void Seams::remove(const unsigned int seam)
  {
    AssertIndexRange(seam, size());
    const auto close_gap = [seam](auto &numbers)
    {
      std::copy(numbers.begin() + seam + 1, numbers.end(), numbers.begin() + seam);
      numbers.back() = 0;
    };
    links.erase(std::remove_if(links.begin(), links.end(),
                               [seam](const Link &link) { return link.motion.powers[seam] != 0; }),
                links.end());
    for (Link &link : links)
      close_gap(link.motion.powers);
    close_gap(periodicity.orders);
    periodicity.maps.erase(periodicity.maps.begin() + seam);
  }

  template <int dim, int spacedim>
  std::vector<FacePair> periodic_faces(const dealii::Triangulation<dim, spacedim> &triangulation)
  {
    // The map has each pair twice, and the pairs of all finer levels.
    std::vector<FacePair> pairs;
    for (const auto &[here, there] : triangulation.get_periodic_face_map())
      if (const FacePair pair = {{{here.first->index(), here.second},
                                  {there.first.first->index(), there.first.second}}};
          here.first->level() == 0 && there.first.first->level() == 0 && pair[0] < pair[1])
        pairs.push_back(pair);
    return pairs;
  }

  template <int dim, int spacedim>
  Seams find_seams(const dealii::Triangulation<dim, spacedim> &triangulation,
                   const std::vector<FacePair> &pairs,
                   const Communicator &communicator)
  {
    if (!communicator.any(!pairs.empty()))
      return {};
    std::vector<PairGeometry> geometries;
    geometries.reserve(pairs.size());
    for (const FacePair &pair : pairs)
      geometries.push_back(describe_pair(triangulation, pair));
    return link_faces(pairs, geometries, dim, spacedim, communicator);
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template std::vector<FacePair> periodic_faces(const dealii::Triangulation<dim, spacedim> &);     \
  template Seams find_seams(const dealii::Triangulation<dim, spacedim> &,                          \
                            const std::vector<FacePair> &, const Communicator &);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
