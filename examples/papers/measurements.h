#ifndef ppr_examples_measurements_h
#define ppr_examples_measurements_h

#include "solvers.h"

#include <ppr/effectivity.h>
#include <ppr/settings.h>

namespace Examples::Papers
{
  /// The unit square in n x n squares, as "quad" or cut into triangles: "regular",
  /// "chevron", "union-jack" or "criss-cross". "delaunay" is an unstructured mesh
  /// with h = 0.1, split n times.
  void make_pattern(Triangulation<2> &mesh, const std::string &pattern, unsigned int n);

  /// One of the files in the folder meshes/.
  void read_mesh(Triangulation<2> &mesh, const std::string &name);

  using CellFilter = std::function<bool(const Triangulation<2>::active_cell_iterator &)>;

  /// The cells whose vertices are all at least @p distance from the boundary.
  CellFilter inner_cells(const Triangulation<2> &mesh, double distance);

  struct Norms : PPR::Effectivity
  {
    /// Of grad u - G u_h.
    double recovered_error = 0.;
  };

  /// The norms of a solution's errors, on any set of cells.
  class Errors
  {
  public:
    Errors(const Problem<2> &problem,
           const Discretization<2> &space,
           const PPR::Settings &settings);

    Norms on(const CellFilter &filter = {}) const;

    Vector<float> indicators;

  private:
    const Triangulation<2> &mesh;
    Vector<double> errors;
    Vector<double> recovered_errors;
  };

  PPR::Settings settings_for(const std::string &method);

  /// The largest error of the recovered gradient at the vertices in [1/4, 3/4]^2.
  double error_at_inner_vertices(const Problem<2> &problem,
                                 const Discretization<2> &space,
                                 const PPR::Settings &settings);
} // namespace Examples::Papers

#endif
