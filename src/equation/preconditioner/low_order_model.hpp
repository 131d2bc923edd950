#pragma once

#include "coupling/entries.hpp"
#include "equation/placed_bodies.hpp"
#include "linear/block_system.hpp"

namespace elastrata::equation {

/// The system I - T G cut off at low orders, which is what a preconditioner factorises. Its blocks are the
/// particles. Its unknowns are the balanced ones, each divided by the square root of how strongly the
/// particle scatters into it.
class LowOrderModel {
 public:
  /// The orders are at most the bodies' own, and 0 leaves a particle out, as its absence does. The bodies
  /// need not outlive the model.
  LowOrderModel(const PlacedBodies& bodies, std::vector<int> orders);
  /// Each layer is a region until then.
  void merge_regions();
  /// Takes the ghosts from the other processes: all their blocks that are near, and ever fewer beyond.
  /// Across a hollow, all are in plain view, and none is left out.
  void add_ghosts(const PlacedBodies& bodies, bool is_hollow);
  /// Lets go of all that only the making of factors needs.
  void trim();

  const BlockSystem& system() const { return system_; }
  /// As make_model_entries takes them.
  const WaveList& waves() const { return waves_; }
  /// For each of its unknowns, the row of the same one among these bodies' unknowns, or -1 if they lack it.
  std::vector<Index> rows_in(const PlacedBodies& bodies) const;
  SingleMatrix restrict(const std::vector<Index>& rows, const ConstBlock& unknowns) const;
  void prolong(const std::vector<Index>& rows, const SingleMatrix& values, Block unknowns) const;

 private:
  /// Returns one particle that has each response.
  std::vector<int> share_responses(const PlacedBodies& bodies, const std::vector<int>& orders);
  void add_waves(const PlacedBodies& bodies, int particle, const Eigen::VectorXd& weights);
  void add_layers(const PlacedBodies& bodies, int particle, const std::vector<int>& rows,
                  const Eigen::VectorXd& weights);

  WaveList waves_;
  std::vector<std::uint64_t> labels_;  ///< For each unknown, if any body has layers.
  BlockSystem system_;
};

/// The highest order, or rank of its layers, at which a model can hold a body. 0 if it cannot.
int modelled_order(const Body& body);
Index modelled_unknowns(const Setting& setting, const Body& body, int order);

}  // namespace elastrata::equation
