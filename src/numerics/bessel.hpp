#pragma once

#include <span>
#include <vector>

#include "numerics/types.hpp"

// Bessel functions of complex argument with Re z >= 0. `dimension` 2 gives J_n and H_n, and 3 gives the
// spherical j_n and h_n. Hankel functions are of the first kind.
namespace elastrata::numerics {

struct HankelPair {
  Complex h0;
  Complex h1;
};
/// H_0(z) and H_1(z).
HankelPair hankel01(Complex z);

/// ratios[n] = s_n / s_(n-1) for n = 0 ... order, of the scale s_n(x) that follows the growth of |H_n(x)|
/// with n: s_0 = 1 and the ratio is exp(acosh(v / x)) where v = n + (dimension - 3) / 2 exceeds x, else 1.
/// For x = 0, which stands for a point, every ratio is 1. The scale itself may overflow; its ratios cannot.
std::vector<double> scale_ratios(int dimension, double x, int order);

/// One of those ratios, for n >= 1.
double scale_ratio(int dimension, double x, int n);

/// values[n] = H_n(z) / s_n. With no ratios, s_n = 1.
void hankel_sequence(int dimension, Complex z, std::span<Complex> values,
                     std::span<const double> ratios = {});

/// values[n] = J_n(z) s_n. With no ratios, s_n = 1.
void bessel_sequence(int dimension, Complex z, std::span<Complex> values,
                     std::span<const double> ratios = {});

}  // namespace elastrata::numerics
