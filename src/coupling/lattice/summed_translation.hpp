#pragma once

#include "waves/basis.hpp"

namespace elastrata::coupling::lattice {

/// From the outgoing coefficients of many copies of one site to the regular coefficients of another. A
/// translation is linear in the scalar outgoing waves at its offset, so their sums give the sum of the
/// translations.
class SummedTranslation {
 public:
  /// `sums` are those of each speed, up to the two orders together, divided by s_n(|k| radius).
  SummedTranslation(const Medium& medium, const Site& source, const Site& target,
                    const std::array<Vector, 2>& sums, double radius);

  /// Adds to `incoming`.
  void apply(const ConstBlock& outgoing, Block incoming) const;
  Index entries() const { return matrices_[0].size() * std::ssize(matrices_); }

 private:
  /// One for each family. In 3D the last two are for M + N and M - N, which do not mix.
  std::vector<Matrix> matrices_;
};

}  // namespace elastrata::coupling::lattice
