#pragma once

#include <span>

#include "numerics/types.hpp"

// In 3D a horizontal shift by rho at azimuth phi multiplies the plane wave of direction alpha by
//   exp(i xi rho cos(alpha - phi)) = sum over j of i^j J_j(xi rho) exp(i j (phi - alpha)).
namespace elastrata::numerics {

/// The highest order at which J(x) exceeds exp(-digits).
int bessel_bandwidth(double x, double digits);

/// J_0(z), J_1(z), ... to an absolute error of about 1e-15 exp |Im z|, and quicker than bessel_sequence.
void ring_bessel(Complex z, std::span<Complex> values);

/// The same for many arguments (rows) of like size, with vector instructions. If `is_relative`, the tiny
/// values of high orders have all their digits too.
void ring_bessels(std::span<const Complex> arguments, Block values, bool is_relative = false);

/// Writes turn^j radial[|j|] for j from 1 - radial.size() to radial.size() - 1, times i^|j|, `stride` apart.
/// `turn` has modulus 1.
void write_ring_harmonics(std::span<const Complex> radial, Complex turn, Complex* values, Index stride);

}  // namespace elastrata::numerics
