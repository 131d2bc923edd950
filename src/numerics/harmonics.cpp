#include "numerics/harmonics.hpp"

#include <cmath>
#include <utility>

#include "numerics/degree_step.hpp"

namespace elastrata::numerics {
namespace {

constexpr int tabulated_degrees = 48;

std::vector<DegreeStep> tabulate_steps() {
  std::vector<DegreeStep> steps(square(tabulated_degrees));
  for (int n = 1; n < tabulated_degrees; ++n) {
    for (int m = 0; m <= n; ++m) steps[harmonic_index(n, m)] = degree_step(n, m);
  }
  return steps;
}

}  // namespace

void spherical_harmonics(int order, const Vector3& direction, std::span<Complex> values) {
  static const std::vector<DegreeStep> steps = tabulate_steps();
  const auto step = [&](int n, int m) {
    return n < tabulated_degrees ? steps[harmonic_index(n, m)] : degree_step(n, m);
  };
  Complex sectoral = 0.5 * std::numbers::inv_sqrtpi;
  for (int m = 0; m <= order; ++m) {
    if (m > 0) sectoral *= step(m, m).lead * Complex(direction.x(), direction.y());
    Complex before = 0;
    Complex value = sectoral;
    for (int n = m; n <= order; ++n) {
      if (const auto [lead, trail] = step(std::max(n, 1), m); n > m)
        before = std::exchange(value, lead * (direction.z() * value - trail * before));
      values[harmonic_index(n, -m)] = parity(m) * std::conj(value);
      values[harmonic_index(n, m)] = value;
    }
  }
}

// The recursion of Risbo (1996) adds a spin of one half at each step. Every step is orthogonal, so it is
// stable.
std::vector<RealMatrix> wigner_d(int order, double beta) {
  const double cosine = std::cos(beta / 2);
  const double sine = std::sin(beta / 2);
  std::vector<double> roots(2 * order + 1);
  for (int i = 0; i <= 2 * order; ++i) roots[i] = std::sqrt(i);
  RealMatrix current = RealMatrix::Ones(1, 1);
  std::vector<RealMatrix> matrices{current};
  for (int size = 1; size <= 2 * order; ++size) {
    RealMatrix next = RealMatrix::Zero(size + 1, size + 1);
    for (int k = 0; k < size; ++k) {
      const double stay = roots[size - k] / size;
      const double rise = roots[k + 1] / size;
      for (int i = 0; i < size; ++i) {
        const double lower = roots[size - i] * current(i, k);
        const double upper = roots[i + 1] * current(i, k);
        next(i, k) += cosine * stay * lower;
        next(i + 1, k) -= sine * stay * upper;
        next(i, k + 1) += sine * rise * lower;
        next(i + 1, k + 1) += cosine * rise * upper;
      }
    }
    current = std::move(next);
    if (size % 2 == 0) matrices.push_back(current);
  }
  return matrices;
}

}  // namespace elastrata::numerics
