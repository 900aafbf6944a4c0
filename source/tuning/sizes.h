#ifndef ppr_tuning_sizes_h
#define ppr_tuning_sizes_h

#include <array>

// The tuned numbers of SizeField. Arrays have an entry for each dimension from 1 to 3.
namespace PPR::internal::Tuning
{
  /// The sizes aim at (error / tolerance)^2 = this. A mesher meets them only on average, and a miss
  /// costs a solve. The runs of `benchmarks remesh` show how far the meshes scatter about the aim.
  constexpr double squared_aim_of_sizes = 0.8;

  /// If the smallest size leaves the error e, the sizes aim at error^2 >= this e^2. Coming closer
  /// to e would take ever more cells.
  constexpr double squared_aim_over_remainder = 1.1;

  /// No size is below this part of the domain's diameter D. Gmsh shakes the points by some r D,
  /// which must stay above round-off, r >= 1e-14, and below h^2 / D, or triangles become flat.
  constexpr double least_size_over_diameter = 1e-7;

  /// The volume of a simplex over h^d, where h is the root mean square of its edges. These are
  /// means over Gmsh's meshes; the regular simplices have 1, 0.433 and 0.118.
  constexpr std::array<double, 3> volumes_of_unit_simplex = {{1., 0.42, 0.09}};

  /// The root mean square of the edges that Gmsh 4.8 makes, over the size that it is given. A view
  /// for Gmsh has the sizes divided by this.
  constexpr std::array<double, 3> gmsh_edges_over_size = {{1., 1., 1.35}};

  /// The collar of a Gmsh view is this times as wide as the faces of the coarse mesh are long. Gmsh
  /// spaces points by the length s along a curve, which so keeps within s / 2 of them. Where the
  /// curve winds, the faces are shorter than s, so this allows for twice their length.
  constexpr double width_of_collar = 1.;

  /// In a Gmsh view, the cells of a surface reach this part of their diameter d to each side. An
  /// arc of the angle a rises (d / 2) tan(a / 4) above its chord, so this covers 106 degrees. More
  /// would mix the sizes of sheets that lie close together.
  constexpr double reach_of_surface = 0.25;

  /// In a Gmsh view of a metric M, edges are halved until (tr M)^(1/2) varies by at most this
  /// factor on an element. A triangle with the sizes h, 2 h and 2 h gets 1.3 times the cells if M
  /// is interpolated in place of the size, and one with h, 4 h and 4 h gets 2.7 times.
  constexpr double leap_of_metric = 2.;

  /// Of the squared error of a cell at a singularity, min(1, this ratio_beside_singularity()) falls
  /// as in a smooth solution. Halving a square leaves three cells beside the singular one, and each
  /// holds two triangles.
  constexpr double cells_beside_singularity = 6.;

  /// A size that exceeds its neighbor's h by more than g d, for the gradation g and the distance d,
  /// is cut to h + this g d. Going a little below the bound makes each change count, so that there
  /// are few.
  constexpr double part_of_gradation = 0.95;

  /// Such a cut is left out unless it takes this part off the determinant of the size. That ends
  /// the iteration where the limits on size and aspect ratio undo a cut.
  constexpr double least_cut_of_size = 1e-6;

  /// For a metric, the eigenvalues of a matrix coefficient K are raised to this part of its trace,
  /// since the metric needs K^(-1/2). At that ratio even the largest aspect ratio, 1e5, is used up.
  constexpr double least_conductivity = 1e-10;
} // namespace PPR::internal::Tuning

#endif
