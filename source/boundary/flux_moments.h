#ifndef ppr_boundary_flux_moments_h
#define ppr_boundary_flux_moments_h

#include "boundary/shared_dofs.h"

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

namespace PPR::internal
{
  /// A boundary id and a component of the finite element.
  using Side = std::pair<dealii::types::boundary_id, unsigned int>;

  /// A face of an owned cell on the boundary, in one component.
  struct FluxFace
  {
    /// From the best known flux to the least known one.
    enum class Kind
    {
      /// The constraints leave it free, and the Equation states the flux.
      stated,

      /// Nothing says that it is held, and its side is still to be looked at.
      undecided,

      /// The moments on its side are those of a constant flux, or of the stated one.
      plain,

      /// They are not, or its DoFs are tied to others.
      unknown,
      prescribed
    };

    int cell_level;
    int cell_index;
    unsigned int number;
    unsigned int fe_index;
    Side side;
    Kind kind;

    /// Its nodes in the cell's basis, and their SharedDofs.
    std::vector<unsigned int> nodes;
    std::vector<Index> dofs;

    /// On a quadratic simplex, each edge's node and its two vertices, by their places in those
    /// lists.
    std::vector<std::array<unsigned int, 3>> edges;

    dealii::FullMatrix<double> mass;

    /// (q, v) for its shape functions v. At first q is the flux of the recovered gradient, or the
    /// stated one if the kind says so.
    dealii::Vector<double> moments;

    /// Those of Equation::flux on an undecided face, or zeros.
    dealii::Vector<double> stated_moments;
  };

  /// The source in one component, over all ranks.
  struct SourceSums
  {
    /// The integrals of f and of |f|.
    double integral = 0.;
    double size = 0.;

    /// The error of the usual quadrature, summed over the cells without its sign.
    double quadrature_error = 0.;

    /// The size of the terms that cancel in the residuals.
    double cancelled = 0.;
  };

  /// All that the flux is made from.
  struct FluxMoments
  {
    std::vector<FluxFace> faces;

    /// a(u_h, v) - (f, v), compressed.
    DofVector residuals;

    /// Positive at the DoFs that are prescribed, or tied to others without hanging.
    DofVector is_held;

    /// The component of each DoF, or invalid_index if it is not selected or on no owned cell.
    std::vector<Index> components;

    /// For each component of the finite element.
    std::vector<SourceSums> sources;
    bool is_source_stated = false;
  };

  template <std::size_t n>
  using SideSums = std::map<Side, std::array<double, n>>;

  /// Collective.
  template <std::size_t n>
  SideSums<n> sum_over_ranks(const SideSums<n> &own, const Communicator &communicator)
  {
    Message message;
    for (const auto &[side, numbers] : own)
    {
      message.write(side.first);
      message.write(side.second);
      message.write(numbers);
    }
    SideSums<n> sums;
    for (Message &of_rank : communicator.all_gather(std::move(message)))
      while (!of_rank.is_exhausted())
      {
        const auto id = of_rank.read<dealii::types::boundary_id>();
        std::array<double, n> &sum = sums[{id, of_rank.read<unsigned int>()}];
        const auto numbers = of_rank.read<std::array<double, n>>();
        std::transform(sum.begin(), sum.end(), numbers.begin(), sum.begin(), std::plus<>());
      }
    return sums;
  }

  /// Collective. Positive at the DoFs whose shape functions do not vanish on the chosen faces.
  template <typename Predicate>
  DofVector
  mark_dofs(const SharedDofs &dofs, const std::vector<FluxFace> &faces, const Predicate &is_chosen)
  {
    DofVector marks(dofs.size());
    for (const FluxFace &face : faces)
      if (is_chosen(face))
        for (const Index dof : face.dofs)
          marks[dof] = 1.;
    return dofs.compress_marks(std::move(marks));
  }
} // namespace PPR::internal

#endif
