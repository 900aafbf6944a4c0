#ifndef ppr_side_side_faces_h
#define ppr_side_side_faces_h

#include "estimate/cell_integrals.h"
#include "stated/stated_data.h"

#include <deal.II/base/tensor.h>

#include <unordered_map>

namespace PPR::internal
{
  /// A position or a direction. The axes that the mesh lacks have zeros.
  using SpaceVector = dealii::Tensor<1, 3>;

  /// What holds for one component on a face.
  enum class SideKind : std::uint8_t
  {
    prescribed,
    natural,

    /// Its DoFs, or those of another component, are tied to others, so the flux is not known.
    tied
  };

  /// A face of the boundary, with the trace of the solution and the conditions there.
  struct SideFace
  {
    /// A point with the values [component] of u_h, or with a gradient [component][dim].
    struct Datum
    {
      SpaceVector position;
      std::vector<double> numbers;
    };

    /// A node of the recovered field.
    struct Node
    {
      /// In the cell.
      unsigned int number;
      SpaceVector position;

      /// That of the face, and that of the smooth side which the face stands for.
      SpaceVector normal;
      SpaceVector side_normal;

      /// [component][dim]. At first it is the recovered gradient. fit_along_sides() then replaces
      /// its part along the side.
      std::vector<double> gradient;

      /// The stated flux [component], and the rows [component][component of its block][dim] that
      /// take a gradient to its flux A grad u . n.
      std::vector<double> fluxes;
      std::vector<double> conormals;
    };

    /// An owned or ghost cell, and a bit for each of its vertices that belongs to the face.
    Index cell;
    unsigned int vertices;

    /// The mean of the nodes, their mean unit normal, and their largest distance from the centre.
    SpaceVector centre;
    SpaceVector normal;
    double radius = 0.;

    std::vector<SideKind> conditions;
    std::vector<Node> nodes;

    /// u_h at those of its own nodes that are not interpolated from others.
    std::vector<Datum> values;

    /// The recovered gradient at all nodes of the cell. Only the owner has it.
    std::vector<Datum> cell_gradients;
  };

  /// The boundary faces of the owned cells, and of all cells that share a vertex with them.
  class SideFaces
  {
  public:
    /// Reads the owned faces. It does not communicate, and throws if a function of the user does.
    /// @param components The number in the finite element for each component of the group.
    SideFaces(const RecoveredField &gradient,
              const Mesh &mesh,
              const MeshNorm &norm,
              const std::vector<unsigned int> &components,
              StatedData &data,
              const Workers &workers);

    /// Collective. Fetches the faces of ghost cells and images as their owners now have them.
    /// @param across_seams What the motions of the seams do to the components.
    void update_ghosts(const Isometries &across_seams, Communicator &communicator);

    /// The faces at a vertex of an owned cell, after update_ghosts(). Their order depends only on
    /// their positions. A vertex on a border has those of its own region.
    ArrayView<const SideFace *const> at(Index vertex) const;

    const Mesh &mesh;
    const unsigned int n_components;
    const unsigned int block_size;

    /// As in Mesh::boundary_faces.
    std::vector<SideFace> owned;

  private:
    /// Takes a face of a cell's original to the cell.
    void move_to_image(SideFace &face, const Isometries &across_seams) const;

    void list_faces_at_vertices();

    std::vector<SideFace> ghosts;
    std::unordered_map<Index, std::vector<const SideFace *>> at_vertices;
  };

  /// Two unit tangents, and then the unit @p normal. The first tangent is as near to @p hint as it
  /// can be. The tangents that a mesh of this dimension lacks are the axes that it lacks.
  std::array<SpaceVector, 3>
  make_frame(unsigned int dim, const SpaceVector &normal, const SpaceVector &hint);
} // namespace PPR::internal

#endif
