#include "side/node_conditions.h"

#include "side/greedy_fit.h"
#include "tuning/fits.h"
#include "tuning/sides.h"

#include <algorithm>
#include <numeric>

namespace PPR::internal
{
  namespace
  {
    /// The condition row . gradient = value, for the gradient of one block.
    struct LinearCondition
    {
      std::vector<double> row;
      double value = 0.;
    };

    double scalar_product(const std::vector<double> &a, const double *b)
    {
      return std::inner_product(a.begin(), a.end(), b, 0.);
    }

    /// Meets the @p conditions in the least-squares sense, by a change that is orthogonal to the
    /// directions that are @p decided. It adds the directions that it decides to those.
    /// @param least_part A condition decides a direction if this part of its row is still open.
    void meet_conditions(std::vector<LinearCondition> conditions,
                         const double least_part,
                         std::vector<std::vector<double>> &decided,
                         const ArrayView<double> &gradient)
    {
      const std::size_t n_earlier = decided.size();
      std::vector<double> misses;
      for (LinearCondition &condition : conditions)
      {
        std::vector<double> &row = condition.row;
        const double length = std::sqrt(scalar_product(row, row.data()));
        const double scale = length > 0. ? 1. / length : 0.;
        misses.push_back(scale * (condition.value - scalar_product(row, gradient.data())));
        for (double &entry : row)
          entry *= scale;

        std::vector<double> open = row;
        for (const std::vector<double> &direction : decided)
        {
          const double share = scalar_product(direction, open.data());
          for (std::size_t i = 0; i < open.size(); ++i)
            open[i] -= share * direction[i];
        }
        if (const double part = std::sqrt(scalar_product(open, open.data())); part > least_part)
        {
          for (double &entry : open)
            entry /= part;
          decided.push_back(std::move(open));
        }
      }

      GreedyFit fit(std::vector<double>(conditions.size(), 1.), gradient.size(), HUGE_VAL);
      for (std::size_t i = n_earlier; i < decided.size(); ++i)
      {
        std::vector<double> function;
        function.reserve(conditions.size() + gradient.size());
        for (const LinearCondition &condition : conditions)
          function.push_back(scalar_product(condition.row, decided[i].data()));
        function.insert(function.end(), decided[i].begin(), decided[i].end());
        fit.offer(std::move(function));
      }
      const std::vector<double> change = fit.solve(std::move(misses));
      for (std::size_t i = 0; i < gradient.size(); ++i)
        gradient[i] += change[i];
    }

    /// The faces at a node that stand for one smooth side.
    struct SmoothSide
    {
      /// With these weights, the mean normal of two chords is that of the circle through their
      /// ends.
      static double weight(const NodeOfFace &member)
      {
        return member.face->radius > 0. ? 1. / member.face->radius : 1.;
      }

      void add(const NodeOfFace &member)
      {
        members.push_back(member);
        sum_of_normals += weight(member) * member.node->normal;
        sum_of_ways += weight(member) * (member.face->centre - member.node->position);
      }

      SpaceVector normal() const { return sum_of_normals / sum_of_normals.norm(); }

      SideKind condition(const unsigned int component) const
      {
        return members[0].face->conditions[component];
      }

      std::vector<NodeOfFace> members;
      SpaceVector sum_of_normals;

      /// It points from the node into the side.
      SpaceVector sum_of_ways;
    };

    /// The conditions at one node on one block of components.
    class BlockConditions
    {
    public:
      BlockConditions(const SideFaces &faces,
                      const std::vector<NodeOfFace> &at_node,
                      const unsigned int first)
        : dim(faces.mesh.dim)
        , first(first)
        , end(first + faces.block_size)
        , row_length(faces.block_size * dim)
      {
        for (const NodeOfFace &member : at_node)
        {
          const auto takes_member = [&](const SmoothSide &side)
          {
            for (unsigned int c = first; c < end; ++c)
              if (side.condition(c) != member.face->conditions[c])
                return false;
            return side.normal() * member.node->normal > Tuning::least_cosine_of_facets;
          };
          const auto found = std::find_if(sides.begin(), sides.end(), takes_member);
          (found == sides.end() ? sides.emplace_back() : *found).add(member);
        }
      }

