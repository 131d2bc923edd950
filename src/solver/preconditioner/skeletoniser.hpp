#pragma once

#include <random>
#include <vector>

#include "numerics/blas.hpp"
#include "solver/preconditioner/cluster_tree.hpp"
#include "solver/preconditioner/coupling_kernel.hpp"

namespace elastrata::solver {

/// Finds, for the clusters of one depth, the few unknowns through which each meets everything else.
///
/// Everything else is represented by all unknowns of the particles that nearly touch the cluster, and by a
/// sample of the low orders of the rest, thinned with distance and weighted to make up for it. So a side
/// of the cluster that faces nothing costs nothing.
class Skeletoniser {
 public:
  /// `active` lists the unknowns still in play at this depth, in the tree's order of particles.
  Skeletoniser(const LowOrderModel& model, const CouplingKernel& kernel, const ClusterTree& tree,
               std::vector<int> active);

  /// The skeleton comes out in ascending order. The same arguments give the same result.
  ColumnInterpolation compress(int cluster, std::span<const int> unknowns, double threshold) const;

 private:
  /// Neighbouring particles, or probes, that are about equally far from the cluster.
  struct Lump {
    int first;
    int end;
    bool probes;
    double importance;
  };
  struct Sample {
    std::vector<int> unknowns;
    std::vector<double> weights;
  };

  void survey(int cluster, int other, Sample& near, std::vector<Lump>& lumps) const;
  void survey_probes(int cluster, std::vector<Lump>& lumps) const;
  double rows_of(const Lump& lump) const;
  Sample sample_outside(int cluster, double rows, std::mt19937_64& engine) const;

  const LowOrderModel& model_;
  const CouplingKernel& kernel_;
  const ClusterTree& tree_;
  std::vector<int> active_;
  std::vector<int> active_starts_;  ///< For each place in the tree.
  std::vector<int> far_;            ///< Those of `active_` that matter from afar.
  std::vector<int> far_starts_;     ///< For each particle that has any.
  std::vector<int> far_before_;     ///< For each place in the tree, the number of such particles before it.
};

}  // namespace elastrata::solver
