#pragma once

#include <span>
#include <vector>

#include "numerics/hankel_table.hpp"
#include "solver/preconditioner/low_order_model.hpp"

namespace elastrata {

/// Entries of the direct part of a 2D LowOrderModel's G within one layer, at a few operations each.
///
/// It also has probes: small imaginary disks along the layer's interfaces. They scatter nothing, but a
/// skeleton that is right at the probes is right for the waves that the interfaces send back.
class PlanarKernel {
 public:
  PlanarKernel(const LowOrderModel& model, int layer);

  /// Unknowns beyond the model's belong to probes, which follow one another along each interface.
  struct Probe {
    Vector3 position;
    int first_unknown;
  };
  static constexpr int unknowns_per_probe = 4;
  const std::vector<Probe>& probes() const { return probes_; }
  double probe_spacing() const { return probe_spacing_; }

  int order_of(int unknown) const { return std::abs(waves_[unknown].azimuthal); }

  /// G(rows, columns), with zeros within one particle. It is quickest if each particle's unknowns are
  /// together.
  Matrix block(std::span<const int> rows, std::span<const int> columns) const;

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
  };
  struct Run {
    int first;
    int end;
    int highest_order;
    Vector3 position;
  };

  std::vector<Wave> waves_of(const TraceBasis& basis, double radius, int order) const;
  void place_probes(double height, double outward, const std::vector<Site>& particles);
  std::vector<Run> runs_of(std::span<const int> unknowns) const;
  /// Sets middle[l] = H_l(k d) exp(i l theta) for |l| <= reach.
  void translations(const Vector3& offset, int reach, Both* middle) const;

  Medium host_;
  std::vector<Vector3> centres_;
  std::vector<Wave> waves_;
  std::vector<Probe> probes_;
  double probe_spacing_ = 0;
  std::vector<HankelTable> tables_;
  Both inverse_wavenumbers_;
};

}  // namespace elastrata
