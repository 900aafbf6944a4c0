#ifndef ppr_boundary_flux_reader_h
#define ppr_boundary_flux_reader_h

#include "api/recovery_implementation.h"
#include "boundary/flux_moments.h"

#include <deal.II/fe/fe_values.h>

namespace PPR::internal
{
  /// Whether the @p group has continuous Lagrange elements on hypercubes or simplices.
  inline bool has_boundary_flux(const ComponentGroup &group)
  {
    return group.is_nodal && std::all_of(group.elements.begin(), group.elements.end(),
                                         [](const ComponentGroup::Element &element)
                                         {
                                           return element.is_continuous &&
                                                  (element.basis.shape == Shape::hypercube ||
                                                   element.basis.shape == Shape::simplex);
                                         });
  }

  /// Assembles the FluxMoments of a solution.
  template <int dim>
  class FluxReader
  {
  public:
    /// Collective. The object refers to all arguments but the @p solution. It leaves out the
    /// groups that fail has_boundary_flux().
    FluxReader(const RecoveryImplementation<dim, dim> &recovery,
               const Equation<dim> &equation,
               const VectorInput &solution,
               Communicator &communicator);

    const SharedDofs &get_dofs() const { return *dofs; }

    FluxMoments moments;

  private:
    using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

    /// An owned cell, and where its DoFs start in #cell_dofs and #values.
    struct OwnedCell
    {
      Cell iterator;
      std::size_t first;
    };

    /// A selected component on a cell that has DoFs for it.
    struct Part
    {
      unsigned int group;
      unsigned int in_group;
      unsigned int component;
      const CellType &type;
      const LagrangeBasis &basis;

      /// For each node, the number of its DoF in the cell and among the SharedDofs.
      std::vector<unsigned int> functions;
      std::vector<Index> dofs;
    };

    std::vector<Part> parts_of(const OwnedCell &cell) const;

    /// Collective.
    void number_dofs(const VectorInput &solution);
    void read_constraints();

    /// Gauss's formula with the degree plus @p n_extra_points along each axis, set to the cell.
    const dealii::FEValues<dim> &on_cell(const Cell &cell, unsigned int n_extra_points);

    /// Fills #points with the solution at the points of the @p evaluator.
    void
    sample(const OwnedCell &cell, const Part &part, const dealii::FEValuesBase<dim> &evaluator);

    /// A times the @p gradients [point][component of the group] at the #points, for one component.
    std::vector<dealii::Tensor<1, dim>>
    apply_coefficient(const Part &part, const std::vector<dealii::Tensor<1, dim>> &gradients);

    /// One of the Equation's functions at the #points.
    std::vector<double> evaluate(bool is_source, unsigned int component) const;

    void add_stiffness(const OwnedCell &cell, const std::vector<Part> &parts);
    void subtract_stated_source(const OwnedCell &cell, const std::vector<Part> &parts);

    /// Collective. The residuals must be compressed.
    void subtract_inferred_source();

    /// All but its integrals.
    FluxFace describe_face(const OwnedCell &cell, const Part &part, unsigned int number) const;
    FluxFace::Kind kind_of(const Cell &cell, const FluxFace &face) const;

    /// Collective. For degree 1, a face in a corner of a natural side may have all its DoFs on
    /// prescribed sides. It is natural like the rest of its side.
    void release_enclosed_faces();

    void integrate_face(const OwnedCell &cell,
                        const Part &part,
                        const dealii::LinearAlgebra::distributed::Vector<double> &gradient,
                        FluxFace &face);

    const RecoveryImplementation<dim, dim> &recovery;
    const Context<dim, dim> &context;
    const Equation<dim> &equation;
    Communicator &communicator;

    std::vector<OwnedCell> cells;
    std::vector<GlobalIndex> cell_dofs;
    Values values;
    std::optional<SharedDofs> dofs;

    /// Whether each of the SharedDofs is constrained to a number.
    std::vector<bool> is_prescribed;

    /// The integral of each DoF's shape function.
    DofVector masses;

    /// For each group, or null for the identity.
    std::vector<std::unique_ptr<EnergyNorm>> coefficients;

    /// By the finite element index and the extra points; and by that index, for the solution and
    /// for the recovered gradient.
    std::map<std::pair<unsigned int, unsigned int>, dealii::FEValues<dim>> cell_evaluators;
    std::array<std::map<unsigned int, dealii::FEFaceValues<dim>>, 2> face_evaluators;

    /// The first n_points are in use. The others keep their memory.
    std::vector<SolutionPoint<dim>> points;
    unsigned int n_points = 0;
  };
} // namespace PPR::internal

#endif
