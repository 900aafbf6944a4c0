#ifndef ppr_internal_cell_name_h
#define ppr_internal_cell_name_h

#include <limits>
#include <sstream>
#include <string>

namespace PPR::internal
{
  /// Names a cell in a message, as "the cell of level 3 at (0.0625, 0.4375)". Its dealii::CellId
  /// will not do: that holds only 30 levels, and cell->id() overruns the stack beyond them.
  template <typename CellIterator>
  std::string name_of_cell(const CellIterator &cell)
  {
    std::ostringstream text;
    text.precision(std::numeric_limits<double>::digits10);
    text << "the cell of level " << cell->level() << " at (";
    const auto centre = cell->center();
    for (unsigned int d = 0; d < centre.dimension; ++d)
      text << (d > 0 ? ", " : "") << centre[d];
    text << ')';
    return text.str();
  }
} // namespace PPR::internal

#endif
