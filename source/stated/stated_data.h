#ifndef ppr_stated_stated_data_h
#define ppr_stated_stated_data_h

#include "stated/samples.h"

namespace PPR::internal
{
  /// The functions of a PPR::Equation.
  enum class Term
  {
    source,
    flux,
    boundary_values
  };

  /// What a stated flux tells of a face.
  enum class FluxData
  {
    /// The face is left out, or its DoFs are tied to others.
    none,

    /// The face may be prescribed, since no constraints are stated.
    partial,

    /// The face is natural.
    whole
  };

  /// A PPR::Equation and the solution that it is stated for, in the terms of a Mesh. Cells are
  /// owned ones of that mesh, a face is a bit for each of its vertices in the cell, and components
  /// are numbered within their group. No function communicates.
  class StatedData
  {
  public:
    virtual ~StatedData() = default;

    virtual bool has(Term term) const = 0;
    virtual bool has_constraints() const = 0;

    /// A bit for each of the cell's reference_entities() on which, and on whose rim, all DoFs of
    /// the component are constrained to numbers.
    virtual std::uint32_t prescribed_entities(Index cell, unsigned int component) const = 0;

    /// For a boundary face that the constraints do not prescribe.
    virtual FluxData flux_on(Index cell, unsigned int face, unsigned int component) const = 0;

    /// For a cell type, the basis of read_fields().
    virtual const LagrangeBasis &basis(unsigned int type) const = 0;

    /// The numbers (field, node) that a SampleTable takes.
    virtual Matrix read_fields(Index cell) = 0;

    /// The function at the @p samples, but for the boundary values their difference from u_h. It
    /// throws unless all are finite. @p face is 0 inside the cell.
    virtual std::vector<double> evaluate(
      Term term, Index cell, unsigned int face, const Samples &samples, unsigned int component) = 0;
  };
} // namespace PPR::internal

#endif
