#include "patch/kept_stencils.h"
#include "patch/patch_search.h"

#include <gtest/gtest.h>

#include <future>

namespace PPR::internal
{
  namespace
  {
    /// n x n bilinear cells. Cell (i, j) has the number j n + i, and vertex (i, j) j (n + 1) + i.
    ///
    ///   6 - 7 - 8
    ///   | 2 | 3 |
    ///   3 - 4 - 5
    ///   | 0 | 1 |
    ///   0 - 1 - 2
    Mesh make_grid(const Index n)
    {
      Mesh mesh;
      mesh.dim = mesh.spacedim = mesh.vertices.spacedim = 2;
      const LagrangeBasis bilinear(Shape::hypercube, 2, 1);
      mesh.types.emplace_back(bilinear, true, 1, 1, bilinear.nodes);
      mesh.n_owned_cells = n * n;
      mesh.cell_types.resize(n * n);
      mesh.cell_flags.assign(n * n, CellFlag::loaded);
      mesh.vertices.stride = 4;
      mesh.n_owned_vertices = (n + 1) * (n + 1);
      for (Index j = 0; j <= n; ++j)
        for (Index i = 0; i <= n; ++i)
        {
          const Index v = mesh.vertices.size();
          mesh.vertices.positions.insert(mesh.vertices.positions.end(), {1. * i, 1. * j});
          mesh.vertices.flags.push_back(i % n == 0 || j % n == 0 ? PointFlag::on_boundary : 0);
          if (i < n && j < n)
            mesh.vertices.ids.insert(mesh.vertices.ids.end(), {v, v + 1, v + n + 1, v + n + 2});
        }
      mesh.stars = build_stars(mesh, Workers(1));
      mesh.samples_are_vertices = mesh.samples_are_shared = true;
      mesh.stage = Mesh::Stage::has_samples;
      return mesh;
    }

    std::vector<Index> patch_of(const Mesh &mesh,
                                const PatchRule &rule,
                                const Index anchor,
                                const unsigned char growth = 0)
    {
      PatchBuilder builder(mesh, rule);
      EXPECT_TRUE(builder.build(anchor, {growth, false}));
      std::sort(builder.cells.begin(), builder.cells.end());
      return builder.cells;
    }

    /// Asks twice for the stencil of a star of four cells of degree 7, whose second node along an
    /// axis is at @p node. Returns its size.
    std::size_t expect_kept_stencil_is_right(const double node, const Method method)
    {
      Mesh mesh = make_grid(2);
      const LagrangeBasis basis(2, {0., node, 0.2, 0.4, 0.6, 0.8, 0.94, 1.});
      mesh.types = {CellType(basis, true, 1, 7, basis.nodes)};
      Settings settings;
      settings.method = method;
      const PatchSpaceCollection spaces(mesh,
                                        describe_method(settings, FieldKind::gradient, false));
      LatticeShape shape;
      const double identity[2][2] = {{1., 0.}, {0., 1.}};
      EXPECT_TRUE(shape.describe<2>(mesh, {0, 1, 2, 3}, 4, mesh.vertices.position(4), identity));

      const Stencil fresh(mesh, spaces, Anchor::vertex, shape);
      for (unsigned int call = 0; call < 2; ++call)
        EXPECT_TRUE(kept_stencil(mesh, spaces, Anchor::vertex, shape)->matrix == fresh.matrix);
      EXPECT_GT(bytes_of_kept_stencils(), 0U);
      EXPECT_LE(bytes_of_kept_stencils(), max_bytes_of_kept_stencils);
      return fresh.memory_consumption();
    }

    TEST(KeptStencils, EqualNewOnesAndStayBoundedOnTwoThreads)
    {
      const auto fill = [](const Method method)
      {
        std::size_t n_bytes = 0;
        for (double node = 0.06; 3 * n_bytes < 2 * max_bytes_of_kept_stencils; node += 1e-5)
          n_bytes += expect_kept_stencil_is_right(node, method);
      };
      std::future<void> other = std::async(std::launch::async, fill, Method::ppr);
      fill(Method::weighted_ppr);
      other.get();
    }

