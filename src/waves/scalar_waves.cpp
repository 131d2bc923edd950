#include "waves/scalar_waves.hpp"

#include <cmath>

#include "numerics/bessel.hpp"

namespace elastrata {

ScalarWaves::ScalarWaves(int dimension, WaveKind kind, Complex wavenumber, double radius, int order,
                         const Vector3& offset)
    : dimension_(dimension),
      order_(order),
      growth_(scale_ratios(dimension, std::abs(wavenumber) * radius, order)),
      values_(mode_count(dimension, order)) {
  const double distance = offset.norm();
  const Vector3 direction = distance > 0 ? Vector3(offset / distance) : Vector3::UnitX();
  std::vector<Complex> radial(order + 1);
  if (kind == WaveKind::regular) {
    bessel_sequence(dimension, wavenumber * distance, radial, growth_);
  } else {
    hankel_sequence(dimension, wavenumber * distance, radial, growth_);
    for (double& ratio : growth_) ratio = 1 / ratio;
  }
  if (dimension == 2) {
    Complex phase = 1;
    for (int n = 0; n <= order; ++n, phase *= Complex(direction.x(), direction.y())) {
      values_[cylindrical_index(n)] = radial[n] * phase;
      values_[cylindrical_index(-n)] = parity(n) * radial[n] * std::conj(phase);
    }
    return;
  }
  spherical_harmonics(order, direction.cast<Complex>(), values_);
  for (int n = 0; n <= order; ++n) {
    for (int m = -n; m <= n; ++m) values_[harmonic_index(n, m)] *= radial[n];
  }
}

Complex ScalarWaves::neighbour(int n, int m, int scaled_as) const {
  if (dimension_ == 3 && std::abs(m) > n) return 0;
  const Complex value = values_[dimension_ == 2 ? cylindrical_index(n) : harmonic_index(n, m)];
  const int order = std::abs(n);
  return order == scaled_as ? value : order > scaled_as ? value / growth_[order] : value * growth_[scaled_as];
}

std::vector<ScalarWaves> ScalarWaves::gradient() const {
  std::vector<ScalarWaves> derivatives(dimension_, *this);
  for (ScalarWaves& derivative : derivatives) --derivative.order_;
  for (int index = 0; index < mode_count(dimension_, order_ - 1); ++index) {
    const auto [n, m] = mode_at(dimension_, index);
    Complex raised;   // (d/dx + i d/dy) psi / k
    Complex lowered;  // (d/dx - i d/dy) psi / k
    if (dimension_ == 2) {
      raised = -neighbour(m + 1, 0, n);
      lowered = neighbour(m - 1, 0, n);
    } else {
      const auto below = [&, n = n](int product, int to) {
        return product > 0 ? std::sqrt(product / (4.0 * n * n - 1)) * neighbour(n - 1, to, n) : 0;
      };
      const auto above = [&, n = n](int product, int to) {
        return std::sqrt(product / ((2.0 * n + 1) * (2 * n + 3))) * neighbour(n + 1, to, n);
      };
      raised = below((n - m) * (n - m - 1), m + 1) + above((n + m + 1) * (n + m + 2), m + 1);
      lowered = -below((n + m) * (n + m - 1), m - 1) - above((n - m + 1) * (n - m + 2), m - 1);
      derivatives[2].values_[index] = below(n * n - m * m, m) - above(square(n + 1) - m * m, m);
    }
    derivatives[0].values_[index] = 0.5 * (raised + lowered);
    derivatives[1].values_[index] = Complex(0, -0.5) * (raised - lowered);
  }
  return derivatives;
}

// curl(r psi) = -i L psi, with L the angular momentum.
Eigen::Vector3cd ScalarWaves::toroidal(int n, int m) const {
  const Complex raised = std::sqrt((n - m) * (n + m + 1)) * neighbour(n, m + 1, n);
  const Complex lowered = std::sqrt((n + m) * (n - m + 1)) * neighbour(n, m - 1, n);
  const double norm = 1 / std::sqrt(n * (n + 1));
  return {Complex(0, -0.5 * norm) * (raised + lowered), -0.5 * norm * (raised - lowered),
          Complex(0, -m * norm) * neighbour(n, m, n)};
}

}  // namespace elastrata
