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
  ///
  /// Hypercubes have as many Gauss points as nodes, unless their tensors are stored at the points
  /// of SpaceHierarchy::quadratures.
  class CellOperators
  {
  public:
    /// Collective. Throws if the coefficient is not positive semi-definite.
    CellOperators(const SpaceHierarchy &spaces,
                  const MeshNorm &norm,
                  unsigned int block,
                  const Communicator &communicator);
    CellOperators(const CellOperators &) = delete;
    CellOperators &operator=(const CellOperators &) = delete;
    ~CellOperators() = default;

    /// Multiplies @p cells with the stiffness matrices, in place.
    void apply_stiffness(unsigned int extra_degree, CellVector &cells) const;
    void apply_mass(unsigned int extra_degree, CellVector &cells) const;

    /// Collective. Adds P^T A P x to @p sum, for the stiffness matrices A and the P of the
    /// ConformingSpace. It calls ConformingSpace::distribute() on @p x.
    /// @param sum It must be a result of ConformingSpace::condense().
    void add_stiffness_product(unsigned int extra_degree, PointVector &x, PointVector &sum) const;

    /// Collective. A diagonal matrix that is at least as large as P^T A P.
    PointVector bound_stiffness(unsigned int extra_degree) const;

    /// The product of two functions in the energy, for each owned local cell.
    std::vector<double>
    energies(unsigned int extra_degree, const CellVector &left, const CellVector &right) const;

    /// About the least eigenvalue of the stiffness over its bound_stiffness(), for functions that
    /// vary on the scale of the cell. It is small if the cell is thin, or its material is much
    /// softer in some direction or in shear.
    double softness(Index local_cell) const;

    /// In elasticity, those of the isotropic tensor that is nearest to the mean one on a cell.
    LameParameters lame_parameters(Index local_cell) const;

    /// Entry (i, j) of the coefficient's mean over a cell, summed over the block's components.
    double conductivity(const Index local_cell, const unsigned int i, const unsigned int j) const
    {
      if (conductivities.empty())
        return i == j ? n_components : 0.;
      return entry_of(conductivities, std::size_t(dim) * dim, local_cell, i * dim + j);
    }

    /// The largest over the reference axes of |J| J^-1 C J^-T on a cell, for one component.
    double largest_stiffness(Index local_cell, unsigned int component) const;

    const unsigned int n_components;
    const bool is_elastic;

  private:
    using LaneView = ArrayView<const Lanes>;

    /// A batch has either its #tensors and #measures, or its #mapping and #coefficient.
    struct BatchData
    {
      /// See pull_back(). It has only one point if it is the same at all.
      LaneView tensors;

      /// |J|, at one point if the cells are affine.
      LaneView measures;

      /// Whether the block has one component, and the tensor is_constant_diagonal().
      bool is_box = false;

      /// See multilinear_coefficients().
      LaneView mapping;

      /// A constant [i][j], or empty for the identity.
      LaneView coefficient;
    };

    /// Sets up the batches of one chunk, with all their numbers in @p storage. Returns whether the
    /// coefficient varies within one of their cells.
    bool set_up(std::size_t begin,
                std::size_t end,
                const MeshNorm &norm,
                unsigned int block,
                const std::vector<CellPointTables> &tables,
                LaneVector &storage);
    void add_mean_coefficient(std::size_t b, const LaneVector &coefficients);

    /// The kernels for a batch, or null if they do not have the points of its data.
    const SumFactorization *kernels_for(unsigned int extra_degree, std::size_t b) const;

    /// Works on one batch, whose components are @p stride apart. It leaves the last of the
    /// @p scratch vectors alone.
    void apply_stiffness(unsigned int extra_degree,
                         std::size_t b,
                         Lanes *values,
                         std::size_t stride,
                         Scratch &scratch) const;

    /// Entry @p i of a cell, among @p numbers that have @p n for each batch.
    double entry_of(const LaneVector &numbers,
                    const std::size_t n,
                    const Index local_cell,
                    const std::size_t i) const
    {
      AssertIndexRange(i, n);
      const Index slot = spaces.domain.slots[local_cell];
      return numbers[slot / n_lanes * n + i][slot % n_lanes];
    }

    const SpaceHierarchy &spaces;
    const unsigned int dim;

    /// The tensors' number of rows.
    const unsigned int n_rows;
    std::vector<BatchData> batches;

    /// Within some local cell of any rank.
    bool coefficient_varies = false;

    /// What those refer to, for each chunk of batches. In this order the processor fetches it
    /// ahead.
    std::vector<LaneVector> storages;

    /// For each batch, the results of bound_tensors() and anisotropy_of().
    LaneVector bounds;
    LaneVector anisotropies;

    /// For each batch, the conductivity(), and in elasticity the mean of I : C : I. Without a
    /// coefficient they are empty.
    LaneVector conductivities;
    LaneVector bulk_stiffnesses;
  };
} // namespace PPR::internal

#endif
