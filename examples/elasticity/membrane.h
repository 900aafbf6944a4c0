#ifndef ppr_examples_membrane_h
#define ppr_examples_membrane_h

#include "discretization.h"

// NAFEMS LE1: a quarter of an elliptic membrane in plane stress, pulled outward.
// Lengths are in m and stresses in MPa.
namespace Examples::Membrane
{
  SymmetricTensor<4, 2> elasticity_tensor();

  void make_mesh(Triangulation<2> &mesh);

  /// Distributes the DoFs and finds the displacement.
  void solve(Discretization<2> &space);
} // namespace Examples::Membrane

#endif
