#include "sections.h"
#include "smooth_cases.h"

namespace Examples::Benchmarks
{
  namespace
  {
    template <int dim>
    void add_methods(Table &table,
                     const Options &options,
                     const std::string &title,
                     const std::string &mesh,
                     const unsigned int n,
                     const unsigned int max_degree)
    {
      for (unsigned int degree = 1; degree <= max_degree && options.selects(title); ++degree)
      {
        const SineSolution<dim> solution(mesh, n, degree);
        Row &row = table.rows.emplace_back(
          Row{title, std::to_string(degree), formatted("%.3f", solution.kelly_effectivity())});
        for (const auto &entry : PPR::method_names)
          row.push_back(formatted("%.3f", solution.effectivity(entry.first)));
      }
    }
  } // namespace

  Table smooth_section(const Options &options)
  {
    Table table{{"mesh", "degree", "Kelly"}};
    for (const auto &entry : PPR::method_names)
      table.titles.push_back(std::string("`") + entry.second + '`');
    add_methods<2>(table, options, "8 × 8", "uniform", 8, 4);
    add_methods<2>(table, options, "32 × 32", "uniform", 32, 4);
    add_methods<2>(table, options, "8 × 8, distorted", "distorted", 8, 4);
    add_methods<2>(table, options, "disk, 768 cells", "ball", 3, 4);
    add_methods<2>(table, options, "Delaunay, 3,872 triangles", "delaunay", 2, 2);
    add_methods<3>(table, options, "8 × 8 × 8", "uniform", 8, 2);
    add_methods<3>(table, options, "8 × 8 × 8, distorted", "distorted", 8, 2);
    add_methods<3>(table, options, "2,560 tetrahedra", "tetrahedra", 8, 2);
    return table;
  }

  Table l2_section(const Options &options)
  {
    Table table{{"degree", "8 × 8", "16 × 16", "32 × 32", "32 × 32, distorted"}};
    for (unsigned int degree = 1; degree <= 3; ++degree)
      if (const std::string name = 'Q' + std::to_string(degree); options.selects(name))
      {
        Row &row = table.rows.emplace_back(Row{name});
        for (const auto &[mesh, n] : {std::pair("uniform", 8), std::pair("uniform", 16),
                                      std::pair("uniform", 32), std::pair("distorted", 32)})
          row.push_back(formatted("%.3f", SineSolution<2>(mesh, n, degree).l2_effectivity()));
      }
    return table;
  }

  Table anisotropic_section(const Options &options)
  {
    Table table{{"error", "unknowns, isotropic", "unknowns, anisotropic"}};
    for (const double error : {1., 0.3})
      if (const std::string name = formatted("%.1f", error); options.selects(name))
        table.rows.push_back({name, std::to_string(resolve_boundary_layer(error, false)),
                              std::to_string(resolve_boundary_layer(error, true))});
    return table;
  }
} // namespace Examples::Benchmarks
