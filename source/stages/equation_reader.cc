#include "stages/equation_reader.h"

#include "base/instantiate.h"
#include "base/require.h"
#include "element/conversions.h"
#include "space/entities.h"

#include <deal.II/fe/fe_values.h>

#include <numeric>

namespace PPR::internal
{
  namespace
  {
    constexpr const char *remedy_for_constraints =
      " Give the Equation the constraints that were made for this DoFHandler on its present mesh, "
      "and that the solution satisfies.";

    /// For each DoF of a cell, the vertices of the entity that it belongs to. deal.II numbers the
    /// DoFs by the dimension of their entities.
    template <int dim>
    std::vector<unsigned int>
    supports_of_dofs(const typename dealii::DoFHandler<dim>::active_cell_iterator &cell)
    {
      const dealii::FiniteElement<dim> &fe = cell->get_fe();
      std::vector<unsigned int> supports;
      for (const unsigned int v : cell->vertex_indices())
        supports.insert(supports.end(), fe.n_dofs_per_vertex(), 1U << v);
      if constexpr (dim > 1)
        for (const unsigned int l : cell->line_indices())
          supports.insert(supports.end(), fe.n_dofs_per_line(),
                          vertices_of_object(cell, cell->line(l)));
      if constexpr (dim > 2)
        for (const unsigned int f : cell->face_indices())
          supports.insert(supports.end(), fe.n_dofs_per_quad(f),
                          vertices_of_object(cell, cell->face(f)));
      supports.resize(fe.n_dofs_per_cell(), (1U << cell->n_vertices()) - 1);
      return supports;
    }

    template <int dim>
    class EquationReader final : public StatedData
    {
    public:
      /// Collective.
      EquationReader(const Context<dim, dim> &context,
                     const GroupSetup &group,
                     const Equation<dim> &equation,
                     const VectorInput &solution,
                     const unsigned int part,
                     const bool is_dual,
                     const BoundaryIds *const neumann_ids)
        : context(context)
        , group(group)
        , mesh(group.mesh)
        , equation(equation)
        , neumann_ids(neumann_ids)
        , types(mesh.types.size())
      {
        for (const CellType &type : mesh.types)
          bases.emplace_back(
            type.shape, dim,
            std::max({type.geometry.degree, type.degree(),
                      context.dof_handler.get_fe(group.components.elements[bases.size()].fe_index)
                        .degree}));
        const unsigned int n_components = context.dof_handler.get_fe_collection().n_components();
        at.values.resize(n_components);
        at.gradients.resize(n_components);

        Communicator communicator(context.communicator.get());
        list_dofs();
        if (has_constraints())
          communicator.run_and_throw_on_all_ranks([&]() { read_constraints(); });
        values = DofImport({dofs.begin(), dofs.end()}, context.dof_handler.locally_owned_dofs(),
                           communicator)
                   .read(solution, part, communicator);
        if (has_constraints() && !is_dual && solution.n_parts == 1)
          check_constraints(communicator);
      }

      bool has(const Term term) const override { return static_cast<bool>(function_of(term)); }

      bool has_constraints() const override { return equation.constraints != nullptr; }

      std::uint32_t prescribed_entities(const Index cell,
                                        const unsigned int component) const override
      {
        return prescribed[std::size_t(cell) * group.components.n_components() + component];
      }

      FluxData flux_on(const Index cell,
                       const unsigned int face,
                       const unsigned int component) const override
      {
        if (neumann_ids != nullptr)
          return neumann_ids->count(
                   cell_at(cell)->face(number_of_face(cell, face))->boundary_id()) > 0
                   ? FluxData::whole
                   : FluxData::none;
        if (!has_constraints())
          return FluxData::partial;
        if (cell_at(cell)->has_periodic_neighbor(number_of_face(cell, face)))
          return FluxData::none;
        bool are_all_tied = true;
        for (const Dof &dof : type_at(cell).own_dofs)
          if (const GlobalIndex index = dofs[first_dofs[cell] + dof.number];
              dof.component == component && (dof.support & ~face) == 0)
            are_all_tied = are_all_tied && (equation.constraints->is_constrained(index) ||
                                            masters_of_ties.count(index) > 0);
        return are_all_tied ? FluxData::none : FluxData::whole;
      }

      const LagrangeBasis &basis(const unsigned int type) const override { return bases[type]; }

