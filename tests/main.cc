#include <deal.II/base/mpi.h>
#include <deal.II/base/utilities.h>

#include <gtest/gtest.h>

#if defined(PPR_WITH_PLAIN_THREADS) && defined(DEAL_II_WITH_TBB)
#  include <tbb/global_control.h>
#endif

#include <fnmatch.h>

#include <cfenv>
#include <iostream>

namespace
{
  /// Google Test takes a pattern that matches nothing for a success, so a test that was renamed
  /// would never run again.
  bool each_pattern_matches(const std::string &filter)
  {
    const testing::UnitTest &all = *testing::UnitTest::GetInstance();
    for (const std::string &pattern :
         dealii::Utilities::split_string_list(filter.substr(0, filter.find('-')), ':'))
    {
      bool matches = false;
      for (int s = 0; s < all.total_test_suite_count(); ++s)
        for (int t = 0; t < all.GetTestSuite(s)->total_test_count(); ++t)
        {
          const testing::TestInfo &test = *all.GetTestSuite(s)->GetTestInfo(t);
          const std::string name = test.test_suite_name() + std::string(".") + test.name();
          matches = matches || fnmatch(pattern.c_str(), name.c_str(), 0) == 0;
        }
      if (!matches)
      {
        std::cerr << "No test matches the pattern '" << pattern << "'.\n";
        return false;
      }
    }
    return true;
  }
} // namespace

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
  if (!each_pattern_matches(GTEST_FLAG_GET(filter)))
    return 1;
  const int status = RUN_ALL_TESTS();
  return testing::UnitTest::GetInstance()->test_to_run_count() == 0 ? 1 : status;
}
