#include "remesher.h"

#include "gmsh_format.h"
#include "program.h"

#include <deal.II/base/bounding_box.h>

namespace Examples
{
  namespace
  {
    constexpr const char *fixed_sizes = "Gmsh does not follow the sizes. Check that the geometry "
                                        "fixes no sizes, as Transfinite and Layers do.";
  }

  template <int dim>
  Remesher<dim>::Remesher(std::filesystem::path geometry,
                          const double max_aspect_ratio,
                          const MPI_Comm communicator)
    : geometry(std::move(geometry))
    , max_aspect_ratio(max_aspect_ratio)
    , communicator(communicator)
  {
  }

  template <int dim>
  std::vector<std::string> Remesher<dim>::make_first_mesh(dealii::Triangulation<dim> &mesh)
  {
    return make_mesh({}, mesh);
  }

  template <int dim>
  bool Remesher<dim>::make_next_mesh(const MakeSizes &make_sizes,
                                     const RemeshingRequest &request,
                                     dealii::Triangulation<dim> &mesh)
  {
    const double estimate = request.estimate;
    const double tolerance = request.tolerance;

    // The sizes count simplices, even if the geometry has them joined to quadrilaterals.
    const double n_cells = simplices_per_cell * request.n_cells;

    // A mesh was in vain if the logarithm of the estimate fell by less than a quarter of what was
    // predicted. That happens a few times while the meshes discover a thin layer, so
    // there are more tries while they are cheap.
    const bool was_vain = last_estimate > 0. && estimate > std::pow(last_estimate, 0.75) *
                                                             std::pow(predicted_estimate, 0.25);
    n_vain_meshes = was_vain ? n_vain_meshes + 1 : 0;
    if (!was_vain)
      n_cells_at_last_gain = n_cells;
    if (n_vain_meshes >= (n_cells > 100 * n_cells_at_last_gain ? 4 : 6))
    {
      obstacle =
        prescribes_mesh(geometry)
          ? fixed_sizes
          : "It is out of reach, since the estimate does not fall on finer meshes. The solution "
            "may have no finite energy, as at a point load or a jump of the boundary values. If it "
            "only has a very thin layer, let the geometry's own sizes resolve that.";
      return false;
    }

    // A mesher that makes larger cells than it is asked for would miss the tolerance for ever.
    // After a miss, ask for less. Early misses are mostly due to the coarse mesh, so do that
    // gently.
    if (has_aimed_at_tolerance)
      part_of_tolerance *= std::max(tolerance / estimate, 0.85);
    const double aim = part_of_tolerance * tolerance;

    // Sizes from a much coarser mesh are only rough, so a long way is gone in stages.
    PPR::SizeLimits limits;
    limits.max_aspect_ratio = max_aspect_ratio;
    limits.max_cells = simplices_per_cell * request.max_cells;
    PPR::SizeField<dim> sizes = make_sizes(aim, limits);
    // A metric needs more than sizes do: a Hessian from a mesh that resolves the layers.
    const bool is_hessian_rough =
      max_aspect_ratio > 1. && estimate > 2.5 * std::max(tolerance, sizes.get_prediction().error);
    has_aimed_at_tolerance = sizes.get_prediction().n_cells <= 8 * n_cells && !is_hessian_rough;
    if (!has_aimed_at_tolerance)
    {
      limits.max_cells = std::min(sizes.get_prediction().n_cells / 4, 16 * n_cells);
      sizes = make_sizes(aim, limits);
    }
    follow(sizes, mesh);

    const PPR::SizePrediction &prediction = sizes.get_prediction();
    last_estimate = estimate;
    predicted_estimate = prediction.error;
    const bool ignores_sizes = mesh.n_active_cells() == request.n_cells ||
                               simplices_per_cell * mesh.n_active_cells() < prediction.n_cells / 3;
    n_stubborn_meshes = ignores_sizes ? n_stubborn_meshes + 1 : 0;
    if (n_stubborn_meshes == 2)
      obstacle = fixed_sizes;
    else if (has_aimed_at_tolerance && prediction.error > tolerance)
      obstacle = prediction.is_limited_by_size
                   ? "It needs smaller cells than Gmsh makes, below 1e-7 of the domain."
                   : "It needs more than 'max unknowns'.";
    return obstacle.empty();
  }