      Matrix read_fields(const Index cell) override
      {
        const PointRule &nodes = bases[mesh.cell_types[cell]].nodes;
        dealii::FEValues<dim> &evaluator = *type_at(cell).evaluator;
        evaluator.reinit(cell_at(cell));
        const dealii::FiniteElement<dim> &fe = evaluator.get_fe();
        Matrix fields(2 * dim + fe.n_components(), nodes.size());
        for (unsigned int node = 0; node < nodes.size(); ++node)
          for (unsigned int d = 0; d < dim; ++d)
          {
            fields(d, node) = nodes.points[node][d];
            fields(dim + d, node) = evaluator.quadrature_point(node)[d];
          }
        for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
          for (unsigned int c = 0; c < fe.n_components(); ++c)
            for (unsigned int node = 0; node < nodes.size() && fe.get_nonzero_components(i)[c];
                 ++node)
              fields(2 * dim + c, node) +=
                values[first_dofs[cell] + i] * evaluator.shape_value_component(i, node, c);
        return fields;
      }

      std::vector<double> evaluate(const Term term,
                                   const Index cell,
                                   const unsigned int face,
                                   const Samples &samples,
                                   const unsigned int component) override
      {
        const unsigned int in_element = group.components.components[component];
        at.cell = cell_at(cell);
        at.material_id = at.cell->material_id();
        at.boundary_id = face == 0 ? dealii::numbers::internal_face_boundary_id
                                   : at.cell->face(number_of_face(cell, face))->boundary_id();
        std::vector<double> results(samples.size());
        for (std::size_t q = 0; q < samples.size(); ++q)
        {
          at.point = to_point<dim>(samples.positions[q].data());
          at.reference_point = to_point<dim>(samples.reference_points[q].data());
          at.normal = to_point<dim>(samples.normals[q].data());
          for (std::size_t c = 0; c < at.values.size(); ++c)
          {
            at.values[c] = samples.values[q * at.values.size() + c];
            at.gradients[c] = to_point<dim>(samples.gradients[q * at.values.size() + c].data());
          }
          results[q] = function_of(term)(at, in_element);
          PPR_REQUIRE(std::isfinite(results[q]), ExcInvalidData,
                      neumann_ids != nullptr ? "A function of the Neumann map"
                      : term == Term::source ? "Equation::source"
                      : term == Term::flux   ? "Equation::flux"
                                             : "Equation::boundary_values",
                      " is not finite: component ", in_element, " is ", results[q], " at (",
                      at.point, ") on ", name_of_cell(at.cell),
                      ". Return a finite number there, or leave that function out.");
          if (term == Term::boundary_values)
            results[q] -= at.values[in_element];
        }
        return results;
      }

    private:
      /// A DoF of one of the group's components.
      struct Dof
      {
        /// In the cell.
        unsigned int number;

        /// In the group.
        unsigned int component;

        /// The vertices of its entity.
        unsigned int support;
      };

      /// What the cells of one type share. It is empty if this rank owns none.
      struct Type
      {
        std::vector<Dof> own_dofs;
        std::vector<ReferenceEntity> entities;

        /// At the nodes of the basis().
        std::unique_ptr<dealii::FEValues<dim>> evaluator;
      };

      /// A constraint that the solution must satisfy. The DoFs of its entries stand in #dofs.
      struct Check
      {
        Index cell;
        std::size_t position;
        std::size_t first_entry;
      };

      typename dealii::DoFHandler<dim>::active_cell_iterator cell_at(const Index cell) const
      {
        return group.cells.get(context.dof_handler, cell);
      }

      const Type &type_at(const Index cell) const { return types[mesh.cell_types[cell]]; }

      const typename Equation<dim>::Function &function_of(const Term term) const
      {
        return term == Term::source ? equation.source
               : term == Term::flux ? equation.flux
                                    : equation.boundary_values;
      }

      unsigned int number_of_face(const Index cell, const unsigned int face) const
      {
        const auto iterator = cell_at(cell);
        unsigned int number = 0;
        while (vertices_of_object(iterator, iterator->face(number)) != face)
          ++number;
        return number;
      }

