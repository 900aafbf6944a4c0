#include "remesher.h"

#include "gmsh_format.h"
#include "program.h"

namespace Examples
{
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
  std::vector<std::string> Remesher<dim>::make_first_mesh(dealii::Triangulation<dim> &mesh) const
  {
    return make_mesh(nullptr, SurfaceMesher::frontal_delaunay, mesh);
  }

  template <int dim>
  bool Remesher<dim>::make_next_mesh(const MakeSizes &make_sizes,
                                     const RemeshingRequest &request,
                                     dealii::Triangulation<dim> &mesh)
  {
    const auto [estimate, tolerance, n_cells, max_cells] = request;

    // A mesher that makes larger cells than it is asked for would miss the tolerance for ever.
    // After a miss, ask for less. Early misses are mostly due to the coarse mesh, so do that
    // gently.
    if (has_aimed_at_tolerance)
      part_of_tolerance *= std::max(tolerance / estimate, 0.85);
    const double aim = part_of_tolerance * tolerance;

    // Sizes from a much coarser mesh are only rough, so a long way is gone in stages.
    PPR::SizeLimits limits;
    limits.max_aspect_ratio = max_aspect_ratio;
    limits.max_cells = max_cells;
    PPR::SizeField<dim> sizes = make_sizes(aim, limits);
    // A metric needs more than sizes do: a Hessian from a mesh that resolves the layers.
    const bool is_hessian_rough =
      max_aspect_ratio > 1. && estimate > 2.5 * std::max(tolerance, sizes.get_predicted_error());
    has_aimed_at_tolerance = sizes.get_predicted_n_cells() <= 8 * n_cells && !is_hessian_rough;
    if (!has_aimed_at_tolerance)
    {
      limits.max_cells = std::min(sizes.get_predicted_n_cells() / 4, 16 * n_cells);
      sizes = make_sizes(aim, limits);
    }
    try
    {
      make_mesh(&sizes,
                max_aspect_ratio > 1. ? SurfaceMesher::bamg : SurfaceMesher::frontal_delaunay,
                mesh);
    }
    catch (const std::runtime_error &)
    {
      if (max_aspect_ratio > 1.)
        throw;
      mesh.clear();
      make_mesh(&sizes, SurfaceMesher::mesh_adapt, mesh);
    }
    // Gmsh ignores the sizes on a transfinite geometry.
    n_unchanged_meshes = mesh.n_active_cells() == n_cells ? n_unchanged_meshes + 1 : 0;
    return n_unchanged_meshes < 2 &&
           (!has_aimed_at_tolerance || sizes.get_predicted_error() <= tolerance);
  }

  template <int dim>
  std::vector<std::string> Remesher<dim>::make_mesh(const PPR::SizeField<dim> *const sizes,
                                                    const SurfaceMesher mesher,
                                                    dealii::Triangulation<dim> &mesh) const
  {
    namespace MPI = dealii::Utilities::MPI;
    std::string contents;
    std::string failure;
    if (MPI::this_mpi_process(communicator) == 0)
      try
      {
        contents =
          sizes == nullptr
            ? run_gmsh(geometry, dim)
            : run_gmsh(
                geometry, dim, [&](std::ostream &out) { sizes->write_gmsh_view(out); }, mesher);
      }
      catch (const std::exception &error)
      {
        failure = message_of(error);
      }
    failure = MPI::broadcast(communicator, failure);
    if (!failure.empty())
      throw std::runtime_error(failure);
    contents = MPI::broadcast(communicator, contents);

    try
    {
      return make_triangulation(parse_gmsh(contents), mesh);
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
