#pragma once

#include "model/particle_layout.hpp"

namespace elastrata::model {

/// Appends the particles of every pack, in order, and removes the packs. All are placed together, so that
/// several can fill one box. Throws InputError if they do not fit.
///
/// Balls are first dropped at random where there is room (random sequential addition). If that leaves some
/// over, all are pushed apart until none overlaps, and then shaken to undo the contacts that pushing makes.
void place_packs(Scene& scene, const Geometries& geometries);

}  // namespace elastrata::model
