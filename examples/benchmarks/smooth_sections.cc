// Prints the tables of docs/accuracy.md.
//
//   accuracy [smooth | adaptive | l2 | layer]

#include "smooth_cases.h"

#include <cstdio>

namespace Tests
{
  namespace
  {
    template <int dim>
    void print_effectivities(const char *title,
                             const std::string &mesh,
                             const unsigned int n,
                             const unsigned int max_degree)
    {
      for (unsigned int degree = 1; degree <= max_degree; ++degree)
      {
        const SineSolution<dim> solution(mesh, n, degree);
        std::printf("| %s | %u | %.3f |", title, degree, solution.kelly_effectivity());
        for (const PPR::Method method :
             {PPR::Method::weighted_ppr, PPR::Method::ppr, PPR::Method::mppr, PPR::Method::spr,
              PPR::Method::averaging})
          std::printf(" %.3f |", solution.effectivity(method));
        std::puts("");
      }
    }

    void smooth()
    {
      std::puts(
        "| mesh | degree | Kelly | `weighted_ppr` | `ppr` | `mppr` | `spr` | `averaging` |");
      print_effectivities<2>("8 × 8", "uniform", 8, 4);
      print_effectivities<2>("32 × 32", "uniform", 32, 4);
      print_effectivities<2>("8 × 8, distorted", "distorted", 8, 4);
      print_effectivities<2>("disk, 768 cells", "ball", 3, 4);
      print_effectivities<2>("Delaunay, 3,872 triangles", "delaunay", 2, 2);
      print_effectivities<3>("8 × 8 × 8", "uniform", 8, 2);
      print_effectivities<3>("8 × 8 × 8, distorted", "distorted", 8, 2);
      print_effectivities<3>("2,560 tetrahedra", "tetrahedra", 8, 2);
    }

    void print_adaptive(const char *title,
                        const Examples::Problem<2> &problem,
                        const unsigned int degree,
                        const unsigned int n_unknowns)
    {
      for (const bool uses_kelly : {false, true})
      {
        Triangulation<2> mesh;
        const AdaptiveStep last =
          solve_adaptively(problem, mesh, degree, n_unknowns, uses_kelly).back();
        std::printf("| %s, Q%u | %s | %.0f | %.2e | %.3f | %.3f |\n", title, degree,
                    uses_kelly ? "Kelly" : "`weighted_ppr`", last.n_unknowns, last.error,
                    last.error * std::pow(last.n_unknowns, degree / 2.), last.effectivity);
      }
    }

    void adaptive()
    {
      std::puts("| problem | estimator | N | error | error × N^(k/2) | effectivity |");
      for (unsigned int degree = 1; degree <= 3; ++degree)
        print_adaptive("L-shape", Examples::l_shape_problem<2>(), degree, 52000);
      print_adaptive("Kellogg, milder", Examples::kellogg_problem(false), 1, 20000);
      print_adaptive("Kellogg, hard", Examples::kellogg_problem(true), 1, 20000);
    }

    void l2()
    {
      std::puts("| degree | 8 × 8 | 16 × 16 | 32 × 32 | 32 × 32, distorted |");
      for (unsigned int degree = 1; degree <= 3; ++degree)
      {
        std::printf("| Q%u |", degree);
        for (const unsigned int n : {8, 16, 32})
          std::printf(" %.3f |", SineSolution<2>("uniform", n, degree).l2_effectivity());
        std::printf(" %.3f |\n", SineSolution<2>("distorted", 32, degree).l2_effectivity());
      }
    }

    void layer()
    {
      std::puts("| error | unknowns, isotropic | unknowns, anisotropic |");
      for (const double tolerance : {1., 0.3})
        std::printf("| %.1f | %u | %u |\n", tolerance, resolve_boundary_layer(tolerance, false),
                    resolve_boundary_layer(tolerance, true));
    }
  } // namespace
} // namespace Tests

int main(int argc, char **argv)
{
  using namespace Tests;
  const std::string wanted = argc > 1 ? argv[1] : "";
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  for (const auto &[name, print] : {std::pair("smooth", &smooth), std::pair("adaptive", &adaptive),
                                    std::pair("l2", &l2), std::pair("layer", &layer)})
    if (wanted.empty() || wanted == name)
      print();
}
