#include "mesh/motions.h"

#include <boost/container/small_vector.hpp>

namespace PPR::internal
{
  namespace
  {
    void apply_maps(const std::vector<Isometries::Map> &maps,
                    const Motion &motion,
                    const double share_of_shift,
                    double *x,
                    const std::size_t stride)
    {
      for (std::size_t seam = 0; seam < maps.size(); ++seam)
      {
        const auto &[matrix, shift] = maps[seam];
        const int power = motion.powers[seam];
        Assert(power != Motion::any_power, dealii::ExcInternalError());
        boost::container::small_vector<double, 16> old(shift.size());
        for (int step = 0; step < std::abs(power); ++step)
        {
          for (std::size_t i = 0; i < old.size(); ++i)
            old[i] = x[i * stride] - (power < 0 ? share_of_shift * shift[i] : 0.);
          for (std::size_t i = 0; i < old.size(); ++i)
          {
            double sum = 0.;
            for (std::size_t j = 0; j < old.size(); ++j)
              sum += (power < 0 ? matrix(j, i) : matrix(i, j)) * old[j];
            x[i * stride] = sum + (power < 0 ? 0. : share_of_shift * shift[i]);
          }
        }
      }
    }
  } // namespace

  Motion Motion::across(const unsigned int seam)
  {
    AssertIndexRange(seam, max_seams);
    Motion motion;
    motion.powers[seam] = 1;
    return motion;
  }

  Motion Motion::inverse() const
  {
    Motion motion = *this;
    for (std::int16_t &power : motion.powers)
      if (power != any_power)
        power = static_cast<std::int16_t>(-power);
    return motion;
  }

  void Motion::unite(const Motion &other)
  {
    for (unsigned int seam = 0; seam < max_seams; ++seam)
      if (powers[seam] != other.powers[seam])
        powers[seam] = any_power;
  }

  Isometries::Map::Map(const unsigned int size)
    : matrix(size, size)
    , shift(size)
  {
    for (unsigned int i = 0; i < size; ++i)
      matrix(i, i) = 1.;
  }

  void Isometries::move(const Motion &motion, double *x, const std::size_t stride) const
  {
    apply_maps(maps, motion, 1., x, stride);
  }

  void Isometries::turn(const Motion &motion, double *x, const std::size_t stride) const
  {
    apply_maps(maps, motion, 0., x, stride);
  }

  Matrix Isometries::matrix_of(const Motion &motion) const
  {
    Assert(!maps.empty(), dealii::ExcInternalError());
    const std::size_t size = maps[0].shift.size();
    Matrix matrix = Map(size).matrix;
    for (std::size_t column = 0; column < size; ++column)
      turn(motion, &matrix(0, column), size);
    return matrix;
  }

  bool Isometries::turns() const
  {
    return std::any_of(maps.begin(), maps.end(),
                       [](const Map &map)
                       { return !(map.matrix == Map(map.shift.size()).matrix); });
  }

  Motion Periodicity::compose(const Motion &first, const Motion &second) const
  {
    Motion motion;
    for (unsigned int seam = 0; seam < max_seams; ++seam)
    {
      // The powers nearest to zero also serve a field that gains a constant with each turn.
      int power = first.powers[seam] + second.powers[seam];
      if (const int order = orders[seam], below = (order - 1) / 2; order > 0)
        power = ((power + below) % order + order) % order - below;
      const bool is_any =
        first.powers[seam] == Motion::any_power || second.powers[seam] == Motion::any_power;
      motion.powers[seam] = is_any ? Motion::any_power : static_cast<std::int16_t>(power);
    }
    return motion;
  }

  void ImageName::take_least(const ImageName &other)
  {
    if (other.key < key)
      *this = other;
    else if (other.key == key)
      motion.unite(other.motion);
  }

  FieldMotion motion_of_values(const Isometries &of_components)
  {
    return [&of_components](const Motion &motion, double *values)
    { of_components.move(motion, values); };
  }

  FieldMotion motion_of_gradients(const Isometries &of_components, const Isometries &of_space)
  {
    return [&of_components, &of_space](const Motion &motion, double *gradients)
    {
      AssertDimension(of_components.maps.size(), of_space.maps.size());
      const std::size_t spacedim = of_space.maps[0].shift.size();
      for (std::size_t d = 0; d < spacedim; ++d)
        of_components.turn(motion, gradients + d, spacedim);
      for (std::size_t c = 0; c < of_components.maps[0].shift.size(); ++c)
        of_space.turn(motion, gradients + c * spacedim);
    };
  }
} // namespace PPR::internal
