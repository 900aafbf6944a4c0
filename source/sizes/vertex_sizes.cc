#include "sizes/vertex_sizes.h"

#include "adapt/threshold_grid.h"
#include "tuning/sizes.h"

#include <deal.II/base/table.h>

namespace PPR::internal
{
  namespace
  {
    /// What becomes of a mesh. The count is real, since it is an integral, and may overflow.
    struct Outcome
    {
      double n_cells = 0.;
      double squared_error = 0.;
    };

    /// In 2D, takes a singular vertex for a smooth one unless it is stronger than all others of its
    /// cells. Two small sizes would be interpolated along the whole edge between them. Most such
    /// vertices are those of a polygon that stands for a curve, and true corners lie apart in the
    /// next mesh.
    std::vector<double> isolate_singularities(const BackgroundMesh &mesh,
                                              const std::vector<double> &exponents)
    {
      // Symmetric corners differ only by round-off.
      constexpr double same_exponent = 1e-6;
      std::vector<double> isolated = exponents;
      if (mesh.dim == 2)
        for (const BackgroundMesh::Element &cell : mesh.cells)
          for (const Index v : cell.corners())
            for (const Index other : cell.corners())
              if (other != v && exponents[other] < exponents[v] + same_exponent)
                isolated[v] = 1.;
      return isolated;
    }

    /// The mean of h^-d over a simplex of a cell, where h is interpolated from the @p sizes at the
    /// vertices. That is d times the integral of 1 / prod_i (h_i + t) over t > 0. Samples would
    /// miss the many cells at a small size.
    double mean_density(const BackgroundMesh::Element &cell,
                        const std::vector<unsigned int> &simplex,
                        const std::vector<double> &sizes)
    {
      double smallest = HUGE_VAL;
      double largest = 0.;
      for (const unsigned int i : simplex)
      {
        smallest = std::min(smallest, sizes[cell.vertices[i]]);
        largest = std::max(largest, sizes[cell.vertices[i]]);
      }

      // This is the trapezoidal rule in log t, with t in units of the smallest size. It is within
      // 1e-3, and the bound on the steps only matters if the sizes are not finite.
      constexpr double tail = 2e-4;
      double sum = 0.;
      double t = tail;
      for (unsigned int step = 0; step < 100 && t * tail < largest / smallest;
           ++step, t *= dealii::numbers::E)
      {
        double product = 1.;
        for (const unsigned int i : simplex)
          product *= sizes[cell.vertices[i]] / smallest + t;
        sum += t / product;
      }
      const double dim = static_cast<double>(simplex.size()) - 1.;
      return dim * sum / std::pow(smallest, dim);
    }
  } // namespace

  /// The error of each cell as a function of the sizes at its vertices.
  ///
  /// Each vertex has a shape S, a metric of determinant 1, in which the length h of a cell is the
  /// root mean square of the distances between its vertices. Around the vertex, the squared error
  /// in a unit volume is taken to be c h^(2k), and the estimate gives c. For a fixed number of
  /// cells the error is least if each has the same, c h^(2k+d). At a singularity r^lambda, a cell's
  /// squared error goes as h^(2 lambda+d-2) instead.
  template <int n>
  class SizeModel
  {
  public:
    SizeModel(const BackgroundMesh &mesh,
              const BackgroundErrors<n> &errors,
              double max_aspect_ratio);

    /// The sizes with which each new cell has the given squared error.
    std::vector<SizeTensor<n>> sizes_for(double squared_error) const;

    Outcome predict(const std::vector<SizeTensor<n>> &sizes) const;

  private:
    struct Vertex
    {
      dealii::SymmetricTensor<2, n> shape;
      SizeTensor<n> unit_size;

      /// The length and the squared error of a typical cell here, and the power that links them.
      double length = 0.;
      double squared_error = 0.;
      double power = HUGE_VAL;
    };

    double length_of(const BackgroundMesh::Element &cell, Index vertex) const;

    /// The part of a cell's squared error that falls as in a smooth solution.
    double smooth_part_of(Index cell) const;

    const BackgroundMesh &mesh;
    const BackgroundErrors<n> &errors;
    const std::vector<double> exponents;
    std::vector<Vertex> vertices;

    /// Of each cell, in the shape of each of its vertices.
    dealii::Table<2, double> lengths;
  };

