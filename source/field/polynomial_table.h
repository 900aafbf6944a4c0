#ifndef ppr_field_polynomial_table_h
#define ppr_field_polynomial_table_h

#include "patch/factorized_patches.h"

namespace PPR::internal
{
  /// The recovered field around each anchor, as a polynomial.
  ///
  /// A record holds an affine map and the coefficients of each field: the polynomial's
  /// argument at x is matrix * (x - anchor) + shift, stored as [dim][spacedim + 1].
  /// If PatchSpaceCollection::is_linear, it holds only each field's value at the anchor.
  class PolynomialTable
  {
  public:
    struct Scratch
    {
      LaneVector values;
      LaneVector coefficients;
      LaneVector record;
      LaneVector surface;
      LaneVector solver;
      std::vector<double> unwanted;
    };

    /// @param width Numbers at each sample.
    PolynomialTable(const Mesh &mesh,
                    const MethodDescriptor &method,
                    const PatchSpaceCollection &spaces,
                    unsigned int width);

    /// Fits @p values, [sample][width]. Threads may fit different batches at once.
    void fit(const PatchBatch &batch, const double *values, Scratch &scratch);

    /// Collective. Fits all batches that no consumer has taken, and gives skipped anchors zeros.
    /// @p values comes with the samples of the owned cells, and gains those of the fetched ones,
    /// which @p move takes across the seams.
    void fit(const FactorizedPatches &patches,
             Values &values,
             const FieldMotion &move,
             const Workers &workers);

    const double *record(const Index anchor) const
    {
      AssertIndexRange(anchor * record_size, records.size());
      return records.data() + anchor * record_size;
    }

    const Mesh &mesh;
    const PatchSpaceCollection &spaces;
    const Anchor anchor_kind;
    const bool differentiates;
    const unsigned int width;
    const unsigned int n_fields;
    const std::size_t map_size;
    const std::size_t record_size;

  private:
    void store(const PatchBatch &batch, Lanes *record, Scratch &scratch);

    const PatchRule patch_rule;
    Values records;
  };
} // namespace PPR::internal

#endif
