#include "support/partitions.h"

#include <deal.II/dofs/dof_renumbering.h>

#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/petsc_block_vector.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>
#include <deal.II/lac/trilinos_tpetra_vector.h>

#include <deal.II/matrix_free/matrix_free.h>

#include <deque>

namespace Tests
{
  namespace
  {
    class ParallelVectors : public testing::Test
    {
    protected:
      ParallelVectors()
        : meshes(Partition::p4est,
                 0,
                 [](Triangulation<2> &mesh)
                 {
                   GridGenerator::subdivided_hyper_cube(mesh, 6);
                   refine_randomly(mesh, 1, 2);
                 })
        , pair(meshes, hp::FECollection<2>(FESystem<2>(FE_Q<2>(2), 1, FE_Q<2>(1), 1)))
        , expected(pair.serial.indicators())
        , owned(pair.dofs.locally_owned_dofs())
        , relevant(DoFTools::extract_locally_relevant_dofs(pair.dofs))
      {
      }

      template <typename V>
      void expect_serial_answer(const V &vector) const
      {
        Vector<float> indicators;
        PPR::ErrorEstimator<2>::estimate(pair.dofs, QGauss<1>(3), {}, vector, indicators);
        pair.expect_same_indicators(expected, indicators);
      }

      template <typename V>
      void fill(V &vector) const
      {
        for (unsigned int i = 0; i < owned.n_elements(); ++i)
          vector(numbers[i]) = pair.values.local_element(i);
        vector.compress(VectorOperation::insert);
      }

      /// For Trilinos and PETSc, plain or in blocks.
      template <typename V, typename Sets>
      void expect_wrapper_works(const Sets &owned_sets, const Sets &relevant_sets) const
      {
        V plain(owned_sets, MPI_COMM_WORLD);
        fill(plain);
        expect_serial_answer(plain);
        V ghosted(owned_sets, relevant_sets, MPI_COMM_WORLD);
        ghosted = plain;
        expect_serial_answer(ghosted);
      }

      template <typename V>
      void expect_output_works() const
      {
        const PPR::GradientRecovery<2> recovery(pair.dofs);
        LinearAlgebra::distributed::Vector<double> reference;
        V gradient;
        recovery.recover(pair.values, reference);
        recovery.recover(pair.values, gradient);
        for (const auto i :
             DoFTools::extract_locally_relevant_dofs(recovery.get_gradient_dof_handler()))
          ASSERT_EQ(static_cast<double>(gradient(i)), reference(i));
      }

      /// Renumbers by component, so that no rank's DoFs are contiguous.
      std::array<std::vector<IndexSet>, 2> split_into_blocks()
      {
        const auto for_each_dof = [&](const auto &function)
        {
          for (const auto &cell : pair.dofs.active_cell_iterators())
            if (cell->is_locally_owned())
            {
              std::vector<types::global_dof_index> indices(cell->get_fe().n_dofs_per_cell());
              cell->get_dof_indices(indices);
              std::for_each(indices.begin(), indices.end(), function);
            }
        };
        std::deque<types::global_dof_index> old_numbers;
        for_each_dof([&](const types::global_dof_index dof) { old_numbers.push_back(dof); });
        DoFRenumbering::component_wise(pair.dofs);
        for_each_dof(
          [&](const types::global_dof_index dof)
          {
            if (owned.is_element(old_numbers.front()))
              numbers[owned.index_within_set(old_numbers.front())] = dof;
            old_numbers.pop_front();
          });
        const std::vector<types::global_dof_index> sizes =
          DoFTools::count_dofs_per_fe_block(pair.dofs);
        return {{pair.dofs.locally_owned_dofs().split_by_block(sizes),
                 DoFTools::extract_locally_relevant_dofs(pair.dofs).split_by_block(sizes)}};
      }

      const MeshPair<2> meshes;
      FieldPair<2> pair;
      const Vector<float> expected;
      const IndexSet owned;
      const IndexSet relevant;

      /// The DoF of each owned entry of pair.values.
      std::vector<types::global_dof_index> numbers{owned.begin(), owned.end()};
    };

