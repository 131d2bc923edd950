#pragma once

#include "namespaces.hpp"
#include "waves/stable_pair.hpp"

// The plane waves that echoes are made of.
namespace elastrata::bodies::boundary {

/// One plane wave at one depth: u_e / i, the displacement across it, u_z, and the stresses ez / i, across,
/// and zz.
struct Vertical {
  Complex along;
  Complex across;
  Complex up;
  Complex along_shear;
  Complex across_shear;
  Complex pressure;
};

/// `sense` is 1 for waves that go up.
inline Vertical vertical_state(const StablePair<double>& pair, const Transfer& passage, int polarisation,
                               double sense) {
  if (polarisation == 2) return {0, passage.shear, 0, 0, -sense * pair.shear_impedance() * passage.shear, 0};
  const auto row = [&](int index) {
    return pair.states()[index][0] * passage.in_plane[0][polarisation] +
           pair.states()[index][1] * passage.in_plane[1][polarisation];
  };
  if (pair.medium().space->is_antiplane()) return {0, row(0), 0, 0, sense * row(2), 0};
  return {row(0), 0, sense * row(1), sense * row(2), 0, row(3)};
}

/// By reciprocity, a source's works on the waves that leave a side, times this, are the amplitudes that it
/// sends there.
inline Transfer amplitudes_per_work(const StablePair<double>& pair) {
  const Medium& medium = pair.medium();
  const auto& states = pair.states();
  Transfer flux = Transfer::identity();
  for (int i = 0; i < medium.speeds(); ++i) {
    for (int j = 0; j < medium.speeds(); ++j)
      flux.in_plane[i][j] = states[1][i] * states[3][j] + states[1][j] * states[3][i] -
                            states[0][i] * states[2][j] - states[0][j] * states[2][i];
  }
  if (medium.families() == 3) flux.shear = 2.0 * pair.shear_impedance();
  return flux.inverse();
}

}  // namespace elastrata::bodies::boundary
