#ifndef ppr_space_cell_operators_h
#define ppr_space_cell_operators_h

#include "estimate/cell_integrals.h"
#include "space/space_hierarchy.h"

namespace PPR::internal
{
  struct LameParameters
  {
    double lambda;
    double mu;
  };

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

    /// About the least eigenvalue of the stiffness over its bound_stiffness(), for functions that
    /// vary on the scale of the cell. It is small if the cell is thin, or its material is much
    /// softer in some direction or in shear.
    double softness(Index local_cell) const;

    /// In elasticity, those of the isotropic tensor that is nearest to the mean one on a cell.
    LameParameters lame_parameters(Index local_cell) const;

    /// Entry (i, j) of the coefficient's mean over a cell, summed over the block's components.
    double conductivity(Index local_cell, unsigned int i, unsigned int j) const;

    /// The largest over the reference axes of |J| J^-1 C J^-T on a cell, for one component.
    double largest_stiffness(Index local_cell, unsigned int component) const;

    const unsigned int n_components;
    const bool is_elastic;

  private:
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

      /// In elasticity, the mean of I : C : I.
      Lanes bulk_stiffness;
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
