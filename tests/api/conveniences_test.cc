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

    TEST(Conveniences, EnergyNormHasTheCoefficientAndTheComponentsOfTheEstimate)
    {
      // u = (x^2, x y) on the unit square.
      Triangulation<2> mesh;
      make_random_mesh(mesh, 1);
      Field<2> field(mesh, FESystem<2>(FE_Q<2>(2), 2));
      field.interpolate([](const auto &, const Point<2> &p, const unsigned int c)
                        { return p[0] * p[c]; });
      EXPECT_NEAR(field.recovery().compute_energy_norm(field.values), std::sqrt(2.), 1e-12);

      PPR::Settings second;
      second.component_mask = ComponentMask(std::vector<bool>{false, true});
      const Functions::ConstantFunction<2> a(6.);
      EXPECT_NEAR(field.recovery(second, a).compute_energy_norm(field.values), 2., 1e-12);

      // The squared strain is 5 x^2 + y^2 / 2.
      const SymmetricTensor<4, 2> elasticity = identity_tensor<2>();
      EXPECT_NEAR(field.recovery({}, elasticity).compute_energy_norm(field.values),
                  std::sqrt(11. / 6), 1e-12);

      Vector<std::complex<double>> complex(field.values.size());
      for (unsigned int i = 0; i < complex.size(); ++i)
        complex[i] = std::complex<double>(3., 4.) * field.values[i];
      EXPECT_NEAR(field.recovery().compute_energy_norm(complex), 5 * std::sqrt(2.), 1e-12);

      expect_error<PPR::ExcInvalidData>(
        "3 entries", [&]() { field.recovery().compute_energy_norm(Vector<double>(3)); });
    }

    TEST(Conveniences, ShortCallEstimatesAsARecoveryDoes)
    {
      Triangulation<2> mesh;
      GridGenerator::hyper_shell(mesh, Point<2>(), 1., 2., 8);
      mesh.refine_global(1);
      refine_randomly(mesh, 1, 1);
      const MappingQ<2> mapping(2);
      Field<2> field(mesh, FESystem<2>(FE_Q<2>(2), 2));
      field.use(mapping);
      field.interpolate(Wave<2>(2));
      const SymmetricTensor<4, 2> elasticity = 3. * identity_tensor<2>();
      for (const PPR::Method method : all_methods)
        for (const bool store_fits : {true, false})
        {
          PPR::Settings settings = with(method);
          settings.store_fits = store_fits;
          settings.min_layers = store_fits ? 1 : 2;
          Vector<float> expected;
          Vector<float> indicators;
          const double curved =
            field.recovery(settings, elasticity).estimate(field.values, expected);
          EXPECT_NEAR(PPR::ErrorEstimator<2>::estimate(mapping, field.dofs, field.values,
                                                       indicators, settings, elasticity),
                      curved, 1e-10 * curved);
          EXPECT_LT(relative_difference(indicators, expected), 1e-6);

          const double straight = PPR::GradientRecovery<2>(field.dofs, settings, elasticity)
                                    .estimate(field.values, expected);
          EXPECT_NEAR(PPR::ErrorEstimator<2>::estimate(field.dofs, field.values, indicators,
                                                       settings, elasticity),
                      straight, 1e-10 * straight);
          EXPECT_LT(relative_difference(indicators, expected), 1e-6);
        }

      PPR::Settings bad;
      bad.min_layers = 0;
      Vector<float> untouched(3);
      expect_error<PPR::ExcInvalidSettings>("min_layers",
                                            [&]() {
                                              PPR::ErrorEstimator<2>::estimate(
                                                field.mappings, field.dofs, field.values, untouched,
                                                bad);
                                            });
      EXPECT_EQ(untouched.size(), 3U);
    }

    TEST(Conveniences, SettingsComeFromAParameterFile)
    {
      PPR::Settings settings;
      ParameterHandler parameters;
      settings.add_parameters(parameters);
      EXPECT_TRUE(settings.component_mask.represents_the_all_selected_mask());
      parameters.parse_input_from_string("set method = mppr\n"
                                         "set fit space = intermediate\n"
                                         "set min layers = 3\n"
                                         "set borders = coefficient\n"
                                         "set material regions = 1:0, 7:2\n"
                                         "set component mask = true, false, true\n"
                                         "set local problems = false\n"
                                         "set store fits = false\n");

      // Declaring keeps the values, which become the defaults.
      ParameterHandler again;
      settings.add_parameters(again);
      EXPECT_EQ(again.get("method"), "mppr");
      EXPECT_EQ(settings.method, PPR::Method::mppr);
      EXPECT_EQ(settings.fit_space, PPR::FitSpace::intermediate);
      EXPECT_EQ(settings.min_layers, 3U);
      EXPECT_EQ(settings.borders, PPR::Borders::coefficient);
      EXPECT_EQ(settings.material_regions, (decltype(settings.material_regions){{1, 0}, {7, 2}}));
      EXPECT_TRUE(settings.component_mask == ComponentMask(std::vector<bool>{true, false, true}));
      EXPECT_FALSE(settings.local_problems);
      EXPECT_FALSE(settings.store_fits);

      again.parse_input_from_string("set component mask =\nset material regions =\n");
      EXPECT_TRUE(settings.component_mask.represents_the_all_selected_mask());
      EXPECT_TRUE(settings.material_regions.empty());

      for (const char *const line : {"set method = kelly", "set min layers = 9",
                                     "set component mask = 1, 0", "set material regions = 1"})
        EXPECT_THROW(again.parse_input_from_string(line), ExceptionBase) << line;
      EXPECT_EQ(settings.method, PPR::Method::mppr);
      EXPECT_EQ(settings.min_layers, 3U);
    }
  } // namespace
} // namespace Tests
