#pragma once

#include <functional>

#include "namespaces.hpp"
#include "numerics/quadrature.hpp"
#include "numerics/types.hpp"

// Rules on intervals for integrands that are nearly singular. `digits` are natural logarithms.
namespace elastrata::bodies::boundary::penny {

/// The logarithm of what each degree gains on [-1, 1], for a function that is singular at this point.
inline double decay_for(Complex pole) { return std::abs(std::acosh(pole).real()); }

/// Appends Gauss's rule for a polynomial of this degree, times a factor with that decay.
void add_gauss_rule(double from, double to, double degree, double decay, double digits, QuadratureRule& rule);

/// On [0, length], for a polynomial times powers of the logarithm.
QuadratureRule logarithmic_rule(double length, double degree, double digits);

/// For an integral over theta along a chord, of cos(frequency theta) times a factor that is singular where
/// x is `pole`. Nodes crowd there by a sinh (Johnston and Elliott 2005).
struct ChordRule {
  ChordRule(double half_length, Complex pole, double end, double frequency, double digits);

  std::vector<double> thetas;
  std::vector<double> weights;
  std::vector<double> offsets;  ///< The real part of the pole less x, with all its digits.
};

/// cos(j theta) for each node (rows) and each j below `count`, times the weight.
RealMatrix weighted_cosines(const ChordRule& rule, int count);

/// Some kernels between the points of two chords, by the x of the first less that of the second.
struct ChordKernels {
  std::function<void(double offset, Complex* values)> write;
  std::vector<bool> is_odd;  ///< For each.
  double distance;           ///< They are singular at an offset of i times this.
  double wavenumber;
};

/// The integrals of each kernel times cos(j theta) cos(k theta'), for j and k below `count`. The kernel runs
/// fastest, and then k.
void write_chord_moments(double first_half, double second_half, const ChordKernels& kernels, int count,
                         double digits, Complex* moments);

}  // namespace elastrata::bodies::boundary::penny
