#pragma once

#include "model/lattice.hpp"

namespace elastrata::model {

/// From one point to another, or with a lattice, to its nearest image.
inline Vector3 separation(const Lattice* lattice, const Vector3& from, const Vector3& to) {
  return lattice != nullptr ? Vector3(to - from - lattice->nearest(to - from)) : to - from;
}

/// A BallIndex in which, with a lattice, any image of a ball stands for it.
class BallFinder {
 public:
  BallFinder(const Lattice* lattice, const std::vector<Vector3>& centres, const std::vector<double>& radii) {
    if (lattice == nullptr) {
      plain_ = BallIndex(centres, radii);
      return;
    }
    periodic_.emplace(*lattice, centres, radii);
    centres_ = centres;
    radii_ = radii;
  }

  template <typename Visit>
  void visit_within(const Vector3& point, double distance, const Visit& visit) const {
    if (!periodic_) return plain_.visit_within(point, distance, visit);
    periodic_->visit_within(point, distance, [&](int ball, const Vector3&) { visit(ball); });
  }

  std::vector<std::array<int, 2>> overlapping_pairs() const {
    if (!periodic_) return plain_.overlapping_pairs();
    std::vector<std::array<int, 2>> pairs;
    for (int ball = 0; ball < std::ssize(centres_); ++ball) {
      visit_within(centres_[ball], radii_[ball], [&](int other) {
        if (other > ball) pairs.push_back({ball, other});
      });
    }
    std::ranges::sort(pairs);
    pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
    return pairs;
  }

 private:
  BallIndex plain_;
  std::optional<PeriodicIndex> periodic_;
  std::vector<Vector3> centres_;
  std::vector<double> radii_;
};

}  // namespace elastrata::model