  template <int n>
  SizeModel<n>::SizeModel(const BackgroundMesh &mesh,
                          const BackgroundErrors<n> &errors,
                          const double max_aspect_ratio)
    : mesh(mesh)
    , errors(errors)
    , exponents(isolate_singularities(mesh, errors.exponents))
    , vertices(mesh.vertices.size())
  {
    unsigned int most_vertices = 0;
    for (const BackgroundMesh::Element &cell : mesh.cells)
      most_vertices = std::max(most_vertices, cell.n_vertices);
    lengths.reinit(mesh.cells.size(), most_vertices);

    // The shape is that of |H|. At a singularity H has no limit, so the cells there are isotropic.
    const double least_ratio = 1. / (max_aspect_ratio * max_aspect_ratio);
    for (Index v = 0; v < vertices.size(); ++v)
    {
      // The determinant is the product of the eigenvalues, since round-off would hide a small one.
      double determinant = 1.;
      const auto shape = map_eigenvalues(errors.hessians[v],
                                         [&](const double value, double, const double largest)
                                         {
                                           const double ratio =
                                             largest > 0. && exponents[v] == 1.
                                               ? std::max(value / largest, least_ratio)
                                               : 1.;
                                           determinant *= ratio;
                                           return ratio;
                                         });
      vertices[v].shape = shape / std::pow(determinant, 1. / n);
      vertices[v].unit_size =
        map_eigenvalues(vertices[v].shape,
                        [](const double value, double, double) { return 1. / std::sqrt(value); });
    }

    for (Index c = 0; c < mesh.cells.size(); ++c)
      for (unsigned int i = 0; i < mesh.cells[c].n_vertices; ++i)
      {
        const Index v = mesh.cells[c].vertices[i];
        lengths[c][i] = length_of(mesh.cells[c], v);
        vertices[v].length = std::max(vertices[v].length, lengths[c][i]);
      }

    // The errors of neighboring simplices scatter widely, so c is a quotient of sums.
    std::vector<double> weights(vertices.size(), 0.);
    for (Index c = 0; c < mesh.cells.size(); ++c)
      for (unsigned int i = 0; i < mesh.cells[c].n_vertices && errors.cells[c].degree > 0; ++i)
      {
        const auto &[squared_error, volume, degree] = errors.cells[c];
        const Index v = mesh.cells[c].vertices[i];
        const bool is_singular = exponents[v] < 1.;
        const double power = is_singular ? 2. * exponents[v] - 2. : 2. * degree;
        Vertex &vertex = vertices[v];
        vertex.squared_error += squared_error * (is_singular ? 1. : smooth_part_of(c));
        vertex.power = std::min(vertex.power, power + mesh.dim);
        weights[v] += volume * std::pow(lengths[c][i] / vertex.length, power);
      }
    for (Index v = 0; v < vertices.size(); ++v)
      if (weights[v] > 0.)
        vertices[v].squared_error *= Tuning::volumes_of_unit_simplex[mesh.dim - 1] *
                                     std::pow(vertices[v].length, mesh.dim) / weights[v];
  }

  template <int n>
  double SizeModel<n>::length_of(const BackgroundMesh::Element &cell, const Index vertex) const
  {
    double sum = 0.;
    for (const Index from : cell.corners())
      for (const Index to : cell.corners())
      {
        dealii::Tensor<1, n> edge;
        for (unsigned int d = 0; d < n; ++d)
          edge[d] = mesh.vertices[to][d] - mesh.vertices[from][d];
        sum += edge * (vertices[vertex].shape * edge);
      }
    return std::sqrt(sum / (cell.n_vertices * (cell.n_vertices - 1)));
  }

  template <int n>
  double SizeModel<n>::smooth_part_of(const Index cell) const
  {
    double exponent = 1.;
    for (const Index v : mesh.cells[cell].corners())
      exponent = std::min(exponent, exponents[v]);
    return exponent == 1.
             ? 1.
             : std::min(1., Tuning::cells_beside_singularity *
                              ratio_beside_singularity(errors.cells[cell].degree, exponent));
  }

  template <int n>
  std::vector<SizeTensor<n>> SizeModel<n>::sizes_for(const double squared_error) const
  {
    std::vector<SizeTensor<n>> sizes;
    sizes.reserve(vertices.size());
    for (const Vertex &vertex : vertices)
    {
      // The bounds only keep the sizes finite until the user's limits apply.
      const double factor = vertex.squared_error > 0.
                              ? std::pow(squared_error / vertex.squared_error, 1. / vertex.power)
                              : HUGE_VAL;
      sizes.push_back(vertex.length * std::clamp(factor, 1e-20, 1e20) * vertex.unit_size);
    }
    return sizes;
  }