    using Cells = std::vector<Index>;

    TEST(PatchBuilder, FollowsTheRule)
    {
      const Mesh mesh = make_grid(4);
      EXPECT_EQ(patch_of(mesh, {}, 12), (Cells{5, 6, 9, 10}));
      EXPECT_EQ(patch_of(mesh, {}, 12, 1), (Cells{1, 2, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14}));
      EXPECT_EQ(patch_of(mesh, {Anchor::vertex, 2}, 12).size(), 16U);
      EXPECT_EQ(patch_of(mesh, {Anchor::cell}, 5), (Cells{1, 4, 5, 6, 9}));

      // A boundary vertex takes the stars of the inner vertices of its cells.
      EXPECT_EQ(patch_of(mesh, {}, 0), (Cells{0, 1, 4, 5}));
      EXPECT_EQ(patch_of(mesh, {}, 1), (Cells{0, 1, 2, 4, 5, 6}));
    }

    TEST(PatchBuilder, ListsEachFreeSampleOnce)
    {
      Mesh mesh = make_grid(2);
      mesh.vertices.flags[5] |= PointFlag::constrained;
      PatchBuilder builder(mesh, {});
      ASSERT_TRUE(builder.build(4, {}));
      std::vector<Index> samples;
      builder.append_samples(samples);
      std::sort(samples.begin(), samples.end());
      EXPECT_EQ(samples, (Cells{0, 1, 2, 3, 4, 6, 7, 8}));
    }

    TEST(PatchBuilder, AsksForCellsThatAreNotLoaded)
    {
      Mesh mesh = make_grid(2);
      mesh.n_owned_cells = 3;
      mesh.cell_flags[3] = 0;
      PatchBuilder builder(mesh, {});
      EXPECT_FALSE(builder.build(4, {}));
      EXPECT_EQ(builder.missing_cells, Cells{3});
    }

    /// The extent that a search accepts, given the quality of each.
    std::pair<unsigned int, bool>
    search(const std::function<FitQuality(unsigned int growth, bool crosses)> &quality_of,
           const bool may_cross = true)
    {
      PatchSearch search(0);
      for (unsigned int attempt = 0;
           !search.accept(quality_of(search.extent.growth, search.extent.crosses_borders),
                          [=]() { return may_cross; });
           ++attempt)
        if (attempt > 2 * Tuning::max_growth + 2)
          throw std::logic_error("The search does not end.");
      return {search.extent.growth, search.extent.crosses_borders};
    }

    TEST(PatchSearch, TakesTheSmallestGoodPatch)
    {
      EXPECT_EQ(search([](unsigned int, bool) { return FitQuality{0, 1.}; }), std::pair(0U, false));
      EXPECT_EQ(search(
                  [](const unsigned int growth, bool) {
                    return FitQuality{0, 10. / (1 + growth * growth)};
                  }),
                std::pair(2U, false));
    }

    TEST(PatchSearch, ReturnsToTheBestWhenGrowthStalls)
    {
      EXPECT_EQ(search(
                  [](const unsigned int growth, bool) {
                    return FitQuality{0, growth == 0 ? 100. : 10. - growth};
                  }),
                std::pair(1U, false));
    }

    TEST(PatchSearch, CrossesBordersOnlyForLostMonomials)
    {
      const auto thin_region = [](unsigned int, const bool crosses) {
        return FitQuality{crosses ? 0U : 1U, 1.};
      };
      EXPECT_EQ(search(thin_region), std::pair(0U, true));
      EXPECT_EQ(search(thin_region, false), std::pair(0U, false));
      EXPECT_EQ(search(
                  [](unsigned int, const bool crosses) {
                    return FitQuality{0, crosses ? 1. : 9.};
                  }),
                std::pair(0U, false));
    }
  } // namespace
} // namespace PPR::internal
