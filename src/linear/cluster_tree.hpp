#pragma once

#include <vector>

#include "linear/block_system.hpp"

namespace elastrata::linear {

/// A complete binary tree over some blocks, halving each cluster across its longer side.
/// Cluster 1 is the root, and the halves of cluster c are 2c and 2c + 1.
class ClusterTree {
 public:
  struct Cluster {
    int begin = 0;  ///< Into blocks().
    int end = 0;
    Vector3 low = Vector3::Zero();  ///< The box round its enclosing disks.
    Vector3 high = Vector3::Zero();
    double largest_radius = 0;

    double distance_to(const Vector3& other_low, const Vector3& other_high) const {
      return (low - other_high).cwiseMax(other_low - high).cwiseMax(0.0).norm();
    }
  };

  /// Leaves hold at most `leaf_size` blocks, which must be at least 2.
  ClusterTree(const std::vector<Place>& places, std::vector<int> blocks, int leaf_size,
              bool is_hollow = false);

  /// The clusters of depth d are 2^d ... 2^(d+1) - 1.
  int depth() const { return depth_; }
  bool is_leaf(int cluster) const { return cluster >= 1 << depth_; }
  const Cluster& operator[](int cluster) const { return clusters_[cluster]; }
  const std::vector<int>& blocks() const { return blocks_; }

 private:
  std::vector<int> blocks_;
  int depth_ = 0;
  std::vector<Cluster> clusters_;
};

}  // namespace elastrata::linear
