#include "linear/cluster_tree.hpp"

#include <algorithm>
#include <span>

namespace elastrata::linear {
namespace {

/// In the plane of x and y, the direction in which some places spread most.
Vector3 principal_axis(const std::vector<Place>& places, std::span<const int> blocks) {
  Complex sum = 0;
  Complex sum_of_squares = 0;
  for (const int block : blocks) {
    const Vector3 offset = places[block].position - places[blocks.front()].position;
    sum += Complex(offset.x(), offset.y());
    sum_of_squares += square(Complex(offset.x(), offset.y()));
  }
  const double angle = std::arg(sum_of_squares - square(sum) / static_cast<double>(blocks.size())) / 2;
  return {std::cos(angle), std::sin(angle), 0};
}

}  // namespace

ClusterTree::ClusterTree(const std::vector<Place>& places, std::vector<int> blocks, int leaf_size,
                         bool is_hollow)
    : blocks_(std::move(blocks)) {
  const auto count = static_cast<int>(blocks_.size());
  while ((leaf_size << depth_) < count) ++depth_;
  clusters_.resize(2 << depth_);
  clusters_[1].end = count;
  for (int index = 1; index < static_cast<int>(clusters_.size()); ++index) {
    Cluster& cluster = clusters_[index];
    cluster.low = cluster.high = places[blocks_[cluster.begin]].position;
    for (int place = cluster.begin; place < cluster.end; ++place) {
      const Place& own = places[blocks_[place]];
      cluster.low = cluster.low.cwiseMin(own.position - Vector3::Constant(own.radius));
      cluster.high = cluster.high.cwiseMax(own.position + Vector3::Constant(own.radius));
      cluster.largest_radius = std::max(cluster.largest_radius, own.radius);
    }
    if (is_leaf(index)) continue;
    Index axis = 0;
    (cluster.high - cluster.low).maxCoeff(&axis);
    // Where two walls meet, either side of the box would part one of them lengthwise.
    const Vector3 along =
        is_hollow
            ? principal_axis(places, std::span(blocks_).subspan(cluster.begin, cluster.end - cluster.begin))
            : Vector3::Unit(axis);
    const int middle = (cluster.begin + cluster.end) / 2;
    std::nth_element(blocks_.begin() + cluster.begin, blocks_.begin() + middle, blocks_.begin() + cluster.end,
                     [&](int a, int b) {
                       return std::pair(places[a].position.dot(along), a) <
                              std::pair(places[b].position.dot(along), b);
                     });
    clusters_[2 * index] = {cluster.begin, middle};
    clusters_[2 * index + 1] = {middle, cluster.end};
  }
}

}  // namespace elastrata::linear
