#pragma once

#include <vector>

#include "waves/basis.hpp"

namespace elastrata::solver {

/// A complete binary tree over some particles, halving each cluster across its longer side.
/// Cluster 1 is the root, and the halves of cluster c are 2c and 2c + 1.
class ClusterTree {
 public:
  struct Cluster {
    int begin = 0;  ///< Into particles().
    int end = 0;
    Vector3 low = Vector3::Zero();  ///< The box round its enclosing disks.
    Vector3 high = Vector3::Zero();
    double largest_radius = 0;

    double distance_to(const Vector3& other_low, const Vector3& other_high) const {
      return (low - other_high).cwiseMax(other_low - high).cwiseMax(0.0).norm();
    }
  };

  /// Leaves hold at most `leaf_size` particles, which must be at least 2.
  ClusterTree(const std::vector<Site>& sites, std::vector<int> particles, int leaf_size);

  /// The clusters of depth d are 2^d ... 2^(d+1) - 1.
  int depth() const { return depth_; }
  bool is_leaf(int cluster) const { return cluster >= 1 << depth_; }
  const Cluster& operator[](int cluster) const { return clusters_[cluster]; }
  const std::vector<int>& particles() const { return particles_; }

 private:
  std::vector<int> particles_;
  int depth_ = 0;
  std::vector<Cluster> clusters_;
};

}  // namespace elastrata::solver