      void describe_type(const Index cell)
      {
        const unsigned int number = mesh.cell_types[cell];
        const auto iterator = cell_at(cell);
        const dealii::FiniteElement<dim> &fe = iterator->get_fe();
        const std::vector<unsigned int> supports = supports_of_dofs<dim>(iterator);
        Type &type = types[number];
        for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
          for (unsigned int c = 0; c < group.components.n_components(); ++c)
            if (fe.get_nonzero_components(i)[group.components.components[c]])
              type.own_dofs.push_back({i, c, supports[i]});
        type.entities = reference_entities(mesh.types[number]);
        type.evaluator = std::make_unique<dealii::FEValues<dim>>(
          (*context.mappings)[iterator->active_fe_index()], fe,
          to_quadrature<dim>(bases[number].nodes),
          dealii::update_values | dealii::update_quadrature_points);
      }

      void list_dofs()
      {
        std::vector<GlobalIndex> of_cell;
        for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
        {
          if (!type_at(cell).evaluator)
            describe_type(cell);
          of_cell.resize(cell_at(cell)->get_fe().n_dofs_per_cell());
          cell_at(cell)->get_dof_indices(of_cell);
          first_dofs.push_back(dofs.size());
          dofs.insert(dofs.end(), of_cell.begin(), of_cell.end());
        }
      }

      /// Whether one of these vertices of a cell lies off the boundary, the seams and the borders.
      bool is_inside(const Index cell, const unsigned int vertices) const
      {
        for (unsigned int v = 0; v < mesh.type_of(cell).n_vertices(); ++v)
          if ((vertices >> v & 1U) != 0 && (mesh.vertices.flags[mesh.vertices.of(cell)[v]] &
                                            (PointFlag::on_boundary | PointFlag::on_seam)) == 0)
            return true;
        return false;
      }

      /// Newton's method has constraints that are zero where the solution is not. So only those
      /// inside the domain are checked, and of the ones with entries only those that kept all their
      /// masters, whose weights add up to 1.
      void plan_check(const Index cell, const Dof &dof)
      {
        const std::size_t position = first_dofs[cell] + dof.number;
        const auto &entries = *equation.constraints->get_constraint_entries(dofs[position]);
        double sum = 0.;
        for (const auto &entry : entries)
          sum += entry.second;
        constexpr double round_off = 1e-10;
        if (!is_inside(cell, dof.support) || (!entries.empty() && std::abs(sum - 1.) > round_off))
          return;
        checks.push_back({cell, position, dofs.size()});
        for (const auto &entry : entries)
          dofs.push_back(entry.first);
      }

      void read_constraints()
      {
        const dealii::AffineConstraints<double> &constraints = *equation.constraints;
        check_size_of_constraints(constraints, context.dof_handler.n_dofs());
        const std::size_t n_components = group.components.n_components();
        prescribed.resize(mesh.n_owned_cells * n_components);
        for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
        {
          const Type &type = type_at(cell);
          std::uint32_t *const of_cell = &prescribed[cell * n_components];
          std::fill_n(of_cell, n_components, (1U << type.entities.size()) - 1);
          for (const Dof &dof : type.own_dofs)
          {
            const GlobalIndex index = dofs[first_dofs[cell] + dof.number];
            PPR_REQUIRE(constraints.can_store_line(index), ExcInvalidData,
                        "The constraints do not store DoF ", index, " of ",
                        name_of_cell(cell_at(cell)),
                        ". Initialize them with the locally relevant DoFs of this DoFHandler.");
            const auto *const entries = constraints.get_constraint_entries(index);
            if (entries != nullptr)
              plan_check(cell, dof);
            if (entries == nullptr || !entries->empty())
              for (std::size_t e = 0; e < type.entities.size(); ++e)
                if ((dof.support & ~type.entities[e].mask) == 0)
                  of_cell[dof.component] &= ~(1U << e);
          }
        }
        for (const BoundaryFace &face : mesh.boundary_faces)
          find_ties(face);
      }

      /// A DoF of the boundary that follows others is tied to them, unless it hangs.
      void find_ties(const BoundaryFace &face)
      {
        const CellType &type = mesh.type_of(face.cell);
        for (const Dof &dof : type_at(face.cell).own_dofs)
        {
          const auto *const entries =
            equation.constraints->get_constraint_entries(dofs[first_dofs[face.cell] + dof.number]);
          if (entries == nullptr || (dof.support & ~face.vertices) != 0)
            continue;
          bool hangs = false;
          for (unsigned int node = 0; node < type.solution.size(); ++node)
            hangs = hangs || ((mesh.nodes().flags[mesh.nodes().of(face.cell)[node]] &
                               PointFlag::constrained) != 0 &&
                              type.support(type.solution.nodes.points[node]) == dof.support);
          for (std::size_t i = 0; i < entries->size() && !hangs; ++i)
            masters_of_ties.insert((*entries)[i].first);
        }
      }

