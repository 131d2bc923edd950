#pragma once

#include <cmath>

#include "numerics/types.hpp"

namespace elastrata::numerics {

/// Y_n^m = lead (z Y_(n-1)^m - trail Y_(n-2)^m), and Y_n^n = lead (x + i y) Y_(n-1)^(n-1).
struct DegreeStep {
  double lead = 0;
  double trail = 0;
};

inline DegreeStep degree_step(int n, int m) {
  if (m == n) return {-std::sqrt((2 * n + 1.0) / (2 * n)), 0};
  return {std::sqrt((4.0 * n * n - 1) / (n * n - m * m)),
          std::sqrt((square(n - 1.0) - m * m) / std::abs(4 * square(n - 1.0) - 1))};
}

}  // namespace elastrata::numerics
