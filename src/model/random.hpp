#pragma once

#include <cstdint>
#include <random>

#include "namespaces.hpp"

namespace elastrata::model {

/// Seeded numbers that, unlike those of the standard distributions, are the same with every library.
class Random {
 public:
  /// Streams of one seed are independent.
  Random(std::uint64_t seed, std::uint64_t stream) {
    std::seed_seq words{seed & 0xffffffff, seed >> 32, stream};
    engine_.seed(words);
  }

  /// From [0, 1).
  double uniform() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }

 private:
  std::mt19937_64 engine_;
};

}  // namespace elastrata::model
