#include "numerics/blas.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <thread>

#include "numerics/parallel.hpp"
#include "numerics/pivoted_cholesky.hpp"
#include "numerics/quadrature.hpp"
#include "numerics/row_interpolation.hpp"
#include "numerics/symmetric_factors.hpp"
#include "support/samples.hpp"

namespace elastrata::numerics {
namespace {

using testing::relative_difference;
using testing::seeded_matrix;

TEST(Blas, ProductsMatchPlainSums) {
  const Matrix a = seeded_matrix(7, 5);
  for (const int columns : {1, 3}) {
    const Matrix b = seeded_matrix(7, columns, 2);
    EXPECT_LT(relative_difference(product(a, b, Op::adjoint), a.adjoint().lazyProduct(b)), 1e-14);
    EXPECT_LT(
        relative_difference(product(a.topRows(4), b.topRows(5)), a.topRows(4).lazyProduct(b.topRows(5))),
        1e-14);
  }
  EXPECT_THROW(product(a, a), std::logic_error);
}

TEST(Blas, ProductsOfAnyShapeMatchPlainSumsOnEveryInstructionSet) {
  std::mt19937 engine(1);
  const auto size = [&] {
    return static_cast<Index>(std::exp(std::uniform_real_distribution(0.0, 5.5)(engine)));
  };
  const auto stored = [](const Matrix& factor, Op op) -> Matrix {
    return op == Op::none        ? factor
           : op == Op::transpose ? Matrix(factor.transpose())
                                 : Matrix(factor.adjoint());
  };
  for (const auto instructions : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(instructions);
    for (int round = 0; round < 54; ++round) {
      const Matrix a = seeded_matrix(size(), size(), round);
      const Matrix b = seeded_matrix(a.cols(), size(), round + 1);
      const auto op_a = static_cast<Op>(round % 3);
      const auto op_b = static_cast<Op>(round / 3 % 3);
      const Complex beta = round % 2 == 0 ? 0 : Complex(0.5, 2);
      Matrix frame = seeded_matrix(a.rows() + 2, b.cols() + 2);
      Matrix truth = frame;
      const auto inside = [&](auto& whole) { return whole.block(1, 1, a.rows(), b.cols()); };
      inside(truth) = beta * inside(truth) + Complex(1, -3) * a.lazyProduct(b);
      if (beta == 0.0) inside(frame).setConstant(NAN);
      SingleMatrix single = frame.cast<std::complex<float>>();
      gemm(stored(a, op_a), stored(b, op_b), inside(frame), {1, -3}, beta, op_a, op_b);
      gemm(to_single(stored(a, op_a)), to_single(stored(b, op_b)), inside(single), {1, -3}, to_single(beta),
           op_a, op_b);
      EXPECT_LT(relative_difference(frame, truth), 1e-14) << hwy::TargetName(instructions) << round;
      EXPECT_LT(relative_difference(single.cast<Complex>(), truth), 1e-5)
          << hwy::TargetName(instructions) << round;
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Blas, SolversRecoverAKnownAnswer) {
  const Matrix tall = seeded_matrix(90, 70);
  const Matrix square_part = tall.topRows(70);
  for (const int columns : {1, 3}) {
    const Matrix answer = seeded_matrix(70, columns, 2);
    EXPECT_LT(relative_difference(Lu(square_part).solve(product(square_part, answer)), answer), 1e-12);
    EXPECT_LT(relative_difference(
                  Lu(square_part).solve(product(square_part, answer, Op::adjoint), Op::adjoint), answer),
              1e-12);
    EXPECT_LT(relative_difference(LeastSquares(tall).solve(product(tall, answer)), answer), 1e-13);
  }
  EXPECT_THROW(Lu(Matrix::Zero(3, 3)), std::runtime_error);
}

TEST(Blas, AnInverseUndoesItsMatrix) {
  for (const int size : {1, 30, 250}) {
    const Matrix matrix = seeded_matrix(size, size);
    EXPECT_LT(relative_difference(product(inverse_of(matrix), matrix), Matrix::Identity(size, size)), 1e-11);
  }
  EXPECT_THROW(inverse_of<Matrix>(Matrix::Zero(3, 3)), Breakdown);
}

// The ranks end within a panel, at the end of one, and with the matrix.
TEST(PivotedCholesky, RebuildsAMatrixOfAnyRankFromItsUpperTriangle) {
  for (const auto& [size, rank] : {std::pair{1, 1}, {40, 7}, {130, 96}, {130, 101}, {96, 96}}) {
    const Matrix rows = seeded_matrix(size, rank);
    const Matrix truth = rows.lazyProduct(rows.adjoint());
    Matrix matrix = truth;
    matrix.triangularView<Eigen::StrictlyLower>().setConstant(NAN);
    const Pivots pivots = factorise_with_pivots(matrix, 1e-9);
    ASSERT_EQ(pivots.rank, rank);
    const Matrix factor = matrix.topRows(rank).triangularView<Eigen::Upper>();
    EXPECT_LT(relative_difference(factor.adjoint().lazyProduct(factor), truth(pivots.order, pivots.order)),
              1e-13);
    const Eigen::VectorXd roots = factor.diagonal().real();
    EXPECT_TRUE(std::is_sorted(roots.begin(), roots.end(), std::greater()));
  }
}

// On one thread, this size is factorised by panels and multiplied in pieces.
TEST(Blas, WorkThatIsCutUpToBeCancelledGivesTheSameAnswer) {
  const ThreadLimit alone(1);
  const Matrix matrix = seeded_matrix(2300, 2300);
  const Matrix answer = seeded_matrix(2300, 300, 2);
  const Matrix sides = product(matrix, answer);
  EXPECT_LT(relative_difference(sides.rightCols(1), matrix.lazyProduct(answer.rightCols(1))), 1e-13);
  EXPECT_LT(relative_difference(Lu(matrix).solve(sides), answer), 1e-9);
}

TEST(Blas, ServesThreadsThatEachHaveTheirOwnLimit) {
  const Matrix matrix = seeded_matrix(150, 150);
  const Matrix truth = matrix.lazyProduct(matrix);
  std::vector<std::jthread> callers;
  for (const int threads : {1, 2, 3, 4}) {
    callers.emplace_back([&, threads] {
      const ThreadLimit limit(threads);
      for (int round = 0; round < 50; ++round)
        EXPECT_LT(relative_difference(product(matrix, matrix), truth), 1e-13);
    });
  }
}

TEST(Blas, DecompositionsFindTheRankAndRebuildTheMatrix) {
  const Matrix matrix = product(seeded_matrix(120, 70), seeded_matrix(70, 100, 2));
  const Svd parts = svd(matrix);
  EXPECT_LT(parts.values[70], 1e-13 * parts.values[69]);
  EXPECT_LT(relative_difference(product(parts.left * parts.values.asDiagonal(), parts.right_adjoint), matrix),
            1e-13);
  const RowInterpolation<Matrix> columns = interpolate_rows(Matrix(matrix.transpose()), 1e-3);
  ASSERT_EQ(columns.skeleton.size(), 70U);
  EXPECT_LT(relative_difference(product(matrix(Eigen::indexing::all, columns.skeleton), columns.weights),
                                matrix(Eigen::indexing::all, columns.redundant)),
            1e-10);
  EXPECT_TRUE(interpolate_rows(Matrix(matrix.transpose()), 1e6).skeleton.empty());
}

TEST(SymmetricFactors, SolveFromTheLowerTriangleOverSeveralBlocks) {
  const Matrix noise = seeded_matrix(800, 800);
  const Matrix symmetric = noise + noise.transpose() + Complex(0, 150) * Matrix::Identity(800, 800);
  SingleMatrix lower = symmetric.cast<std::complex<float>>();
  for (Index column = 1; column < 800; ++column) lower.col(column).head(column).setConstant(NAN);
  const Matrix answer = seeded_matrix(800, 1, 2);
  SingleMatrix found = product(symmetric, answer).cast<std::complex<float>>();
  SymmetricFactors(lower, [](double) {}).solve_in_place(found);
  EXPECT_LT(relative_difference(found.cast<Complex>(), answer), 1e-5);
}

// As among the skeletons of a lossless cluster, each block is indefinite and hardly damped.
TEST(SymmetricFactors, StayAccurateOverManyIndefiniteBlocks) {
  constexpr Index size = 3000;
  const RealMatrix noise = seeded_matrix(size, size).real();
  const SingleMatrix matrix =
      (Matrix(noise + noise.transpose()) + Complex(0, 1) * Matrix::Identity(size, size))
          .cast<std::complex<float>>();
  const Matrix load = seeded_matrix(size, 1, 2);
  SingleMatrix found = load.cast<std::complex<float>>();
  SymmetricFactors(matrix, [](double) {}).solve_in_place(found);
  EXPECT_LT(relative_difference(product(matrix.cast<Complex>(), found.cast<Complex>()), load), 2e-2);
}

TEST(RowInterpolator, LeavesNoRemainderAboveItsThresholdInEitherPrecision) {
  for (const double size_of_last_columns : {1.0, 1e3}) {
    const Matrix low_rank = product(seeded_matrix(90, 20), seeded_matrix(20, 500, 2)) / 100;
    Matrix matrix = low_rank + 1e-5 * seeded_matrix(90, 500, 3);
    matrix.rightCols(50) = size_of_last_columns * low_rank.rightCols(50);
    constexpr double threshold = 1e-2;
    RowInterpolator interpolator(90, threshold);
    interpolator.add_columns(to_single(Matrix(matrix.leftCols(450))));
    interpolator.add_columns(to_single(Matrix(matrix.rightCols(50))));
    const auto [skeleton, redundant, weights] = std::move(interpolator).interpolate();
    EXPECT_EQ(skeleton.size(), 20);
    const Matrix remainder =
        matrix(redundant, Eigen::indexing::all) -
        product(weights.cast<Complex>(), matrix(skeleton, Eigen::indexing::all), Op::transpose);
    EXPECT_LT(remainder.rowwise().norm().maxCoeff(), threshold);
  }
}

TEST(GaussLegendre, IsExactToItsDegree) {
  for (const int count : {1, 2, 5, 16, 101}) {
    const QuadratureRule& rule = gauss_legendre(count);
    double sum = 0;
    for (int node = 0; node < count; ++node)
      sum += rule.weights[node] * std::pow(rule.nodes[node], 2 * count - 2);
    EXPECT_NEAR(sum, 2.0 / (2 * count - 1), 1e-15);
  }
}

}  // namespace
}  // namespace elastrata::numerics
