#pragma once

#include "elastrata/scene.hpp"
#include "numerics/types.hpp"

// The same physics, stated otherwise.
namespace elastrata::net {

using namespace numerics;

/// What each kind of number is multiplied by.
struct Units {
  double length = 1;
  double time = 1;
  double density = 1;

  double modulus() const { return density * square(length / time); }
};

/// Sources are scaled so that every displacement keeps its number.
Scene in_units(Scene scene, const Units& units);

Scene moved(Scene scene, const Vector3& shift);

}  // namespace elastrata::net