      /// Collective. The constraints of another mesh may have valid indices, but then the solution
      /// does not satisfy them.
      void check_constraints(const Communicator &communicator) const
      {
        double largest = 0.;
        for (Index cell = 0; cell < mesh.n_owned_cells; ++cell)
          for (const Dof &dof : type_at(cell).own_dofs)
            largest = std::max(largest, std::abs(values[first_dofs[cell] + dof.number]));

        // This allows for a vector of floats, and for values that an iteration has found.
        const double tolerance = 1e-4 * communicator.max(largest);
        communicator.run_and_throw_on_all_ranks(
          [&]()
          {
            for (const Check &check : checks)
            {
              const GlobalIndex index = dofs[check.position];
              double expected = equation.constraints->get_inhomogeneity(index);
              std::size_t position = check.first_entry;
              for (const auto &entry : *equation.constraints->get_constraint_entries(index))
                expected += entry.second * values[position++];
              PPR_REQUIRE(!(std::abs(values[check.position] - expected) > tolerance),
                          ExcInvalidData, "The constraints give DoF ", index, " on ",
                          name_of_cell(cell_at(check.cell)), " the value ", expected,
                          ", but the solution has ", values[check.position], '.',
                          remedy_for_constraints);
            }
          });
      }

      const Context<dim, dim> &context;
      const GroupSetup &group;
      const Mesh &mesh;
      const Equation<dim> &equation;
      const BoundaryIds *const neumann_ids;

      /// For each cell type.
      std::vector<LagrangeBasis> bases;
      std::vector<Type> types;

      /// All DoFs of each owned cell, then those that the checks need; and the solution there.
      std::vector<GlobalIndex> dofs;
      std::vector<std::size_t> first_dofs;
      Values values;

      /// [cell][component]
      std::vector<std::uint32_t> prescribed;
      std::set<GlobalIndex> masters_of_ties;
      std::vector<Check> checks;

      SolutionPoint<dim> at;
    };
  } // namespace

  void check_size_of_constraints(const dealii::AffineConstraints<double> &constraints,
                                 const GlobalIndex n_dofs)
  {
    const GlobalIndex size = constraints.get_local_lines().size();
    PPR_REQUIRE(size == 0 || size == n_dofs, ExcInvalidData, "The constraints are for ", size,
                " DoFs, but the DoFHandler has ", n_dofs, '.', remedy_for_constraints);
    for (const auto &line : constraints.get_lines())
    {
      GlobalIndex largest = line.index;
      for (const auto &entry : line.entries)
        largest = std::max(largest, entry.first);
      PPR_REQUIRE(largest < n_dofs, ExcInvalidData, "The constraints name DoF ", largest,
                  ", but the DoFHandler has only ", n_dofs, '.', remedy_for_constraints);
    }
  }

  template <int dim, int spacedim>
  std::unique_ptr<StatedData> read_equation([[maybe_unused]] const Context<dim, spacedim> &context,
                                            const GroupSetup &group,
                                            const Equation<dim, spacedim> &equation,
                                            const VectorInput &solution,
                                            [[maybe_unused]] const unsigned int part,
                                            [[maybe_unused]] const bool is_dual,
                                            [[maybe_unused]] const BoundaryIds *const neumann_ids)
  {
    const bool has_function = equation.source || equation.flux || equation.boundary_values;
    if (!group.has_local_problems || (!has_function && equation.constraints == nullptr))
      return nullptr;
    PPR_REQUIRE(!has_function || solution.n_parts == 1, ExcInvalidData,
                "The functions of an Equation are real, but the solution is complex. State only "
                "the constraints, or make the real and the imaginary part two components.");
    if constexpr (dim == spacedim)
      return std::make_unique<EquationReader<dim>>(context, group, equation, solution, part,
                                                   is_dual, neumann_ids);
    else
      return nullptr;
  }

#define PPR_INSTANTIATE(dim, spacedim)                                                             \
  template std::unique_ptr<StatedData> read_equation(                                              \
    const Context<dim, spacedim> &, const GroupSetup &, const Equation<dim, spacedim> &,           \
    const VectorInput &, unsigned int, bool, const BoundaryIds *);
  PPR_FOR_ALL_DIMENSIONS(PPR_INSTANTIATE)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