      void impose(std::vector<double> &gradient) const
      {
        if (is_reentrant())
          return;
        std::vector<LinearCondition> fluxes;
        for (unsigned int c = first; c < end; ++c)
          if (!is_prescribed(c))
            for (const SmoothSide &side : natural_sides(c))
              fluxes.push_back(flux_through(side, c));

        std::array<std::vector<LinearCondition>, 3> slopes;
        for (const SmoothSide &side : sides)
        {
          bool is_natural = true;
          for (unsigned int c = first; c < end; ++c)
            is_natural = is_natural && side.condition(c) == SideKind::natural;
          for (unsigned int c = first; c < end; ++c)
            add_slopes_along(side, c,
                             slopes[side.condition(c) == SideKind::prescribed ? 0
                                    : is_natural                              ? 1
                                                                              : 2]);
        }

        // The fluxes are data, and all hold. At a corner they can be nearly dependent, by the ratio
        // of the shear modulus to the bulk modulus. The slopes have errors, which must not grow.
        constexpr double dependent = 1e-7;
        const ArrayView<double> of_block(&gradient[first * dim], row_length);
        std::vector<std::vector<double>> decided;
        meet_conditions(std::move(fluxes), dependent, decided, of_block);
        for (std::vector<LinearCondition> &conditions : slopes)
          meet_conditions(std::move(conditions), 1. / Tuning::tolerable_amplification, decided,
                          of_block);
      }

    private:
      /// At a convex corner each side lies behind the plane of the other. At the tip of a slit it
      /// lies in that plane.
      bool is_reentrant() const
      {
        constexpr double round_off = 1e-6;
        for (std::size_t a = 0; a < sides.size(); ++a)
          for (std::size_t b = 0; b < a; ++b)
            if (sides[a].normal() * sides[b].normal() <= Tuning::least_cosine_of_facets &&
                sides[a].sum_of_ways * sides[b].normal() +
                    sides[b].sum_of_ways * sides[a].normal() >
                  -round_off)
              return true;
        return false;
      }

      /// Then the flux of the other sides is not tested at this node in the weak form either. On a
      /// roller, this leaves the conditions that the mirror image of the solution shares.
      bool is_prescribed(const unsigned int component) const
      {
        return std::any_of(sides.begin(), sides.end(),
                           [&](const SmoothSide &side)
                           { return side.condition(component) == SideKind::prescribed; });
      }

      /// The smooth sides on which a @p component is natural, whatever holds for the others. Two
      /// fluxes on one such side would be met by a stress of their difference over a small angle.
      std::vector<SmoothSide> natural_sides(const unsigned int component) const
      {
        std::vector<SmoothSide> merged;
        for (const SmoothSide &side : sides)
          if (side.condition(component) == SideKind::natural)
          {
            const auto found =
              std::find_if(merged.begin(), merged.end(),
                           [&](const SmoothSide &other) {
                             return other.normal() * side.normal() > Tuning::least_cosine_of_facets;
                           });
            SmoothSide &whole = found == merged.end() ? merged.emplace_back() : *found;
            for (const NodeOfFace &member : side.members)
              whole.add(member);
          }
        return merged;
      }

      LinearCondition flux_through(const SmoothSide &side, const unsigned int component) const
      {
        LinearCondition sum{std::vector<double>(row_length)};
        for (const NodeOfFace &member : side.members)
        {
          const double weight = SmoothSide::weight(member);
          for (std::size_t j = 0; j < row_length; ++j)
            sum.row[j] += weight * member.node->conormals[component * row_length + j];
          sum.value += weight * member.node->fluxes[component];
        }
        return sum;
      }

      /// Each face knows the slope along the part of a tangent that is tangential to itself.
      void add_slopes_along(const SmoothSide &side,
                            const unsigned int component,
                            std::vector<LinearCondition> &conditions) const
      {
        const std::vector<SideFace::Node> &nodes = side.members[0].face->nodes;
        const std::array<SpaceVector, 3> frame =
          make_frame(dim, side.normal(), nodes.back().position - nodes.front().position);
        for (unsigned int a = 0; a + 1 < dim; ++a)
        {
          LinearCondition sum{std::vector<double>(row_length)};
          for (const NodeOfFace &member : side.members)
          {
            const SpaceVector &normal = member.node->side_normal;
            const SpaceVector tangent =
              SmoothSide::weight(member) * (frame[a] - (frame[a] * normal) * normal);
            for (unsigned int d = 0; d < dim; ++d)
            {
              sum.row[(component - first) * dim + d] += tangent[d];
              sum.value += tangent[d] * member.node->gradient[component * dim + d];
            }
          }
          conditions.push_back(std::move(sum));
        }
      }

      const std::size_t dim;

      /// The components of the block.
      const unsigned int first;
      const unsigned int end;

      const std::size_t row_length;

      /// The members of each have the same conditions on the block.
      std::vector<SmoothSide> sides;
    };
  } // namespace

  void impose_conditions(const SideFaces &faces,
                         const std::vector<NodeOfFace> &at_node,
                         std::vector<double> &gradient)
  {
    AssertDimension(gradient.size(), faces.n_components * faces.mesh.dim);
    for (unsigned int c = 0; c < faces.n_components; c += faces.block_size)
      BlockConditions(faces, at_node, c).impose(gradient);
  }
} // namespace PPR::internal
