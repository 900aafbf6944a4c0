#include "table.h"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <sstream>

namespace Examples::Papers
{
  void Table::add(const std::string &label, const bool has_rate, const double value)
  {
    const auto found = std::find_if(rows.begin(), rows.end(),
                                    [&](const Row &candidate) { return candidate.label == label; });
    if (found == rows.end())
      rows.push_back({label, has_rate, {value}});
    else
      found->values.push_back(value);
  }

  void Table::add_error(const std::string &label, const double value)
  {
    add(label, true, std::abs(value));
  }

  void Table::add_value(const std::string &label, const double value)
  {
    add(label, false, value);
  }

  const Table::Row &Table::row(const std::string &label) const
  {
    for (const Row &candidate : rows)
      if (candidate.label == label)
        return candidate;
    throw std::out_of_range("The table '" + title + "' has no row '" + label + "'.");
  }

  double Table::rate(const std::string &label) const
  {
    const std::vector<double> &values = row(label).values;
    return std::log(values.end()[-2] / values.back()) / std::log(sizes.back() / sizes.end()[-2]);
  }

  void Table::claim_order(const std::string &label, const double order)
  {
    std::ostringstream text;
    text << label << " has order " << order << " (measured " << std::fixed << std::setprecision(2)
         << rate(label) << ')';
    claim(text.str(), rate(label) >= order - (size_name == "N" ? 0.125 : 0.25));
  }

  std::string Table::to_markdown() const
  {
    std::ostringstream text;
    text << "### " << title << "\n\n| |";
    for (const double size : sizes)
      text << ' ' << size_name << " = " << std::lround(size) << " |";
    text << " rate |\n|";
    for (std::size_t i = 0; i < sizes.size() + 2; ++i)
      text << " --- |";
    for (const Row &line : rows)
    {
      text << "\n| " << line.label << " |" << (line.has_rate ? std::scientific : std::fixed)
           << std::setprecision(line.has_rate ? 2 : 4);
      for (const double value : line.values)
        text << ' ' << value << " |";
      if (line.has_rate)
        text << ' ' << std::fixed << std::setprecision(2) << rate(line.label);
      text << " |";
    }
    text << '\n';
    for (const auto &[claim_text, holds] : claims)
      text << (holds ? "\n- Holds: " : "\n- **Does not hold:** ") << claim_text << '.';
    return text.str() + (claims.empty() ? "" : "\n");
  }
} // namespace Examples::Papers
