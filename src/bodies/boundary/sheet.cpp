#include "bodies/boundary/sheet.hpp"

namespace elastrata::bodies::boundary {

int gauss_count(double degree, double half_lengths_off, double digits) {
  constexpr double farthest = 12;  // The geometry is no polynomial either.
  const double off = std::clamp(half_lengths_off, 0.3, farthest);
  return 1 + static_cast<int>((digits / std::log(off + std::sqrt(square(off) + 1)) + degree) / 2);
}

void write_legendre(double x, int degree, double* values) {
  values[0] = 1;
  for (int n = 1; n <= degree; ++n)
    values[n] = ((2 * n - 1) * x * values[n - 1] - (n > 1 ? (n - 1) * values[n - 2] : 0)) / n;
}

double Cell::distance_to(const Vector3& point) const {
  Vector3 offset = point - centre_;
  for (const Vector3& arm : arms_)
    offset -= std::clamp(offset.dot(arm) / (arm.squaredNorm() + 1e-300), -1.0, 1.0) * arm;
  return offset.norm() - sag_;
}

double Cell::distance_to(const Cell& other) const {
  const double between_balls = (centre_ - other.centre_).norm() - radius() - other.radius();
  if (between_balls > 4 * std::max(radius(), other.radius())) return between_balls;
  const int width = halves_[1] > 0 ? 1 : 0;
  double least = HUGE_VAL;
  for (const auto& [one, two] : {std::pair(this, &other), {&other, this}}) {
    for (int i = -1; i <= 1; i += 2 - width) {
      for (int j = -width; j <= width; ++j)
        least = std::min(least,
                         two->distance_to(one->centre_ + i * one->arms_[0] + j * one->arms_[1]) - one->sag_);
    }
    // Segments that cross have no end near the other.
    least = std::min(least, two->distance_to(one->centre_) - one->sag_);
  }
  return least;
}

bool Cell::is_too_large_for(double distance) const {
  constexpr double least_half_lengths = 0.6;
  return distance < least_half_lengths * half_length() && half_length() > 1e-15 * centre_.norm();
}

}  // namespace elastrata::bodies::boundary
