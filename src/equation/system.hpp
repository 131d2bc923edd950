#pragma once

#include "equation/near_pairs.hpp"
#include "equation/radiation.hpp"

namespace elastrata::equation {

/// Beyond this, a system mostly keeps one plan of its couplings at a time.
inline constexpr double most_kept_plan_bytes = 256 << 20;

/// T and G of x = T (b + G x) at one resolution, as operators on blocks. The unknowns x are the bodies'
/// strengths, balanced where a body has a basis. What they hear, `incoming`, has the same rows. A
/// process of a team has those of its own bodies, and all make each call together.
class System {
 public:
  /// Keeps the reference.
  System(const Setting& setting, Bodies bodies, double accuracy, std::optional<Bloch> bloch = {});
  System(const System&) = delete;
  System& operator=(const System&) = delete;

  const Team& team() const { return bodies_->setting().team(); }
  const PlacedBodies& bodies() const { return *bodies_; }
  const std::shared_ptr<const PlacedBodies>& shared_bodies() const { return bodies_; }
  Index size() const { return bodies_->size(); }
  const NearPairs& near_pairs() const { return near_pairs_; }
  /// G of a periodic scene depends on the phase from cell to cell. Another one needs new plans.
  const std::optional<Bloch>& bloch() const { return bloch_; }
  void set_bloch(const std::optional<Bloch>& bloch);
  /// The background comes to those of the layered route.
  const BodySites& listeners(Route route) const {
    return bodies_->are_expansions() ? bodies_->senders(route) : listeners_[route];
  }
  /// What the bodies hear of the regular coefficients at those.
  Matrix hear(Route route, Matrix coefficients) const;

  /// unknowns = T incoming. They may be the same block.
  void respond(const ConstBlock& incoming, Block unknowns) const;
  /// incoming += G unknowns. If `roughly`, G may be right to rough_accuracy only.
  void listen(const ConstBlock& unknowns, Block incoming, bool roughly = false) const;
  /// result = (I - T G) unknowns
  void apply(const ConstBlock& unknowns, Block result, bool roughly = false) const;

  void to_unknowns(Block strengths) const;
  void to_strengths(Block unknowns) const;

  /// To apply it to one column, on all processes: in all, and for the layered coupling.
  double flops() const { return flops_; }
  double layered_flops() const { return layered_flops_; }
  /// In bytes: in all, and for the couplings by expansions.
  double memory() const;
  double memory_of_plans() const;
  /// Those take much memory, and little time beside the iterations that use them.
  void release_plans_above(double bytes) const;

 private:
  void for_each_body(const std::function<void(int particle)>& work) const;
  void plan_couplings();
  std::unique_ptr<Radiation> plan_radiation(double accuracy) const;
  bool has_room_for_two_plans() const;
  const Radiation& radiation_for(bool roughly, Index columns) const;

  std::shared_ptr<const PlacedBodies> bodies_;
  double accuracy_;
  std::optional<Bloch> bloch_;
  NearPairs near_pairs_;
  std::array<BodySites, 2> listeners_;
  std::vector<std::vector<int>> batches_;  ///< Particles with one body, which respond as one product.
  std::vector<NearZone> zones_;
  std::unique_ptr<Coupling> near_;
  /// The accurate one and the rough one. Each is made when it is missing.
  mutable std::array<std::unique_ptr<Radiation>, 2> radiations_;
  mutable Matrix strengths_;  ///< Room to work in, since fresh pages cost as much as a light pass.
  double layered_flops_ = 0;
  double radiation_flops_ = 0;
  double flops_ = 0;
};

}  // namespace elastrata::equation
