#ifndef ppr_flux_link_stars_h
#define ppr_flux_link_stars_h

#include "base/threads.h"
#include "flux/face_mesh.h"

namespace PPR::internal
{
  /// The patch problems: on the links around each vertex, the flows q with the least sum of
  /// q^2 / conductance that leave given amounts from the cells. A star is solved by the owner of
  /// its vertex, to which the others send their parts.
  ///
  /// All functions are collective. They return a flow for each link, which the ranks must add up.
  class LinkStars
  {
  public:
    /// @param conductances For each link.
    LinkStars(const FaceMesh &mesh,
              const std::vector<double> &conductances,
              Communicator &communicator,
              const Workers &workers);

    /// Flows that take each cell's @p loads [vertex][cell] out of it, within the vertex's star.
    /// That is possible if the loads of each hat function add up to zero, which is Galerkin's
    /// orthogonality, or if its vertex is prescribed. The rest stays in the cells.
    std::vector<double> balance(std::vector<double> loads) const;

    /// The sum over the stars of the flow q that changes no cell's balance, and for which
    /// sum of q^2 / (2 conductance) - q force is least.
    std::vector<double> circulate(const std::vector<double> &forces) const;

  private:
    /// What a star learns of a link at its vertex, or of a cell's load there.
    struct Record;

    /// The number of a cell within a star.
    using Node = std::uint32_t;
    static constexpr Node ground = static_cast<Node>(-1);

    /// A link in a star. Numbers for it travel in a row of their own.
    struct End
    {
      Index row;
      Node from;
      Node to;

      /// Whether the vertex hangs on the link's master.
      bool hangs;
      double conductance;
    };

    struct Corner
    {
      Index row;
      Node node;
    };

    /// A star ends where the next one starts.
    struct Star
    {
      Index first_end;
      Index first_corner;
      std::size_t first_entry;
      unsigned int n_nodes;
      bool hangs;
    };

    /// Whether this rank speaks for the link in its stars.
    bool is_own(const FaceMesh::Link &link) const;

    /// Where a vertex of a link's side lies on its master.
    Coordinates position_of(const FaceMesh::Link &link, unsigned int vertex) const;

    std::vector<Record> collect_records(Communicator &communicator);
    void form_stars(const std::vector<Record> &records, const std::vector<double> &conductances);

    /// The inverse of the graph's Laplacian. If the star @p is_grounded, its masters take any flow.
    void invert_laplacian(Index star, bool is_grounded, double *inverse) const;

    /// Takes the @p loads of either the hanging vertices or the others out, and adds the flows to
    /// the @p rows of the ends. Returns whether there were any.
    bool solve_stars(bool are_hanging, std::vector<double> &loads, std::vector<double> &rows) const;

    /// Adds what flows into a master at a hanging vertex to the loads of the master's vertices.
    void pass_to_masters(const std::vector<double> &rows, std::vector<double> &loads) const;

    std::vector<double> sum_ends(const std::vector<double> &rows) const;

    const FaceMesh &mesh;
    const Communicator &communicator;
    const Workers &workers;

    /// Of hypercubes and of simplices.
    const std::array<std::vector<ReferenceFace>, 2> reference;

    /// The rows are those of the ends [link][vertex of a face], those of the corners
    /// [vertex][owned cell], and then the imported ones.
    const unsigned int ends_per_link;
    const Index first_corner_row;
    Index n_rows;
    Exchange imports;

    std::vector<Star> stars;
    std::vector<End> ends;
    std::vector<Corner> corners;
    std::vector<double> inverses;
  };
} // namespace PPR::internal

#endif
