#include "numerics/compact_matrix.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "numerics/filed_matrix.hpp"
#include "numerics/memory_account.hpp"
#include "support/samples.hpp"

namespace elastrata::numerics {
namespace {

using testing::relative_difference;
using testing::seeded_matrix;

Matrix expanded(const CompactMatrix& compact) {
  Matrix whole(compact.rows(), compact.cols());
  compact.expand(0, whole);
  return whole;
}

double largest_part(const Matrix& matrix) {
  return std::max(matrix.real().cwiseAbs().maxCoeff(), matrix.imag().cwiseAbs().maxCoeff());
}

TEST(CompactMatrix, KeepsItsErrorInTheFewestDigits) {
  const Matrix matrix = seeded_matrix(1500, 7);
  for (int digits = 1; const double error : {1e-4, 1e-8, 1e-13}) {
    const CompactMatrix compact(matrix, error);
    EXPECT_LE(largest_part(expanded(compact) - matrix), error);
    EXPECT_NEAR(compact.memory() / static_cast<double>(matrix.size()), 4 * digits++, 0.1) << error;
  }
  EXPECT_EQ(CompactMatrix(matrix, 10).memory(), 0);
  EXPECT_LT(largest_part(expanded(CompactMatrix(matrix, 0)) - matrix), 2e-15);
}

TEST(CompactMatrix, GivesEachColumnItsOwnScaleAndError) {
  const Eigen::Vector4d sizes(1e-200, 0, 1, 1e200);
  const Matrix matrix = seeded_matrix(33, 4) * sizes.asDiagonal();
  CompactMatrix compact(33);
  compact.append(matrix.leftCols(3), 1e-6 * sizes.head(3));
  compact.append(matrix.rightCols(1), 1e-3 * sizes.tail(1));
  const Matrix errors = expanded(compact) - matrix;
  for (Index column = 0; column < 4; ++column)
    EXPECT_LE(largest_part(errors.col(column)), (column < 3 ? 1e-6 : 1e-3) * sizes[column]) << column;
}

TEST(CompactMatrix, CountsAgainstTheBudget) {
  const Matrix matrix = seeded_matrix(1000, 500);
  const MemoryAccount account(1 << 20);
  EXPECT_THROW(CompactMatrix(matrix, 1e-3), std::bad_alloc);
}

TEST(CompactMatrix, RefusesAValueThatIsNotFinite) {
  Matrix matrix = seeded_matrix(5, 2);
  matrix(3, 1) = {0, NAN};
  EXPECT_THROW(CompactMatrix(matrix, 1e-3), Breakdown);
}

TEST(CompactMatrix, MultipliesBySomeOfItsRows) {
  const Matrix matrix = seeded_matrix(2300, 9);
  const CompactMatrix compact(matrix, 1e-12);
  const Matrix part = matrix.middleRows(701, 1200);
  for (const Index columns : {1, 6}) {
    const Matrix x = seeded_matrix(9, columns, 2);
    Matrix y = Matrix::Zero(1200, columns);
    compact.add_product(x, y, 1, Op::none, 701);
    EXPECT_LT(relative_difference(y, part.lazyProduct(x)), 1e-11);
    Matrix back = Matrix::Zero(9, columns);
    compact.add_product(y, back, 1, Op::transpose, 701);
    EXPECT_LT(relative_difference(back, part.transpose().lazyProduct(y)), 1e-11);
  }
}

TEST(FiledMatrix, ComesBackInPanelsBesideOthersInItsFile) {
  ScratchFile file;
  Matrix matrix = seeded_matrix(2100, 1100);
  matrix.middleCols(30, 40).setZero();
  const FiledMatrix before(CompactMatrix(seeded_matrix(7, 3), 1e-3), file);
  const FiledMatrix filed(CompactMatrix(matrix, 1e-8), file);
  Matrix found = Matrix::Zero(matrix.rows(), matrix.cols());
  int panels = 0;
  filed.for_each_panel([&](const CompactMatrix& panel, Index first) {
    found.middleCols(first, panel.cols()) += expanded(panel);
    ++panels;
  });
  EXPECT_LE(largest_part(found - matrix), 1e-8);
  EXPECT_GT(panels, 1);
  EXPECT_LT(filed.memory(), 1e5);
}

TEST(ScratchFile, HasNoRoomInMemoryOrInAFolderThatIsMissing) {
  const char* given = std::getenv("TMPDIR");
  const std::string before = given != nullptr ? given : "";
  for (const char* folder : {"/dev/shm", "/no/such/folder"}) {
    setenv("TMPDIR", folder, 1);
    EXPECT_EQ(ScratchFile::room(), 0) << folder;
  }
  EXPECT_THROW(ScratchFile(), std::bad_alloc);
  given != nullptr ? setenv("TMPDIR", before.c_str(), 1) : unsetenv("TMPDIR");
}

TEST(CompactMatrix, ProductsOfAnyShapeMatchPlainSumsOnEveryInstructionSet) {
  std::mt19937 engine(5);
  const auto up_to = [&](Index most) { return std::uniform_int_distribution<Index>(1, most)(engine); };
  for (const auto instructions : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(instructions);
    for (int round = 0; round < 36; ++round) {
      const Matrix matrix =
          seeded_matrix(up_to(round % 4 == 0 ? 2500 : 40), up_to(round % 4 == 1 ? 300 : 12), round);
      const auto op = static_cast<Op>(round % 3);
      const Matrix taken = op == Op::none        ? matrix
                           : op == Op::transpose ? Matrix(matrix.transpose())
                                                 : Matrix(matrix.adjoint());
      const Matrix x = seeded_matrix(taken.cols(), up_to(6), round + 1);
      Matrix frame = seeded_matrix(taken.rows() + 2, x.cols(), round + 2);
      Matrix truth = frame;
      truth.middleRows(1, taken.rows()) -= 0.5 * taken.lazyProduct(x);
      SingleMatrix single = to_single(frame);
      const CompactMatrix compact(matrix, 1e-12);
      compact.add_product(x, frame.middleRows(1, taken.rows()), -0.5, op);
      compact.add_product(to_single(x), single.middleRows(1, taken.rows()), -0.5, op);
      EXPECT_LT(relative_difference(frame, truth), 1e-12) << hwy::TargetName(instructions) << round;
      EXPECT_LT(relative_difference(single.cast<Complex>(), truth), 1e-5)
          << hwy::TargetName(instructions) << round;
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace elastrata::numerics
