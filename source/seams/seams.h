#ifndef ppr_seams_seams_h
#define ppr_seams_seams_h

#include "mesh/motions.h"
#include "parallel/communicator.h"

#include <deal.II/grid/tria.h>

namespace PPR::internal
{
  /// A face of a cell on level 0.
  struct CoarseFace
  {
    template <int dim, int spacedim>
    auto in(const dealii::Triangulation<dim, spacedim> &triangulation) const
    {
      return dealii::CellAccessor<dim, spacedim>(&triangulation, 0, cell).face(number);
    }

    bool operator==(const CoarseFace &other) const
    {
      return cell == other.cell && number == other.number;
    }

    bool operator<(const CoarseFace &other) const
    {
      return std::tie(cell, number) < std::tie(other.cell, other.number);
    }

    int cell;
    unsigned int number;
  };

  using FacePair = std::array<CoarseFace, 2>;

  /// The periodic faces of a triangulation, and the motions between them.
  struct Seams
  {
    struct Link
    {
      bool operator==(const Link &other) const
      {
        return faces == other.faces && motion == other.motion;
      }

      FacePair faces;

      /// Takes the second face to the first.
      Motion motion;

      /// For each vertex of the second face, the number of its image in the first.
      std::vector<unsigned int> vertices;
    };

    /// The same on all ranks.
    unsigned int size() const { return periodicity.maps.size(); }

    /// Makes a seam part of the boundary. The numbers of the later ones fall by one.
    void remove(unsigned int seam);

    Periodicity periodicity;

    /// Those that this rank knows.
    std::vector<Link> links;
  };

  /// The pairs that Triangulation::add_periodicity() got.
  template <int dim, int spacedim>
  std::vector<FacePair> periodic_faces(const dealii::Triangulation<dim, spacedim> &triangulation);

  /// Collective. Finds the motions from the vertices of the faces. There are no seams unless all
  /// are products of up to max_seams translations and rotations that commute.
  template <int dim, int spacedim>
  Seams find_seams(const dealii::Triangulation<dim, spacedim> &triangulation,
                   const std::vector<FacePair> &pairs,
                   const Communicator &communicator);
} // namespace PPR::internal

#endif
