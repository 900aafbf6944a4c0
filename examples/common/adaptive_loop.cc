#include "adaptive_loop.h"

#include "program.h"

#include <fstream>
#include <iomanip>

namespace Examples
{
  PPR::Method method_named(const std::string &name)
  {
    for (const auto &[method, method_name] : PPR::method_names)
      if (name == method_name)
        return method;
    throw std::runtime_error("There is no method '" + name + "'. Choose one of " + method_list() +
                             ".");
  }

  std::string method_list()
  {
    std::string list;
    for (const auto &entry : PPR::method_names)
      list += (list.empty() ? "" : "|") + std::string(entry.second);
    return list;
  }

  void AdaptiveLoop::declare(ParameterHandler &parameters, const std::string &estimators)
  {
    parameters.add_parameter("degree", degree, "Of the finite element; at most 2 on simplices.",
                             Patterns::Integer(1, 8));
    parameters.add_parameter("estimator", estimator, "One of " + estimators + ".",
                             Patterns::Selection(estimators));
    parameters.add_parameter("initial refinements", initial_refinements,
                             "Of all cells, before the first cycle.", Patterns::Integer(0, 12));
    parameters.add_parameter(
      "replicated mesh", is_replicated,
      "Keep the whole mesh on each rank, as for simplices. Strong singularities need this, since "
      "p4est ends at level 28 in 2D and 17 in 3D.");
    parameters.add_parameter("tolerance", tolerance, "Stop when the estimate is this small.",
                             Patterns::Double(0.));
    parameters.add_parameter("max unknowns", max_unknowns,
                             "Stop after the first cycle with this many.", Patterns::Integer(1));
    parameters.add_parameter("max cycles", max_cycles, "Stop after this many.",
                             Patterns::Integer(1));
    parameters.add_parameter("bulk fraction", bulk_fraction,
                             "Refine the cells that make up this part of the estimate.",
                             Patterns::Double(0.01, 1.));
    parameters.add_parameter("output folder", output_folder,
                             "For the VTU and PVTU files; empty for none.");
  }

  PPR::Settings AdaptiveLoop::settings() const
  {
    PPR::Settings result;
    if (estimator != "kelly")
      result.method = method_named(estimator);
    return result;
  }

  void AdaptiveLoop::start(const std::string &new_name, const std::vector<std::string> &columns)
  {
    name = new_name;
    output_folder = unquoted(output_folder);
    if (!output_folder.empty())
    {
      std::error_code ignored;
      std::filesystem::create_directories(output_folder, ignored);
      const auto probe =
        std::filesystem::path(output_folder) /
        (".probe" + std::to_string(Utilities::MPI::this_mpi_process(MPI_COMM_WORLD)));
      const bool is_writable = static_cast<bool>(std::ofstream(probe) << '\n' << std::flush);
      std::filesystem::remove(probe, ignored);
      if (Utilities::MPI::logical_or(!is_writable, MPI_COMM_WORLD))
        throw std::runtime_error("Cannot write to the output folder '" + output_folder +
                                 "'. Choose another, or none.");
    }

    std::ostringstream head;
    head << "cycle   unknowns";
    for (const std::string &column : columns)
      head << std::setw(precision + 9) << column;
    print_line(head.str() + "   seconds");
    cycle_start = std::chrono::steady_clock::now();
  }

  template <int dim>
  void AdaptiveLoop::write(DataOut<dim> &data,
                           const Discretization<dim> &space,
                           const Vector<float> &indicators) const
  {
    if (output_folder.empty())
      return;
    data.add_data_vector(indicators, "indicator", DataOut<dim>::type_cell_data);
    DataOutBase::VtkFlags flags;
    flags.compression_level = decltype(flags.compression_level)::best_speed;
    data.set_flags(flags);
    data.build_patches(space.mappings, space.elements.max_degree());
    data.write_vtu_with_pvtu_record(output_folder + '/', name, cycle, space.communicator, 3);
  }

  template <int dim>
  void AdaptiveLoop::write(const Discretization<dim> &space,
                           const PPR::GradientRecovery<dim> &recovery,
                           const Vector<float> &indicators) const
  {
    if (output_folder.empty())
      return;
    LinearAlgebra::distributed::Vector<double> gradient;
    recovery.recover(space.solution, gradient);

    DataOut<dim> data;
    data.add_data_vector(space.dofs, space.solution, "solution");
    data.add_data_vector(
      recovery.get_gradient_dof_handler(), gradient, std::vector<std::string>(dim, "gradient"),
      std::vector(dim, DataComponentInterpretation::component_is_part_of_vector));
    write(data, space, indicators);
  }

  bool AdaptiveLoop::next(const types::global_dof_index n_unknowns,
                          const double estimate,
                          const std::vector<std::optional<double>> &entries)
  {
    const auto now = std::chrono::steady_clock::now();
    std::ostringstream row;
    row << std::setw(5) << cycle << std::setw(11) << n_unknowns << std::showpoint
        << std::setprecision(precision);
    for (const std::optional<double> &entry : entries)
      if (entry && std::isfinite(*entry))
        row << std::setw(precision + 9) << *entry;
      else
        row << std::setw(precision + 9) << '-';
    row << std::fixed << std::setprecision(2) << std::setw(10)
        << std::chrono::duration<double>(now - std::exchange(cycle_start, now)).count();
    print_line(row.str());

    ++cycle;
    if (estimate > tolerance && n_unknowns < max_unknowns && cycle < max_cycles && obstacle.empty())
      return true;
    print_line(std::string(estimate <= tolerance ? "The " + criterion + " meets the tolerance."
                           : obstacle.empty()
                             ? "Stopped at the limit of unknowns or cycles, above the tolerance."
                             : "Stopped above the tolerance. " + obstacle) +
               (output_folder.empty()
                  ? ""
                  : " The results are in " + output_folder + '/' + name + "_*.pvtu."));
    return false;
  }

  template void
  AdaptiveLoop::write(DataOut<2> &, const Discretization<2> &, const Vector<float> &) const;
  template void
  AdaptiveLoop::write(DataOut<3> &, const Discretization<3> &, const Vector<float> &) const;
  template void AdaptiveLoop::write(const Discretization<2> &,
                                    const PPR::GradientRecovery<2> &,
                                    const Vector<float> &) const;
  template void AdaptiveLoop::write(const Discretization<3> &,
                                    const PPR::GradientRecovery<3> &,
                                    const Vector<float> &) const;
} // namespace Examples
