#ifndef ppr_examples_remesher_h
#define ppr_examples_remesher_h

#include "run_gmsh.h"

#include <deal.II/grid/tria.h>

#include <ppr/size_field.h>

namespace Examples
{
  struct RemeshingRequest
  {
    double estimate;
    double tolerance;

    /// Of the present mesh, and the most for the next.
    double n_cells;
    double max_cells;
  };

  /// Makes the meshes of one geometry with Gmsh, until they meet a tolerance. The first rank runs
  /// Gmsh, and all get the whole mesh. All functions are collective.
  template <int dim>
  class Remesher
  {
  public:
    Remesher(std::filesystem::path geometry, double max_aspect_ratio, MPI_Comm communicator);

    /// With the geometry's own sizes. Returns remarks for the user.
    std::vector<std::string> make_first_mesh(dealii::Triangulation<dim> &mesh);

    /// Returns false if the tolerance is out of reach, and this is the best mesh there will be. If
    /// a new mesh would gain nothing, @p mesh stays empty.
    template <typename VectorType>
    bool make_next_mesh(const PPR::GradientRecovery<dim> &recovery,
                        const VectorType &solution,
                        const RemeshingRequest &request,
                        dealii::Triangulation<dim> &mesh)
    {
      return make_next_mesh([&](const double aim, const PPR::SizeLimits &limits)
                            { return PPR::SizeField<dim>(recovery, solution, aim, limits); },
                            request, mesh);
    }

    /// Why the tolerance is out of reach, in sentences for the user. It is empty if it is not.
    const std::string &get_obstacle() const { return obstacle; }

  private:
    using MakeSizes = std::function<PPR::SizeField<dim>(double, const PPR::SizeLimits &)>;

    bool make_next_mesh(const MakeSizes &make_sizes,
                        const RemeshingRequest &request,
                        dealii::Triangulation<dim> &mesh);

    /// Tries Gmsh's options in turn, until it gives a mesh.
    void follow(const PPR::SizeField<dim> &sizes, dealii::Triangulation<dim> &mesh);

    std::vector<std::string> make_mesh(const std::optional<GmshSizes> &sizes,
                                       dealii::Triangulation<dim> &mesh);

    const std::filesystem::path geometry;
    const double max_aspect_ratio;
    const MPI_Comm communicator;

    /// Where Gmsh puts the mesh; see PPR::SizeField::write_gmsh_view().
    double scaling_factor = 1.;
    double z = 0.;

    /// Into how many simplices a cell of the last mesh can be split, on average.
    double simplices_per_cell = 1.;

    /// Of the domain from the origin, and at least 1.
    double distance_over_diameter = 1.;

    /// The part of the tolerance to ask for, and whether the last mesh should have met that.
    double part_of_tolerance = 1.;
    bool has_aimed_at_tolerance = false;

    /// The estimate before the last mesh, and the one that was predicted for it.
    double last_estimate = 0.;
    double predicted_estimate = 0.;
    double n_cells_at_last_gain = 0.;

    /// The last meshes in a row whose estimates have not fallen, and those that have as many cells
    /// as the one before, or far fewer than predicted.
    unsigned int n_vain_meshes = 0;
    unsigned int n_stubborn_meshes = 0;
    std::string obstacle;
  };
} // namespace Examples

#endif
