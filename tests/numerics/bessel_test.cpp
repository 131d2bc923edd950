#include "numerics/bessel.hpp"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#if __has_include(<flint/acb_hypgeom.h>)
#include <flint/acb.h>
#include <flint/acb_hypgeom.h>
#else
#include <acb_hypgeom.h>
#endif

#include "numerics/hankel_table.hpp"

namespace elastrata::numerics {
namespace {

// J_n(z) exp(log_scale) or H_n(z) exp(log_scale), cylindrical or spherical, by ball arithmetic.
Complex arb_truth(int dimension, bool hankel, int n, Complex z, long double log_scale = 0) {
  constexpr slong bits = 1024;
  acb_ptr numbers = _acb_vec_init(5);
  acb_ptr order = numbers;
  acb_ptr argument = numbers + 1;
  acb_ptr j = numbers + 2;
  acb_ptr y = numbers + 3;
  acb_ptr scale = numbers + 4;
  acb_set_d(order, n + 0.5 * (dimension - 2));
  acb_set_d_d(argument, z.real(), z.imag());
  acb_hypgeom_bessel_jy(j, y, order, argument, bits);
  acb_mul_onei(y, y);
  if (hankel) acb_add(j, j, y, bits);
  const auto leading = static_cast<double>(log_scale);
  for (const double part : {leading, static_cast<double>(log_scale - leading)}) {
    acb_set_d(scale, part);
    acb_exp(scale, scale, bits);
    acb_mul(j, j, scale, bits);
  }
  EXPECT_GT(acb_rel_accuracy_bits(j), 60);
  const Complex value(arf_get_d(arb_midref(acb_realref(j)), ARF_RND_NEAR),
                      arf_get_d(arb_midref(acb_imagref(j)), ARF_RND_NEAR));
  _acb_vec_clear(numbers, 5);
  return dimension == 2 ? value : value * std::sqrt(pi / (2.0 * z));
}

void expect_sequences_match_arb(int dimension, Complex z, int order) {
  const std::vector<double> ratios = scale_ratios(dimension, std::abs(z), order);
  std::vector<Complex> bessel(order + 1);
  std::vector<Complex> hankel(order + 1);
  bessel_sequence(dimension, z, bessel, ratios);
  hankel_sequence(dimension, z, hankel, ratios);
  long double log_scale = 0;
  for (int n = 0; n <= order; ++n) {
    log_scale += std::log(static_cast<long double>(ratios[n]));
    if (n > 1 && n != order / 2 && n != order) continue;
    const Complex j = arb_truth(dimension, false, n, z, log_scale);
    const Complex h = arb_truth(dimension, true, n, z, -log_scale);
    const double allowed = 2e-14 + 1e-15 * (std::abs(z) + n);
    // Where J oscillates it has zeros, and its error is measured against its envelope.
    const double envelope =
        std::abs(j) + (n < std::abs(z) ? std::pow(std::abs(z), 0.5 * (1 - dimension)) : 0);
    EXPECT_LT(std::abs(bessel[n] - j), allowed * envelope) << dimension << "D, J_" << n << z;
    EXPECT_LT(std::abs(hankel[n] - h), allowed * std::abs(h)) << dimension << "D, H_" << n << z;
  }
}

TEST(Bessel, MatchesArbAcrossEveryMethodAndAtZeros) {
  for (const int dimension : {2, 3}) {
    for (const double modulus :
         {1e-10, 1e-4, 0.3, 1.99, 2.01, 2.404825557695773, pi, 7.0, 17.9, 18.1, 60.0, 900.0}) {
      for (const double angle : {0.0, 0.02, 0.8, pi / 2, -0.02, -0.8}) {
        if (modulus * std::abs(angle) > 100) continue;
        for (const int order : {5, 150})
          expect_sequences_match_arb(dimension, std::polar(modulus, angle), order);
      }
    }
  }
}

TEST(Bessel, MatchesArbAtRandomArguments) {
  EXPECT_TRUE(rc::check([] {
    const double modulus = std::pow(10, *rc::gen::inRange(-3000, 2000) / 1000.0);
    const double angle = *rc::gen::inRange(-1500, 1500) / 1000.0;
    expect_sequences_match_arb(*rc::gen::element(2, 3), std::polar(modulus, angle),
                               *rc::gen::inRange(0, 120));
    RC_ASSERT(!::testing::Test::HasFailure());
  }));
}

TEST(HankelTable, AgreesWithDirectValuesInsideAndOutsideItsRange) {
  for (const Complex wavenumber : {Complex(3, 0), Complex(2e4, 3e3), Complex(0, 1e-3)}) {
    const double unit = 1 / std::abs(wavenumber);
    const HankelTable table(wavenumber, 1e-5 * unit, 50 * unit);
    for (int sample = 0; sample < 1300; ++sample) {
      const double distance = 1e-6 * unit * std::pow(1.0143, sample);
      const HankelPair truth = hankel01(wavenumber * distance);
      EXPECT_LT(std::abs(table(distance).h0 / truth.h0 - 1.0), 5e-14) << distance / unit;
      EXPECT_LT(std::abs(table(distance).h1 / truth.h1 - 1.0), 5e-14) << distance / unit;
    }
  }
}

}  // namespace
}  // namespace elastrata::numerics
