#include "boundary/side_shares.h"

#include "base/require.h"
#include "boundary/correction.h"

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    using Kind = FluxFace::Kind;
    using FaceVector = dealii::Vector<double>;

    /// The moments of the constant 1.
    FaceVector areas_of(const FluxFace &face)
    {
      FaceVector ones(face.dofs.size());
      ones = 1.;
      FaceVector areas(ones.size());
      face.mass.vmult(areas, ones);
      return areas;
    }

    double total_of(const FaceVector &moments)
    {
      return std::accumulate(moments.begin(), moments.end(), 0.);
    }

    /// Adds up what @p of_face returns for each face, on this rank.
    template <typename Function>
    DofVector
    add_up(const SharedDofs &dofs, const std::vector<FluxFace> &faces, const Function &of_face)
    {
      DofVector sums(dofs.size());
      for (const FluxFace &face : faces)
      {
        const FaceVector &numbers = of_face(face);
        for (unsigned int i = 0; i < numbers.size(); ++i)
          sums[face.dofs[i]] += numbers[i];
      }
      return sums;
    }

    /// Collective. What the faces' present moments leave of the residuals.
    DofVector unexplained(const SharedDofs &dofs, const FluxMoments &problem)
    {
      DofVector rest = dofs.compress(
        add_up(dofs, problem.faces, [](const FluxFace &face) { return face.moments; }));
      for (std::size_t i = 0; i < rest.size(); ++i)
        rest[i] = problem.residuals[i] - rest[i];
      return rest;
    }

    /// Collective. Whether each DoF is free, and lies only on undecided faces with one id. The mean
    /// of its faces' labels then has no variance.
    std::vector<bool> find_dofs_inside_sides(const SharedDofs &dofs, const FluxMoments &problem)
    {
      // The labels count the sides, since round-off would hide the variance of large ids.
      SideSums<1> label_of;
      for (const FluxFace &face : problem.faces)
        label_of[face.side] = {};
      label_of = sum_over_ranks(label_of, dofs.communicator);
      double n_sides = 0.;
      for (auto &[side, label] : label_of)
        label[0] = ++n_sides;

      std::array<DofVector, 3> sums;
      for (unsigned int power = 0; power < sums.size(); ++power)
        sums[power] = dofs.compress_marks(add_up(
          dofs, problem.faces,
          [&](const FluxFace &face)
          {
            FaceVector labels(face.dofs.size());
            labels = std::pow(face.kind == Kind::undecided ? label_of[face.side][0] : 0., power);
            return labels;
          }));
      constexpr double round_off = 1e-13;
      std::vector<bool> is_inside(dofs.size());
      for (std::size_t i = 0; i < dofs.size(); ++i)
        is_inside[i] = problem.is_held[i] == 0. &&
                       sums[1][i] * sums[1][i] > (1. - round_off) * sums[0][i] * sums[2][i];
      return is_inside;
    }

    /// Collective. A side is plain if the stated flux plus a constant gives its residuals to one
    /// more digit than the recovered gradient does. That is exact on an insulated or evenly loaded
    /// side, also at a singular corner, where the recovered gradient is poor.
    void decide_sides(const SharedDofs &dofs, FluxMoments &problem)
    {
      const std::vector<bool> is_inside = find_dofs_inside_sides(dofs, problem);
      const DofVector misses = unexplained(dofs, problem);
      const DofVector areas = dofs.compress(add_up(dofs, problem.faces, areas_of));
      const DofVector stated = dofs.compress(
        add_up(dofs, problem.faces, [](const FluxFace &face) { return face.stated_moments; }));

      SideSums<4> sums;
      for (const FluxFace &face : problem.faces)
        for (const Index i : face.dofs)
          if (is_inside[i])
          {
            const double rest = problem.residuals[i] - stated[i];
            auto &[recovered_misfit, rests, products, squared_areas] = sums[face.side];
            recovered_misfit += misses[i] * misses[i];
            rests += rest * rest;
            products += rest * areas[i];
            squared_areas += areas[i] * areas[i];
          }
      sums = sum_over_ranks(sums, dofs.communicator);

      for (FluxFace &face : problem.faces)
        if (face.kind == Kind::undecided)
        {
          const auto [recovered_misfit, rests, products, squared_areas] = sums[face.side];
          const double constant = squared_areas > 0. ? products / squared_areas : 0.;
          constexpr double one_digit = 1e-2;
          face.kind = rests - constant * products < one_digit * recovered_misfit ? Kind::plain
                                                                                 : Kind::unknown;
          if (face.kind == Kind::plain)
          {
            face.moments = face.stated_moments;
            face.moments.add(constant, areas_of(face));
          }
        }
    }

    /// Collective. See add_correction(). The components may have any units, so each has its own
    /// iteration.
    void correct_each_component(const SharedDofs &dofs,
                                const std::function<bool(const FluxFace &)> &is_chosen,
                                const DofVector &active,
                                FluxMoments &problem)
    {
      const DofVector residuals = unexplained(dofs, problem);
      for (unsigned int c = 0; c < problem.sources.size(); ++c)
        add_correction(
          dofs, [&](const FluxFace &face) { return face.side.second == c && is_chosen(face); },
          active, residuals, problem.faces);
    }

    /// What is left at the DoFs of one component once all faces have their flux.
    struct Leftovers
    {
      /// At the held DoFs that lie on no face with an unknown flux, and how many those are.
      double reaction = 0.;
      double n_held = 0.;

      /// At the other DoFs on the boundary, without the signs; and the same of the residuals.
      double miss = 0.;
      double size = 0.;
    };

    /// Collective.
    Leftovers collect_leftovers(const SharedDofs &dofs,
                                const FluxMoments &problem,
                                const DofVector &rest,
                                const DofVector &on_boundary,
                                const DofVector &on_unknown_faces,
                                const unsigned int component)
    {
      Leftovers sums;
      for (std::size_t i = 0; i < dofs.size(); ++i)
        if (dofs.is_owned[i] && problem.components[i] == component &&
            problem.is_held[i] + on_boundary[i] > 0.)
        {
          sums.size += std::abs(problem.residuals[i]);
          if (on_unknown_faces[i] > 0.)
            continue;
          if (problem.is_held[i] > 0.)
          {
            sums.reaction += rest[i];
            sums.n_held += 1.;
          }
          else
            sums.miss += std::abs(rest[i]);
        }
      for (double *const sum : {&sums.reaction, &sums.n_held, &sums.miss, &sums.size})
        *sum = dofs.communicator.sum(*sum);
      return sums;
    }

    /// A side that was prescribed by other means than the constraints would silently get the stated
    /// flux. The bound leaves ample room for another quadrature and a loose solver. A component
    /// that should vanish has only the solver's error, which goes with the size of the others.
    void check_stated_flux(const std::vector<Leftovers> &leftovers,
                           const std::vector<SourceSums> &sources)
    {
      double noise = 0.;
      for (unsigned int c = 0; c < sources.size(); ++c)
        noise += 1e-3 * (leftovers[c].size + sources[c].size) + 1e-8 * sources[c].cancelled;
      for (unsigned int c = 0; c < sources.size(); ++c)
        PPR_REQUIRE(
          !(leftovers[c].miss >
            0.1 * (leftovers[c].size + sources[c].size) + 10 * sources[c].quadrature_error + noise),
          ExcInvalidData, "Component ", c,
          " of the solution has another flux through the natural sides than "
          "Equation::flux. Add all prescribed values to the constraints, check the source, "
          "the flux and the coefficient, or leave the flux out.");
    }

    /// Collective. Spreads the @p imbalance evenly over the faces whose flux is known least, or
    /// over the held DoFs inside if those are not prescribed faces. An insulated face gets none.
    void spread_imbalance(const double imbalance,
                          const unsigned int component,
                          const Communicator &communicator,
                          std::vector<FluxFace> &faces,
                          Leftovers &leftovers)
    {
      for (const Kind kind : {Kind::prescribed, Kind::unknown, Kind::plain, Kind::stated})
      {
        const auto takes = [&](const FluxFace &face)
        {
          return face.side.second == component && face.kind == kind &&
                 (kind != Kind::stated || face.moments.linfty_norm() > 0.);
        };
        double area = 0.;
        for (const FluxFace &face : faces)
          area += takes(face) ? total_of(areas_of(face)) : 0.;
        area = communicator.sum(area);
        for (FluxFace &face : faces)
          if (takes(face))
            face.moments.add(imbalance / area, areas_of(face));
        if (area > 0.)
          return;
        if (leftovers.n_held > 0.)
        {
          leftovers.reaction += imbalance;
          return;
        }
      }
    }
  } // namespace

  SideShares share_residuals(const SharedDofs &dofs, FluxMoments &problem)
  {
    const Communicator &communicator = dofs.communicator;
    decide_sides(dofs, problem);

    const auto is_plain = [](const FluxFace &face) { return face.kind == Kind::plain; };
    const auto is_unknown = [](const FluxFace &face) { return face.kind >= Kind::unknown; };
    const DofVector on_unknown_faces = mark_dofs(dofs, problem.faces, is_unknown);
    DofVector on_plain_faces = mark_dofs(dofs, problem.faces, is_plain);
    for (std::size_t i = 0; i < dofs.size(); ++i)
      if (on_unknown_faces[i] + problem.is_held[i] > 0.)
        on_plain_faces[i] = 0.;
    correct_each_component(dofs, is_plain, on_plain_faces, problem);
    correct_each_component(dofs, is_unknown, on_unknown_faces, problem);

    const DofVector rest = unexplained(dofs, problem);
    const DofVector on_boundary =
      mark_dofs(dofs, problem.faces, [](const FluxFace &) { return true; });
    std::vector<Leftovers> leftovers(problem.sources.size());
    for (unsigned int c = 0; c < leftovers.size(); ++c)
      leftovers[c] = collect_leftovers(dofs, problem, rest, on_boundary, on_unknown_faces, c);
    if (problem.is_source_stated)
      check_stated_flux(leftovers, problem.sources);

    SideShares shares;
    for (unsigned int c = 0; c < problem.sources.size(); ++c)
    {
      double &imbalance = shares.imbalances.emplace_back();
      if (problem.is_source_stated)
      {
        double total = 0.;
        for (const FluxFace &face : problem.faces)
          total += face.side.second == c ? total_of(face.moments) : 0.;
        imbalance = -problem.sources[c].integral - communicator.sum(total) - leftovers[c].reaction;
        spread_imbalance(imbalance, c, communicator, problem.faces, leftovers[c]);
      }
      shares.integrals[{dealii::numbers::internal_face_boundary_id, c}] = leftovers[c].reaction;
    }

    SideSums<1> sums;
    for (const FluxFace &face : problem.faces)
      sums[face.side][0] += total_of(face.moments);
    for (const auto &[side, sum] : sum_over_ranks(sums, communicator))
      shares.integrals[side] += sum[0];
    for (const auto &[side, integral] : shares.integrals)
      PPR_REQUIRE(std::isfinite(integral), ExcInvalidData,
                  "The flux is not finite. Check the mesh for degenerate cells, and scale the "
                  "solution down.");
    return shares;
  }
} // namespace PPR::internal
