#ifndef ppr_examples_membrane_h
#define ppr_examples_membrane_h

#include "problem.h"

// NAFEMS LE1: a quarter of an elliptic membrane in plane stress, pulled outward.
// Lengths are in m and stresses in MPa.
namespace Examples::Membrane
{
  enum Side : types::boundary_id
  {
    inner_edge,
    outer_edge,
    x_axis,
    y_axis
  };

  SymmetricTensor<4, 2> elasticity_tensor();

  Problem<2> make_problem();
} // namespace Examples::Membrane

#endif
