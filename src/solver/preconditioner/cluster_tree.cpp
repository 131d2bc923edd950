#include "solver/preconditioner/cluster_tree.hpp"

#include <algorithm>

namespace elastrata::solver {

ClusterTree::ClusterTree(const std::vector<Site>& sites, std::vector<int> particles, int leaf_size)
    : particles_(std::move(particles)) {
  const auto count = static_cast<int>(particles_.size());
  while ((leaf_size << depth_) < count) ++depth_;
  clusters_.resize(2 << depth_);
  clusters_[1].end = count;
  for (int index = 1; index < static_cast<int>(clusters_.size()); ++index) {
    Cluster& cluster = clusters_[index];
    cluster.low = cluster.high = sites[particles_[cluster.begin]].position;
    for (int place = cluster.begin; place < cluster.end; ++place) {
      const Site& site = sites[particles_[place]];
      cluster.low = cluster.low.cwiseMin(site.position - Vector3::Constant(site.radius));
      cluster.high = cluster.high.cwiseMax(site.position + Vector3::Constant(site.radius));
      cluster.largest_radius = std::max(cluster.largest_radius, site.radius);
    }
    if (is_leaf(index)) continue;
    Index axis = 0;
    (cluster.high - cluster.low).maxCoeff(&axis);
    const int middle = (cluster.begin + cluster.end) / 2;
    std::nth_element(particles_.begin() + cluster.begin, particles_.begin() + middle,
                     particles_.begin() + cluster.end, [&](int a, int b) {
                       return std::pair(sites[a].position[axis], a) < std::pair(sites[b].position[axis], b);
                     });
    clusters_[2 * index] = {cluster.begin, middle};
    clusters_[2 * index + 1] = {middle, cluster.end};
  }
}

}  // namespace elastrata::solver
