#ifndef ppr_internal_corrections_h
#define ppr_internal_corrections_h

#include <array>
#include <utility>

// Switches for the ablation in the benchmarks, which shows what gets worse without each correction.
// They are no part of the library's interface.
namespace PPR::internal
{
  /// A heuristic of the local problems that can be left out. Its numbers are in source/tuning.
  enum class Correction
  {
    /// Cells at a border get local problems for a smaller misfit.
    border_sensitivity,

    /// Cells whose patch crosses a border get them for a smaller one still.
    crossing_sensitivity,

    /// High degrees get local problems only once those matter. This saves time, not error.
    high_degree_threshold,

    /// Cells at the boundary inherit weights from twice as far.
    boundary_widening,

    /// The implied source improves on that of the lumped mass matrix.
    source_iterations,

    /// The implied source may jump across faces.
    source_jumps,

    /// A steep source is extrapolated with less of its last term.
    source_damping,

    /// The error beyond degree k + 2 is extrapolated.
    remainder,

    /// The error that spreads from a singular cell is added to that cell.
    pollution,

    /// At a front the estimate moves toward the trend of the solution's highest modes, and for
    /// degree 2 toward the recovery's.
    fronts
  };

  /// Each Correction with its name.
  inline constexpr std::array<std::pair<Correction, const char *>, 10> correction_names = {
    {{Correction::border_sensitivity, "border_sensitivity"},
     {Correction::crossing_sensitivity, "crossing_sensitivity"},
     {Correction::high_degree_threshold, "high_degree_threshold"},
     {Correction::boundary_widening, "boundary_widening"},
     {Correction::source_iterations, "source_iterations"},
     {Correction::source_jumps, "source_jumps"},
     {Correction::source_damping, "source_damping"},
     {Correction::remainder, "remainder"},
     {Correction::pollution, "pollution"},
     {Correction::fronts, "fronts"}}};

  /// True unless a WithoutCorrection exists for it.
  bool is_applied(Correction correction);

  /// Turns a correction off in the whole process while it lives. Make and destroy it between
  /// estimates, and on all ranks alike.
  class WithoutCorrection
  {
  public:
    explicit WithoutCorrection(Correction correction);
    WithoutCorrection(const WithoutCorrection &) = delete;
    WithoutCorrection &operator=(const WithoutCorrection &) = delete;
    ~WithoutCorrection();

  private:
    const Correction correction;
  };
} // namespace PPR::internal

#endif
