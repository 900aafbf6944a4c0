#include "field/polynomial_table.h"

#include "base/transpose.h"
#include "field/tangential_gradient.h"

namespace PPR::internal
{
  namespace
  {
    /// Composes the change to cell units with the standardization, into the map of a record.
    void write_coordinate_map(const PatchBatch &batch,
                              const unsigned int dim,
                              const unsigned int spacedim,
                              Lanes *out)
    {
      const Standardization &standardization = batch.standardization();
      const Lanes *const to_cell_units = batch.to_cell_units.data();
      vectorized(
        [&](auto tag)
        {
          using P = PackOf<decltype(tag)>;
          for (unsigned int a = 0; a < dim; ++a)
          {
            for (unsigned int d = 0; d < spacedim; ++d)
            {
              P sum = 0.;
              for (unsigned int b = 0; b <= a; ++b)
                sum += P(standardization.scaling[a][b]) * to_cell_units[b * spacedim + d];
              *out++ = sum;
            }
            *out++ = P(standardization.shift[a]);
          }
        });
    }

    /// Takes the first sample's value off, so that a large mean costs no digits.
    Lanes gather_differences(const PatchBatch &batch,
                             const double *values,
                             const std::size_t width,
                             Lanes *out)
    {
      const Index *samples = batch.samples.data();
      const std::size_t n = batch.n_samples();
      Lanes reference;
      vectorized(
        [=, &reference](auto tag)
        {
          using P = PackOf<decltype(tag)>;
          const auto gather = [=](const std::size_t s)
          {
            Lanes lanes;
            for (unsigned int l = 0; l < n_lanes; ++l)
              lanes[l] = values[samples[s * n_lanes + l] * width];
            return P(lanes);
          };
          const P first = gather(0);
          for (std::size_t s = 0; s < n; ++s)
            out[s] = gather(s) - first;
          reference = first;
        });
      return reference;
    }

    /// In place, from derivatives [axis][monomial] in standard coordinates to ones in space.
    void apply_chain_rule(const unsigned int dim,
                          const Lanes *map,
                          const std::size_t n_monomials,
                          Lanes *derivatives)
    {
      with_dimension(dim,
                     [&](auto n)
                     {
                       vectorized(
                         [=](auto tag)
                         {
                           using P = PackOf<decltype(tag)>;
                           for (std::size_t i = 0; i < n_monomials; ++i)
                           {
                             P local[n];
                             for (unsigned int a = 0; a < n; ++a)
                               local[a] = derivatives[a * n_monomials + i];
                             for (unsigned int d = 0; d < n; ++d)
                             {
                               P sum = local[0] * map[d];
                               for (unsigned int a = 1; a < n; ++a)
                                 sum += local[a] * map[a * (n + 1) + d];
                               derivatives[d * n_monomials + i] = sum;
                             }
                           }
                         });
                     });
    }
  } // namespace

  PolynomialTable::PolynomialTable(const Mesh &mesh,
                                   const MethodDescriptor &method,
                                   const PatchSpaceCollection &spaces,
                                   const unsigned int width)
    : mesh(mesh)
    , spaces(spaces)
    , anchor_kind(method.patch_rule.anchor)
    , differentiates(method.differentiates())
    , width(width)
    , n_fields(differentiates ? width * mesh.spacedim : width)
    , map_size(std::size_t(mesh.dim) * (mesh.spacedim + 1))
    , record_size(spaces.is_linear ? n_fields
                                   : map_size + std::size_t(n_fields) * spaces.layout.size())
    , patch_rule(method.patch_rule)
    , records(n_owned_anchors(mesh, anchor_kind) * record_size)
  {
  }

  void PolynomialTable::fit(const FactorizedPatches &patches,
                            Values &values,
                            const FieldMotion &move,
                            const Workers &workers)
  {
    Assert(mesh.stage == Mesh::Stage::is_complete, dealii::ExcInternalError());
    // Vertices of fetched cells can be donors.
    records.resize(patches.is_skipped.size() * record_size);
    workers.for_each(patches.is_skipped.size(),
                     [&](const std::size_t anchor)
                     {
                       if (patches.is_skipped[anchor])
                         std::fill_n(&records[anchor * record_size], record_size, 0.);
                     });

    values.resize(std::size_t(mesh.samples().size()) * width);
    patches.sample_exchange.run(values.data(), values.data(), width);
    patches.sample_exchange.move_images(move, values.data(), width, width);
    std::vector<Scratch> scratch(workers.size());
    if (!patch_rule.are_stored)
      return refactorize_patches(mesh, patch_rule, spaces, patches, workers,
                                 [&](const unsigned int worker, const PatchBatch &batch)
                                 { fit(batch, values.data(), scratch[worker]); });
    workers.for_chunks(
      patches.batches.size(), 64,
      [&](const unsigned int worker, const std::size_t begin, const std::size_t end)
      {
        for (std::size_t i = begin; i < end; ++i)
          fit(patches.batches[i], values.data(), scratch[worker]);
      });
  }

  void PolynomialTable::fit(const PatchBatch &batch, const double *values, Scratch &scratch)
  {
    const std::size_t n_monomials = spaces.layout.size();
    Lanes *const record = at_least(scratch.record, map_size + n_fields * n_monomials).data();
    Lanes *const samples = at_least(scratch.values, batch.n_samples()).data();
    Lanes *const coefficients =
      at_least(scratch.coefficients, batch.space->model.space.size()).data();
    write_coordinate_map(batch, mesh.dim, mesh.spacedim, record);

    const bool is_tangential = differentiates && mesh.dim < mesh.spacedim;
    TangentialGradient tangential(mesh, batch, spaces.layout, scratch.surface, scratch.solver);
    if (is_tangential)
      tangential.fit_surface(anchor_kind, record);

    Lanes *field = record + map_size;
    for (unsigned int component = 0; component < width;
         ++component, field += n_fields / width * n_monomials)
    {
      const Lanes reference = gather_differences(batch, values + component, width, samples);
      batch.solve(samples, coefficients, scratch.solver);
      if (is_tangential)
        tangential.fit_gradient(coefficients, field);
      else if (differentiates)
      {
        for (unsigned int axis = 0; axis < mesh.dim; ++axis)
          batch.space->derivatives[axis].apply(coefficients, field + axis * n_monomials);
        apply_chain_rule(mesh.dim, record, n_monomials, field);
      }
      else
      {
        batch.space->copy.apply(coefficients, field);
        field[0] = Pack<2>(field[0]) + reference;
      }
    }
    store(batch, record, scratch);
  }

  void PolynomialTable::store(const PatchBatch &batch, Lanes *record, Scratch &scratch)
  {
    if (spaces.is_linear)
    {
      const Lanes *const fields = record + map_size;
      record = at_least(scratch.values, n_fields).data();
      for (std::size_t f = 0; f < n_fields; ++f)
        spaces.layout.evaluate(fields + f * spaces.layout.size(), batch.standardization().shift, 1,
                               record + f);
    }
    std::array<double *, n_lanes> rows{};
    for (unsigned int l = 0; l < n_lanes; ++l)
      rows[l] = batch.anchors[l] == invalid_index ? at_least(scratch.unwanted, record_size).data()
                                                  : &records[batch.anchors[l] * record_size];
    transpose_from_lanes(record, record_size, rows);
  }
} // namespace PPR::internal
