#pragma once

#include <random>
#include <vector>

#include "linear/cluster_tree.hpp"
#include "linear/factorisation.hpp"
#include "numerics/blas.hpp"

namespace elastrata::linear {

/// Some unknowns of the blocks of a tree.
struct Crowd {
  /// `in_play` lists them in the tree's order of blocks. Keeps the second reference.
  Crowd(const BlockSystem& system, const ClusterTree& of, std::vector<int> in_play);

  /// The mean number of `far` in a block that has any.
  double far_each() const { return static_cast<double>(far.size()) / std::max(1, far_before.back()); }

  const ClusterTree& tree;
  std::vector<int> active;
  std::vector<int> active_starts{0};  ///< For each place in the tree.
  std::vector<int> far;               ///< Those of `active` that matter from afar.
  std::vector<int> far_starts{0};     ///< For each block that has any.
  std::vector<int> far_before{0};     ///< For each place in the tree, the number of such blocks before it.
};

/// Finds, for the clusters of one depth, the few unknowns through which each meets everything else.
///
/// Everything else is represented by all unknowns of the blocks that nearly touch the cluster, and by a
/// sample of those that carry far from the rest, thinned with distance and weighted to make up for it. So a
/// side of the cluster that faces nothing costs nothing.
class Skeletoniser {
 public:
  /// `own` has the unknowns still in play at this depth. `ghosts` may be null.
  Skeletoniser(const BlockSystem& system, const Entries& entries, Crowd own, const Crowd* ghosts);

  /// The skeleton comes out in ascending order. The same arguments give the same result.
  RowInterpolation<SingleMatrix> compress(int cluster, std::span<const int> unknowns,
                                          const HierarchyOptions& options) const;

 private:
  /// Neighbouring blocks, or probes, that are about equally far from the cluster.
  struct FarGroup {
    int first;
    int end;
    const Crowd* crowd;  ///< Null for probes.
    double importance = 0;
    double distance = 0;
  };
  struct Sample {
    std::vector<int> unknowns;
    std::vector<double> weights;
  };

  void survey(int cluster, const Crowd& crowd, int other, Sample& near,
              std::vector<FarGroup>& far_groups) const;
  void survey_probes(int cluster, Sample& near, std::vector<FarGroup>& far_groups) const;
  void even_out(std::vector<FarGroup>& far_groups) const;
  float emphasis_of(int unknown) const;
  double rows_of(const FarGroup& far_group) const;
  Sample sample_outside(int cluster, double rows, std::mt19937_64& engine) const;

  const BlockSystem& system_;
  const Entries& entries_;
  Crowd own_;
  const Crowd* ghosts_;
  int region_;
  const Probes& probes_;
};

}  // namespace elastrata::linear
