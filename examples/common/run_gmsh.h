#ifndef ppr_examples_run_gmsh_h
#define ppr_examples_run_gmsh_h

#include <cmath>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>

namespace Examples
{
  /// Whether the path is that of a Gmsh geometry, which is no mesh yet.
  bool is_geometry_file(const std::filesystem::path &path);

  /// Gmsh's numbers for its ways to mesh a surface.
  enum class SurfaceMesher
  {
    /// This is slow, but the most robust.
    mesh_adapt = 1,
    frontal_delaunay = 6,

    /// Only this one follows an anisotropic metric.
    bamg = 7
  };

  /// How Gmsh is to follow a view, which replaces the geometry's own sizes.
  struct GmshSizes
  {
    std::function<void(std::ostream &)> write_view;
    SurfaceMesher mesher;

    /// Gmsh shakes the points on the boundary by this part of the domain before it joins them.
    double random_factor;

    /// Gmsh is stopped after so many seconds, which counts as a failure.
    double time_limit = HUGE_VAL;
  };

  struct GmshMesh
  {
    /// The contents of the .msh file.
    std::string contents;

    /// Its coordinates over those of the geometry.
    double scaling_factor;
  };

  /// Runs the program gmsh on a .geo file.
  GmshMesh run_gmsh(const std::filesystem::path &geometry,
                    unsigned int dim,
                    const std::optional<GmshSizes> &sizes = {});

  /// Whether the geometry prescribes a part of its mesh, whatever the sizes.
  bool prescribes_mesh(const std::filesystem::path &geometry);
} // namespace Examples

#endif