  template <int n>
  Outcome SizeModel<n>::predict(const std::vector<SizeTensor<n>> &sizes) const
  {
    // The limits may have changed a size's shape, which then has another length than volume.
    std::vector<double> new_lengths(sizes.size());
    std::vector<double> mean_sizes(sizes.size());
    for (Index v = 0; v < sizes.size(); ++v)
    {
      new_lengths[v] = std::sqrt(square_of(sizes[v]) * vertices[v].shape / n);
      mean_sizes[v] = std::pow(dealii::determinant(sizes[v]), 1. / n);
    }

    Outcome sum;
    for (Index c = 0; c < mesh.cells.size(); ++c)
    {
      const BackgroundMesh::Element &cell = mesh.cells[c];
      const double weight = 1. / cell.n_vertices;
      double mean_ratio = 0.;
      double at_singularities = 0.;
      unsigned int n_singular = 0;
      for (unsigned int i = 0; i < cell.n_vertices; ++i)
      {
        const Index v = cell.vertices[i];
        const double ratio = new_lengths[v] / lengths[c][i];
        mean_ratio += weight * ratio;
        if (exponents[v] < 1.)
        {
          at_singularities += std::pow(ratio, 2. * exponents[v]);
          ++n_singular;
        }
      }

      const auto &[squared_error, volume, degree] = errors.cells[c];
      const double smooth_part = n_singular > 0 ? smooth_part_of(c) : 1.;
      sum.squared_error +=
        squared_error * (smooth_part * std::pow(mean_ratio, 2. * degree) +
                         (1. - smooth_part) * at_singularities / std::max(n_singular, 1U));
      const std::vector<std::vector<unsigned int>> &simplices = simplices_of(cell, mesh.dim);
      for (const std::vector<unsigned int> &simplex : simplices)
        sum.n_cells += volume / simplices.size() * mean_density(cell, simplex, mean_sizes) /
                       Tuning::volumes_of_unit_simplex[mesh.dim - 1];
    }
    return sum;
  }

  template <int spacedim>
  SizePrediction choose_vertex_sizes(const BackgroundErrors<spacedim> &errors,
                                     const SizeLimiter<spacedim> &limiter,
                                     const double tolerance,
                                     const double max_cells,
                                     const double max_aspect_ratio,
                                     BackgroundMesh &mesh)
  {
    const SizeModel<spacedim> model(mesh, errors, max_aspect_ratio);
    double squared_error = 0.;
    for (const auto &cell : errors.cells)
      squared_error += cell.squared_error;
    const auto sizes_for = [&](const ThresholdIndex index)
    {
      std::vector<SizeTensor<spacedim>> sizes =
        model.sizes_for(squared_error * threshold_of(index));
      limiter.apply(sizes);
      return sizes;
    };

    const double remainder = model.predict(sizes_for(lowest_threshold)).squared_error;
    const double aim = std::max(Tuning::squared_aim_of_sizes * tolerance * tolerance,
                                Tuning::squared_aim_over_remainder * remainder);
    const ThresholdIndex index =
      find_lowest_threshold(lowest_threshold, highest_threshold,
                            [&](const ThresholdIndex g)
                            {
                              const Outcome outcome = model.predict(sizes_for(g));
                              return outcome.squared_error > aim && outcome.n_cells <= max_cells;
                            });

    const std::vector<SizeTensor<spacedim>> sizes = sizes_for(index);
    mesh.is_metric = max_aspect_ratio > 1.;
    mesh.values.clear();
    for (const SizeTensor<spacedim> &size : sizes)
      if (mesh.is_metric)
      {
        const dealii::SymmetricTensor<2, spacedim> metric = square_of(dealii::invert(size));
        for (unsigned int i = 0; i < spacedim * spacedim; ++i)
          mesh.values.push_back(metric[i / spacedim][i % spacedim]);
      }
      else
        mesh.values.push_back(size[0][0]);

    const Outcome outcome = model.predict(sizes);
    SizePrediction prediction{std::sqrt(outcome.squared_error), outcome.n_cells};
    if (prediction.error > tolerance)
    {
      prediction.is_limited_by_cells =
        index > lowest_threshold && model.predict(sizes_for(index - 1)).n_cells > max_cells;
      prediction.is_limited_by_size =
        aim > tolerance * tolerance || !prediction.is_limited_by_cells;
    }
    return prediction;
  }

#define PPR_INSTANTIATE(n)                                                                         \
  template SizePrediction choose_vertex_sizes(const BackgroundErrors<n> &, const SizeLimiter<n> &, \
                                              double, double, double, BackgroundMesh &);
  PPR_INSTANTIATE(1)
  PPR_INSTANTIATE(2)
  PPR_INSTANTIATE(3)
#undef PPR_INSTANTIATE
} // namespace PPR::internal
