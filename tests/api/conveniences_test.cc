#include "support/field.h"

#include <deal.II/base/parameter_handler.h>

#include <ppr/hessian_recovery.h>
#include <ppr/quadrature_data_recovery.h>
#include <ppr/solution_recovery.h>

namespace Tests
{
  namespace
  {
    TEST(Conveniences, EachClassGivesTheSpaceOfItsField)
    {
      Triangulation<2> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, 4);
      const Field<2> field(mesh, FE_Q<2>(1));
      const PPR::GradientRecovery<2> gradients(field.dofs);
      const PPR::SolutionRecovery<2> solutions(field.dofs);
      const PPR::HessianRecovery<2> hessians(field.dofs);
      const PPR::QuadratureDataRecovery<2> data(field.dofs, QGauss<2>(2), 3);

      EXPECT_EQ(gradients.get_dof_handler().n_dofs(), 2U * 25);
      EXPECT_EQ(solutions.get_dof_handler().n_dofs(), 81U);
      EXPECT_EQ(hessians.get_dof_handler().n_dofs(), 4U * 25);
      EXPECT_EQ(data.get_dof_handler().n_dofs(), 3U * 25);
      EXPECT_EQ(&gradients.get_dof_handler(), &gradients.get_gradient_dof_handler());
      EXPECT_EQ(&solutions.get_dof_handler(), &solutions.get_recovered_dof_handler());
      EXPECT_EQ(&hessians.get_dof_handler(), &hessians.get_hessian_dof_handler());
      EXPECT_EQ(&data.get_dof_handler(), &data.get_field_dof_handler());
    }
  } // namespace
} // namespace Tests
