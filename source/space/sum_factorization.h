#ifndef ppr_space_sum_factorization_h
#define ppr_space_sum_factorization_h

#include "element/lagrange_basis.h"

namespace PPR::internal
{
  /// The kernels of a hypercube with as many Gauss points as nodes, on n_lanes cells at once.
  ///
  /// They do what an Interpolation and an Integration do, but in place and about three times as
  /// fast. The size of a line is known at compile time, and its symmetry halves the products; see
  /// Kronbichler and Kormann, "Fast matrix-free evaluation of discontinuous Galerkin finite element
  /// operators".
  class SumFactorization
  {
  public:
    /// Whether there are kernels for a @p basis. Its nodes must be symmetric.
    static bool serves(const LagrangeBasis &basis);

    explicit SumFactorization(const LagrangeBasis &basis);

    /// From values at the nodes to those at the points, and the transpose of that.
    void to_points(Lanes *values) const;
    void from_points(Lanes *values) const;

    /// From values at the nodes, which it overwrites, to reference gradients [axis][point].
    void gradients(Lanes *values, Lanes *out) const;

    /// The transpose of that.
    void integrate_gradients(const Lanes *in, Lanes *values) const;

    /// Multiplies @p values with the stiffness matrix of a cell whose tensor |J| J^-1 C J^-T is a
    /// constant @p diagonal g, as on a box with a scalar coefficient. With the mass and stiffness
    /// matrices M and K of a line, that is g_0 M x M x K + g_1 M x K x M + g_2 K x M x M.
    void apply_box_stiffness(const Lanes *diagonal, Lanes *values, LaneVector &scratch) const;

    PointRule rule;

  private:
    unsigned int dim;
    unsigned int n_on_line;

    /// Matrices of a line, folded. The slopes take values at the points to derivatives there.
    std::vector<double> shapes;
    std::vector<double> transposed_shapes;
    std::vector<double> slopes;
    std::vector<double> transposed_slopes;
    std::vector<double> mass;
    std::vector<double> stiffness;
  };
} // namespace PPR::internal

#endif
