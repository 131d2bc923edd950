#include "linear/elimination.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "support/samples.hpp"

namespace elastrata::linear {
namespace {

using testing::relative_difference;
using testing::seeded_matrix;

// With no weights, C is the block of the redundant unknowns, which is given an eigenvalue of 1e-6.
TEST(Elimination, KeepsItsDigitsWhenTheRedundantUnknownsResonateAndFromAFile) {
  constexpr int kept = 12;
  constexpr int size = 20;
  const Matrix random = 0.2 * seeded_matrix(size, size);
  Matrix matrix = random + random.transpose() + 2 * Matrix::Identity(size, size);
  const Vector mode = seeded_matrix(size - kept, 1, 3).real().normalized().cast<Complex>();
  matrix.bottomRightCorner(size - kept, size - kept) =
      Matrix::Identity(size - kept, size - kept) - (1 - 1e-6) * mode.lazyProduct(mode.transpose());
  std::vector<int> rows(size);
  std::iota(rows.begin(), rows.end(), 0);
  const Matrix loads = seeded_matrix(size, 2, 4);
  ScratchFile file;
  for (const bool is_filed : {false, true}) {
    SingleMatrix front = to_single(matrix);
    Elimination<SingleMatrix> elimination(front, rows,
                                          {{rows.begin(), rows.begin() + kept},
                                           {rows.begin() + kept, rows.end()},
                                           SingleMatrix::Zero(kept, size - kept)},
                                          1e-4);
    if (is_filed) elimination.file_away(file);
    SingleMatrix columns = to_single(loads);
    elimination.forward(columns);
    columns(elimination.skeleton(), Eigen::indexing::all) =
        SingleLu(front).solve(columns(elimination.skeleton(), Eigen::indexing::all));
    elimination.backward(columns);
    EXPECT_LT(relative_difference(columns.cast<Complex>(), Lu(matrix).solve(loads)), 1e-3);
  }
}

}  // namespace
}  // namespace elastrata::linear
