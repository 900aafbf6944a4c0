#include "membrane.h"

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold.h>

namespace Examples::Membrane
{
  namespace
  {
    /// The ring as the image of the unit square: across it, then along it.
    class Ring : public ChartManifold<2, 2, 2>
    {
    public:
      Point<2> push_forward(const Point<2> &chart) const override
      {
        const double angle = chart[1] * numbers::PI / 2;
        return {half_width(chart[0]) * std::cos(angle), half_height(chart[0]) * std::sin(angle)};
      }

      Point<2> pull_back(const Point<2> &point) const override
      {
        double inside = -0.5;
        double outside = 1.5;
        for (unsigned int step = 0; step < 54; ++step)
        {
          const double s = (inside + outside) / 2;
          (std::hypot(point[0] / half_width(s), point[1] / half_height(s)) > 1. ? inside
                                                                                : outside) = s;
        }
        return {inside, std::atan2(point[1] / half_height(inside), point[0] / half_width(inside)) *
                          2 / numbers::PI};
      }

      std::unique_ptr<Manifold<2>> clone() const override { return std::make_unique<Ring>(); }

    private:
      static double half_width(const double s) { return 2. + 1.25 * s; }
      static double half_height(const double s) { return 1. + 1.75 * s; }
    };
  } // namespace

  SymmetricTensor<4, 2> elasticity_tensor()
  {
    constexpr double young = 210e3;
    constexpr double poisson = 0.3;
    return young / (1 + poisson) *
           (identity_tensor<2>() +
            poisson / (1 - poisson) *
              outer_product(unit_symmetric_tensor<2>(), unit_symmetric_tensor<2>()));
  }

  Problem<2> make_problem()
  {
    Problem<2> problem;
    problem.make_mesh = [](Triangulation<2> &mesh)
    {
      GridGenerator::subdivided_hyper_rectangle(mesh, {1, 2}, Point<2>(0., 0.), Point<2>(1., 1.),
                                                true);
      GridTools::transform([](const Point<2> &chart) { return Ring().push_forward(chart); }, mesh);
      mesh.set_all_manifold_ids(0);
      mesh.set_manifold(0, Ring());
    };
    problem.is_curved = true;
    problem.elasticity = elasticity_tensor();
    problem.neumann_ids = {inner_edge};
    problem.rollers = {{y_axis, 0}, {x_axis, 1}};
    problem.tractions[outer_edge] = [](const Point<2> &, const Tensor<1, 2> &normal)
    { return 10. * normal; };
    return problem;
  }
} // namespace Examples::Membrane
