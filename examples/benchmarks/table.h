#ifndef ppr_examples_benchmarks_table_h
#define ppr_examples_benchmarks_table_h

#include <array>
#include <cstdio>
#include <string>
#include <vector>

namespace Examples::Benchmarks
{
  using Row = std::vector<std::string>;

  constexpr const char *no_entry = "–";

  /// As printf() would write it.
  inline std::string formatted(const char *format, const double value)
  {
    std::array<char, 64> text;
    std::snprintf(text.data(), text.size(), format, value);
    return text.data();
  }

  inline std::string two_places(const double value)
  {
    return formatted("%.2f", value);
  }

  struct Table
  {
    Row titles;

    /// A row that is too short ends with dashes.
    std::vector<Row> rows = {};
    std::string closing = {};

    std::string to_markdown() const
    {
      const auto line_of = [&](Row row)
      {
        row.resize(titles.size(), no_entry);
        std::string line = "|";
        for (const std::string &entry : row)
          line.append(" ").append(entry).append(" |");
        return line + '\n';
      };
      std::string text = line_of(titles) + line_of(Row(titles.size(), "---"));
      for (const Row &row : rows)
        text += line_of(row);
      return closing.empty() ? text : text + '\n' + closing + '\n';
    }
  };
} // namespace Examples::Benchmarks

#endif
