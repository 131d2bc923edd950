#include "waves/rotation.hpp"

namespace elastrata::waves {

Rotation::Rotation(int dimension, const Point& angles, int order) : dimension_(dimension), angles_(angles) {
  if (dimension == 3 && angles[1] != 0) tilt_ = wigner_d(order, angles[1]);
}

void Rotation::spin(Block& coefficients, double angle) const {
  if (angle == 0) return;
  const Complex step = std::polar(1.0, -angle);
  const int modes = static_cast<int>(coefficients.rows()) / dimension_;
  const int order = mode_at(dimension_, modes - 1).order;
  for (Index column = 0; column < coefficients.cols(); ++column) {
    const auto turn_mode = [&](int mode, Complex phase) {
      for (int family = 0; family < dimension_; ++family)
        coefficients(dimension_ * mode + family, column) *= phase;
    };
    Complex phase = step;
    for (int m = 1; m <= order; ++m, phase *= step) {
      for (int n = m; n <= (dimension_ == 2 ? m : order); ++n) {
        turn_mode(dimension_ == 2 ? cylindrical_index(m) : harmonic_index(n, m), phase);
        turn_mode(dimension_ == 2 ? cylindrical_index(-m) : harmonic_index(n, -m), std::conj(phase));
      }
    }
  }
}

void Rotation::turn(Block& coefficients, bool inverse) const {
  if (tilt_.empty()) {
    const double angle = angles_[0] + (dimension_ == 3 ? angles_[2] : 0);
    spin(coefficients, inverse ? -angle : angle);
    return;
  }
  spin(coefficients, inverse ? -angles_[0] : angles_[2]);
  // The three families of a mode are six reals that all turn alike.
  using ModeValues = Eigen::Matrix<double, 6, 1>;
  std::vector<ModeValues> turned(2 * tilt_.size());
  for (Index column = 0; column < coefficients.cols(); ++column) {
    for (int n = 1; coefficient_count(3, n) <= coefficients.rows(); ++n) {
      auto* values = reinterpret_cast<double*>(&coefficients(3 * n * n, column));
      for (int to = 0; to <= 2 * n; ++to) {
        ModeValues sum = ModeValues::Zero();
        for (int from = 0; from <= 2 * n; ++from) {
          sum +=
              (inverse ? tilt_[n](from, to) : tilt_[n](to, from)) * Eigen::Map<ModeValues>(values + 6 * from);
        }
        turned[to] = sum;
      }
      for (int to = 0; to <= 2 * n; ++to) Eigen::Map<ModeValues>(values + 6 * to) = turned[to];
    }
  }
  spin(coefficients, inverse ? -angles_[2] : angles_[0]);
}

}  // namespace elastrata::waves
