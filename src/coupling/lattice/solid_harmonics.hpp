#pragma once

#include <span>

#include "waves/modes.hpp"

namespace elastrata::coupling::lattice {

/// Sums of the angular parts Y of the scalar waves of some orders. For a complex vector K they are the
/// polynomials |K|^n Y(K), whose dependence on the azimuth is a power of K_x + i K_y or K_x - i K_y.
class SolidHarmonics {
 public:
  SolidHarmonics(int dimension, int first, int last);

  /// Adds factor * radial[n] * Y at a real unit vector.
  void add_direction(const Vector3& direction, std::span<const Complex> radial, Complex factor, Vector& sums);

  /// By which a vector must be divided to keep its polynomials in range.
  double length(const Eigen::Vector3cd& horizontal, Complex vertical) const;
  /// Gathers sizes[n] times the polynomials of (horizontal, vertical) / length and of its mirror image, with
  /// a weight for each.
  void gather(const Eigen::Vector3cd& horizontal, Complex vertical, double length,
              std::span<const double> sizes, const std::array<Complex, 2>& weights);
  /// Adds factor * step^n times what was gathered, all of it with this horizontal part, and forgets it.
  void add_gathered(const Eigen::Vector3cd& horizontal, Complex factor, Complex step, Vector& sums);

 private:
  template <typename Number>
  void gather_spherical(double sine, Number cosine, Number squared, std::span<const double> sizes,
                        const std::array<Complex, 2>& by_parity);

  int dimension_;
  int first_;
  int last_;
  std::vector<double> steps_;  ///< Of the recurrence in n, at harmonic_index(n, m).
  std::vector<double> inverse_steps_;
  std::vector<double> corners_;  ///< Y_m^m over the power of the sine.
  Vector gathered_;              ///< In 3D for m >= 0 only, without the azimuth.
  bool is_empty_ = true;
};

}  // namespace elastrata::coupling::lattice
