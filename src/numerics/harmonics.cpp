#include "numerics/harmonics.hpp"

#include <cmath>

namespace elastrata::numerics {

void spherical_harmonics(int order, const Eigen::Vector3cd& direction, std::span<Complex> values) {
  const Complex raising = -(direction.x() + imaginary_unit * direction.y());
  const Complex lowering = direction.x() - imaginary_unit * direction.y();
  values[0] = 0.5 * std::numbers::inv_sqrtpi;
  for (int n = 1; n <= order; ++n) {
    const double sectoral = std::sqrt((2 * n + 1.0) / (2 * n));
    values[harmonic_index(n, n)] = sectoral * raising * values[harmonic_index(n - 1, n - 1)];
    values[harmonic_index(n, -n)] = sectoral * lowering * values[harmonic_index(n - 1, 1 - n)];
    for (int m = 0; m < n; ++m) {
      const double lead = std::sqrt((4.0 * n * n - 1) / (n * n - m * m));
      const double trail = m + 1 < n ? std::sqrt((square(n - 1.0) - m * m) / (4 * square(n - 1.0) - 1)) : 0;
      for (const int signed_m : {m, -m}) {
        const Complex before = m + 1 < n ? values[harmonic_index(n - 2, signed_m)] : 0;
        values[harmonic_index(n, signed_m)] =
            lead * (direction.z() * values[harmonic_index(n - 1, signed_m)] - trail * before);
      }
    }
  }
}

// Risbo's recursion adds a spin of one half at each step. Every step is orthogonal, so it is stable.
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
