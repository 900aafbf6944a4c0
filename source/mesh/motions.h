#ifndef ppr_mesh_motions_h
#define ppr_mesh_motions_h

#include "element/lagrange_basis.h"

#include <limits>

// A periodic mesh tiles space with images of itself. Each pair of periodic sides is a seam, and
// has a rigid motion G_i that takes one side to the other. These motions commute.
namespace PPR::internal
{
  /// There are at most this many independent seams.
  constexpr unsigned int max_seams = 3;

  /// The product of the G_i^powers[i].
  struct Motion
  {
    /// The power of a rotation for a point on its axis, which all powers leave in place.
    static constexpr std::int16_t any_power = std::numeric_limits<std::int16_t>::max();

    /// G_i alone.
    static Motion across(unsigned int seam);

    bool is_identity() const { return powers[0] == 0 && powers[1] == 0 && powers[2] == 0; }
    Motion inverse() const;

    /// For a point that @p other reaches too, and that must so lie on an axis.
    void unite(const Motion &other);

    bool operator==(const Motion &other) const { return powers == other.powers; }
    bool operator<(const Motion &other) const { return powers < other.powers; }

    std::array<std::int16_t, max_seams> powers{};
  };

  /// What motions do to positions, or to the components of a field.
  struct Isometries
  {
    /// x -> matrix x + shift, with an orthogonal matrix.
    struct Map
    {
      /// The identity.
      explicit Map(unsigned int size);

      Matrix matrix;
      std::vector<double> shift;
    };

    /// In place, for a vector whose entries are @p stride apart.
    void move(const Motion &motion, double *x, std::size_t stride = 1) const;

    /// The same without the shifts, as for a difference of two vectors.
    void turn(const Motion &motion, double *x, std::size_t stride = 1) const;

    /// The matrix of turn().
    Matrix matrix_of(const Motion &motion) const;

    /// Whether turn() changes anything.
    bool turns() const;

    /// One for each G_i.
    std::vector<Map> maps;
  };

  /// The motions of a mesh.
  struct Periodicity : Isometries
  {
    /// The same motion always gets the same powers.
    Motion compose(const Motion &first, const Motion &second) const;

    /// The least n with G_i^n = 1, as for the sector of a ring, or 0 if there is none.
    std::array<int, max_seams> orders{};
  };

  /// A cell or a point of the tiling: the one of the mesh that has this key, after the motion.
  struct ImageName
  {
    bool operator==(const ImageName &other) const
    {
      return key == other.key && motion == other.motion;
    }

    bool operator<(const ImageName &other) const
    {
      return key != other.key ? key < other.key : motion < other.motion;
    }

    /// Of several names of one point, keeps the one with the least key.
    void take_least(const ImageName &other);

    Key key = std::numeric_limits<Key>::max();
    Motion motion = {};
  };

  /// Takes the numbers of a field at a point to those at its image, in place.
  using FieldMotion = std::function<void(const Motion &motion, double *numbers)>;

  /// For values [component]. The result refers to its argument.
  FieldMotion motion_of_values(const Isometries &of_components);

  /// For gradients [component][spacedim]. The result refers to its arguments.
  FieldMotion motion_of_gradients(const Isometries &of_components, const Isometries &of_space);
} // namespace PPR::internal

#endif
