#include "flux/face_mesh.h"

#include <algorithm>
#include <numeric>

namespace PPR::internal
{
  /// Finds the matrices that faces share.
  class FaceMesh::Builder
  {
  public:
    explicit Builder(FaceMesh &mesh)
      : mesh(mesh)
      , list(mesh.list)
    {
    }

    void add(const FaceList::Face &listed)
    {
      const ArrayView<const FaceList::Side> sides(&list.sides[listed.first_side], listed.n_sides);
      const Shape shape = shape_of_faces(list.cells[sides[0].cell].shape, list.dim);
      unsigned int degree = list.cells[sides[0].cell].degree;
      for (const FaceList::Side &side : sides)
        degree = std::min(degree, list.cells[side.cell].degree);

      const Index number = mesh.faces.size();
      for (const FaceList::Side &side : sides)
        if (side.cell < list.n_owned)
          mesh.uses[mesh.first_uses[side.cell] + side.face] = {
            number, find_transfer(shape, degree, list.cells[side.cell].degree,
                                  &side == sides.begin() ? invalid_index : side.placement)};

      const Index pattern = sides.size() > 2 ? find_pattern(shape, degree, sides) : invalid_index;
      const bool is_free =
        listed.kind != FaceList::Kind::natural && (sides.size() <= 2 || pattern != invalid_index);
      mesh.faces.push_back(
        {listed, rule_of(shape, degree).basis.size(), mesh.n_modes, is_free, pattern});
      mesh.n_modes += mesh.faces.back().n_modes;

      if (is_free && sides.size() == 1)
        mesh.links.push_back({number, listed.first_side, sides[0].cell, invalid_index});
      for (Index s = 1; s < sides.size() && is_free; ++s)
        if (std::min(sides[0].cell, sides[s].cell) < list.n_owned)
          mesh.links.push_back({number, listed.first_side + s, sides[0].cell, sides[s].cell});
    }

  private:
    const PieceRule &rule_of(const Shape shape, const unsigned int degree)
    {
      return rules.try_emplace({shape, degree}, shape, list.dim - 1, degree, 1).first->second;
    }

    /// (mode of the side, mode of the face): what enters a side that is not the master.
    Matrix inflow(const Shape shape,
                  const unsigned int degree,
                  const unsigned int side_degree,
                  const Index placement)
    {
      const AffineMap &map = list.placements[placement];
      const double part =
        std::abs(list.dim == 2 ? map.axes[0][0]
                               : map.axes[0][0] * map.axes[1][1] - map.axes[0][1] * map.axes[1][0]);
      const PieceRule &rule = rule_of(shape, side_degree);
      Matrix matrix = without_round_off(
        project_columns(rule, rule_of(shape, degree).basis.tabulate(map(rule.points))));
      for (double *entry = &matrix(0, 0); entry != &matrix(0, 0) + matrix.n_elements(); ++entry)
        *entry *= part;
      return matrix;
    }

    /// The master has no placement.
    Index find_transfer(const Shape shape,
                        const unsigned int degree,
                        const unsigned int side_degree,
                        const Index placement)
    {
      const auto [known, is_new] =
        transfers.try_emplace({placement, shape, degree, side_degree}, mesh.transfers.size());
      if (!is_new)
        return known->second;

      Transfer &transfer = mesh.transfers.emplace_back();
      transfer.n_side_modes = rule_of(shape, side_degree).basis.size();
      if (placement == invalid_index)
      {
        for (unsigned int j = 0; j < rule_of(shape, degree).basis.size(); ++j)
          transfer.entries.push_back({j, j, 1.});
        return known->second;
      }
      const Matrix matrix = inflow(shape, degree, side_degree, placement);
      for (unsigned int i = 0; i < matrix.n_rows(); ++i)
        for (unsigned int j = 0; j < matrix.n_cols(); ++j)
          if (matrix(i, j) != 0.)
            transfer.entries.push_back({i, j, -matrix(i, j)});
      return known->second;
    }

    /// The unit flows are the least ones, (L L^T)^-1 L for the inflows L. Returns invalid_index if
    /// there are none.
    Index find_pattern(const Shape shape,
                       const unsigned int degree,
                       const ArrayView<const FaceList::Side> &sides)
    {
      const unsigned int n = sides.size() - 1;
      placements.clear();
      for (unsigned int s = 0; s < n; ++s)
        placements.push_back(sides[s + 1].placement);
      const auto [known, is_new] = patterns[{shape, degree}].try_emplace(placements, invalid_index);
      const unsigned int n_modes = rule_of(shape, degree).basis.size();
      if (!is_new || n > n_modes)
        return known->second;

      Pattern pattern{Matrix(n, n_modes), Matrix(n, n_modes)};
      for (unsigned int s = 0; s < n; ++s)
        std::copy_n(&inflow(shape, degree, degree, placements[s])(0, 0), n_modes,
                    &pattern.inflows(s, 0));
      const auto dot = [&](const Matrix &left, const unsigned int s, const unsigned int t) {
        return std::inner_product(&left(s, 0), &left(s, 0) + n_modes, &pattern.inflows(t, 0), 0.);
      };
      Matrix inverse(n, n);
      for (unsigned int s = 0; s < n; ++s)
        for (unsigned int t = 0; t < n; ++t)
          inverse(s, t) = dot(pattern.inflows, s, t);
      eliminate(&inverse(0, 0), n, 0, n);
      for (unsigned int s = 0; s < n; ++s)
        for (unsigned int t = 0; t < n; ++t)
          for (unsigned int j = 0; j < n_modes; ++j)
            pattern.unit_flows(s, j) += inverse(s, t) * pattern.inflows(t, j);

      constexpr double round_off = 1e-11;
      for (unsigned int s = 0; s < n; ++s)
        for (unsigned int t = 0; t < n; ++t)
          if (!(std::abs(dot(pattern.unit_flows, s, t) - (s == t ? 1. : 0.)) < round_off))
            return invalid_index;
      mesh.patterns.push_back(pattern);
      return known->second = mesh.patterns.size() - 1;
    }

