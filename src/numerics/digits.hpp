#pragma once

#include <cmath>

namespace elastrata::numerics {

/// Caps `digits`, which is -log(error), at all that double precision has. It keeps their fraction: two
/// requests beyond the cap must not do the same sums, or comparing them would hide their rounding.
inline double attainable_digits(double digits) {
  constexpr double most = 35;
  return digits < most ? digits : most - 1 + (digits - std::floor(digits));
}

}  // namespace elastrata::numerics
