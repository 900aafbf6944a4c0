#ifndef ppr_space_conforming_space_h
#define ppr_space_conforming_space_h

#include "space/point_constraints.h"

namespace PPR::internal
{
  /// Numbers [component][point] of a ConformingSpace.
  using PointVector = std::vector<double>;

  /// Numbers [component][batch][node] at the nodes of the owned cells of a LocalDomain.
  using CellVector = LaneVector;

  /// A vector of zeros. See advise_huge_pages().
  template <typename Vector>
  Vector zeros(const std::size_t size)
  {
    Vector vector;
    vector.reserve(size);
    advise_huge_pages(vector.data(), size * sizeof(typename Vector::value_type));
    vector.resize(size);
    return vector;
  }

  /// The number at an offset that ConformingSpace::offset() gave.
  template <typename Vector>
  decltype(auto) at_offset(Vector &vector, const std::size_t offset)
  {
    return vector[offset / n_lanes][offset % n_lanes];
  }

  /// to += factor * term
  void add_to(CellVector &to, double factor, const CellVector &term);

  /// The continuous functions on a LocalDomain that lie in an EnrichedElement on each cell.
  ///
  /// The nodes of each entity are its points. A point is free, or follows others: by a constraint,
  /// or because another rank or the other side of a seam owns it. A function is given by the
  /// numbers x at the free points, and has the nodal values P x on the cells. Where a face is
  /// restricted to a lower degree, its points stay free and P projects them, so that P may have a
  /// kernel.
  ///
  /// The functions take a vector's number of components from its size. A seam may turn a vector
  /// that has all components of the solution; one with another number of them consists of scalars.
  ///
  /// A DoFHandler cannot stand in for this class. It would need a triangulation of the domain, or
  /// work on all cells, and deal.II has no simplex elements of these degrees.
  class ConformingSpace
  {
  public:
    /// What a constraint does in distribute() and collect().
    enum class Weights
    {
      exact,

      /// The weights count by their absolute values, and seams turn nothing.
      absolute,

      /// The same for a bound on each component: a seam gives each the largest of those that it
      /// mixes.
      bound,

      /// Points with a constraint count as free ones.
      none,

      /// The same, and seams turn nothing.
      counts,

      /// The same for a vector in space, which a seam turns as it turns the cells.
      directions
    };

    /// Collective. @p elements has one for each cell type.
    ConformingSpace(const LocalDomain &domain,
                    const Entities &entities,
                    std::vector<EnrichedElement> elements,
                    const CellConstraints &cell_constraints,
                    Communicator &communicator,
                    const Workers &workers);

    std::size_t n_points() const { return cutoffs.size(); }

    /// The number of components of a vector. It is zero on a rank without local cells.
    std::size_t n_components(const PointVector &x) const
    {
      return x.empty() ? 0 : x.size() / n_points();
    }
    std::size_t n_components(const CellVector &cells) const
    {
      return cells.empty() ? 0 : cells.size() / n_cell_nodes();
    }

    /// The length of one component of a CellVector.
    std::size_t n_cell_nodes() const { return first_nodes.back(); }

    const EnrichedElement &element_at(const Index local_cell) const
    {
      return elements[domain.mesh.cell_types[domain.cells[local_cell]]];
    }

    /// Where a node of an owned cell stands among all numbers of a CellVector.
    std::size_t
    offset(const Index local_cell, const unsigned int node, const std::size_t component = 0) const
    {
      const Index slot = domain.slots[local_cell];
      return (component * n_cell_nodes() + first_nodes[slot / n_lanes] + node) * n_lanes +
             slot % n_lanes;
    }

    std::size_t n_nodes_in(const std::size_t batch) const
    {
      return first_nodes[batch + 1] - first_nodes[batch];
    }

    /// Where the point at a node of an owned cell stands in a PointVector.
    std::size_t
    point_at(const Index local_cell, const unsigned int node, const std::size_t component = 0) const
    {
      return component * n_points() + points[offset(local_cell, node)];
    }

