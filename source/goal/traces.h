#ifndef ppr_goal_traces_h
#define ppr_goal_traces_h

#include "api/recovery_implementation.h"

#include <deal.II/fe/fe_values.h>

namespace PPR::internal
{
  /// The numbers of the two solutions of a goal.
  enum Role : unsigned int
  {
    primal_role,
    dual_role
  };

  /// One selected component of both solutions, on a boundary face of an owned or ghost cell.
  template <int dim>
  struct Trace
  {
    /// A node of the Lagrange basis that holds the element.
    struct Node
    {
      /// In the cell.
      unsigned int number;
      dealii::Point<dim> position;

      /// By the Role.
      std::array<double, 2> values;

      /// Its DoF in the cell and on the mesh, if the element is nodal.
      unsigned int function = dealii::numbers::invalid_unsigned_int;
      GlobalIndex dof = dealii::numbers::invalid_dof_index;

      /// Whether it also lies on another side that may be prescribed. It is known on owned cells.
      bool ends_side = false;
    };

    typename dealii::DoFHandler<dim>::active_cell_iterator cell;
    unsigned int face;

    /// In the finite element.
    unsigned int component;
    const CellType *type;
    const LagrangeBasis *basis;

    /// Where the cell's DoFs start in Traces::dof_values.
    std::size_t first_dof;

    /// By rising number.
    std::vector<Node> nodes;

    /// On an owned cell, the other traces of its side that share a vertex with it. A side ends at
    /// corners, where the boundary id changes, and where the prescribed faces end.
    std::vector<const Trace *> neighbors;
  };

  /// The traces on the faces that the constraints prescribe, or without constraints on all faces.
  template <int dim>
  class Traces
  {
  public:
    /// Collective. The constraints must have been checked.
    Traces(const RecoveryImplementation<dim, dim> &recovery,
           const std::array<const VectorInput *, 2> &solutions,
           Communicator &communicator);
    Traces(const Traces &) = delete;
    Traces &operator=(const Traces &) = delete;
    ~Traces() = default;

    /// Whether a solution has this @p value at all nodes of the @p trace, up to round-off.
    bool has_value(const Trace<dim> &trace, Role role, double value) const;

    /// Whether a solution is constant on the @p trace and its neighbors.
    bool is_constant_around(const Trace<dim> &trace, Role role) const;

    std::vector<Trace<dim>> all;

    /// By the Role: the values of all DoFs of the traces' cells.
    std::array<Values, 2> dof_values;

    /// [Role][component]: a difference of values that is no more than round-off.
    std::array<std::vector<double>, 2> round_off;

  private:
    void find_neighbors();
  };
} // namespace PPR::internal

#endif
