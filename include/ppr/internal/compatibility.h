#ifndef ppr_internal_compatibility_h
#define ppr_internal_compatibility_h

// Every difference between deal.II 9.4 and later versions is in this file.

#include <deal.II/base/config.h>

#include <deal.II/base/mpi.h>

#include <deal.II/fe/fe_simplex_p.h>

#if DEAL_II_VERSION_GTE(9, 7, 0)
#  include <deal.II/base/observer_pointer.h>

#  include <deal.II/fe/mapping_p1.h>
#else
#  include <deal.II/base/smartpointer.h>
#endif

#if DEAL_II_VERSION_GTE(9, 6, 0)
#  include <deal.II/lac/read_vector.h>
#endif

#include <atomic>
#include <limits>
#include <memory>

namespace PPR::internal
{
  struct SubscriptionTag;
} // namespace PPR::internal

#if DEAL_II_VERSION_GTE(9, 7, 0)
DEAL_II_NAMESPACE_OPEN
/// Since 9.7 only an ObserverPointer may subscribe to an object, and it does not tell whether the
/// object still exists. This specialisation passes the two calls on.
template <>
class ObserverPointer<PPR::internal::SubscriptionTag, void>
{
public:
  static void
  set(const EnableObserverPointer &object, std::atomic<bool> &exists, const bool is_subscribed)
  {
    is_subscribed ? object.subscribe(&exists) : object.unsubscribe(&exists);
  }
};
DEAL_II_NAMESPACE_CLOSE
#endif

namespace PPR::internal
{
  /// While the flag @p exists is subscribed to @p object, the object's destructor clears it.
  template <typename Object>
  void set_subscription(const Object &object, std::atomic<bool> &exists, const bool is_subscribed)
  {
#if DEAL_II_VERSION_GTE(9, 7, 0)
    dealii::ObserverPointer<SubscriptionTag, void>::set(object, exists, is_subscribed);
#else
    is_subscribed ? object.subscribe(&exists) : object.unsubscribe(&exists);
#endif
  }

  /// Since 9.7, a SolutionTransfer on any mesh asks the cells for their ids, and a CellId overflows
  /// beyond this level.
  constexpr unsigned int finest_level_for_transfer =
    DEAL_II_VERSION_GTE(9, 7, 0) ? 29 : static_cast<unsigned int>(-1);

  /// Since 9.8, no mesh has levels beyond this.
  constexpr int finest_level_of_any_mesh =
    DEAL_II_VERSION_GTE(9, 8, 0) ? 30 : std::numeric_limits<int>::max();

#ifndef DEAL_II_WITH_MPI
  // deal.II's stand-ins are global in some versions and in its namespace in others.
  namespace mpi_stand_ins
  {
    using namespace dealii;
    using Communicator = MPI_Comm;
  } // namespace mpi_stand_ins

  using MPI_Comm = mpi_stand_ins::Communicator;
#endif

  inline MPI_Comm this_rank_alone()
  {
    using namespace dealii;
    return MPI_COMM_SELF;
  }

#if DEAL_II_VERSION_GTE(9, 7, 0)
  template <typename T>
  using ObserverPointer = dealii::ObserverPointer<T>;
#else
  template <typename T>
  using ObserverPointer = dealii::SmartPointer<T>;
#endif

  template <typename Container>
  inline constexpr bool is_read_vector = false;

#if DEAL_II_VERSION_GTE(9, 6, 0)
  template <typename Number>
  inline constexpr bool is_read_vector<dealii::ReadVector<Number>> = true;
#endif

  /// It has no Type for what is no container, so that overloads which need one drop out.
  template <typename Container, typename = void>
  struct Entries
  {
  };

  template <typename Container>
  struct Entries<
    Container,
    std::enable_if_t<!is_read_vector<Container>, std::void_t<typename Container::value_type>>>
  {
    using Type = typename Container::value_type;
  };

#if DEAL_II_VERSION_GTE(9, 6, 0)
  template <typename Number>
  struct Entries<dealii::ReadVector<Number>>
  {
    using Type = Number;
  };
#endif

  /// A container's value_type, which the ReadVector of 9.6 lacks.
  template <typename Container>
  using EntryOf = typename Entries<std::remove_const_t<Container>>::Type;

  template <typename Triangulation>
  MPI_Comm communicator_of(const Triangulation &triangulation)
  {
#if DEAL_II_VERSION_GTE(9, 7, 0)
    return triangulation.get_mpi_communicator();
#else
    return triangulation.get_communicator();
#endif
  }