    /// Collective. Overwrites @p x with the function's values at all points, for which P gives the
    /// same.
    void distribute(PointVector &x, Weights weights = Weights::exact) const;

    /// Collective. The transpose of that. It leaves zeros at the points that are not free.
    void collect(PointVector &x, Weights weights = Weights::exact) const;

    /// Collective. Gives each point the sum of its own number and those of its twins on other ranks
    /// and across seams. The @p weights must leave out the constraints.
    void share_sums(PointVector &x, const Weights weights) const
    {
      collect(x, weights);
      distribute(x, weights);
    }

    /// Copies one @p component of @p x to the nodes of a batch.
    void
    read_batch(std::size_t batch, const PointVector &x, std::size_t component, Lanes *nodal) const;

    /// The transpose of that, which adds to @p x.
    void
    add_batch(std::size_t batch, const Lanes *nodal, PointVector &x, std::size_t component) const;

    /// Collective. P x, by distribute() and read_batch().
    CellVector expand(PointVector x, Weights weights = Weights::exact) const;

    /// Collective. P^T cells, by add_batch() and collect().
    PointVector condense(const CellVector &cells, Weights weights = Weights::exact) const;

    /// Puts the number of each point with a positive cutoff at one of its nodes, and zeros
    /// elsewhere.
    CellVector place_once(PointVector x) const;

    /// For each owned local cell, the sum over its nodes and all components of @p left times @p
    /// right.
    std::vector<double> dot_on_cells(const CellVector &left, const CellVector &right) const;

    /// Multiplies all numbers of each owned local cell with its factor.
    void scale_cells(const std::vector<double> &factors, CellVector &cells) const;

    /// A CellVector of one component that is 1 everywhere.
    CellVector ones() const;

    const LocalDomain &domain;
    const std::vector<EnrichedElement> elements;

    /// Where each batch starts in a component of a CellVector.
    std::vector<std::size_t> first_nodes = {0};

    /// LocalDomain::cutoffs for each point. It is zero unless the point is free.
    std::vector<double> cutoffs;

    /// The free points of restricted faces and edges.
    std::vector<Index> restricted_points;

  private:
    PointNumbering number_points(const Entities &entities);

    /// Sorts the constraints into rounds, so that each depends only on the rounds before it.
    void order_constraints(const std::vector<Index> &entity_of_point,
                           const Communicator &communicator);

    /// Matrices that act on the components, each with its points. There are none unless the seams
    /// turn the solution.
    using Turns = std::vector<std::pair<Matrix, std::vector<Index>>>;

    /// The points that an Exchange imports, from other ranks and across seams.
    struct Imports
    {
      Exchange exchange;
      Turns turns;
      Turns of_directions = {};
    };

    /// Collective.
    Imports make_imports(const std::vector<Exchange::Import> &list,
                         const std::function<Index(Key)> &locate,
                         Communicator &communicator) const;

    /// Collective. Overwrites the imported points in all components of @p x.
    void import_points(const Imports &imports, Weights weights, PointVector &x) const;

    /// Collective. The transpose of that.
    void return_points(const Imports &imports, Weights weights, PointVector &x) const;

    void find_axes(const Entities &entities, const std::vector<Index> &entity_of_point);
    void turn_points(const Turns &turns, Weights weights, bool is_transposed, PointVector &x) const;

    const Workers &workers;

    /// The point at each offset. Spare lanes repeat the last cell. In a full batch, the points of a
    /// node inside the cells follow each other, so that they need no gathering.
    std::vector<Index> points;

    PointConstraints constraints;

    /// The first imports the points of owned cells. The second imports the points of ghost cells
    /// that constraints refer to, which their sender may have to import first.
    Imports shared_points;
    Imports source_points;

    /// A vector on the axis of a rotation is its own image, so P projects it onto that axis.
    Turns on_axes;
  };
} // namespace PPR::internal

#endif