    TEST_F(ParallelVectors, DistributedWithAnyGhosts)
    {
      expect_serial_answer(pair.values);

      LinearAlgebra::distributed::Vector<double> stale(owned, relevant, MPI_COMM_WORLD);
      stale.update_ghost_values();
      for (const auto i : owned)
        stale(i) = pair.values(i);
      expect_serial_answer(stale);
      EXPECT_TRUE(stale.has_ghost_elements());

      MatrixFree<2> matrix_free;
      AffineConstraints<double> none;
      none.close();
      matrix_free.reinit(MappingQ<2>(1), pair.dofs, none, QGauss<1>(3));
      LinearAlgebra::distributed::Vector<double> few;
      matrix_free.initialize_dof_vector(few);
      fill(few);
      expect_serial_answer(few);
      EXPECT_FALSE(few.has_ghost_elements());
    }

    TEST_F(ParallelVectors, PartitionedUnlikeTheDofsButWithEnoughGhosts)
    {
      const IndexSet all = complete_index_set(owned.size());
      LinearAlgebra::distributed::Vector<double> shifted(
        Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0 ? all : IndexSet(all.size()), all,
        MPI_COMM_WORLD);
      for (const auto i : owned)
        shifted(i) = pair.values(i);
      shifted.compress(VectorOperation::add);
      shifted.update_ghost_values();
      expect_serial_answer(shifted);
    }

    TEST_F(ParallelVectors, FloatAndComplex)
    {
      LinearAlgebra::distributed::Vector<float> single(owned, MPI_COMM_WORLD);
      LinearAlgebra::distributed::Vector<std::complex<double>> complex(owned, MPI_COMM_WORLD);
      for (const auto i : owned)
      {
        single(i) = static_cast<float>(pair.values(i));
        complex(i) = std::complex<double>(0.6, 0.8) * pair.values(i);
      }
      expect_serial_answer(complex);

      const PPR::GradientRecovery<2> recovery(pair.dofs);
      Vector<float> indicators;
      EXPECT_NEAR(recovery.estimate(single, indicators) / expected.l2_norm(), 1., 1e-5);
      recovery.recover(single, single);
      recovery.recover(complex, complex);
      EXPECT_NEAR(single.l2_norm() / complex.l2_norm(), 1., 1e-5);
    }

    TEST_F(ParallelVectors, Trilinos)
    {
      expect_wrapper_works<TrilinosWrappers::MPI::Vector>(owned, relevant);
      expect_output_works<TrilinosWrappers::MPI::Vector>();

      TrilinosWrappers::MPI::Vector plain(owned, MPI_COMM_WORLD);
      fill(plain);
      TrilinosWrappers::MPI::Vector overlapping(relevant, MPI_COMM_WORLD);
      overlapping = plain;
      expect_serial_answer(overlapping);
    }

    TEST_F(ParallelVectors, BlocksAfterRenumbering)
    {
      const auto [owned_sets, relevant_sets] = split_into_blocks();
      expect_wrapper_works<TrilinosWrappers::MPI::BlockVector>(owned_sets, relevant_sets);

      LinearAlgebra::distributed::BlockVector<double> blocks(owned_sets, relevant_sets,
                                                             MPI_COMM_WORLD);
      fill(blocks);
      expect_serial_answer(blocks);
#ifdef DEAL_II_WITH_PETSC
      expect_wrapper_works<PETScWrappers::MPI::BlockVector>(owned_sets, relevant_sets);
#endif
    }

#ifdef DEAL_II_WITH_PETSC
    TEST_F(ParallelVectors, PETSc)
    {
      expect_wrapper_works<PETScWrappers::MPI::Vector>(owned, relevant);
      expect_output_works<PETScWrappers::MPI::Vector>();
    }

    /// If only some ranks dropped it, the next l2_norm() would hang.
    TEST_F(ParallelVectors, PETScKeepsItsCachedNormOnAllRanks)
    {
      const MeshPair<2> one_cell(Partition::p4est, 0,
                                 [](Triangulation<2> &mesh) { GridGenerator::hyper_cube(mesh); });
      DoFHandler<2> dofs(*one_cell.spread);
      dofs.distribute_dofs(FE_Q<2>(1));
      PETScWrappers::MPI::Vector vector(dofs.locally_owned_dofs(), MPI_COMM_WORLD);
      for (const auto i : dofs.locally_owned_dofs())
        vector(i) = 1.;
      vector.compress(VectorOperation::insert);
      EXPECT_EQ(vector.l2_norm(), 2.);

      Vector<float> indicators;
      PPR::ErrorEstimator<2>::estimate(dofs, QGauss<1>(2), {}, vector, indicators);
      PetscBool is_cached = PETSC_FALSE;
      PetscReal norm = 0.;
      VecNormAvailable(vector, NORM_2, &is_cached, &norm);
      EXPECT_EQ(is_cached, PETSC_TRUE);
    }
#endif

