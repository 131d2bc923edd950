#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "numerics/bessel.hpp"
#include "numerics/blas.hpp"
#include "numerics/exponentials.hpp"
#include "numerics/ring_harmonics.hpp"
#include "numerics/update.hpp"
#include "support/samples.hpp"

// The functions of one number that these are held to are themselves held to Arb, or are the standard
// library's.
namespace elastrata::numerics {
namespace {

template <typename Check>
void on_every_instruction_set(const Check& check) {
  for (const auto instructions : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(instructions);
    SCOPED_TRACE(hwy::TargetName(instructions));
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

// Rows of very different lengths, and one whose whole length is in one entry, which is nearest to overflow.
Matrix uneven_rows(Index rows, Index columns, int seed) {
  Matrix matrix = testing::seeded_matrix(rows, columns, seed);
  for (Index row = 0; row < rows; ++row) matrix.row(row) *= row % 7 == 6 ? 0 : std::pow(10, row % 7 - 3);
  matrix(0, 0) = {-1e3, -1e3};
  return matrix;
}

SingleMatrix stored_for(Op op, const Matrix& factor) {
  return to_single(op == Op::none        ? factor
                   : op == Op::transpose ? Matrix(factor.transpose())
                                         : Matrix(factor.adjoint()));
}

TEST(VectorFunctions, UpdatesMatchPlainSumsAndKeepToTheirPart) {
  for (int round = 0; round < 9; ++round) {
    const auto part = static_cast<Part>(round % 3);
    const Index rows = round == 8 ? 50 : 200 + 13 * round;
    const Index columns = part == Part::whole ? rows + 7 : rows;
    const Matrix left = uneven_rows(rows, round == 1 ? 391 : 101 + round, round);
    const Matrix right = uneven_rows(columns, left.cols(), round + 1).transpose();
    const Matrix truth = product(left, right);
    const RealMatrix lengths = left.rowwise().norm() * right.colwise().norm();
    on_every_instruction_set([&] {
      for (const Precision precision : {Precision::full, Precision::rough}) {
        const Update how{-2, static_cast<Op>(round / 3), static_cast<Op>((round + round / 3) % 3), part,
                         precision};
        SingleMatrix frame = SingleMatrix::Zero(rows + 2, columns + 2);
        frame.block(1, 1, rows, columns) = truth.cast<std::complex<float>>();
        Matrix expected = frame.cast<Complex>();
        RealMatrix allowed = RealMatrix::Zero(rows + 2, columns + 2);
        for (Index column = 0; column < columns; ++column) {
          for (Index row = part == Part::lower ? column : 0; row < (part == Part::upper ? column + 1 : rows);
               ++row) {
            expected(row + 1, column + 1) = -truth(row, column);
            allowed(row + 1, column + 1) =
                (precision == Precision::rough ? 1e-4 : 2e-6) * lengths(row, column);
          }
        }
        update(stored_for(how.left, left), stored_for(how.right, right), frame.block(1, 1, rows, columns),
               how);
        EXPECT_TRUE(((frame.cast<Complex>() - expected).array().abs() <= allowed.array()).all()) << round;
      }
    });
  }
}

#ifdef __x86_64__
TEST(VectorFunctions, GaussProductsRunWhereverThereIsAvx2) {
  const std::complex<float> factor(3, -4);
  std::complex<float> result = 1;
  const bool has_run =
      add_gauss_product({1, 1, 1, {&factor, 1, 1, false}, {&factor, 1, 1, true}, &result, 1, 2, 1},
                        Part::whole, Precision::rough);
  EXPECT_EQ(has_run, (hwy::SupportedTargets() & HWY_AVX2) != 0);
  EXPECT_LT(std::abs(result - (has_run ? 51.0F : 1.0F)), 5e-3);
}
#endif

TEST(VectorFunctions, ExponentialsKeepEveryDigitAtAnyAngle) {
  on_every_instruction_set([] {
    for (const double angle : {1e-3, 3.0, 8e3, 1e9}) {
      const Matrix draws = testing::seeded_matrix(203, 1);
      const Matrix exponents = 100 * draws.real() + imaginary_unit * angle * draws.imag();
      Matrix values = exponents;
      exponentiate(values);
      EXPECT_LT((values.array() / exponents.array().exp() - 1).abs().maxCoeff(), 1.5e-15) << angle;
    }
    std::vector<Complex> faint{{-601, 1}, {-HUGE_VAL, 0}, {-599, 0}};
    exponentiate(faint);
    EXPECT_EQ(faint[0] + faint[1], 0.0);
    EXPECT_NEAR(std::log(faint[2].real()), -599, 1e-12);
  });
}

TEST(VectorFunctions, BesselFunctionsOfManyArgumentsMatchThoseOfOne) {
  on_every_instruction_set([] {
    for (const double size : {1e-12, 1e-4, 0.7, 25.0, 190.0, 3e3}) {
      std::vector<Complex> arguments(21);
      for (int k = 0; k < 21; ++k) arguments[k] = {size * square(k + 1) / 441, -std::min(size, 2.0) * k / 21};
      Matrix values(21, 30);
      ring_bessels(arguments, values);
      Vector truth(30);
      for (int k = 0; k < 21; ++k) {
        bessel_sequence(2, arguments[k], {truth.data(), 30});
        EXPECT_LT((values.row(k).transpose() - truth).cwiseAbs().maxCoeff(), 3e-14) << arguments[k];
      }
    }
  });
}

}  // namespace
}  // namespace elastrata::numerics
