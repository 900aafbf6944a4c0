#ifndef ppr_travel_moved_fields_h
#define ppr_travel_moved_fields_h

#include "adapt/mesh_model.h"
#include "mesh/motions.h"
#include "travel/extent.h"

// A feature takes its error along as it moves. On a smooth cell of diameter h a level gains
// threshold (h / h*)^(2k+d), where h* is the size that the feature there wants. A moved field has,
// on each cell, the error of the smallest h* that can get there.
namespace PPR::internal
{
  /// The planned cells, and how far features move over them.
  struct TravelMesh
  {
    struct Cell
    {
      Extent extent;
      double diameter;

      /// It has the length 1, or 0 if it is not known.
      Coordinates direction;

      std::uint8_t refinements_left;
    };

    double distance;
    std::vector<Cell> cells;
    Isometries seams;
    Communicator communicator;
  };

  /// Collective. Without directions this is one field, with each feature anywhere within the
  /// distance. With them there is one for each stretch of the way, and their gains add up.
  std::vector<FieldModel>
  move_field(const FieldModel &field, double threshold, const TravelMesh &mesh);
} // namespace PPR::internal

#endif
