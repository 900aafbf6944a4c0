#include "travel/moved_fields.h"

#include "travel/size_tree.h"
#include "tuning/plans.h"

namespace PPR::internal
{
  namespace
  {
    /// Cells often lie exactly at the user's distance. This keeps round-off from deciding on them.
    constexpr double beyond_round_off = 1. + 1e-6;

    double distance_between(const Coordinates &a, const Coordinates &b)
    {
      return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
    }

    struct SingularCell
    {
      Coordinates centre;
      double diameter;
      CellModel model;
    };

    /// Collective. Those of all ranks.
    std::vector<SingularCell> gather_singular_cells(const FieldModel &field, const TravelMesh &mesh)
    {
      Message own;
      for (std::size_t i = 0; i < field.size(); ++i)
        if (field[i].singular_ridges != 0)
          own.write(SingularCell{mesh.cells[i].extent.centre, mesh.cells[i].diameter, field[i]});
      std::vector<SingularCell> cells;
      for (Message &message : mesh.communicator.all_gather(std::move(own)))
        while (!message.is_exhausted())
          cells.push_back(message.read<SingularCell>());
      return cells;
    }

    /// Whether a singularity r^s accounts for the error of a cell. At the distance r from a
    /// singular cell of width H, one of width h has at most (h / H)^(2k+d) (r / H)^(2s-2k-2) of its
    /// squared error.
    bool is_explained_by(const SingularCell &singular,
                         const CellModel &model,
                         const TravelMesh::Cell &cell,
                         const double distance)
    {
      // Farther away, the singularity's error changes too slowly for its travel to matter.
      if (!cell.extent.is_near({singular.centre, {}}, 2 * distance))
        return false;
      const double r = distance_between(cell.extent.centre, singular.centre);
      const double width = singular.diameter / std::sqrt(model.dim);
      return model.squared_error <=
             singular.model.squared_error *
               std::pow(cell.diameter / singular.diameter, 2 * model.degree + model.dim) *
               std::pow(r / width, 2 * (singular.model.exponent - model.degree - 1));
    }

    /// Collective. Those of this rank's cells whose error can move. That of a singularity stays at
    /// its corner; it would ask for its finest cells within the whole distance.
    std::vector<WantedSize> find_wanted_sizes(const FieldModel &field,
                                              const double threshold,
                                              const TravelMesh &mesh,
                                              const double distance)
    {
      const std::vector<SingularCell> singular_cells = gather_singular_cells(field, mesh);
      std::vector<WantedSize> sizes;
      for (std::size_t i = 0; i < field.size(); ++i)
      {
        const CellModel &model = field[i];
        const TravelMesh::Cell &cell = mesh.cells[i];
        if (model.singular_ridges == 0 && model.squared_error > 0. &&
            model.relative_squared_error > Tuning::squared_round_off &&
            std::none_of(singular_cells.begin(), singular_cells.end(),
                         [&](const SingularCell &singular)
                         { return is_explained_by(singular, model, cell, distance); }))
          sizes.push_back(
            {cell.extent, std::log2(cell.diameter) +
                            (std::log2(threshold) - std::log2(gain_of_refinement(model))) /
                              (2 * model.degree + model.dim)});
      }
      return sizes;
    }

    /// Collective. For each rank a box around the extents of its @p items.
    template <typename Item>
    std::vector<Extent> gather_boxes(const std::vector<Item> &items,
                                     const Communicator &communicator)
    {
      Extent all;
      for (const Item &item : items)
        all.include(item.extent);
      Message own;
      own.write(all);
      std::vector<Extent> boxes;
      for (Message &message : communicator.all_gather(std::move(own)))
        boxes.push_back(message.read<Extent>());
      return boxes;
    }

    /// The box around the image of an @p extent, for a @p motion whose matrix is @p turn.
    Extent image_of(const Extent &extent,
                    const Isometries &seams,
                    const Motion &motion,
                    const Matrix &turn)
    {
      Extent image{extent.centre, {}};
      seams.move(motion, image.centre.data());
      for (unsigned int row = 0; row < turn.size(0); ++row)
        for (unsigned int column = 0; column < turn.size(1); ++column)
          image.half_width[row] += std::abs(turn(row, column)) * extent.half_width[column];
      return image;
    }

    /// The image of an @p extent that is nearest to a @p cell. A way may cross a short period many
    /// times, but the sizes have only the images next to the domain.
    Extent fold_toward(const Extent &cell, Extent extent, const Isometries &seams)
    {
      // This bounds the work for a travel that is far longer than the domain.
      constexpr unsigned int most_periods = 1000;
      for (unsigned int seam = 0; seam < seams.maps.size(); ++seam)
        for (const Motion &motion : {Motion::across(seam), Motion::across(seam).inverse()})
          for (unsigned int n_periods = 0; n_periods < most_periods; ++n_periods)
          {
            Coordinates centre = extent.centre;
            seams.move(motion, centre.data());
            if (!(beyond_round_off * distance_between(centre, cell.centre) <
                  distance_between(extent.centre, cell.centre)))
              break;
            extent = image_of(extent, seams, motion, seams.matrix_of(motion));
          }
      return extent;
    }

