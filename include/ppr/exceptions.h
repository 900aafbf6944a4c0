#ifndef ppr_exceptions_h
#define ppr_exceptions_h

#include <deal.II/base/exceptions.h>

#include <string>

/**
 * Gradient recovery and error estimation for deal.II.
 *
 * Bad input raises one of the exceptions of this namespace, in Debug and in
 * Release, on all ranks together, and before any output is touched. Each
 * message names the cause and the remedy.
 */
namespace PPR
{
  /** A vector or other data has the wrong size or layout, or is not finite. */
  DeclException1(ExcInvalidData, std::string, << arg1);

  /** A coefficient has the wrong shape, or is negative or not finite. */
  DeclException1(ExcInvalidCoefficient, std::string, << arg1);

  /** The mesh, the mapping or the DoFHandler cannot be used as it is. */
  DeclException1(ExcInvalidMesh, std::string, << arg1);

  /** A setting or a component mask is out of range. */
  DeclException1(ExcInvalidSettings, std::string, << arg1);

  /** A selected component's element has no recovery, or too high a degree. */
  DeclException1(ExcUnsupportedElement, std::string, << arg1);

  /** The mesh or the degrees of freedom changed after the set-up. */
  DeclException1(ExcOutdated, std::string, << arg1);
} // namespace PPR

#endif
