#pragma once

#include <functional>
#include <vector>

#include "waves/basis.hpp"

namespace elastrata::solver {

/// A block of the direct coupling between two given sites, as a function of their offset.
///
/// Whatever fixed matrices it is multiplied by, each entry is a sum of scalar outgoing waves, of P and of S,
/// up to the two orders together. Their weights are found once, from samples; then a block costs one product.
class FittedBlock {
 public:
  /// `block_at` gives the entries in any fixed layout. Offsets lie between `shortest` and `longest`.
  FittedBlock(const Medium& medium, int order, double shortest, double longest,
              const std::function<Vector(const Vector3&)>& block_at);

  /// The number of samples that the fit takes.
  static int samples(int dimension, int order) { return 8 * mode_count(dimension, order); }

  /// The entries, in a column for each offset.
  Matrix at(const std::vector<Vector3>& offsets) const;

 private:
  Matrix scalar_waves(const std::vector<Vector3>& offsets) const;

  Medium medium_;
  int order_;
  double shortest_;
  Matrix weights_;
};

}  // namespace elastrata::solver
