#include "numerics/memory_account.hpp"

#include <gtest/gtest.h>

#include <map>
#include <random>
#include <span>
#include <thread>

#include "numerics/monitor.hpp"
#include "numerics/shortage.hpp"
#include "numerics/types.hpp"
#include "support/refusal.hpp"

namespace elastrata::numerics {
namespace {

constexpr double mebibyte = 1 << 20;

/// The compiler may leave out an allocation that nothing sees.
template <typename Array>
Array seen(Array array) {
  static std::atomic<const void*> last;
  last = array.data();
  return array;
}

Matrix matrix_of(double mebibytes) { return seen(Matrix(1024, static_cast<Index>(64 * mebibytes))); }

TEST(MemoryAccount, CountsWhatItsThreadsHoldAndComesBackToNothing) {
  const ThreadLimit threads(3);
  parallel_for(3, [](std::ptrdiff_t) {});
  const MemoryAccount account(1000 * mebibyte);
  {
    std::vector<Matrix> matrices(200);
    std::vector<std::vector<int>> lists(200);
    std::atomic<std::int64_t> held = 0;
    parallel_for(200, [&](std::ptrdiff_t index) {
      std::mt19937 engine(index);
      std::map<int, std::string> passing;
      for (int round = 0; round < 20; ++round) {
        const auto columns = static_cast<Index>(engine() % 300);
        round % 2 == 0 ? matrices[index].resize(50, columns)
                       : matrices[index].conservativeResize(50, columns);
        lists[index].resize(20 + engine() % 20000);
        std::ranges::stable_sort(std::span(lists[index]).first(20));
        passing[round] = std::string(engine() % 100, 'x');
      }
      held += static_cast<std::int64_t>(sizeof(Complex) * matrices[index].size() +
                                        sizeof(int) * lists[index].capacity());
    });
    EXPECT_NEAR(1000 * mebibyte - spare_memory(), static_cast<double>(held),
                0.02 * static_cast<double>(held));
    EXPECT_GT(account.peak(), 0.98 * static_cast<double>(held));
  }
  EXPECT_NEAR(spare_memory(), 1000 * mebibyte, 0.1 * mebibyte);
}

TEST(MemoryAccount, RefusesWhatWouldPassItsOwnLimitOrAnOuterOne) {
  const MemoryAccount outer(10 * mebibyte);
  const Matrix held = matrix_of(6);
  EXPECT_THROW(matrix_of(5), std::bad_alloc);
  EXPECT_THROW(seen(std::vector<char>(5 << 20)), std::bad_alloc);
  EXPECT_NEAR(outer.wanted(), 11 * mebibyte, 0.1 * mebibyte);
  for (const auto& [limit, fits] : {std::pair{2, 1}, {100, 3}}) {
    const MemoryAccount inner(limit * mebibyte);
    EXPECT_NO_THROW(matrix_of(fits));
    EXPECT_THROW(matrix_of(fits + 2), std::bad_alloc);
  }
  EXPECT_LT(outer.peak(), 10 * mebibyte);
}

TEST(MemoryAccount, LeavesOtherThreadsAlone) {
  const MemoryAccount account(2 * mebibyte);
  Matrix theirs;
  std::thread([&] { theirs = matrix_of(8); }).join();
  EXPECT_EQ(theirs.cols(), 8 * 64);
  EXPECT_NO_THROW(matrix_of(1));
}

TEST(MemoryAccount, LeavesAMatrixThatCouldNotGrowFitToBeDestroyed) {
  const MemoryAccount account(4 * mebibyte);
  for (const Index columns : {1, 64}) {
    Matrix matrix = seen(Matrix(1024, columns));
    EXPECT_THROW(matrix.resize(1024, 1024), std::bad_alloc);
  }
}

TEST(MemoryAccount, StopsSmallAllocationsAtTheNextCheckpoint) {
  const MemoryAccount account(mebibyte);
  std::vector<std::vector<char>> small(2000);
  for (std::vector<char>& each : small) each.resize(1000);
  EXPECT_THROW(checkpoint(), std::bad_alloc);
  small.clear();
  EXPECT_NO_THROW(checkpoint());
}

TEST(MemoryAccount, CountsAReservedArrayAsItIsTouched) {
  const MemoryAccount account(4 * mebibyte);
  {
    UntouchedMemory unused(63 * mebibyte);
    const Matrix reserved = matrix_of(64);
    unused.touch(2 * mebibyte);
    EXPECT_NEAR(spare_memory(), mebibyte, 0.1 * mebibyte);
  }
  EXPECT_NEAR(spare_memory(), 4 * mebibyte, 0.1 * mebibyte);
}

TEST(Shortage, TakesFewerThreadsOnlyIfTheyRanOutSideBySide) {
  const ThreadLimit threads(9);
  const MemoryAccount account(10 * mebibyte);
  std::vector<int> tried;
  const auto fill = [&] {
    std::vector<Matrix> own(tried.emplace_back(thread_count()));
    parallel_for(std::ssize(own), [&](std::ptrdiff_t index) { own[index] = matrix_of(3); });
  };
  on_threads_that_fit(fill);
  EXPECT_EQ(tried, (std::vector{9, 3}));
  int tries = 0;
  EXPECT_THROW(on_threads_that_fit([&] { matrix_of(11 + tries++); }), std::bad_alloc);
  EXPECT_EQ(tries, 1);
}

TEST(Shortage, NamesTheStageAndTheBudget) {
  Monitor monitor({.memory = 8 << 20});
  const auto work = [&] {
    const Monitor::Stage outer(monitor, "plan");
    const Monitor::Stage inner(monitor, "scattering matrices");
    matrix_of(20);
  };
  EXPECT_TRUE(
      refuses([&] { monitor.run(work); }, {"\"scattering matrices\"", "at least 20 MiB", "budget is 8 MiB"}));
  EXPECT_THROW(monitor.run([] { throw std::bad_alloc(); }), std::bad_alloc);
}

}  // namespace
}  // namespace elastrata::numerics
