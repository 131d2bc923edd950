#pragma once

#include <span>
#include <vector>

#include "numerics/hankel_table.hpp"
#include "solver/preconditioner/coupling_kernel.hpp"

namespace elastrata::solver {

/// In 2D, with probes.
class PlanarKernel final : public CouplingKernel {
 public:
  PlanarKernel(const LowOrderModel& model, int layer);

  Matrix block(std::span<const int> rows, std::span<const int> columns) const override;

 private:
  /// A complex number for P and one for S, held so that one instruction works on both.
  struct Both {
    Eigen::Array2d real;
    Eigen::Array2d imag;

    Both operator*(const Both& other) const {
      return {real * other.real - imag * other.imag, real * other.imag + imag * other.real};
    }
    Both operator*(Complex factor) const {
      return {real * factor.real() - imag * factor.imag(), real * factor.imag() + imag * factor.real()};
    }
    Both operator*(double factor) const { return {real * factor, imag * factor}; }
    static Both of(Complex p, Complex s) { return {{p.real(), s.real()}, {p.imag(), s.imag()}}; }
  };
  /// An unknown is amplitudes[0] H_n(kp r) exp(i n theta) + amplitudes[1] H_n(ks r) exp(i n theta) in the
  /// potentials, scaled so that G is the sum over the two of the amplitudes' product times a Hankel function.
  struct Wave {
    int centre;
    int azimuthal;
    Both amplitudes;

    int order() const { return std::abs(azimuthal); }
  };

  std::vector<Wave> waves_of(const TraceBasis& basis, double radius, int order) const;
  void place_probes(double height, double outward, const std::vector<Site>& particles);
  /// Sets middle[l] = H_l(k d) exp(i l theta) for |l| <= reach.
  void translations(const Vector3& offset, int reach, Both* middle) const;

  Medium host_;
  std::vector<Wave> waves_;
  std::vector<HankelTable> tables_;
  Both inverse_wavenumbers_;
};

}  // namespace elastrata::solver
