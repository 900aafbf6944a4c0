#ifndef ppr_examples_adaptive_loop_h
#define ppr_examples_adaptive_loop_h

#include "discretization.h"
#include "refinement.h"

#include <deal.II/base/parameter_handler.h>

#include <deal.II/numerics/data_out.h>

#include <ppr/gradient_recovery.h>

#include <chrono>

namespace Examples
{
  PPR::Method method_named(const std::string &name);

  /// The names of all methods, as in "ppr|mppr".
  std::string method_list();

  /// What the adaptive examples share: their parameters, when to stop, the table
  /// and the output files.
  class AdaptiveLoop
  {
  public:
    /// The members' values at this time are the defaults. @p estimators is a
    /// list like "ppr|mppr".
    void declare(ParameterHandler &parameters, const std::string &estimators = method_list());

    /// Collective. Checks that the output can be written, and prints the table's
    /// head: the cycle, the unknowns, @p columns and the time.
    void start(const std::string &name, const std::vector<std::string> &columns);

    /// Collective. Writes a VTU file for each rank and a PVTU record.
    template <int dim>
    void write(DataOut<dim> &data,
               const Discretization<dim> &space,
               const Vector<float> &indicators) const;

    /// The same with the solution and its recovered gradient.
    template <int dim>
    void write(const Discretization<dim> &space,
               const PPR::GradientRecovery<dim> &recovery,
               const Vector<float> &indicators) const;

    /// Prints the cycle's row, with a dash for each empty entry. Returns whether to go on.
    bool next(types::global_dof_index n_unknowns,
              double estimate,
              const std::vector<std::optional<double>> &entries);

    /// A coarse mesh for all ranks, with the initial refinements.
    template <int dim>
    std::unique_ptr<Triangulation<dim>>
    make_mesh(const std::function<void(Triangulation<dim> &)> &make_coarse) const
    {
      Triangulation<dim> coarse;
      make_coarse(coarse);
      std::unique_ptr<Triangulation<dim>> mesh =
        make_parallel_mesh(coarse, MPI_COMM_WORLD, is_replicated);
      mesh->refine_global(initial_refinements);
      return mesh;
    }

    PPR::Settings settings() const;

    unsigned int degree = 2;
    std::string estimator = "weighted_ppr";
    unsigned int initial_refinements = 2;
    bool is_replicated = false;
    double tolerance = 1e-4;
    unsigned int max_unknowns = 200000;
    unsigned int max_cycles = 200;
    double bulk_fraction = 0.5;
    std::string output_folder = "output";

    /// Why the tolerance is out of reach, if it is. The next cycle is then the last.
    std::string obstacle;

    /// The name of the number that next() compares with the tolerance.
    std::string criterion = "estimate";

    /// Significant digits in the table.
    int precision = 5;

  private:
    std::string name;
    unsigned int cycle = 0;
    std::chrono::steady_clock::time_point cycle_start;
  };
} // namespace Examples

#endif
