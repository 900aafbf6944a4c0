#include "side/side_fit.h"

#include "side/greedy_fit.h"
#include "tuning/fits.h"
#include "tuning/sides.h"

#include <algorithm>

namespace PPR::internal
{
  namespace
  {
    using Powers = std::array<unsigned int, 3>;

    /// Those of all monomials in the variables that are @p used, by rising degree.
    std::vector<Powers> powers_up_to(const unsigned int degree, const std::array<bool, 3> &used)
    {
      std::vector<Powers> list;
      for (unsigned int sum = 0; sum <= degree; ++sum)
        for (unsigned int c = 0; c <= (used[2] ? sum : 0); ++c)
          for (unsigned int b = 0; b <= (used[1] ? sum - c : 0); ++b)
            list.push_back({{sum - b - c, b, c}});
      return list;
    }

    double monomial(const Powers &powers, const SpaceVector &x)
    {
      double product = 1.;
      for (unsigned int a = 0; a < 3; ++a)
        for (unsigned int i = 0; i < powers[a]; ++i)
          product *= x[a];
      return product;
    }

    SpaceVector monomial_gradient(const Powers &powers, const SpaceVector &x)
    {
      SpaceVector gradient;
      for (unsigned int a = 0; a < 3; ++a)
        if (Powers lower = powers; lower[a]-- > 0)
          gradient[a] = powers[a] * monomial(lower, x);
      return gradient;
    }

    /// A face with its neighbours on the same side, for one block of components.
    class SidePatch
    {
    public:
      SidePatch(const SideFaces &faces, const SideFace &face, const unsigned int first_component)
        : dim(faces.mesh.dim)
        , type(faces.mesh.type_of(face.cell))
        , face(face)
      {
        const std::array<SpaceVector, 3> axes =
          make_frame(dim, face.normal, face.nodes[1].position - face.nodes[0].position);
        for (unsigned int a = 0; a < 3; ++a)
          frame[a] = axes[a];

        for (const SideFace::Datum &datum : face.cell_gradients)
          gradients.emplace_back(datum.position, datum.numbers.data());
        const SideKind *const conditions = &face.conditions[first_component];
        is_prescribed =
          std::all_of(conditions, conditions + faces.block_size,
                      [](const SideKind kind) { return kind == SideKind::prescribed; });
        std::vector<const SideFace *> members;
        for (unsigned int v = 0; v < type.n_vertices(); ++v)
          if ((face.vertices >> v & 1U) != 0)
            for (const SideFace *const other : faces.at(faces.mesh.vertices.of(face.cell)[v]))
              if (other->normal * face.normal > Tuning::least_cosine_of_facets &&
                  std::equal(conditions, conditions + faces.block_size,
                             &other->conditions[first_component]) &&
                  std::find(members.begin(), members.end(), other) == members.end())
                members.push_back(other);
        for (const SideFace *const member : members)
        {
          for (const SideFace::Datum &datum : member->values)
            values.push_back(&datum);
          for (std::size_t i = 0; i < member->nodes.size() && member != &face; ++i)
            gradients.emplace_back(member->nodes[i].position, member->nodes[i].gradient.data());
        }
      }

      /// Writes these components of the gradient, and the side's normal, into a copy of the nodes.
      void fit(const unsigned int first_component,
               const unsigned int n_components,
               std::vector<SideFace::Node> &nodes) const
      {
        const GreedyFit along_side = make_fit_along_side();
        const std::vector<dealii::Tensor<2, 3>> tangents = fit_tangents(along_side);
        if (tangents.empty())
          return;
        const GreedyFit potential = make_fit_of_potential();
        std::vector<Proposal> proposals;
        for (unsigned int c = first_component; c < first_component + n_components; ++c)
          propose(c, along_side, potential, tangents, proposals);

        // On a coarse mesh q is poor, and its correction is only noise. So the correction counts
        // as far as it exceeds what q misses of the trace, which is nothing if u_h interpolates q.
        double correction = 0.;
        double misfit = 0.;
        for (const Proposal &proposal : proposals)
        {
          correction += proposal.correction.norm_square();
          misfit += proposal.squared_misfit;
        }
        const double share = misfit < correction ? 1. - std::sqrt(misfit / correction) : 0.;
        for (std::size_t j = 0; j < proposals.size(); ++j)
        {
          SideFace::Node &node = nodes[j % nodes.size()];
          for (unsigned int d = 0; d < dim; ++d)
            node.gradient[(first_component + j / nodes.size()) * dim + d] +=
              proposals[j].change[d] + share * proposals[j].correction[d];
          node.side_normal = tangents[j % nodes.size()][2];
        }
      }

