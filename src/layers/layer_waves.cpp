#include "layers/layer_waves.hpp"

namespace elastrata::layers {

Complex vertical_rate(Complex xi, Complex wavenumber) {
  const Complex squared = (xi - wavenumber) * (xi + wavenumber);
  const Complex root = std::sqrt(squared);
  return squared.real() < 0 && root.imag() > 0 ? -root : root;
}

LayerWaves::LayerWaves(const Medium& medium, Complex horizontal)
    : LayerWaves(medium, horizontal, medium.is_vacuum() ? 0 : vertical_rate(horizontal, medium.kp),
                 medium.is_solid() ? vertical_rate(horizontal, medium.ks) : 0) {}

LayerWaves::LayerWaves(const Medium& medium, Complex horizontal, Complex p_rate, Complex s_rate)
    : xi(horizontal),
      gamma{p_rate, medium.is_solid() ? s_rate : p_rate},
      norm(medium.is_vacuum() ? 1 : xi + gamma[1]),
      mix(square(medium.ks) / norm) {}

Transfer Transfer::inverse() const {
  const Complex scale = 1.0 / in_plane_determinant();
  return {{{{scale * in_plane[1][1], -scale * in_plane[0][1]},
            {-scale * in_plane[1][0], scale * in_plane[0][0]}}},
          1.0 / shear};
}

Transfer operator*(const Transfer& left, const Transfer& right) {
  Transfer result{{}, left.shear * right.shear};
  for (int i = 0; i < 2; ++i) {
    for (int j = 0; j < 2; ++j) {
      result.in_plane[i][j] =
          left.in_plane[i][0] * right.in_plane[0][j] + left.in_plane[i][1] * right.in_plane[1][j];
    }
  }
  return result;
}

Transfer operator+(const Transfer& left, const Transfer& right) {
  Transfer result{{}, left.shear + right.shear};
  for (int i = 0; i < 2; ++i) {
    for (int j = 0; j < 2; ++j) result.in_plane[i][j] = left.in_plane[i][j] + right.in_plane[i][j];
  }
  return result;
}

Transfer operator-(const Transfer& left, const Transfer& right) {
  Transfer result{{}, left.shear - right.shear};
  for (int i = 0; i < 2; ++i) {
    for (int j = 0; j < 2; ++j) result.in_plane[i][j] = left.in_plane[i][j] - right.in_plane[i][j];
  }
  return result;
}

Transfer propagation(const Medium& medium, const LayerWaves& waves, double distance) {
  const auto [p_rate, s_rate] = waves.gamma;
  const Complex p_factor = std::exp(-p_rate * distance);
  if (!medium.is_solid()) return {{{{p_factor, 0}, {0, 0}}}, 0};
  const Complex s_factor = std::exp(-s_rate * distance);
  const Complex half_lag = (square(medium.ks) - square(medium.kp)) / (p_rate + s_rate) * (distance / 2);
  const Complex difference = std::norm(half_lag) < 0.1
                                 ? 2.0 * p_factor * std::exp(half_lag) * std::sinh(half_lag)
                                 : s_factor - p_factor;
  return {{{{p_factor, difference * waves.norm / waves.mix}, {0, s_factor}}}, s_factor};
}

WaveStates wave_states(const Medium& medium, const LayerWaves& waves) {
  if (medium.is_vacuum()) return {};
  const Complex xi = waves.xi;
  const Complex mu = medium.mu;
  const Complex scale = 1.0 / waves.norm;
  const Complex rise = -waves.gamma[0] * scale;
  const Complex inertia = medium.density * square(medium.omega);
  WaveStates states{
      {{xi * scale, 0}, {rise, 0}, {2.0 * mu * xi * rise, 0}, {(2.0 * mu * xi * xi - inertia) * scale, 0}}};
  if (!medium.is_solid()) return states;
  const Complex lift = square(medium.kp) / ((xi + waves.gamma[0]) * waves.mix);
  states[0][1] = -1;
  states[1][1] = -lift;
  states[2][1] = mu * (waves.norm - 2.0 * xi * lift);
  states[3][1] = -mu * waves.mix;
  return states;
}

Passage::Passage(const LayerWaves& from, const Transfer& stable, const LayerWaves& to) : summed_(stable) {
  const std::array<Complex, 2> into{from.norm, from.mix};
  const std::array<Complex, 2> out_of{1.0 / to.norm, to.mix == 0.0 ? 0 : 1.0 / to.mix};
  for (int i = 0; i < 2; ++i) {
    for (int j = 0; j < 2; ++j) summed_.in_plane[i][j] *= out_of[i] * into[j];
  }
}

}  // namespace elastrata::layers