    /// Has only the members of Tpetra's vectors in deal.II 9.6 and 9.7, which Debian leaves out.
    class LikeTpetra : TrilinosWrappers::MPI::Vector
    {
      using Base = TrilinosWrappers::MPI::Vector;

    public:
      using Base::Base;
      using Base::compress;
      using Base::get_mpi_communicator;
      using Base::locally_owned_elements;
      using Base::reinit;
      using Base::size;
      using Base::value_type;
      using Base::operator();

      void extract_subvector_to(const ArrayView<const size_type> &indices,
                                ArrayView<double> &values) const
      {
        Base::extract_subvector_to(indices.begin(), indices.end(), values.begin());
      }

      void set(const size_type n, const size_type *indices, const double *values)
      {
        Base::set(n, indices, values);
      }
    };

    TEST_F(ParallelVectors, Tpetra)
    {
#if defined(DEAL_II_TRILINOS_WITH_TPETRA) && DEAL_II_VERSION_GTE(9, 6, 0)
      expect_wrapper_works<LinearAlgebra::TpetraWrappers::Vector<double>>(owned, relevant);
      expect_output_works<LinearAlgebra::TpetraWrappers::Vector<double>>();
#endif
      expect_wrapper_works<LikeTpetra>(owned, relevant);
      expect_output_works<LikeTpetra>();
    }

    TEST_F(ParallelVectors, SerialMeshWithADistributedVector)
    {
      Triangulation<2> mesh;
      make_random_mesh(mesh, 1);
      const Field<2> field(mesh, FE_Q<2>(1), Wave<2>());
      const IndexSet share =
        Utilities::MPI::create_evenly_distributed_partitioning(MPI_COMM_WORLD, field.dofs.n_dofs());
      TrilinosWrappers::MPI::Vector spread(share, MPI_COMM_WORLD);
      for (const auto i : share)
        spread(i) = field.values(i);
      spread.compress(VectorOperation::insert);
      Vector<float> indicators;
      PPR::ErrorEstimator<2>::estimate(field.dofs, QGauss<1>(2), {}, spread, indicators);
      EXPECT_EQ(indicators, field.indicators());
    }

    TEST_F(ParallelVectors, SerialMeshWithStaleGhosts)
    {
      Triangulation<2> mesh;
      make_random_mesh(mesh, 1);
      const Field<2> field(mesh, FE_Q<2>(1), Wave<2>());
      const IndexSet share =
        Utilities::MPI::create_evenly_distributed_partitioning(MPI_COMM_WORLD, field.dofs.n_dofs());
      const IndexSet all = complete_index_set(share.size());
      const auto expect_ghosts_ignored = [&](auto vector)
      {
        vector.update_ghost_values();
        for (const auto i : share)
          vector(i) = field.values(i);
        Vector<float> indicators;
        PPR::ErrorEstimator<2>::estimate(field.dofs, QGauss<1>(2), {}, vector, indicators);
        EXPECT_EQ(indicators, field.indicators());
#if DEAL_II_VERSION_GTE(9, 6, 0)
        const ReadVector<double> &erased = vector;
        PPR::ErrorEstimator<2>::estimate(field.dofs, QGauss<1>(2), {}, erased, indicators);
        EXPECT_EQ(indicators, field.indicators());
#endif
      };
      expect_ghosts_ignored(LinearAlgebra::distributed::Vector<double>(share, all, MPI_COMM_WORLD));
      expect_ghosts_ignored(LinearAlgebra::distributed::BlockVector<double>(
        std::vector{share}, std::vector{all}, MPI_COMM_WORLD));
    }

    TEST_F(ParallelVectors, OtherLayoutsAreRejected)
    {
      if (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) == 1)
        GTEST_SKIP() << "One rank has only one layout.";
      const bool is_root = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
      const TrilinosWrappers::MPI::Vector on_root(
        is_root ? complete_index_set(owned.size()) : IndexSet(owned.size()), MPI_COMM_WORLD);
      expect_error<PPR::ExcInvalidData>("locally_owned_dofs()",
                                        [&]() { expect_serial_answer(on_root); });
      Vector<double> serial_output;
      expect_error<PPR::ExcInvalidData>(
        "does not fit a dealii::Vector",
        [&]() { PPR::GradientRecovery<2>(pair.dofs).recover(pair.values, serial_output); });
    }
  } // namespace
} // namespace Tests
