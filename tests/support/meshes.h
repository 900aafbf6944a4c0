#ifndef ppr_tests_meshes_h
#define ppr_tests_meshes_h

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <random>

namespace Tests
{
  using namespace dealii;

  /// A number in [0, 1) that depends only on the cell and the seed, on any rank.
  inline double chance(const CellId &cell, const unsigned int seed)
  {
    const std::string name = cell.to_string() + '/' + std::to_string(seed);
    std::uint64_t hash = 0;
    for (const char c : name)
      hash = (hash ^ (hash >> 31U) ^ static_cast<unsigned char>(c)) * 0xbf58476d1ce4e5b9ULL;
    return static_cast<double>((hash ^ (hash >> 29U)) % 1000) / 1000;
  }

  template <int dim, int spacedim, typename Predicate>
  void refine_where(Triangulation<dim, spacedim> &mesh, const Predicate &predicate)
  {
    for (const auto &cell : mesh.active_cell_iterators())
      if (predicate(cell))
        cell->set_refine_flag();
    mesh.execute_coarsening_and_refinement();
  }

  template <int dim, int spacedim>
  void refine_randomly(Triangulation<dim, spacedim> &mesh,
                       const unsigned int seed,
                       const unsigned int n_rounds)
  {
    for (unsigned int round = 0; round < n_rounds; ++round)
      refine_where(mesh, [&](const auto &cell)
                   { return chance(cell->id(), seed + 1000 * round) < (dim == 3 ? 0.15 : 0.3); });
  }

  /// The unit cube in n^dim boxes, distorted.
  template <int dim>
  void make_distorted_cube(Triangulation<dim> &mesh,
                           const unsigned int n,
                           const unsigned int seed,
                           const bool is_simplex = false)
  {
    if constexpr (dim > 1)
      if (is_simplex)
        GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n);
    if (!is_simplex)
      GridGenerator::subdivided_hyper_cube(mesh, n);
    GridTools::distort_random(is_simplex ? 0.15 : 0.25, mesh, true, seed);
  }

  /// The same with random hanging nodes, where deal.II has them.
  template <int dim>
  void
  make_random_mesh(Triangulation<dim> &mesh, const unsigned int seed, const bool is_simplex = false)
  {
    make_distorted_cube(mesh, dim == 3 ? 3 : 5, seed, is_simplex);
    if (!is_simplex || dim == 2)
      refine_randomly(mesh, seed, dim == 3 ? 1 + seed % 2 : 2);
  }

  template <int dim>
  void make_box(Triangulation<dim> &mesh,
                const std::vector<unsigned int> &n_cells,
                const Point<dim> &corner)
  {
    GridGenerator::subdivided_hyper_rectangle(mesh, n_cells, Point<dim>(), corner, true);
  }

  /// The side x_d = s of the unit cube gets the id 2 d + s.
  template <int dim>
  void name_sides(Triangulation<dim> &mesh)
  {
    for (const auto &cell : mesh.cell_iterators())
      for (const auto &face : cell->face_iterators())
        for (unsigned int id = 0; id < 2 * dim && face->at_boundary(); ++id)
          if (std::abs(face->center()[id / 2] - id % 2) < 1e-12)
            face->set_boundary_id(id);
  }

  template <int dim, typename Rule>
  void set_materials(Triangulation<dim> &mesh, const Rule &material_at)
  {
    for (const auto &cell : mesh.active_cell_iterators())
      cell->set_material_id(material_at(cell->center()));
  }

  /// The unit square or cube, each box cut as @p pieces_of(box number) says:
  /// lists of its corners, where the number 2^dim stands for its centre.
  template <int dim>
  void make_cut_cube(
    Triangulation<dim> &mesh,
    const unsigned int n,
    const std::function<std::vector<std::vector<unsigned int>>(unsigned int)> &pieces_of)
  {
    Triangulation<dim> boxes;
    GridGenerator::subdivided_hyper_cube(boxes, n);
    std::vector<Point<dim>> points = boxes.get_vertices();
    std::vector<CellData<dim>> cells;
    for (const auto &box : boxes.active_cell_iterators())
    {
      points.push_back(box->center());
      for (const std::vector<unsigned int> &piece : pieces_of(box->active_cell_index()))
      {
        cells.emplace_back().vertices.clear();
        for (const unsigned int corner : piece)
          cells.back().vertices.push_back(corner < box->n_vertices() ? box->vertex_index(corner)
                                                                     : points.size() - 1);
      }
    }
    SubCellData none;
    GridTools::delete_unused_vertices(points, cells, none);
    mesh.create_triangulation(points, cells, none);
  }
} // namespace Tests

#endif
