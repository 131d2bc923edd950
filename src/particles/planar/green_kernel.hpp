#pragma once

#include <vector>

#include "waves/wave_values.hpp"

namespace elastrata {

/// The entries xx, xy and yy of a Green's tensor and, if there are nine, of its derivatives along x and y.
template <int Count>
using GreenEntries = Eigen::Matrix<Complex, Count, 1>;

/// The plane-strain Green's tensor of a solid, tabulated. At an offset d of length r,
///   G_ij     = A delta_ij + B d_i d_j / r^2
///   d_k G_ij = (C d_k delta_ij + B (d_j delta_ik + d_i delta_jk) + D d_i d_j d_k / r^2) / r^2.
/// With F_n(z) = z^(n-2) H_n(z) less its pole, and [f] = (i/4) (f(ks r) / mu - f(kp r) / (lambda + 2 mu)),
///   A = (i/4) H_0(ks r) / mu - [F_1],   B = [F_2],   C = B - (i/4) ks r H_1(ks r) / mu,   D = -[F_3].
/// The poles of the P and S parts cancel exactly and are never formed, so no digits go at low frequency.
class GreenKernel {
 public:
  /// Distances beyond `longest` are computed directly, which is slower.
  GreenKernel(const Medium& medium, double longest);

  const Medium& medium() const { return medium_; }

  /// For offsets from the force to the target. Count is 3 or 9.
  template <int Count>
  void evaluate(const Complex* offsets, int count, GreenEntries<Count>* entries) const;

 private:
  using Radial = Eigen::Vector4cd;  ///< A, B, C, D
  Radial radial(double distance) const;

  Medium medium_;
  /// The table holds a polynomial in r^2 for each value of the exponent and leading bits of r^2.
  int dropped_bits_;
  std::uint64_t first_piece_;
  std::uint64_t piece_count_;
  std::vector<Radial> coefficients_;
  /// Below the table the tensor is static but for a constant.
  double static_below_;
  Radial static_limit_;
  Complex static_slope_;
};

}  // namespace elastrata
