#ifndef ppr_stated_boundary_samples_h
#define ppr_stated_boundary_samples_h

#include "space/space_hierarchy.h"
#include "stated/stated_data.h"

namespace PPR::internal
{
  /// Points on the LocalDomain::boundary_faces, which its functions take by their numbers.
  class BoundarySamples
  {
  public:
    /// The object refers to its arguments.
    BoundarySamples(const SpaceHierarchy &spaces, StatedData &data);

    /// A face's nodes in the space of degree k + @p extra_degree, by their numbers in the cell.
    const std::vector<unsigned int> &nodes(const std::size_t face,
                                           const unsigned int extra_degree) const
    {
      return table_of(face).nodes[extra_degree];
    }

    Samples at_nodes(std::size_t face, unsigned int extra_degree) const;

    /// At the points of a Gauss rule. The measures include its weights.
    Samples at_quadrature(std::size_t face) const;

    /// The shape functions (point of that rule, node of the cell).
    const Matrix &shape_values(const std::size_t face, const unsigned int extra_degree) const
    {
      return table_of(face).shape_values[extra_degree];
    }

    /// Adds (g, v) to one @p component of @p load, for the shape functions v of degree k + 2.
    /// @param weighted_flux g times the measure, at_quadrature().
    void add_load(std::size_t face,
                  const std::vector<double> &weighted_flux,
                  unsigned int component,
                  CellVector &load) const;

  private:
    /// For one face of a reference cell. The vectors have an entry for each space.
    struct FaceTable
    {
      std::vector<double> weights;
      SampleTable quadrature;
      std::vector<std::vector<unsigned int>> nodes = {};
      std::vector<SampleTable> at_nodes = {};
      std::vector<Matrix> shape_values = {};
    };

    FaceTable tabulate(unsigned int type, unsigned int vertices) const;
    const FaceTable &table_of(std::size_t face) const;
    Matrix fields_of(std::size_t face) const;

    const SpaceHierarchy &spaces;
    StatedData &data;

    /// By the cell type and the face's vertices.
    std::map<std::pair<unsigned int, unsigned int>, FaceTable> tables;
  };
} // namespace PPR::internal

#endif
