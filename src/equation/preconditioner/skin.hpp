#pragma once

#include <optional>
#include <span>
#include <vector>

#include "bodies/setting.hpp"

// Waves die away within an opaque cluster, so factors of its skin alone will do. The iteration still measures
// its residual on every particle.
namespace elastrata::equation {

/// The length over which the slowest wave to die falls by e, among held particles in 2D that are `spacing`
/// apart. It is infinite if any wave travels.
double screening_length(const Setting& setting, double spacing);

/// Depths from open ground or a source.
struct Skin {
  double lit;       ///< Waves matter no deeper, and the unknowns of the dark particles beyond stay zero.
  double modelled;  ///< The factors go further, so that their inner edge sends nothing back to the lit ones.
};

/// None unless the particles screen every wave.
std::optional<Skin> skin_of(const Setting& setting);

/// For each particle, about how far it is from open ground and from the nearest source.
std::vector<float> depths_in_cluster(const Setting& setting, std::span<const Source> sources, double spacing);

}  // namespace elastrata::equation