    private:
      /// For one component at one node. D is the gradient along the side that the fit gives.
      struct Proposal
      {
        /// D u_h less the tangential part of the recovered gradient.
        SpaceVector change;

        /// The tangential part of grad q, less D q.
        SpaceVector correction;

        /// |D (u_h - q)|^2
        double squared_misfit;
      };

      /// Appends a proposal for each node.
      void propose(const std::size_t component,
                   const GreedyFit &along_side,
                   const GreedyFit &potential,
                   const std::vector<dealii::Tensor<2, 3>> &tangents,
                   std::vector<Proposal> &proposals) const
      {
        std::vector<double> samples;
        for (const auto &[position, gradient] : gradients)
          samples.insert(samples.end(), gradient + component * dim,
                         gradient + (component + 1) * dim);
        const std::vector<double> q = potential.solve(std::move(samples));
        std::vector<double> trace_of_u(values.size());
        std::vector<double> trace_of_q(values.size());
        for (std::size_t i = 0; i < values.size(); ++i)
        {
          trace_of_u[i] = values[i]->numbers[component] - values[0]->numbers[component];
          trace_of_q[i] = face.radius * q[i];
        }
        const std::vector<double> slopes_of_u = along_side.solve(std::move(trace_of_u));
        const std::vector<double> slopes_of_q = along_side.solve(std::move(trace_of_q));

        for (std::size_t i = 0; i < face.nodes.size(); ++i)
        {
          const auto padded = [](const double *const numbers, const unsigned int size)
          {
            SpaceVector vector;
            std::copy_n(numbers, size, &vector[0]);
            return vector;
          };
          const dealii::Tensor<2, 3> inverse = invert(tangents[i]);
          const SpaceVector of_u = inverse * padded(&slopes_of_u[i * (dim - 1)], dim - 1);
          const SpaceVector of_q = inverse * padded(&slopes_of_q[i * (dim - 1)], dim - 1);
          const SpaceVector recovered = padded(&face.nodes[i].gradient[component * dim], dim);
          const SpaceVector exact = padded(&q[values.size() + i * dim], dim);
          const SpaceVector &normal = tangents[i][2];
          proposals.push_back({of_u - recovered + (recovered * normal) * normal,
                               exact - (exact * normal) * normal - of_q,
                               (of_u - of_q).norm_square()});
        }
      }

      /// The rows take an offset to coordinates in the face's plane, in which the face is as wide
      /// as the unit interval in each direction.
      dealii::Tensor<2, 3> find_plane_coordinates() const
      {
        const auto covariance = [&](const SpaceVector &a, const SpaceVector &b)
        {
          double sum = 0.;
          for (const SideFace::Node &node : face.nodes)
            sum += (a * (node.position - face.centre)) * (b * (node.position - face.centre));
          return 4. * sum / static_cast<double>(face.nodes.size());
        };
        dealii::Tensor<2, 3> rows;
        for (unsigned int a = 0; a + 1 < dim; ++a)
        {
          rows[a] = frame[a] - covariance(frame[a], rows[0]) * rows[0];
          rows[a] /= std::sqrt(covariance(rows[a], rows[a]));
        }
        return rows;
      }

      /// From numbers at the #values to their slopes [node][axis of the plane].
      GreedyFit make_fit_along_side() const
      {
        const dealii::Tensor<2, 3> to_plane = find_plane_coordinates();
        std::vector<SpaceVector> points;
        double squared_radius = 0.25;
        for (const SideFace::Datum *const datum : values)
        {
          points.push_back(to_plane * (datum->position - face.centre));
          squared_radius = std::max(squared_radius, points.back().norm_square());
        }
        std::vector<double> weights;
        weights.reserve(points.size());
        for (const SpaceVector &point : points)
          weights.push_back(std::exp(-Tuning::decay * point.norm_square() / squared_radius));

        // By Markov's inequality, the element itself amplifies its values by 2 k^2 in a slope.
        const unsigned int k = type.degree();
        GreedyFit fit(std::move(weights), face.nodes.size() * (dim - 1),
                      Tuning::tolerable_amplification * 2 * k * k);

        // Prescribed values have no error of the solve that a higher degree would follow.
        for (const Powers &powers :
             powers_up_to(k + (is_prescribed ? 2 : 1), {{true, dim == 3, false}}))
        {
          std::vector<double> function;
          function.reserve(points.size() + face.nodes.size() * (dim - 1));
          for (const SpaceVector &point : points)
            function.push_back(monomial(powers, point));
          for (const SideFace::Node &node : face.nodes)
          {
            const SpaceVector slopes =
              monomial_gradient(powers, to_plane * (node.position - face.centre));
            for (unsigned int a = 0; a + 1 < dim; ++a)
              function.push_back(slopes[a]);
          }
          fit.offer(std::move(function));
        }
        return fit;
      }

