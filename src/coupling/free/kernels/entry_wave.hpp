#pragma once

#include <array>

#include "waves/modes.hpp"

namespace elastrata::coupling::free_space {

/// A wave of a list, as the addition theorems take it.
struct EntryWave {
  int site = 0;
  Mode mode{};
  int family = 0;
  /// Of the unscaled plain wave of each speed, over the root of its Green's weight.
  std::array<Complex, 2> amplitudes{};
};

}  // namespace elastrata::coupling::free_space
