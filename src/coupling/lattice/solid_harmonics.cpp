#include "coupling/lattice/solid_harmonics.hpp"

#include <utility>

namespace elastrata::coupling::lattice {

SolidHarmonics::SolidHarmonics(int dimension, int first, int last)
    : dimension_(dimension),
      first_(first),
      last_(last),
      gathered_(Vector::Zero(mode_count(dimension, last))) {
  if (dimension == 2) return;
  steps_.resize(gathered_.size());
  inverse_steps_.resize(gathered_.size());
  for (int m = 0; m <= last; ++m) {
    corners_.push_back(m == 0 ? 1 / std::sqrt(4 * pi) : -std::sqrt(1 + 0.5 / m) * corners_.back());
    for (int n = m + 1; n <= last; ++n)
      inverse_steps_[harmonic_index(n, m)] =
          1 / (steps_[harmonic_index(n, m)] = std::sqrt((4.0 * n * n - 1) / (n * n - m * m)));
  }
}

double SolidHarmonics::length(const Eigen::Vector3cd& horizontal, Complex vertical) const {
  if (dimension_ == 3) return std::sqrt(horizontal.squaredNorm() + std::norm(vertical));
  return std::sqrt(std::max(std::norm(horizontal.x() + imaginary_unit * vertical),
                            std::norm(horizontal.x() - imaginary_unit * vertical)));
}

template <typename Number>
void SolidHarmonics::gather_spherical(double sine, Number cosine, Number squared,
                                      std::span<const double> sizes,
                                      const std::array<Complex, 2>& by_parity) {
  double power = 1;
  for (int m = 0; m <= last_ && power > 1e-200; ++m, power *= sine) {
    Number value = corners_[m] * power;
    Number lower = 0;
    for (int n = m; n <= last_; ++n) {
      const int mode = harmonic_index(n, m);
      if (n > m) {
        const Number next = steps_[mode] * (cosine * value - lower);
        lower = value * (squared * inverse_steps_[mode]);
        value = next;
      }
      if (n >= first_) gathered_[mode] += by_parity[(n + m) % 2] * (sizes[n] * value);
    }
  }
}

void SolidHarmonics::gather(const Eigen::Vector3cd& horizontal, Complex vertical, double length,
                            std::span<const double> sizes, const std::array<Complex, 2>& weights) {
  is_empty_ = false;
  if (dimension_ == 2) {
    const Complex rising = (horizontal.x() + imaginary_unit * vertical) / length;
    const Complex falling = (horizontal.x() - imaginary_unit * vertical) / length;
    Complex up = first_ > 0 ? std::pow(rising, first_) : 1;
    Complex down = first_ > 0 ? std::pow(falling, first_) : 1;
    for (int n = first_; n <= last_; ++n, up *= rising, down *= falling) {
      gathered_[cylindrical_index(n)] += sizes[n] * (weights[0] * up + weights[1] * down);
      if (n > 0)
        gathered_[cylindrical_index(-n)] += parity(n) * sizes[n] * (weights[0] * down + weights[1] * up);
    }
    return;
  }
  const double sine = horizontal.norm() / length;
  const Complex cosine = vertical / length;
  const Complex squared = horizontal.cwiseProduct(horizontal).sum() / square(length) + square(cosine);
  const std::array by_parity{weights[0] + weights[1], weights[0] - weights[1]};
  cosine.imag() == 0 && squared.imag() == 0
      ? gather_spherical(sine, cosine.real(), squared.real(), sizes, by_parity)
      : gather_spherical(sine, cosine, squared, sizes, by_parity);
}

void SolidHarmonics::add_gathered(const Eigen::Vector3cd& horizontal, Complex factor, Complex step,
                                  Vector& sums) {
  if (is_empty_) return;
  is_empty_ = true;
  std::vector<std::array<Complex, 2>> turns{{1, 1}};
  const double width = std::max(horizontal.norm(), 1e-300);
  const Complex left = (horizontal.x() + imaginary_unit * horizontal.y()) / width;
  const Complex right = -(horizontal.x() - imaginary_unit * horizontal.y()) / width;
  for (int m = 0; m < last_ && dimension_ == 3; ++m)
    turns.push_back({turns[m][0] * left, turns[m][1] * right});
  factor *= std::pow(step, first_);
  for (int n = first_; n <= last_; ++n, factor *= step) {
    if (dimension_ == 2) {
      for (const int mode : {cylindrical_index(n), cylindrical_index(-n)})
        sums[mode] += factor * std::exchange(gathered_[mode], 0);
      continue;
    }
    for (int m = 0; m <= n; ++m) {
      const Complex value = factor * std::exchange(gathered_[harmonic_index(n, m)], 0);
      sums[harmonic_index(n, m)] += value * turns[m][0];
      if (m > 0) sums[harmonic_index(n, -m)] += value * turns[m][1];
    }
  }
}

void SolidHarmonics::add_direction(const Vector3& direction, std::span<const Complex> radial, Complex factor,
                                   Vector& sums) {
  if (dimension_ == 3) {
    Vector values(gathered_.size());
    spherical_harmonics(last_, direction, {values.data(), static_cast<std::size_t>(values.size())});
    for (int n = first_; n <= last_; ++n)
      sums.segment(n * n, 2 * n + 1) += factor * radial[n] * values.segment(n * n, 2 * n + 1);
    return;
  }
  const Complex turn(direction.x(), direction.y());
  Complex phase = std::pow(turn, first_);
  for (int n = first_; n <= last_; ++n, phase *= turn) {
    sums[cylindrical_index(n)] += factor * radial[n] * phase;
    if (n > 0) sums[cylindrical_index(-n)] += factor * radial[n] * (parity(n) * std::conj(phase));
  }
}

}  // namespace elastrata::coupling::lattice
