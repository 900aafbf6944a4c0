#include <deal.II/base/mpi.h>

#include <gtest/gtest.h>

#if defined(PPR_WITH_PLAIN_THREADS) && defined(DEAL_II_WITH_TBB)
#  include <tbb/global_control.h>
#endif

#include <cfenv>

int main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
#if defined(PPR_WITH_PLAIN_THREADS) && defined(DEAL_II_WITH_TBB)
  // deal.II's own tasks stay on the thread that starts them, where the thread sanitizer can follow.
  const tbb::global_control no_workers(tbb::global_control::max_allowed_parallelism, 1);
#endif
  dealii::deal_II_exceptions::disable_abort_on_exception();
  // As deal.II's own tests do, and many large applications.
  feenableexcept(FE_DIVBYZERO | FE_INVALID);
  testing::InitGoogleTest(&argc, argv);
  if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) > 0)
    GTEST_FLAG_SET(brief, true);
  const int status = RUN_ALL_TESTS();
  return testing::UnitTest::GetInstance()->test_to_run_count() == 0 ? 1 : status;
}
