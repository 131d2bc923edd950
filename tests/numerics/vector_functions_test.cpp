#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "numerics/bessel.hpp"
#include "numerics/blas.hpp"
#include "numerics/exponentials.hpp"
#include "numerics/integer_gram.hpp"
#include "numerics/ring_harmonics.hpp"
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
TEST(VectorFunctions, IntegerGramMatricesMatchPlainSums) {
  on_every_instruction_set([] {
    for (const auto& [rows, columns] : {std::pair{1, 1}, {47, 5}, {130, 385}, {411, 40}}) {
      Matrix matrix = testing::seeded_matrix(rows, columns);
      for (int row = 0; row < rows; ++row) matrix.row(row) *= row % 7 == 6 ? 0 : std::pow(10, row % 7 - 3);
      matrix(0, 0) = {-1e3, 0};
      const Matrix truth = matrix.conjugate().lazyProduct(matrix.transpose());
      SingleMatrix gram = to_single(truth);
      const bool has_added = add_to_gram_in_integers(to_single(matrix), gram);
      for (int column = 0; column < rows; ++column) {
        for (int row = 0; row <= column; ++row)
          ASSERT_LE(std::abs(Complex(gram(row, column)) - (has_added ? 2.0 : 1.0) * truth(row, column)),
                    1e-4 * matrix.row(row).norm() * matrix.row(column).norm());
      }
    }
  });
}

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
