#ifndef ppr_examples_table_h
#define ppr_examples_table_h

#include <string>
#include <vector>

namespace Examples::Papers
{
  /// The result of one experiment: quantities on a sequence of meshes.
  class Table
  {
  public:
    /// @param size_name What the rates refer to: "n" for 1 / h, or "N" for the unknowns.
    Table(std::string title, std::string size_name)
      : title(std::move(title))
      , size_name(std::move(size_name))
    {
    }

    /// Starts the column of the next mesh.
    void add_mesh(const double size) { sizes.push_back(size); }

    /// A quantity that tends to zero, and so has a rate.
    void add_error(const std::string &label, double value);

    void add_value(const std::string &label, double value);

    double last(const std::string &label) const { return row(label).values.back(); }

    /// The order of decay between the last two meshes.
    double rate(const std::string &label) const;

    /// The claim holds if the rate falls short of @p order by at most 0.25, or by
    /// half of that for rates in N.
    void claim_order(const std::string &label, double order);

    void claim(const std::string &text, const bool holds) { claims.emplace_back(text, holds); }

    std::string to_markdown() const;

    std::string title;
    std::vector<std::pair<std::string, bool>> claims;

  private:
    struct Row
    {
      std::string label;
      bool has_rate;
      std::vector<double> values;
    };

    void add(const std::string &label, bool has_rate, double value);
    const Row &row(const std::string &label) const;

    std::string size_name;
    std::vector<double> sizes;
    std::vector<Row> rows;
  };
} // namespace Examples::Papers

#endif
