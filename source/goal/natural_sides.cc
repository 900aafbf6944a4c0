#include "goal/natural_sides.h"

#include "tuning/goals.h"

namespace PPR::internal
{
  namespace
  {
    /// The length of the gradient of u_h at Gauss's points.
    template <int dim>
    std::vector<double> slopes_on(TraceReader<dim> &reader, const Trace<dim> &trace)
    {
      const dealii::FEFaceValues<dim> &evaluator = reader.evaluator_on(trace);
      std::vector<double> slopes;
      for (const unsigned int q : evaluator.quadrature_point_indices())
        slopes.push_back(
          reader.solution_at(trace, primal_role, evaluator, q).gradients[trace.component].norm());
      return slopes;
    }

    /// See Tuning::most_flux_of_wave. It calls the coefficient, which may throw.
    template <int dim>
    double most_flux_of_wave(const TraceReader<dim> &reader, const Trace<dim> &trace)
    {
      double conductivity = 1.;
      const ComponentGroup &group = reader.group_of(trace);
      if (const auto norm = make_energy_norm(reader.context.task.coefficient, group))
      {
        const std::size_t n = norm->block_size() * dim;
        const auto in_group =
          std::find(group.components.begin(), group.components.end(), trace.component) -
          group.components.begin();
        dealii::Point<dim> centre = trace.cell->center();
        std::vector<double> matrix(n * n);
        norm->clone()->matrices(trace.cell->material_id(), in_group / norm->block_size(),
                                {&centre[0], dim}, matrix);
        conductivity = *std::max_element(matrix.begin(), matrix.end());
      }
      return Tuning::most_flux_of_wave * conductivity * trace.cell->diameter() *
             std::pow(trace.basis->degree / trace.cell->face(trace.face)->minimum_vertex_distance(),
                      2);
    }

    template <int dim>
    std::vector<GlobalIndex> dofs_of(const Trace<dim> &trace)
    {
      std::vector<GlobalIndex> dofs;
      dofs.reserve(trace.nodes.size());
      for (const auto &node : trace.nodes)
        dofs.push_back(node.dof);
      return dofs;
    }

    /// Collective. The flux of z_h at the nodes of the traces of these @p sides, by their DoFs.
    /// It includes those of the ghost cells that touch an owned trace.
    template <int dim>
    std::map<std::vector<GlobalIndex>, std::vector<double>>
    gather_dual_flux(const TraceReader<dim> &reader,
                     const ConsistentFlux<dim> &dual_flux,
                     const std::set<Side> &sides)
    {
      std::map<std::vector<GlobalIndex>, std::vector<double>> values;
      Message message;
      for (const Trace<dim> &trace : reader.traces.all)
        if (trace.cell->is_locally_owned() && sides.count(side_of(trace)) > 0)
        {
          const std::vector<double> &own = values[dofs_of(trace)] = dual_flux.at_nodes(trace);
          if (std::all_of(trace.neighbors.begin(), trace.neighbors.end(),
                          [](const Trace<dim> *other) { return other->cell->is_locally_owned(); }))
            continue;
          message.write(own.size());
          for (std::size_t i = 0; i < own.size(); ++i)
          {
            message.write(trace.nodes[i].dof);
            message.write(own[i]);
          }
        }
      for (Message &of_rank : reader.communicator.all_gather(std::move(message)))
        while (!of_rank.is_exhausted())
        {
          std::vector<GlobalIndex> dofs(of_rank.read<std::size_t>());
          std::vector<double> flux;
          for (GlobalIndex &dof : dofs)
          {
            dof = of_rank.read<GlobalIndex>();
            flux.push_back(of_rank.read<double>());
          }
          values[dofs] = std::move(flux);
        }
      return values;
    }
  } // namespace

  template <int dim>
  std::set<Side> find_doubtful_sides(TraceReader<dim> &reader, const ChosenTraces<dim> &chosen)
  {
    SideSums<2> sums;
    for (const Trace<dim> *trace : chosen)
    {
      const std::vector<double> slopes = slopes_on(reader, *trace);

      // Opposite points of the face are compared, since a curved one has only that symmetry.
      auto &[changes, sizes] = sums[side_of(*trace)];
      for (std::size_t q = 0; q < slopes.size(); ++q)
      {
        changes += std::abs(slopes[q] - slopes[slopes.size() - 1 - q]);
        sizes += slopes[q];
      }

      // A linear function has one gradient on a face, so only the next faces can show a change.
      if (trace->basis->shape == Shape::simplex && trace->basis->degree == 1)
        for (const Trace<dim> *neighbor : trace->neighbors)
          changes += std::abs(slopes[0] - slopes_on(reader, *neighbor)[0]);
    }
    std::set<Side> sides;
    for (const auto &[side, sum] : sum_over_ranks(sums, reader.communicator))
      if (sum[0] <= Tuning::round_off_of_gradients * sum[1])
        sides.insert(side);
    return sides;
  }

  template <int dim>
  void drop_natural_sides(TraceReader<dim> &reader,
                          const ConsistentFlux<dim> &flux,
                          const InferredValues<dim> &inferred,
                          ChosenTraces<dim> &chosen)
  {
    drop_traces(chosen, [&](const Trace<dim> *trace)
                { return flux.on(*trace).kind == FluxFace::Kind::plain; });
    const std::set<Side> doubtful = find_doubtful_sides(reader, chosen);
    const auto values = gather_dual_flux(reader, flux, doubtful);
    const auto flux_at_nodes = [&](const Trace<dim> &trace) { return values.at(dofs_of(trace)); };

    SideSums<2> sums;
    reader.communicator.run_and_throw_on_all_ranks(
      [&]()
      {
        for (const Trace<dim> *trace : chosen)
          if (doubtful.count(side_of(*trace)) > 0)
          {
            auto &[of_flux, of_trace] = sums[side_of(*trace)];
            if (const double most = most_flux_of_wave(reader, *trace); most > 0.)
              of_flux += inferred.roughness(*trace, flux_at_nodes) / most / most;
            of_trace += inferred.roughness(*trace, dual_at_nodes<dim>) +
                        std::pow(reader.traces.round_off[dual_role][trace->component], 2);
          }
      });
    sums = sum_over_ranks(sums, reader.communicator);
    drop_traces(chosen,
                [&](const Trace<dim> *trace)
                {
                  const auto sum = sums.find(side_of(*trace));
                  return sum != sums.end() && sum->second[0] <= sum->second[1];
                });
  }

  template std::set<Side> find_doubtful_sides(TraceReader<2> &, const ChosenTraces<2> &);
  template std::set<Side> find_doubtful_sides(TraceReader<3> &, const ChosenTraces<3> &);
  template void drop_natural_sides(TraceReader<2> &,
                                   const ConsistentFlux<2> &,
                                   const InferredValues<2> &,
                                   ChosenTraces<2> &);
  template void drop_natural_sides(TraceReader<3> &,
                                   const ConsistentFlux<3> &,
                                   const InferredValues<3> &,
                                   ChosenTraces<3> &);
} // namespace PPR::internal
