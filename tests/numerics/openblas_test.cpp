#include "numerics/openblas.hpp"

#include <cblas.h>
#include <gmock/gmock.h>

#include <cstdlib>
#include <optional>

#include "numerics/blas.hpp"
#include "support/samples.hpp"

extern "C" [[gnu::weak]] void gotoblas_dynamic_init();
extern "C" [[gnu::weak]] void gotoblas_dynamic_quit();

namespace elastrata::numerics {
namespace {

#ifdef __x86_64__
TEST(Openblas, LeavesItsFallbackKernelsUnlessTheUserChoseThem) {
  if (gotoblas_dynamic_quit == nullptr || !__builtin_cpu_supports("avx2"))
    GTEST_SKIP() << "there are no other kernels to choose";
  setenv("OPENBLAS_CORETYPE", "Prescott", 1);
  gotoblas_dynamic_quit();
  gotoblas_dynamic_init();
  const std::string fallback = openblas_get_corename();
  replace_fallback_kernels();
  EXPECT_EQ(openblas_get_corename(), fallback);
  EXPECT_EQ(fallback_kernels_warning(), "");

  unsetenv("OPENBLAS_CORETYPE");
  EXPECT_THAT(fallback_kernels_warning(), ::testing::HasSubstr("OPENBLAS_CORETYPE="));
  replace_fallback_kernels();
  EXPECT_THAT(std::string(openblas_get_corename()), ::testing::AnyOf("Haswell", "SkylakeX"));
  EXPECT_EQ(fallback_kernels_warning(), "");
  EXPECT_EQ(std::getenv("OPENBLAS_CORETYPE"), nullptr);
  const Matrix matrix = testing::seeded_matrix(150, 150);
  const Matrix columns = testing::seeded_matrix(150, 60, 2);
  EXPECT_LT(testing::relative_difference(matrix.lazyProduct(Lu(matrix).solve(columns)), columns), 1e-11);
}
#endif

TEST(OpenblasWithPthreads, HasNoThreadsUntilOurLastCallEnds) {
  if (openblas_get_parallel() != OPENBLAS_THREAD) GTEST_SKIP() << "this is another build of OpenBLAS";
  openblas_set_num_threads(2);
  std::optional<OpenblasThreadsOff> first(std::in_place);
  {
    const OpenblasThreadsOff second;
    first.reset();
    EXPECT_EQ(openblas_get_num_threads(), 1);
  }
  EXPECT_EQ(openblas_get_num_threads(), 2);
}

}  // namespace
}  // namespace elastrata::numerics
