#include "elastic_problems.h"

#include <deal.II/grid/grid_tools.h>

namespace Examples
{
  namespace
  {
    constexpr double poisson_ratio = 0.3;

    /// The displacement r^lambda U(theta), for theta from @p first_angle on.
    Problem<2> notch_mode(const double nu, const double first_angle)
    {
      constexpr double lambda = 0.5444837367825;
      constexpr double q = 0.5430755788367;
      const double kappa = 3 - 4 * nu;
      const double shear_modulus = 1 / (2 + 2 * nu);

      // This gives U and its derivative in the direction of a point.
      const auto angular = [=](const Point<2> &p)
      {
        double theta = std::atan2(p[1], p[0]);
        if (theta < first_angle)
          theta += 2 * numbers::PI;
        const double a = kappa - q * (lambda + 1);
        const double b = kappa + q * (lambda + 1);
        const double cos1 = std::cos(lambda * theta);
        const double sin1 = std::sin(lambda * theta);
        const double cos2 = std::cos((lambda - 2) * theta);
        const double sin2 = std::sin((lambda - 2) * theta);
        const Tensor<1, 2> value({a * cos1 - lambda * cos2, b * sin1 + lambda * sin2});
        const Tensor<1, 2> slope({(lambda - 2) * sin2 - a * sin1, (lambda - 2) * cos2 + b * cos1});
        return std::pair(value / (2 * shear_modulus), lambda * slope / (2 * shear_modulus));
      };

      Problem<2> problem;
      problem.vector_solution = [=](const Point<2> &p)
      { return std::pow(p.norm(), lambda) * angular(p).first; };
      problem.vector_gradient = [=](const Point<2> &p)
      {
        const auto [value, slope] = angular(p);
        return std::pow(p.norm(), lambda - 2) * (lambda * outer_product(value, Tensor<1, 2>(p)) +
                                                 outer_product(slope, Tensor<1, 2>({-p[1], p[0]})));
      };
      return problem;
    }

    /// The faces of the notch get the boundary id 1.
    void make_notch(Triangulation<2> &mesh)
    {
      l_shape_problem<2>().make_mesh(mesh);
      for (const auto &face : mesh.active_face_iterators())
        if (face->at_boundary() && face->center().norm() < 0.75)
          face->set_boundary_id(1);
      GridTools::rotate(-0.75 * numbers::PI, mesh);
    }
  } // namespace

  SymmetricTensor<4, 2> plane_strain_tensor(const double nu)
  {
    return nu / ((1 + nu) * (1 - 2 * nu)) *
             outer_product(unit_symmetric_tensor<2>(), unit_symmetric_tensor<2>()) +
           identity_tensor<2>() / (1 + nu);
  }

  Problem<2> elastic_slit_problem()
  {
    Problem<2> problem = notch_mode(poisson_ratio, 0.);
    problem.make_mesh = slit_problem().make_mesh;
    problem.elasticity = plane_strain_tensor(poisson_ratio);
    return problem;
  }

  Problem<2> elastic_notch_problem()
  {
    Problem<2> problem = notch_mode(poisson_ratio, -numbers::PI);
    problem.make_mesh = make_notch;
    problem.neumann_ids = {1};
    problem.elasticity = plane_strain_tensor(poisson_ratio);
    return problem;
  }

  Problem<2> stokes_notch_problem()
  {
    Problem<2> problem = notch_mode(0.5, -numbers::PI);
    problem.make_mesh = make_notch;
    return problem;
  }
} // namespace Examples
