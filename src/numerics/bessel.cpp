#include "numerics/bessel.hpp"

#include <algorithm>
#include <cmath>

namespace elastrata::numerics {
namespace {

constexpr double series_limit = 2;
constexpr double asymptotic_limit = 18;  // The expansion's smallest term is about exp(-2 |z|).

HankelPair hankel01_by_series(Complex z) {
  const Complex step = -z * z / 4.0;
  Complex term = 1;  // step^k / k!^2
  Complex j0 = 0;
  Complex j1 = 0;
  Complex y0 = 0;
  Complex y1 = 0;
  double harmonic = 0;
  for (int k = 1; std::norm(term) > 1e-36; ++k) {
    const Complex shifted = term / double(k);
    j0 += term;
    j1 += shifted;
    y0 -= harmonic * term;
    y1 -= (harmonic + 0.5 / k) * shifted;
    harmonic += 1.0 / k;
    term = shifted * step / double(k);
  }
  const Complex factor = 2 / pi * imaginary_unit;
  const Complex lead = 1.0 + factor * (std::log(z / 2.0) + std::numbers::egamma);
  return {lead * j0 + factor * y0, z / 2.0 * (lead * j1 + factor * y1) - factor / z};
}

// The slowly varying factors of H_0 and H_1 are the integrals of exp(-t^2) (1 + i t^2 / 2z)^(-1/2) and of
// 2 t^2 exp(-t^2) (1 + i t^2 / 2z)^(1/2). For Im z >= 0 both are analytic within sqrt|z| of the real axis,
// which sets the step of the trapezoidal rule.
HankelPair envelopes_by_quadrature(Complex z, double modulus) {
  const double step = 2 * pi * std::sqrt(modulus) / (38 + modulus);
  const Complex slope = imaginary_unit / (2.0 * z);
  HankelPair sum{0.5, 0};
  for (int node = 1; node * step < 6.4; ++node) {
    const double t2 = square(node * step);
    const Complex root = std::sqrt(1.0 + slope * t2);
    const double weight = std::exp(-t2);
    sum.h0 += weight / std::norm(root) * std::conj(root);
    sum.h1 += 2 * t2 * weight * root;
  }
  const double scale = 2 * step * std::numbers::inv_sqrtpi;
  return {scale * sum.h0, scale * sum.h1};
}

HankelPair envelopes_by_expansion(Complex z) {
  const Complex slope = imaginary_unit / (8.0 * z);
  HankelPair term{1, 1};
  HankelPair sum{1, 1};
  for (int k = 1; k < 36 && std::norm(term.h1) > 1e-33; ++k) {
    const double odd = square(2.0 * k - 1);
    term.h0 *= slope * (-odd / k);
    term.h1 *= slope * ((4 - odd) / k);
    sum.h0 += term.h0;
    sum.h1 += term.h1;
  }
  return sum;
}

HankelPair first_hankels(int dimension, Complex z) {
  if (dimension == 2) return hankel01(z);
  const Complex h0 = -imaginary_unit * std::exp(imaginary_unit * z) / z;
  return {h0, h0 * (1.0 / z - imaginary_unit)};
}

double ratio_at(std::span<const double> ratios, std::size_t n) { return ratios.empty() ? 1 : ratios[n]; }

// values[n] = Z_n / s_n from Z_0 and Z_1.
void recur_upward(int dimension, Complex z, const HankelPair& first, std::span<Complex> values,
                  std::span<const double> ratios) {
  values[0] = first.h0;
  if (values.size() == 1) return;
  const Complex inverse = 1.0 / z;
  double shrink = 1 / ratio_at(ratios, 1);
  values[1] = first.h1 * shrink;
  for (std::size_t n = 1; n + 1 < values.size(); ++n) {
    const Complex next = double(2 * n + dimension - 2) * inverse * values[n] - shrink * values[n - 1];
    shrink = 1 / ratio_at(ratios, n + 1);
    values[n + 1] = next * shrink;
  }
}

// Leaves J_n / J_(n-1) in values[n] for n >= 1, and returns J_1 / J_0.
Complex ratios_downward(int dimension, Complex z, std::span<Complex> values) {
  const double modulus = std::sqrt(std::norm(z));
  const auto count = static_cast<long>(values.size());
  const long start = std::max(count, std::lround(modulus)) + std::lround(6 + 8 * std::cbrt(modulus));
  Complex ratio = 0;
  for (long n = start; n >= 1; --n) {
    Complex denominator = double(2 * n + dimension - 2) - z * ratio;
    if (denominator == 0.0) denominator = 1e-30;
    ratio = z * std::conj(denominator) / std::norm(denominator);
    if (n < count) values[n] = ratio;
  }
  return ratio;
}

}  // namespace

HankelPair hankel01(Complex z) {
  const double modulus = std::sqrt(std::norm(z));
  if (modulus < series_limit) return hankel01_by_series(z);
  if (modulus < asymptotic_limit && z.imag() < 0) {
    std::array<Complex, 2> bessel;
    bessel_sequence(2, z, bessel);
    const HankelPair mirrored = hankel01(std::conj(z));
    return {2.0 * bessel[0] - std::conj(mirrored.h0), 2.0 * bessel[1] - std::conj(mirrored.h1)};
  }
  const HankelPair envelope =
      modulus < asymptotic_limit ? envelopes_by_quadrature(z, modulus) : envelopes_by_expansion(z);
  const Complex wave = std::exp(imaginary_unit * z) * Complex(1, -1) / std::sqrt(pi * z);
  return {wave * envelope.h0, -imaginary_unit * wave * envelope.h1};
}

double scale_ratio(int dimension, double x, int n) {
  const double v = x > 0 ? (n + 0.5 * (dimension - 3)) / x : 0;
  return v > 1 ? v + std::sqrt(v * v - 1) : 1;
}

std::vector<double> scale_ratios(int dimension, double x, int order) {
  std::vector<double> ratios(order + 1, 1.0);
  for (int n = 1; n <= order; ++n) ratios[n] = scale_ratio(dimension, x, n);
  return ratios;
}

void hankel_sequence(int dimension, Complex z, std::span<Complex> values, std::span<const double> ratios) {
  if (values.empty()) return;
  if (z.imag() > -1) {
    recur_upward(dimension, z, first_hankels(dimension, z), values, ratios);
    return;
  }
  // Below the axis the upward recurrence loses exp(2 |Im z|); that of the second kind does not.
  hankel_sequence(dimension, std::conj(z), values, ratios);
  std::vector<double> inverse_ratios(ratios.begin(), ratios.end());
  for (double& ratio : inverse_ratios) ratio = 1 / ratio;
  std::vector<Complex> bessel(values.size());
  bessel_sequence(dimension, z, bessel, inverse_ratios);
  for (std::size_t n = 0; n < values.size(); ++n) values[n] = 2.0 * bessel[n] - std::conj(values[n]);
}

void bessel_sequence(int dimension, Complex z, std::span<Complex> values, std::span<const double> ratios) {
  if (values.empty()) return;
  if (z.imag() < 0) {
    bessel_sequence(dimension, std::conj(z), values, ratios);
    for (Complex& value : values) value = std::conj(value);
    return;
  }
  const double modulus_squared = std::norm(z);
  const double order_squared = square(static_cast<double>(values.size()));
  if (modulus_squared > square(asymptotic_limit) &&
      order_squared * std::max(2.0, z.imag()) < modulus_squared) {
    // Well short of the turning point the upward recurrence is stable, and its cost does not grow with z.
    const HankelPair first = first_hankels(dimension, z);
    const HankelPair second = z.imag() == 0 ? first : first_hankels(dimension, std::conj(z));
    recur_upward(dimension, z,
                 {(first.h0 + std::conj(second.h0)) / 2.0, (first.h1 + std::conj(second.h1)) / 2.0}, values,
                 {});
  } else {
    const Complex first_ratio = ratios_downward(dimension, z, values);
    values[0] = 1;
    if (modulus_squared > 1e-18) {
      // The Wronskian gives J_0 without trouble at its zeros.
      const HankelPair hankel = first_hankels(dimension, z);
      const Complex wronskian = imaginary_unit / (dimension == 2 ? pi / 2 * z : z * z);
      values[0] = wronskian / (first_ratio * hankel.h0 - hankel.h1);
    }
    for (std::size_t n = 1; n < values.size(); ++n) values[n] *= ratio_at(ratios, n) * values[n - 1];
    return;
  }
  double scale = 1;
  for (std::size_t n = 1; n < values.size() && !ratios.empty(); ++n) values[n] *= scale *= ratios[n];
}

}  // namespace elastrata::numerics