  template <int dim>
  void Remesher<dim>::follow(const PPR::SizeField<dim> &sizes, dealii::Triangulation<dim> &mesh)
  {
    // Gmsh shakes the points by a part of the domain. With much, it makes flat triangles where the
    // sizes are small, and the sides of a crack cross. With little, round-off decides, and that
    // grows with the distance from the origin. The faces of a volume and BAMG prefer much.
    const bool is_metric = max_aspect_ratio > 1.;
    const double least = 1e-14 * distance_over_diameter;
    std::vector<double> factors = {least, 10 * least, 100 * least, 1000 * least, 1e5 * least};
    if (dim == 3)
      std::reverse(factors.begin(), factors.end());
    if (is_metric)
      factors = {1e5 * least, 100 * least};

    const auto write_view = [&](std::ostream &out)
    { sizes.write_gmsh_view(out, scaling_factor, z); };
    std::vector<GmshSizes> attempts;
    attempts.reserve(factors.size() + 1);
    for (const double factor : factors)
      attempts.push_back(
        {write_view, is_metric ? SurfaceMesher::bamg : SurfaceMesher::frontal_delaunay, factor});
    if (!is_metric)
      attempts.push_back({write_view, SurfaceMesher::mesh_adapt, 1e5 * least});

    // Where round-off decides, Gmsh may also never end. These limits are about fifty times its
    // usual time. The last attempt has none, so that a geometry that is only slow gets its mesh.
    for (std::size_t i = 0; i + 1 < attempts.size(); ++i)
      attempts[i].time_limit = 15. + 2e-3 * sizes.get_prediction().n_cells;

    for (const GmshSizes &attempt : attempts)
      try
      {
        mesh.clear();
        make_mesh(attempt, mesh);
        return;
      }
      catch (const std::runtime_error &)
      {
        if (&attempt == &attempts.back())
          throw;
      }
  }

  template <int dim>
  std::vector<std::string> Remesher<dim>::make_mesh(const std::optional<GmshSizes> &sizes,
                                                    dealii::Triangulation<dim> &mesh)
  {
    namespace MPI = dealii::Utilities::MPI;
    GmshMesh result{};
    std::string failure;
    if (MPI::this_mpi_process(communicator) == 0)
      try
      {
        result = run_gmsh(geometry, dim, sizes);
      }
      catch (const std::exception &error)
      {
        failure = message_of(error);
      }
    failure = MPI::broadcast(communicator, failure);
    if (!failure.empty())
      throw std::runtime_error(failure);
    scaling_factor = MPI::broadcast(communicator, result.scaling_factor);

    try
    {
      const MeshDescription description = parse_gmsh(MPI::broadcast(communicator, result.contents));
      std::vector<std::string> remarks = make_triangulation(description, mesh);

      // The triangulation has dropped the third coordinate of a plane.
      for (const MeshDescription::Element &element : description.elements)
        if (dim == 2 && element.dimension == 2)
          z = description.nodes.at(element.corners[0])[2];
      const dealii::BoundingBox<dim> box(mesh.get_vertices());
      const auto &[low, high] = box.get_boundary_points();
      distance_over_diameter = std::max(std::max(low.norm(), high.norm()) / low.distance(high), 1.);
      simplices_per_cell = 0.;
      for (const auto &cell : mesh.active_cell_iterators())
        simplices_per_cell += (cell->reference_cell().is_simplex() ? 1. : dim == 2 ? 2. : 6.);
      simplices_per_cell /= mesh.n_active_cells();
      return remarks;
    }
    catch (const std::exception &error)
    {
      throw std::runtime_error("The mesh that Gmsh made of '" + geometry.string() +
                               "' cannot be used. " + message_of(error));
    }
  }

  template class Remesher<2>;
  template class Remesher<3>;
} // namespace Examples
