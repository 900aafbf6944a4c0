#include "bound/piece_tree.h"

#include <numeric>
#include <queue>

namespace PPR::internal
{
  namespace
  {
    /// Whether the points of a piece's children would still differ in several digits.
    bool can_be_cut(Fields &fields)
    {
      double extent = 0.;
      double size = 0.;
      for (unsigned int node = 0; node < fields.size(); ++node)
        for (unsigned int d = 0; d < 3; ++d)
        {
          extent = std::max(extent, std::abs(fields.position(node, d) - fields.position(0, d)));
          size = std::max(size, std::abs(fields.position(node, d)));
        }
      return extent > 1e-11 * size;
    }
  } // namespace

  double PieceTree::volume_of(const Piece &piece) const
  {
    return piece.depth == 0 ? 1. : std::ldexp(1., -static_cast<int>(piece.depth * rule->basis.dim));
  }

  bool PieceTree::build(const PieceRule &new_rule,
                        const Fields &fields,
                        const unsigned int depth,
                        const double tolerance,
                        const Function &function,
                        const Weight &weight)
  {
    rule = &new_rule;
    n_modes = rule->basis.size();
    values.resize(rule->size());
    scratch.resize(rule->size());
    modes.resize(n_modes);
    pieces.assign(1, {AffineMap(), 0, invalid_index, invalid_index, 0.});
    descend(0, fields, depth, function);

    const auto square_of = [&](const Piece &piece)
    {
      const double error = piece.first_child == invalid_index ? weight(piece) * piece.tail : 0.;
      return volume_of(piece) * error * error;
    };
    const auto sum_squares = [&]()
    {
      return std::accumulate(pieces.begin(), pieces.end(), 0.,
                             [&](const double sum, const Piece &p) { return sum + square_of(p); });
    };
    double sum = sum_squares();
    double peak = sum;

    // A function without an integral would use up all pieces in vain. So it gets fewer unless its
    // tails have begun to fall: those for several more levels along a line through the first cut.
    constexpr unsigned int greatest_depth = 40;
    const std::size_t most_pieces = pieces.size() + 4096;
    const std::size_t trial_pieces = pieces.size() + (std::size_t(512) << depth);
    const auto may_go_on = [&]()
    { return pieces.size() < most_pieces && (pieces.size() < trial_pieces || sum < peak / 2); };
    std::priority_queue<std::pair<double, Index>> leaves;
    for (Index n_listed = 0; sum > tolerance * tolerance && may_go_on();)
    {
      for (; n_listed < pieces.size(); ++n_listed)
        if (const double square = square_of(pieces[n_listed]); square > 0.)
          leaves.emplace(square, n_listed);
      if (leaves.empty())
        break;
      const auto [square, piece] = leaves.top();
      leaves.pop();
      Fields on_piece = fields_on(piece, fields);
      if (pieces[piece].depth == greatest_depth || !can_be_cut(on_piece))
        continue;
      descend(piece, on_piece, pieces[piece].depth + 1, function);

      // A running sum loses its digits when its largest term goes.
      if (square > sum / 2)
        sum = sum_squares();
      else
        sum = std::accumulate(pieces.begin() + n_listed, pieces.end(), sum - square,
                              [&](const double s, const Piece &p) { return s + square_of(p); });
      peak = std::max(peak, sum);
    }
    project_on_parents();
    leaf_error = std::sqrt(sum_squares());
    return leaf_error <= std::max(2 * tolerance, std::sqrt(peak) / 4);
  }

  void PieceTree::descend(const Index piece,
                          const Fields &fields,
                          const unsigned int depth,
                          const Function &function)
  {
    if (pieces[piece].depth == depth)
    {
      at_points.interpolate(rule->fields_at_points, fields);
      function(pieces[piece], at_points, values.data());
      double *const own = &modes[piece * n_modes];
      rule->project(values.data(), own);
      const double tail = rule->tail(values.data(), own, scratch.data());
      constexpr double round_off = 1e-13;
      const double norm = std::sqrt(std::inner_product(own, own + n_modes, own, 0.));
      pieces[piece].tail = tail > round_off * norm ? tail : 0.;
      return;
    }

    const std::vector<PieceRule::Child> &children = rule->children();
    const Index first = pieces[piece].first_child = pieces.size();
    for (const PieceRule::Child &child : children)
      pieces.push_back(
        {pieces[piece].map * child.map, pieces[piece].depth + 1, piece, invalid_index, 0.});
    modes.resize(pieces.size() * n_modes);
    Fields on_child;
    for (Index c = 0; c < children.size(); ++c)
    {
      on_child.interpolate(children[c].fields, fields);
      descend(first + c, on_child, depth, function);
    }
  }

  Fields PieceTree::fields_on(const Index piece, const Fields &fields) const
  {
    const Index parent = pieces[piece].parent;
    if (parent == invalid_index)
      return fields;
    Fields result;
    result.interpolate(rule->children()[piece - pieces[parent].first_child].fields,
                       fields_on(parent, fields));
    return result;
  }

  void PieceTree::project_on_parents()
  {
    for (std::size_t piece = pieces.size(); piece-- > 0;)
      if (const Index first = pieces[piece].first_child; first != invalid_index)
      {
        const std::vector<PieceRule::Child> &children = rule->children();
        std::fill_n(&modes[piece * n_modes], n_modes, 0.);
        for (Index c = 0; c < children.size(); ++c)
        {
          children[c].transposed.multiply(modes_of(first + c), scratch.data());
          for (std::size_t i = 0; i < n_modes; ++i)
            modes[piece * n_modes + i] += scratch[i] / children.size();
        }
      }
  }

  std::vector<double> PieceTree::detail_on(const Index piece) const
  {
    const Index parent = pieces[piece].parent;
    std::vector<double> detail(n_modes);
    rule->children()[piece - pieces[parent].first_child].restriction.multiply(modes_of(parent),
                                                                              detail.data());
    for (std::size_t i = 0; i < n_modes; ++i)
      detail[i] = modes_of(piece)[i] - detail[i];
    return detail;
  }

  double PieceTree::oscillation(const Weight &weight) const
  {
    if (pieces.size() == 1)
      return leaf_error;

    // For each piece, the squares of the L2 norm of the function less its projection there, and of
    // the result. On disjoint pieces both add up.
    std::vector<double> norms(pieces.size());
    std::vector<double> results(pieces.size());
    for (std::size_t p = pieces.size(); p-- > 0;)
    {
      const Piece &piece = pieces[p];
      double detail = piece.first_child == invalid_index ? piece.tail * piece.tail : 0.;
      double below = 0.;
      for (Index c = 0; piece.first_child != invalid_index && c < rule->children().size(); ++c)
      {
        const Index child = piece.first_child + c;
        for (const double mode : detail_on(child))
          detail += mode * mode / rule->children().size();
        norms[p] += norms[child];
        below += results[child];
      }
      detail *= volume_of(piece);
      norms[p] += detail;
      const double factor = weight(piece);
      results[p] = std::pow(
        std::min(factor * std::sqrt(norms[p]), factor * std::sqrt(detail) + std::sqrt(below)), 2);
    }
    return std::sqrt(results[0]);
  }
} // namespace PPR::internal
