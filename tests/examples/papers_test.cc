#include "experiments.h"

#include <gtest/gtest.h>

#include <algorithm>

namespace Examples::Papers
{
  namespace
  {
    const Table &table_named(const std::vector<Table> &tables, const char *start)
    {
      const auto found =
        std::find_if(tables.begin(), tables.end(),
                     [&](const Table &table) { return table.title.rfind(start, 0) == 0; });
      return tables.at(found - tables.begin());
    }

    void expect_all_claims(const Table &table)
    {
      EXPECT_FALSE(table.claims.empty());
      for (const auto &[text, holds] : table.claims)
        EXPECT_TRUE(holds) << table.title << ": " << text;
    }

    TEST(Papers, NagaZhang)
    {
      const std::vector<Table> tables = naga_zhang(true);
      for (const char *title : {"Example 1, Delaunay", "Example 1, chevron"})
        for (const char *label : {"ppr inside: effectivity", "ppr rim: effectivity"})
          EXPECT_NEAR(table_named(tables, title).last(label), 1., 0.005) << title;

      const Table &chevron = table_named(tables, "Example 1, chevron");
      EXPECT_GT(chevron.rate("ppr inside: recovered error"), 1.95);
      EXPECT_GT(chevron.rate("ppr inside: cell deviation"), 0.95);
      EXPECT_LT(chevron.last("spr inside: effectivity"), 0.99);
      EXPECT_LT(chevron.rate("spr inside: recovered error"), 1.5);

      // Pollution from the corner limits the rate inside to twice its exponent.
      const Table &corner = table_named(tables, "Example 2");
      EXPECT_NEAR(corner.last("ppr inside: effectivity"), 1., 0.01);
      EXPECT_NEAR(corner.rate("ppr inside: recovered error"), 4. / 3, 0.1);
      expect_all_claims(table_named(tables, "Matrix coefficient"));
    }

    TEST(Papers, Zhang)
    {
      const std::vector<Table> tables = zhang(true);
      for (const Table &table : tables)
        expect_all_claims(table);
      EXPECT_LT(table_named(tables, "SPR on uniform").rate("k = 4, serendipity"), 4.5);
    }

    TEST(Papers, SongZhang)
    {
      const std::vector<Table> tables = song_zhang(true);
      EXPECT_EQ(tables.size(), 9U);
      for (const Table &table : tables)
        if (table.title.rfind("Case 3", 0) == 0)
        {
          EXPECT_GT(table.rate("recovered error"), table.rate("error") + 0.15);
          EXPECT_LT(table.last("effectivity - 1"), 0.01);
        }
        else if (table.title.find("chevron mesh, degree 2") != std::string::npos)
          EXPECT_GT(table.rate("beta = 3: recovered, 2h"), table.rate("beta = 3: error") + 0.3);
        else
          expect_all_claims(table);
    }

    TEST(Papers, Wu)
    {
      const std::vector<Table> tables = wu(true);
      EXPECT_EQ(tables.size(), 6U);
      for (const Table &table : tables)
        expect_all_claims(table);
    }
  } // namespace
} // namespace Examples::Papers
