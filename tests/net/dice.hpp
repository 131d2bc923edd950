#pragma once

#include <cmath>
#include <vector>

#include "model/random.hpp"
#include "numerics/types.hpp"

namespace elastrata::net {

using namespace numerics;

class Dice : public model::Random {
 public:
  using Random::Random;

  double log_uniform(double low, double high) { return low * std::pow(high / low, uniform()); }
  bool chance(double probability) { return uniform() < probability; }
  /// Both ends may come up.
  int integer(int low, int high) { return low + static_cast<int>(uniform() * (high - low + 1)); }
  double sign() { return chance(0.5) ? 1 : -1; }

  template <typename Item>
  Item among(const std::vector<Item>& items) {
    return items[integer(0, static_cast<int>(items.size()) - 1)];
  }

  /// Up to `most` different indices below `count`, in random order.
  std::vector<std::size_t> some_of(std::size_t count, std::size_t most) {
    std::vector<std::size_t> indices(count);
    for (std::size_t index = 0; index < count; ++index) {
      indices[index] = index;
      std::swap(indices[index], indices[integer(0, static_cast<int>(index))]);
    }
    indices.resize(std::min(count, most));
    return indices;
  }

  Vector3 direction(int dimension) {
    Vector3 vector = Vector3::Zero();
    for (int axis = 0; axis < dimension; ++axis) vector[axis] = uniform(-1, 1);
    return vector.normalized();
  }
};

}  // namespace elastrata::net
