#pragma once

#include "bodies/setting.hpp"
#include "stack/sides.hpp"

// Rough measures of how waves fare among all the particles of a scene. They steer choices of cost alone.
namespace elastrata::bodies {

Bounds enclosure_of(const Setting& setting);

/// The mean distance to a third nearest neighbour, from a sample.
double typical_spacing(const Setting& setting);

/// How often a wave is scattered on its way through the cluster, with a term for the static pull of
/// neighbours.
double scattering_strength(const Setting& setting);

/// The share of that for which a wave lives, and is turned to all sides. Its square is the number of steps of
/// a wave that diffuses.
double diffusing_strength(const Setting& setting);

/// Held particles pin a solid, and then no wave travels that is longer than a few of their spacings.
bool is_opaque(const Setting& setting);

/// In 3D, the share of the waves that leave the particles of a layer and come back to any through the layers.
double share_returned(const Setting& setting);

}  // namespace elastrata::bodies