    FaceMesh &mesh;
    const FaceList &list;

    using Space = std::pair<Shape, unsigned int>;
    std::map<Space, PieceRule> rules;
    std::map<std::tuple<Index, Shape, unsigned int, unsigned int>, Index> transfers;
    std::map<Space, std::map<std::vector<Index>, Index>> patterns;
    std::vector<Index> placements;
  };

  FaceMesh::FaceMesh(FaceList face_list, Communicator &communicator)
    : list(std::move(face_list))
    , first_uses{0}
  {
    for (Index cell = 0; cell < list.n_owned; ++cell)
      first_uses.push_back(first_uses.back() + (list.cells[cell].shape == Shape::simplex
                                                  ? list.dim + 1
                                                  : 2 * list.dim));
    uses.resize(first_uses.back(), {invalid_index, invalid_index});

    Builder builder(*this);
    faces.reserve(list.faces.size());
    for (const bool is_owned : {true, false})
    {
      n_owned_modes = n_modes;
      for (const FaceList::Face &face : list.faces)
        if ((list.sides[face.first_side].cell < list.n_owned) == is_owned)
          builder.add(face);
    }
    AssertThrow(std::none_of(uses.begin(), uses.end(),
                             [](const Use &use) { return use.face == invalid_index; }),
                dealii::ExcInternalError());
    connect_ranks(communicator);
  }

  void FaceMesh::connect_ranks(Communicator &communicator)
  {
    constexpr Key most_faces = 8;
    constexpr Key most_modes = 1024;
    std::vector<Exchange::Import> imports;
    for (const Face &face : faces)
      if (const FaceList::Side &master = list.sides[face.first_side]; master.cell >= list.n_owned)
        for (unsigned int j = 0; j < face.n_modes; ++j)
          imports.push_back(
            {list.cells[master.cell].owner,
             (list.cells[master.cell].key * most_faces + master.face) * most_modes + j,
             static_cast<Index>(face.first_mode + j)});
    const auto locate = [&](const Key key) -> Index
    {
      const auto cell = std::partition_point(list.cells.begin(), list.cells.begin() + list.n_owned,
                                             [&](const FaceList::Cell &other)
                                             { return other.key < key / most_modes / most_faces; });
      const Face &face = face_of(cell - list.cells.begin(), key / most_modes % most_faces);
      AssertIndexRange(key % most_modes, face.n_modes);
      return face.first_mode + key % most_modes;
    };
    copies = Exchange(communicator, imports, locate);
  }

  template <typename Visit>
  void FaceMesh::for_entries(const Index cell, const Visit &visit) const
  {
    std::size_t first = 0;
    for (Index u = first_uses[cell]; u < first_uses[cell + 1]; ++u)
    {
      const Transfer &transfer = transfers[uses[u].transfer];
      const std::size_t first_mode = faces[uses[u].face].first_mode;
      for (const Transfer::Entry &entry : transfer.entries)
        visit(first + entry.of_side, first_mode + entry.of_face, entry.value);
      first += transfer.n_side_modes;
    }
  }

  void FaceMesh::gather(const Index cell, const FaceVector &fluxes, double *traces) const
  {
    std::fill_n(traces,
                (first_uses[cell + 1] - first_uses[cell]) *
                  transfers[uses[first_uses[cell]].transfer].n_side_modes,
                0.);
    for_entries(cell, [&](const std::size_t i, const std::size_t j, const double value)
                { traces[i] += value * fluxes[j]; });
  }

  void FaceMesh::scatter(const Index cell, const double *traces, FaceVector &fluxes) const
  {
    for_entries(cell, [&](const std::size_t i, const std::size_t j, const double value)
                { fluxes[j] += value * traces[i]; });
  }

  void FaceMesh::scatter_squares(const Index cell, const double *traces, FaceVector &fluxes) const
  {
    for_entries(cell, [&](const std::size_t i, const std::size_t j, const double value)
                { fluxes[j] += value * value * traces[i]; });
  }

  double FaceMesh::signed_part(const Index cell, const unsigned int number) const
  {
    return transfers[uses[first_uses[cell] + number].transfer].entries[0].value;
  }

  void FaceMesh::sum(FaceVector &fluxes) const
  {
    copies.return_to_owners(fluxes.data());
    copies.run(fluxes.data(), fluxes.data(), 1);
  }

  ArrayView<const double> FaceMesh::unit_flow(const Link &link) const
  {
    static constexpr double one = 1.;
    const Face &face = faces[link.face];
    if (face.pattern == invalid_index)
      return {&one, 1};
    return {&patterns[face.pattern].unit_flows(link.side - face.first_side - 1, 0), face.n_modes};
  }

  void FaceMesh::add_flows(const std::vector<double> &flows, FaceVector &fluxes) const
  {
    AssertDimension(flows.size(), links.size());
    for (std::size_t l = 0; l < links.size(); ++l)
    {
      double *mode = &fluxes[faces[links[l].face].first_mode];
      for (const double unit : unit_flow(links[l]))
        *mode++ += flows[l] * unit;
    }
  }
} // namespace PPR::internal
