#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "numerics/types.hpp"

namespace elastrata::model {

/// Finds disks or spheres near a point, whatever their mix of radii: a balanced tree of bounding boxes, built
/// in O(n log n). The distance to a ball is that to its surface, negative inside. Queries are thread-safe.
class BallIndex {
 public:
  struct Neighbour {
    int index;
    double distance;
  };

  BallIndex() = default;
  BallIndex(const std::vector<Vector3>& centres, const std::vector<double>& radii);

  /// Calls visit(index) for each ball with |point - centre| - radius <= distance, in a fixed order.
  template <typename Visit>
  void visit_within(const Vector3& point, double distance, const Visit& visit) const {
    walk(point, distance, [&](const Neighbour& found) { visit(found.index); });
  }

  /// The `count` nearest balls, or all if there are fewer, nearest first.
  std::vector<Neighbour> nearest(const Vector3& point, int count) const;

  /// Each pair of balls that overlap, once.
  std::vector<std::array<int, 2>> overlapping_pairs() const;

  /// Every index once, with neighbours close together: queries made in this order stay in the cache.
  std::vector<int> spatial_order() const;

 private:
  struct Ball {
    Vector3 centre;
    double radius;
    int index;
  };
  /// Holds balls_[begin, end). Its first child follows it; a leaf has second_child 0.
  struct Node {
    Vector3 low;
    Vector3 high;
    double largest_radius;
    int begin;
    int end;
    int second_child;

    /// No ball of the node is nearer than this.
    double distance_bound(const Vector3& point) const {
      double squared = 0;
      for (int axis = 0; axis < 3; ++axis) {
        squared += square(point[axis] - std::min(std::max(point[axis], low[axis]), high[axis]));
      }
      return squared > 0 ? std::sqrt(squared) : -largest_radius;
    }
  };

  int build(int begin, int end);
  void add_pairs(int first, int second, std::vector<std::array<int, 2>>& pairs) const;

  /// Goes to nearer boxes first. `visit` may shrink `reach`.
  template <typename Visit>
  void walk(const Vector3& point, const double& reach, const Visit& visit) const {
    if (nodes_.empty()) return;
    std::array<Neighbour, 40> pending;  // The tree is at most 31 deep.
    int count = 0;
    pending[count++] = {0, nodes_[0].distance_bound(point)};
    while (count > 0) {
      const Neighbour next = pending[--count];
      if (!(next.distance <= reach)) continue;
      const Node& node = nodes_[next.index];
      if (node.second_child == 0) {
        for (int i = node.begin; i < node.end; ++i) {
          const double distance = (point - balls_[i].centre).norm() - balls_[i].radius;
          if (distance <= reach) visit(Neighbour{balls_[i].index, distance});
        }
        continue;
      }
      const Neighbour first{next.index + 1, nodes_[next.index + 1].distance_bound(point)};
      const Neighbour second{node.second_child, nodes_[node.second_child].distance_bound(point)};
      const bool first_is_nearer = first.distance <= second.distance;
      pending[count++] = first_is_nearer ? second : first;
      pending[count++] = first_is_nearer ? first : second;
    }
  }

  std::vector<Ball> balls_;
  std::vector<Node> nodes_;
};

}  // namespace elastrata::model
