#ifndef ppr_examples_cell_terms_h
#define ppr_examples_cell_terms_h

#include "error_integrator.h"

#include <deal.II/dofs/dof_handler.h>

#include <memory>

namespace Examples::Benchmarks
{
  /// All that the solver and the true error need of one cell. None of it depends on u_h.
  struct CellTerms
  {
    /// (K grad phi_j, grad phi_i)
    FullMatrix<double> stiffness;

    /// That plus the lower order and Robin terms.
    FullMatrix<double> matrix;

    Vector<double> load;

    /// Model::value_at() at the support points.
    Vector<double> interpolant;

    /// This is computed only if the solution is known.
    InterpolationError interpolation_error;
  };

  /// Computes the CellTerms of Lagrange elements on straight cells, and keeps them. An adaptive
  /// run so integrates each cell once, however many of its meshes have the cell.
  ///
  /// If the solution u is known, a source f is not integrated. The load is then
  /// (f, v) = a(u, v) = a(I u, v) + a(u - I u, v), whose integrand is less singular than f.
  template <int dim>
  class CellTermCache
  {
  public:
    using Cell = typename DoFHandler<dim>::active_cell_iterator;

    explicit CellTermCache(const Model<dim> &model);
    ~CellTermCache();

    const CellTerms &operator()(const Cell &cell);

  private:
    class Assembler;

    const Model<dim> &model;

    /// There is one for each active finite element index.
    std::map<unsigned int, std::unique_ptr<Assembler>> assemblers;

    /// The key is the centre, the level and the element's index. A CellId has too few levels.
    std::map<std::array<double, dim + 2>, CellTerms> terms;
  };
} // namespace Examples::Benchmarks

#endif
