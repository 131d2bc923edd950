#pragma once

#include "coupling/coupling.hpp"
#include "equation/placed_bodies.hpp"
#include "numerics/compact_matrix.hpp"
#include "stack/bloch.hpp"

namespace elastrata::equation {

/// The direct coupling between senders that are too near for their expansions, of which at least one has
/// layers. It goes from the strengths to what the bodies hear, by quadrature on the boundaries, and is kept
/// as products of low rank. A process has the pairs with a body of its own, and numbers senders as all do.
class NearPairs final : public Coupling {
 public:
  /// Keeps the reference.
  NearPairs(const PlacedBodies& bodies, double accuracy);

  /// For each direct sender. A pair is near if its distance is at most the sum of its two.
  const std::vector<double>& reaches() const { return reaches_; }
  /// Those of the bodies that are present.
  std::vector<double> own_reaches() const;
  /// The first row of a sender's strengths among those of its body, and their number.
  std::pair<Index, Index> rows_of(Index sender) const;
  /// The works of some strengths of one sender with layers (rows) on those of another; zeros unless they are
  /// near.
  void write_entries(int target, std::span<const int> rows, int source, std::span<const int> columns,
                     SingleBlock entries) const;
  /// The works of a sender's strengths (columns) on each outgoing wave of a site in the scene.
  Matrix works_on_outgoing(int sender, const Site& site, double accuracy) const;

  void apply(const ConstBlock& strengths, Block incoming) const override;
  /// For a periodic scene, whose pairs include those with the images of its bodies.
  void apply_in_lattice(const Bloch& bloch, const ConstBlock& strengths, Block incoming) const;
  std::int64_t memory() const override { return static_cast<std::int64_t>(bytes_); }
  double flops() const override { return 4 * bytes_; }

 private:
  /// The works of the first sender's strengths on the second's are left * right^T, or left itself if right is
  /// empty.
  struct Pair {
    std::array<int, 2> senders;
    CompactMatrix left{};
    CompactMatrix right{};
  };
  void find_pairs();
  void plan_halo();
  void add_works(const ConstBlock& strengths, Block incoming) const;
  void fill(Pair& pair, double accuracy) const;
  void apply_pair(const Pair& pair, const ConstBlock& strengths, Matrix& works) const;

  const PlacedBodies& own_;
  std::optional<PlacedBodies> with_images_;
  const PlacedBodies& bodies_;  ///< That, or the whole of the first.
  const BodySites& senders_;
  std::vector<double> reaches_;
  std::vector<Pair> pairs_;  ///< In the order of their senders, of which the second has layers.
  /// For each body in a pair, its first row. Those of images and of other processes follow this one's own.
  std::vector<Index> starts_;
  Index rows_ = 0;
  std::unique_ptr<Exchange> halo_;
  double bytes_ = 0;
};

}  // namespace elastrata::equation