  template <int dim, int spacedim, typename ReferenceCell>
  const dealii::Mapping<dim, spacedim> &default_linear_mapping(const ReferenceCell &reference_cell)
  {
#if DEAL_II_VERSION_GTE(9, 8, 0)
    return reference_cell.template get_default_linear_mapping<spacedim>();
#else
    return reference_cell.template get_default_linear_mapping<dim, spacedim>();
#endif
  }

  /// Since 9.7, this is the mapping of straight simplices.
  template <int dim, int spacedim>
  bool is_mapping_p1([[maybe_unused]] const dealii::Mapping<dim, spacedim> &mapping)
  {
#if DEAL_II_VERSION_GTE(9, 7, 0)
    return typeid(mapping) == typeid(dealii::MappingP1<dim, spacedim>);
#else
    return false;
#endif
  }

#if DEAL_II_VERSION_GTE(9, 6, 0)
  /// The discontinuous Lagrange element on simplices, up to degree 3.
  template <int dim, int spacedim>
  std::unique_ptr<dealii::FiniteElement<dim, spacedim>>
  make_discontinuous_simplex_element(const unsigned int degree)
  {
    return std::make_unique<dealii::FE_SimplexDGP<dim, spacedim>>(degree);
  }
#else
  /// FE_SimplexDGP(3), which deal.II has since 9.6.
  template <int dim, int spacedim>
  class CubicSimplexElement : public dealii::FE_SimplexPoly<dim, spacedim>
  {
  public:
    CubicSimplexElement()
      : CubicSimplexElement(nodes())
    {
    }

    std::string get_name() const override
    {
      return "PPR::CubicSimplexElement<" + dealii::Utilities::dim_string(dim, spacedim) + ">";
    }

    std::unique_ptr<dealii::FiniteElement<dim, spacedim>> clone() const override
    {
      return std::make_unique<CubicSimplexElement>();
    }

    dealii::FiniteElementDomination::Domination
    compare_for_domination(const dealii::FiniteElement<dim, spacedim> &,
                           unsigned int) const override
    {
      return dealii::FiniteElementDomination::no_requirements;
    }

  private:
    using Points = std::vector<dealii::Point<dim>>;

    explicit CubicSimplexElement(const Points &points)
      : dealii::FE_SimplexPoly<dim, spacedim>(
          basis(points), layout(points.size()), points, {}, dealii::FullMatrix<double>())
    {
    }

    static Points nodes()
    {
      Points points;
      for (unsigned int code = 0; code < (1U << 2 * dim); ++code)
      {
        dealii::Point<dim> point;
        double sum = 0.;
        for (unsigned int d = 0; d < dim; ++d)
          sum += point[d] = (code >> 2 * d & 3U) / 3.;
        if (sum < 1.1)
          points.push_back(point);
      }
      return points;
    }

    static dealii::BarycentricPolynomials<dim> basis(const Points &points)
    {
      using Polynomial = dealii::BarycentricPolynomial<dim>;
      std::vector<Polynomial> polynomials;
      for (const dealii::Point<dim> &point : points)
      {
        Polynomial product = 0. * Polynomial::monomial(0) + 1.;
        for (unsigned int d = 0, rest = 3; d <= dim; ++d)
        {
          // Barycentric coordinate 0 is what the others leave.
          const unsigned int level = d < dim ? std::lround(3 * point[d]) : rest;
          rest -= level;
          for (unsigned int j = 0; j < level; ++j)
            product =
              product * ((3. * Polynomial::monomial((d + 1) % (dim + 1)) - 1. * j) / (j + 1.));
        }
        polynomials.push_back(product);
      }
      return polynomials;
    }

    static dealii::FiniteElementData<dim> layout(const unsigned int n_dofs)
    {
      std::vector<unsigned int> dofs_per_object(dim + 1, 0);
      dofs_per_object[dim] = n_dofs;
      return {dofs_per_object, dealii::ReferenceCells::get_simplex<dim>(), 1, 3,
              dealii::FiniteElementData<dim>::L2};
    }
  };

  /// The discontinuous Lagrange element on simplices, up to degree 3.
  template <int dim, int spacedim>
  std::unique_ptr<dealii::FiniteElement<dim, spacedim>>
  make_discontinuous_simplex_element(const unsigned int degree)
  {
    if (degree == 3)
      return std::make_unique<CubicSimplexElement<dim, spacedim>>();
    return std::make_unique<dealii::FE_SimplexDGP<dim, spacedim>>(degree);
  }
#endif
} // namespace PPR::internal

#endif