      /// At each node, the rows are the slopes of the position and then the unit normal. The result
      /// is empty if so many nodes hang that the others do not span the face.
      std::vector<dealii::Tensor<2, 3>> fit_tangents(const GreedyFit &along_side) const
      {
        std::vector<dealii::Tensor<2, 3>> tangents(face.nodes.size());
        for (unsigned int d = 0; d < dim; ++d)
        {
          std::vector<double> offsets;
          offsets.reserve(values.size());
          for (const SideFace::Datum *const datum : values)
            offsets.push_back(datum->position[d] - face.centre[d]);
          const std::vector<double> slopes = along_side.solve(std::move(offsets));
          for (std::size_t i = 0; i < slopes.size(); ++i)
            tangents[i / (dim - 1)][i % (dim - 1)][d] = slopes[i];
        }
        for (dealii::Tensor<2, 3> &rows : tangents)
        {
          if (dim == 2)
            rows[1] = frame[1];
          rows[2] = cross_product_3d(rows[0], rows[1]);
          constexpr double round_off = 1e-8;
          if (rows[2] * face.normal <= round_off * rows[0].norm() * rows[1].norm())
            return {};
          rows[2] /= rows[2].norm();
        }
        return tangents;
      }

      /// From one component of the #gradients to a polynomial q of degree k + 1. The outputs are q
      /// over the face's radius at the #values, and then the gradient of q at the face's nodes.
      GreedyFit make_fit_of_potential() const
      {
        const auto local = [&](const SpaceVector &position)
        { return frame * (position - face.centre) / face.radius; };
        GreedyFit fit(std::vector<double>(gradients.size() * dim, 1.),
                      values.size() + face.nodes.size() * dim, Tuning::useless_amplification);
        for (const Powers &powers : powers_up_to(type.degree() + 1, {{true, dim == 3, true}}))
        {
          std::vector<double> function;
          const auto append_gradient = [&](const SpaceVector &position)
          {
            const SpaceVector gradient = monomial_gradient(powers, local(position)) * frame;
            for (unsigned int d = 0; d < dim; ++d)
              function.push_back(gradient[d]);
          };
          for (const auto &[position, gradient] : gradients)
            append_gradient(position);
          for (const SideFace::Datum *const datum : values)
            function.push_back(monomial(powers, local(datum->position)));
          for (const SideFace::Node &node : face.nodes)
            append_gradient(node.position);
          fit.offer(std::move(function));
        }
        return fit;
      }

      const unsigned int dim;
      const CellType &type;
      const SideFace &face;
      bool is_prescribed = false;

      /// Its rows are two tangents of the face, and the normal.
      dealii::Tensor<2, 3> frame;

      std::vector<const SideFace::Datum *> values;

      /// On the face's cell and on the neighbouring faces.
      std::vector<std::pair<SpaceVector, const double *>> gradients;
    };
  } // namespace

  void fit_along_sides(SideFaces &faces, const Workers &workers)
  {
    if (faces.mesh.dim == 1)
      return;

    // Each fit reads the gradients that its neighbours had before.
    std::vector<std::vector<SideFace::Node>> fitted(faces.owned.size());
    workers.for_chunks(
      fitted.size(), 16,
      [&](unsigned int, const std::size_t begin, const std::size_t end)
      {
        for (std::size_t f = begin; f < end; ++f)
        {
          fitted[f] = faces.owned[f].nodes;
          for (unsigned int c = 0; c < faces.n_components; c += faces.block_size)
            SidePatch(faces, faces.owned[f], c).fit(c, faces.block_size, fitted[f]);
        }
      });
    for (std::size_t f = 0; f < fitted.size(); ++f)
      faces.owned[f].nodes = std::move(fitted[f]);
  }
} // namespace PPR::internal
