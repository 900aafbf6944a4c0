#ifndef ppr_adapt_thresholds_h
#define ppr_adapt_thresholds_h

#include "adapt/mesh_model.h"

// Finds the thresholds with which a MeshModel reaches its aims. All functions are collective.
namespace PPR::internal
{
  /// Where the squared error of a field should get to.
  struct ErrorAim
  {
    double squared_error = 0.;
    double squared_tolerance = 0.;

    /// The power in "squared error = cells^-power", 2k/d, for the cells with most error.
    double power = 1.;

    /// Whether the finest level leaves more than the tolerance. The aim is then above that too.
    bool is_limited_by_level = false;

    /// Whether the field is a solution that has travelled, and not one that was estimated.
    bool is_moved = false;

    void scale(const double factor)
    {
      squared_error *= factor;
      squared_tolerance *= factor;
    }
  };

  /// For a @p mesh with one field, whose error is 1.
  /// @param refines Whether errors may lead to refinement, or only hold back the coarsening.
  ErrorAim
  find_aim(const MeshModel &mesh, double tolerance, bool refines, const Communicator &communicator);

  /// The thresholds that meet the @p aim of the one field, if cells are merged as readily as they
  /// are split. So they hardly depend on the present mesh.
  Thresholds find_even_thresholds(const MeshModel &mesh,
                                  const ErrorAim &aim,
                                  const Communicator &communicator);

  /// The highest thresholds that meet all @p aims within @p max_cells, or those of a stage.
  Thresholds choose_thresholds(const MeshModel &mesh,
                               const std::vector<ErrorAim> &aims,
                               bool refines,
                               double max_cells,
                               const Communicator &communicator);

  /// If one level up or down on each cell needs hardly more cells than the @p thresholds, this
  /// restricts the @p mesh to that, changes them to match, and returns true.
  bool restrict_to_one_step(MeshModel &mesh,
                            Thresholds &thresholds,
                            std::vector<ErrorAim> aims,
                            double max_cells,
                            const Communicator &communicator);
} // namespace PPR::internal

#endif