    /// What leaves through a periodic face comes back through its partner. So this adds those
    /// images of the cells that are within the @p distance of one of the @p boxes of the domain.
    /// For edges and corners, the images across one seam cross the later ones too.
    void add_periodic_images(const Isometries &seams,
                             const std::vector<Extent> &boxes,
                             const double distance,
                             std::vector<WantedSize> &sizes)
    {
      Extent domain;
      for (const Extent &box : boxes)
        domain.include(box);

      for (unsigned int seam = 0; seam < seams.maps.size(); ++seam)
      {
        const std::size_t n_before = sizes.size();
        for (const Motion &motion : {Motion::across(seam), Motion::across(seam).inverse()})
        {
          const Matrix turn = seams.matrix_of(motion);
          for (std::size_t i = 0; i < n_before; ++i)
            if (const Extent image = image_of(sizes[i].extent, seams, motion, turn);
                image.is_near(domain, distance))
              sizes.push_back({image, sizes[i].log_size});
        }
      }
    }

    /// Collective. Adds the images, and the sizes of other ranks, that are within the @p distance
    /// of this rank's cells.
    void add_sizes_in_reach(const TravelMesh &mesh,
                            const double distance,
                            std::vector<WantedSize> &sizes)
    {
      const std::vector<Extent> of_cells = gather_boxes(mesh.cells, mesh.communicator);
      add_periodic_images(mesh.seams, of_cells, distance, sizes);
      const std::vector<Extent> of_sizes = gather_boxes(sizes, mesh.communicator);

      Communicator communicator = mesh.communicator;
      Communicator::Requests requests;
      for (unsigned int rank = 0; rank < of_sizes.size(); ++rank)
        if (rank != communicator.this_rank() &&
            of_sizes[rank].is_near(of_cells[communicator.this_rank()], distance))
          requests[rank] = {0};
      communicator.ask(
        requests,
        [&](const unsigned int rank, const std::vector<Key> &, Message &answer)
        {
          for (const WantedSize &size : sizes)
            if (size.extent.is_near(of_cells[rank], distance))
              answer.write(size);
        },
        [&](unsigned int, Message &answer)
        {
          while (!answer.is_exhausted())
            sizes.push_back(answer.read<WantedSize>());
        });
    }

    /// (diameter / h*)^power, for the smallest h* within the @p radius of a cell. If that asks for
    /// a level, it is the mean over the cell's children instead, since a feature may reach only
    /// some. Their parent then has the same gain as when a later plan asks whether to merge them.
    double find_excess(const Extent &cell,
                       const double diameter,
                       const double power,
                       const double radius,
                       const SizeTree &tree)
    {
      const auto excess_on = [&](const Extent &part) {
        return std::exp2(power * (std::log2(diameter) - tree.smallest_near({part, radius, power})));
      };
      if (const double on_whole = excess_on(cell); on_whole <= 1.)
        return on_whole;

      std::array<Extent, 8> parts = {{cell}};
      std::size_t n_parts = 1;
      for (unsigned int d = 0; d < 3; ++d)
        if (cell.half_width[d] > 1e-6 * diameter)
        {
          for (std::size_t p = 0; p < n_parts; ++p)
          {
            parts[p].half_width[d] /= 2;
            parts[n_parts + p] = parts[p];
            parts[p].centre[d] -= parts[p].half_width[d];
            parts[n_parts + p].centre[d] += parts[p].half_width[d];
          }
          n_parts *= 2;
        }
      double sum = 0.;
      for (std::size_t p = 0; p < n_parts; ++p)
        sum += excess_on(parts[p]);
      return sum / static_cast<double>(n_parts);
    }
  } // namespace

  std::vector<FieldModel>
  move_field(const FieldModel &field, const double threshold, const TravelMesh &mesh)
  {
    AssertDimension(field.size(), mesh.cells.size());
    Assert(threshold > 0., dealii::ExcInternalError());
    const double distance = beyond_round_off * mesh.distance;
    std::vector<WantedSize> sizes = find_wanted_sizes(field, threshold, mesh, distance);
    add_sizes_in_reach(mesh, beyond_round_off * distance, sizes);
    const SizeTree tree(std::move(sizes));

    const auto is_directed = [](const TravelMesh::Cell &cell) {
      return cell.direction != Coordinates{{0., 0., 0.}};
    };
    const unsigned int n_stretches =
      mesh.communicator.any(std::any_of(mesh.cells.begin(), mesh.cells.end(), is_directed))
        ? Tuning::n_stretches
        : 1;
    std::vector<FieldModel> moved(n_stretches, field);
    for (unsigned int stretch = 0; stretch < n_stretches; ++stretch)
      for (std::size_t i = 0; i < field.size(); ++i)
      {
        // What is on the cell during this stretch lies in a ball upstream now.
        const TravelMesh::Cell &cell = mesh.cells[i];
        Extent upstream = cell.extent;
        for (unsigned int d = 0; d < 3; ++d)
          upstream.centre[d] -= (stretch + 0.5) / n_stretches * mesh.distance * cell.direction[d];
        upstream = fold_toward(cell.extent, upstream, mesh.seams);
        const double radius = is_directed(cell) ? distance / (2 * n_stretches) : distance;

        CellModel &model = moved[stretch][i];
        model.relative_squared_error = 0.;
        model.singular_ridges = 0;
        model.levels_forced = 0;
        model.refinements_left = cell.refinements_left;
        model.adds_to_previous = stretch > 0;
        const double gain = threshold * find_excess(upstream, cell.diameter,
                                                    2 * model.degree + model.dim, radius, tree);
        model.squared_error = model.degree > 0 ? gain / (1. - smooth_remainder(model)) : 0.;
      }
    return moved;
  }
} // namespace PPR::internal
