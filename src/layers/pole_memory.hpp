#pragma once

#include <map>
#include <mutex>

#include "namespaces.hpp"

namespace elastrata::layers {

/// No pole or branch point lies between the rays start + t exp(+-i angle), t >= 0.
struct ClearWedge {
  double start = 0;
  double angle = 0;
};

/// What searches for a stack's poles have found, so that each step and coupling need not search again. No
/// answer depends on what it holds. A copy starts empty, because stacks are copied to be changed.
struct PoleMemory {
  PoleMemory() = default;
  PoleMemory(const PoleMemory& /*other*/) {}
  PoleMemory& operator=(const PoleMemory&) = delete;

  std::mutex guard;
  std::map<double, ClearWedge> wedges;  ///< By the widest angle allowed.
  double clear_depth = 0;               ///< No pole lies within this of the real axis, and below it,
  double clear_end = 0;                 ///< up to this wavenumber.
};

}  // namespace elastrata::layers
