#ifndef ppr_exceptions_h
#define ppr_exceptions_h

#include <deal.II/base/exceptions.h>

#include <string>

/**
 * Gradient recovery and error estimation for deal.II.
 *
 * Bad input raises one of the exceptions of this namespace, in Debug and in
 * Release, on all ranks together, and before any output is touched. Each
 * message names the cause and the remedy. An exception from your own coefficient
 * or callback reaches the other ranks as dealii::ExcMessage.
 *
 * The library works in programs that call `feenableexcept()`. It suspends the traps
 * while it computes, because it finds bad input by looking at results, and then
 * restores the traps and the flags. Your coefficient and your callbacks therefore
 * run without traps; a NaN from them gives an exception instead.
 */
namespace PPR
{
  /**
   * A vector or other data has the wrong size or layout, or is not finite in a selected component,
   * or an indicator is too large for a float. Or a function of an Equation is not finite, or its
   * constraints are not those of the solution.
   */
  DeclException1(ExcInvalidData, std::string, << arg1);

  /** A coefficient has the wrong shape, or is negative or not finite. */
  DeclException1(ExcInvalidCoefficient, std::string, << arg1);

  /**
   * The mesh, the mapping or the DoFHandler cannot be used as it is: the DoFs are not distributed,
   * a cell has no volume, or the mapping is one for another kind of cell.
   */
  DeclException1(ExcInvalidMesh, std::string, << arg1);

  /**
   * A setting, a limit or a tolerance is out of range, or a component mask has the wrong length or
   * selects nothing. Or GradientRecovery::set_equation() finds no component with local problems.
   */
  DeclException1(ExcInvalidSettings, std::string, << arg1);

  /**
   * A selected component's element has no recovery, or too high a degree. Or it is not one of the
   * fewer that a function takes, such as bound_error(), BoundaryFlux or choose_h_or_p().
   */
  DeclException1(ExcUnsupportedElement, std::string, << arg1);

  /**
   * The mesh, its material ids or the degrees of freedom changed after the set-up, or the
   * constraints of an Equation were destroyed.
   */
  DeclException1(ExcOutdated, std::string, << arg1);
} // namespace PPR

#endif
