#ifndef ppr_tests_csv_h
#define ppr_tests_csv_h

#include <deal.II/base/utilities.h>

#include <fstream>
#include <map>

namespace Tests
{
  struct CsvRow : std::map<std::string, std::string>
  {
    double number(const std::string &column) const { return std::stod(at(column)); }
    unsigned int count(const std::string &column) const { return std::stoul(at(column)); }
  };

  /// A file of tests/data.
  inline std::vector<CsvRow> read_csv(const std::string &name)
  {
    std::ifstream file(std::string(TEST_DATA_FOLDER) + '/' + name);
    std::string line;
    std::getline(file, line);
    const std::vector<std::string> columns = dealii::Utilities::split_string_list(line);
    std::vector<CsvRow> rows;
    while (std::getline(file, line))
    {
      const std::vector<std::string> entries = dealii::Utilities::split_string_list(line);
      CsvRow &row = rows.emplace_back();
      for (unsigned int i = 0; i < columns.size(); ++i)
        row[columns[i]] = entries.at(i);
    }
    AssertThrow(!rows.empty(), dealii::ExcMessage("No rows in " + name));
    return rows;
  }
} // namespace Tests

#endif
