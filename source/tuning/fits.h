#ifndef ppr_tuning_fits_h
#define ppr_tuning_fits_h

// The tuned numbers of the borders, the patches and the fits. A number belongs in this folder if
// another value would be as correct but give other results. Guards against round-off and sizes that
// only affect speed stand where they are used.
namespace PPR::internal::Tuning
{
  // ---- Borders

  /// The coefficient is probed at this fraction of a step into each cell at a vertex. A smooth one
  /// is the same there to about six digits.
  constexpr double probe_distance = 1e-6;

  /// Two probes a and b of an entry show a jump if |a - b| > least_jump max(|a|, |b|, least_entry
  /// s), where s is the largest entry. The first leaves room for a smooth coefficient that changes
  /// by a hundred times its size across a cell, and the second for an entry that passes through
  /// zero.
  constexpr double least_jump = 1e-4;
  constexpr double least_entry = 0.1;

  /// The step into a cell follows the sum t of the unit vectors along its edges, unless
  /// |t|_1 < flat_corner. They then cancel, as at an angle within about 5 degrees of a straight
  /// one.
  constexpr double flat_corner = 0.1;

  // ---- Seams

  /// A field is periodic unless its mean jump across a seam, of the value or of the gradient, is
  /// more than this times the largest change elsewhere. Two cells can turn a gradient back by twice
  /// as much as it changes in each, as at a peak, so the factor must exceed 2. For x^2 on n cells,
  /// the jump of the gradient is n - 1 times that change for degree 1, and n times beyond.
  constexpr double largest_jump_at_seams = 2.5;

  // ---- Weights of the samples

  /// Each row of a weighted fit is scaled by exp(-decay r^2), where r <= 1 is the sample's distance
  /// over the patch's radius. Multilinear elements have no higher degree to fit, and gain from the
  /// nearest samples. Fitted to the cases of tests/estimate/effectivity_test.cc: a smooth solution
  /// on uniform and distorted squares, a disk, cubes and triangles, and the adaptive L-shape.
  constexpr double decay = 3.5;
  constexpr double decay_of_bilinear = 4.5;
  constexpr double decay_of_trilinear = 6.5;

  /// A weighted fit on hypercubes has the degree max(k + 1, min(2 k, k + most_extra_degrees)),
  /// since total degree k + 1 holds much less than Q(k). The cap keeps the fit small at high
  /// degrees.
  constexpr unsigned int most_extra_degrees = 3;

  /// A weighted fit's amplification is multiplied by exp(-decay r^2) with this r^2. It was chosen
  /// so that weighted and unweighted fits on regular patches get about the same amplification.
  constexpr double typical_squared_distance = 0.6;

  /// A patch's standard coordinates come from the covariance of its samples, in units of a cell,
  /// plus this times the identity. Samples that spread over less than a tenth of a cell must keep
  /// looking flat.
  constexpr double least_variance = 0.01;

  // ---- The quality of a fit

  /// Beyond this amplification a patch grows, and optional monomials are dropped. Central
  /// differences have one below 1 and one-sided ones of 2 to 3, so this admits those.
  constexpr double tolerable_amplification = 3.;

  /// Beyond this even a required monomial does more harm than good: the samples of a computed
  /// solution are wrong by about the error that is to be estimated.
  constexpr double useless_amplification = 1e4;

  // ---- The search for a patch

  /// A boundary vertex looks this many layers deep for an inner vertex, and a poor patch adds at
  /// most max_growth layers. Both bound the work on meshes that never carry the fit.
  constexpr unsigned int max_boundary_layers = 3;
  constexpr unsigned int max_growth = 4;

  /// One layer often adds samples that determine nothing new, as in a corner, so the search gives
  /// up only after this many in a row.
  constexpr unsigned int max_stalled_layers = 2;

  /// Weights shrink with the width of any patch, while a wider patch fits the solution less well.
  /// So a layer counts as progress only if it cuts the amplification to this part.
  constexpr double required_reduction = 0.7;
} // namespace PPR::internal::Tuning

#endif
