#ifndef ppr_examples_cell_cache_h
#define ppr_examples_cell_cache_h

#include "error_integrator.h"
#include "weak_form.h"

namespace Examples
{
  /// All that a solve and the true error need of one cell. None of it depends on u_h.
  struct CellTerms
  {
    /// As WeakForm::assemble() gives them.
    FullMatrix<double> matrix;
    FullMatrix<double> stiffness;
    Vector<double> load;

    /// I u and the integrals of u - I u, if the solution u is known.
    Vector<double> interpolant;
    ErrorIntegrals interpolation_error;
  };

  /// Keeps the CellTerms of Lagrange elements. An adaptive run so integrates each cell once,
  /// however many of its meshes have the cell.
  ///
  /// If the solution is known, a source f does not go through a Gauss rule, which misses a front
  /// or a singularity in it. The load is then (f, v) = a(u, v) = a(I u, v) + a(u - I u, v).
  template <int dim>
  class CellCache
  {
  public:
    CellCache(const Problem<dim> &problem, const Discretization<dim> &space);

    const CellTerms &operator()(const typename Discretization<dim>::Cell &cell);

  private:
    const Problem<dim> &problem;
    const Discretization<dim> &space;
    WeakForm<dim> form;

    /// There is one for each active finite element index.
    std::map<unsigned int, ErrorIntegrator<dim>> integrators;

    /// The key is the level, the element's index and the centre. A CellId has too few levels.
    std::map<std::array<double, dim + 2>, CellTerms> cells;
  };
} // namespace Examples

#endif
