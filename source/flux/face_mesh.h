#ifndef ppr_flux_face_mesh_h
#define ppr_flux_face_mesh_h

#include "flux/piece_rule.h"
#include "parallel/exchange.h"

namespace PPR::internal
{
  /// How the owned cells meet each other and the cells of other ranks.
  struct FaceList
  {
    enum class Kind : std::uint8_t
    {
      inner,
      periodic,

      /// These three have one side. An electrode is prescribed too, but inside the domain.
      natural,
      prescribed,
      electrode
    };

    struct Cell
    {
      Key key;
      unsigned int owner;
      Shape shape;

      /// Of its flux.
      unsigned int degree;
    };

    struct Side
    {
      Index cell;

      /// Among the reference_faces().
      unsigned int face;
      Index placement;
    };

    /// The first side is its master, which has all of it. The others cover it from beyond.
    struct Face
    {
      Kind kind;
      Index first_side;
      unsigned int n_sides;

      /// What the constraints add to the solution from the other sides to the master.
      double offset = 0.;
    };

    unsigned int dim = 0;

    /// The owned ones come first, in the order of the Mesh.
    std::vector<Cell> cells;
    Index n_owned = 0;

    /// Imports a row for each of the others.
    Exchange ghosts;

    /// Those with an owned side.
    std::vector<Face> faces;
    std::vector<Side> sides;

    /// From the coordinates of a side to those of its master. The first is the identity.
    std::vector<AffineMap> placements;

    /// For [owned cell][2^dim vertices], a name and a rank that all ranks agree on. Periodic
    /// copies have the same.
    std::vector<Key> vertex_keys;
    std::vector<unsigned int> vertex_owners;
  };

  /// The modes of a flux through each face, out of its master. Each rank has all faces of its
  /// cells. Since all sides of a face read the same polynomial, the normal flux is continuous.
  using FaceVector = std::vector<double>;

  /// The unknown fluxes through the faces, and the graph along which they move mass between cells.
  class FaceMesh
  {
  public:
    struct Face : FaceList::Face
    {
      /// Its degree is the least of its sides.
      unsigned int n_modes;
      std::size_t first_mode;

      /// Whether its flux is unknown. A face with more sides than its modes can serve one by one
      /// keeps the flux that it starts with.
      bool is_free;

      /// For a free face with hanging nodes, and else invalid_index.
      Index pattern;
    };

    /// The modes of a face with hanging nodes, for each side but the master.
    struct Pattern
    {
      /// (side, mode): the part of the mode's flux that enters this side.
      Matrix inflows;

      /// (side, mode): a flux of which 1 enters this side, and nothing the others.
      Matrix unit_flows;
    };

    /// A way through a face from its master to one other side, or into a prescribed face.
    struct Link
    {
      Index face;

      /// In FaceList::sides. It is that of the second cell, if there is one.
      Index side;
      Index from;
      Index to;
    };

    /// Collective.
    FaceMesh(FaceList list, Communicator &communicator);

    const Face &face_of(const Index cell, const unsigned int number) const
    {
      return faces[uses[first_uses[cell] + number].face];
    }

    /// Sets the outward fluxes [face][mode] of an owned cell.
    void gather(Index cell, const FaceVector &fluxes, double *traces) const;

    /// Adds the transpose of that. Call sum() when all cells are done.
    void scatter(Index cell, const double *traces, FaceVector &fluxes) const;

    /// The same with the squares of the matrix's entries, for the diagonal of an operator.
    void scatter_squares(Index cell, const double *traces, FaceVector &fluxes) const;

    /// The part of face_of() that is this cell's face, which is negative unless it is the master.
    double signed_part(Index cell, unsigned int number) const;

    /// Collective. Adds up what the ranks have for each face.
    void sum(FaceVector &fluxes) const;

    /// The first modes of the flux of which 1 goes along a link. The others are zero.
    ArrayView<const double> unit_flow(const Link &link) const;

    /// Adds the flux that carries these @p flows along the links. Call sum() afterwards.
    void add_flows(const std::vector<double> &flows, FaceVector &fluxes) const;

    const FaceList list;

    /// Those with an owned master come first.
    std::vector<Face> faces;
    std::size_t n_modes = 0;
    std::size_t n_owned_modes = 0;

    std::vector<Pattern> patterns;
    std::vector<Link> links;

  private:
    /// A sparse matrix from the modes of a face to those of a side's outward flux.
    struct Transfer
    {
      struct Entry
      {
        unsigned int of_side;
        unsigned int of_face;
        double value;
      };

      unsigned int n_side_modes;
      std::vector<Entry> entries;
    };

    struct Use
    {
      Index face;
      Index transfer;
    };

    class Builder;

    /// Calls visit(place among the cell's traces, place in a FaceVector, entry).
    template <typename Visit>
    void for_entries(Index cell, const Visit &visit) const;

    void connect_ranks(Communicator &communicator);

    std::vector<Transfer> transfers;

    /// [owned cell][face]
    std::vector<Use> uses;
    std::vector<Index> first_uses;

    Exchange copies;
  };
} // namespace PPR::internal

#endif
