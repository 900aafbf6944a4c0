#ifndef ppr_implied_source_strong_form_h
#define ppr_implied_source_strong_form_h

#include "implied_source/sparse_rows.h"
#include "space/space_hierarchy.h"

#include <map>

namespace PPR::internal
{
  /// The source f_K = -div(A grad u_h) of each cell K alone.
  struct OwnSource
  {
    /// (f_K, v)_K for the shape functions v of degree k + 2.
    CellVector moments;

    /// At the nodes of degree k.
    CellVector values;

    /// The same, but a hypercube extrapolates its inner nodes. There f_K has the moments of the
    /// true source, so these values are free of the error of u_h, at the price of two degrees.
    CellVector inner_values;
  };

  /// Integrates by parts on each cell K: a(u_h, v)_K = (f_K, v)_K + the sum over its faces F of
  /// (A grad u_h . n, v)_F.
  ///
  /// It needs only the moments with the shape functions v of degree k + 2. Those inside K see f_K
  /// alone, and determine it. Once that is subtracted, those inside a face see its flux alone. This
  /// is exact on affine cells with a constant coefficient. No function communicates.
  class StrongForm
  {
  public:
    /// The object refers to @p spaces.
    explicit StrongForm(const SpaceHierarchy &spaces);

    /// Takes a(u_h, v)_K, and the @p masses (1, v)_K of degree k.
    OwnSource own_source(CellVector stiffness, const CellVector &masses) const;

    /// Takes a(u_h, v)_K - (f_K, v)_K to the terms of these @p faces alone.
    CellVector flux_moments(const CellVector &of_all_faces,
                            const std::vector<LocalDomain::Face> &faces) const;

  private:
    /// On simplices, multiplies with the inverse_mass_matrices. Hypercubes lump theirs.
    CellVector unmix(CellVector moments) const;

    const SpaceHierarchy &spaces;

    /// For each cell type, and by the vertices of each face and of the cell: rows that take the
    /// moments inside that entity to those on its rim. They are applied in order.
    std::vector<std::map<unsigned int, SparseRows>> extensions;

    /// For each cell type, the rows that give OwnSource::inner_values.
    std::vector<SparseRows> extrapolations;

    /// For each type of simplex, of degree k on the reference cell.
    std::vector<Matrix> inverse_mass_matrices;
  };
} // namespace PPR::internal

#endif
