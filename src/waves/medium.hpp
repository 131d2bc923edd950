#pragma once

#include "elastrata/options.hpp"
#include "elastrata/scene.hpp"
#include "numerics/types.hpp"

namespace elastrata::waves {

/// A material at one frequency, in a space of some dimension. Wavenumbers have Im k >= 0.
struct Medium {
  int dimension = 2;
  Complex omega;
  double density = 0;  ///< 0 in vacuum.
  Complex lambda;
  Complex mu;
  Complex kp;  ///< 0 in vacuum.
  Complex ks;  ///< 0 in fluids and vacuum.

  bool is_vacuum() const { return density == 0; }
  bool is_solid() const { return mu != 0.0; }
  bool is_fluid() const { return !is_vacuum() && !is_solid(); }
  /// Family 0 is P; the others are shear waves.
  Complex wavenumber(int family) const { return family == 0 ? kp : ks; }
  /// The families of waves that the medium carries.
  int families() const { return is_solid() ? dimension : is_fluid() ? 1 : 0; }
};

Medium make_medium(int dimension, const Material& material, const Frequency& frequency);

}  // namespace elastrata::waves
