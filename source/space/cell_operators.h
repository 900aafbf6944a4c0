#ifndef ppr_space_cell_operators_h
#define ppr_space_cell_operators_h

#include "estimate/cell_integrals.h"
#include "space/space_hierarchy.h"

namespace PPR::internal
{
  /// The stiffness and the mass matrix of each owned cell of a LocalDomain, for any degree and
  /// without their entries. The stiffness is that of the energy norm, for one block of components.
  class CellOperators
  {
  public:
    /// Throws if the coefficient is not positive semi-definite, but not on other ranks.
    CellOperators(const SpaceHierarchy &spaces, const MeshNorm &norm, unsigned int block);

    /// Multiplies @p cells with the stiffness matrices, in place.
    void apply_stiffness(unsigned int extra_degree, CellVector &cells) const;
    void apply_mass(unsigned int extra_degree, CellVector &cells) const;

    /// Diagonal matrices that are at least as large as the stiffness matrices.
    CellVector bound_stiffness(unsigned int extra_degree) const;

    /// The product of two functions in the energy, for each owned local cell.
    std::vector<double>
    energies(unsigned int extra_degree, const CellVector &left, CellVector right) const;

    /// The operators of the directions in which a cell is much softer than in others, as along a
    /// thin cell. They have the soft_tensor() of each cell, and only a stiffness.
    CellOperators soft_part() const;

    /// Entry (i, j) of the coefficient's mean over a cell, summed over the block's components.
    double conductivity(Index local_cell, unsigned int i, unsigned int j) const;

    /// The largest over the reference axes of |J| J^-1 C J^-T on a cell, for one component.
    double largest_stiffness(Index local_cell, unsigned int component) const;

    const unsigned int n_components;

  private:
    CellOperators(const SpaceHierarchy &spaces, unsigned int n_components);

    struct BatchData
    {
      /// With the Jacobian J and the coefficient C, the lower triangle of |J| J^-1 C J^-T by rows,
      /// for each point. Rows and columns run over [component][axis]. It has only one point if it
      /// is the same at all.
      LaneVector tensors;

      /// Their constant_diagonal(), if the block has one component.
      LaneVector diagonal;

      /// |J|, at one point if the cells are affine.
      LaneVector measures;

      /// A diagonal that is at least as large as all of the tensors.
      LaneVector bounds;
      LaneVector conductivities;
    };

    /// @param coefficients [point][i][j], or empty for the identity.
    BatchData
    pull_back(const CellBatch &batch, const PointRule &rule, const LaneVector &coefficients) const;

    const SpaceHierarchy &spaces;
    const unsigned int dim;

    /// The tensors' number of rows.
    const unsigned int n_rows;
    std::vector<BatchData> batches;
  };
} // namespace PPR::internal

#endif
