#pragma once

#include <vector>

#include "waves/basis.hpp"

namespace elastrata::waves {

/// Carries coefficients, regular or outgoing, between a particle's own frame and the scene's.
class Rotation {
 public:
  /// With angles as in Particle, for coefficients up to this order.
  Rotation(int dimension, const Point& angles, int order);

  /// In place, on columns of any order up to the rotation's own.
  void to_scene(Block coefficients) const { turn(coefficients, false); }
  void to_particle(Block coefficients) const { turn(coefficients, true); }

 private:
  void turn(Block& coefficients, bool inverse) const;
  void spin(Block& coefficients, double angle) const;

  int dimension_;
  Point angles_;
  std::vector<RealMatrix> tilt_;
};

}  // namespace elastrata::waves
