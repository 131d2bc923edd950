#pragma once

#include <array>

#include "waves/medium.hpp"

// Plane waves in one layer. With horizontal wavenumber xi along the unit vector e, and s = 1 for a wave that
// travels up or -1 for one that travels down, each is exp(i xi e.x - s gamma z) times
//   P = (i xi e, -s gamma_p),   SV = (i gamma_s e, -s xi),   SH = e_z x e.
// P and SV tend to each other as xi / k grows, so the stack is solved for the amplitudes of the stable pair
//   P / norm   and   (SV - P) norm / ks^2,   norm = xi + gamma_s,
// whose displacements and tractions have closed forms that are free of cancellation.
namespace elastrata::layers {

/// gamma = sqrt(xi^2 - k^2), decaying or outgoing for xi on or below the real axis and beyond |k|. The cut
/// runs upward from k, so that gamma also continues a little way above the axis.
Complex vertical_rate(Complex xi, Complex wavenumber);

struct LayerWaves {
  LayerWaves(const Medium& medium, Complex horizontal);
  LayerWaves(const Medium& medium, Complex horizontal, Complex p_rate, Complex s_rate);

  Complex xi;
  std::array<Complex, 2> gamma;  ///< Of P and S. A fluid has that of P twice.
  Complex norm;
  Complex mix;  ///< ks^2 / norm; 0 without shear.

  Complex rate(int polarisation) const { return gamma[polarisation == 0 ? 0 : 1]; }
};

/// Of P, SV and SH, or of the stable pair and SH.
using Amplitudes = std::array<Complex, 3>;

/// A linear map of amplitudes. SH keeps to itself.
struct Transfer {
  std::array<std::array<Complex, 2>, 2> in_plane{};
  Complex shear;

  static Transfer identity() { return {{{{1, 0}, {0, 1}}}, 1}; }
  Complex in_plane_determinant() const {
    return in_plane[0][0] * in_plane[1][1] - in_plane[0][1] * in_plane[1][0];
  }
  Transfer inverse() const;
  Amplitudes operator*(const Amplitudes& in) const {
    return {in_plane[0][0] * in[0] + in_plane[0][1] * in[1], in_plane[1][0] * in[0] + in_plane[1][1] * in[1],
            shear * in[2]};
  }
};
Transfer operator*(const Transfer& left, const Transfer& right);
Transfer operator+(const Transfer& left, const Transfer& right);
Transfer operator-(const Transfer& left, const Transfer& right);

/// What travelling a vertical distance does to the stable amplitudes.
Transfer propagation(const Medium& medium, const LayerWaves& waves, double distance);

/// Rows u_e / i, u_z, stress_ez / i and stress_zz of the stable pair (columns), travelling up.
/// Travelling down negates the two middle rows.
using WaveStates = std::array<std::array<Complex, 2>, 4>;
WaveStates wave_states(const Medium& medium, const LayerWaves& waves);

/// A Transfer of stable amplitudes, made to act on those of P, SV and SH. It stays in factors: then the
/// digits lost to the likeness of P and SV at its two ends add up, where one matrix would multiply them.
class Passage {
 public:
  Passage(const LayerWaves& from, const Transfer& stable, const LayerWaves& to);

  Amplitudes operator*(const Amplitudes& in) const {
    const Amplitudes out = summed_ * Amplitudes{in[0] + in[1], in[1], in[2]};
    return {out[0] - out[1], out[1], out[2]};
  }

 private:
  Transfer summed_;
};

}  // namespace elastrata::layers
