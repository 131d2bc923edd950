#pragma once

#include <vector>

#include "waves/basis.hpp"

namespace elastrata::waves {

/// The unknowns of the coupled system: the displacement that a site's outgoing waves make on its own
/// boundary, weighted so that its square is an energy. Unlike the P and S coefficients, which nearly
/// cancel for a small particle, these have the size of the field. They are laid out as coefficients are.
class TraceBasis {
 public:
  TraceBasis(const Medium& host, double radius, int order);

  /// Each works in place on columns of any order up to the basis's own.
  void to_trace(Block outgoing) const { transform(forward_, false, outgoing); }
  void to_outgoing(Block trace) const { transform(inverse_, false, trace); }
  void to_outgoing_transposed(Block columns) const { transform(inverse_, true, columns); }

  /// Regular waves are paired with traces by the work that they do on them. In that dual basis reciprocity
  /// makes translations and scattering matrices symmetric.
  void to_dual(Block incoming) const;
  void to_incoming(Block dual) const;

 private:
  void transform(const std::vector<Eigen::Matrix3cd>& blocks, bool transposed, Block& columns) const;
  /// Exchanges each mode with its mirror, and multiplies each family by its Green's weight to this power.
  void mirror(int power, Block& columns) const;

  Medium host_;
  std::vector<Eigen::Matrix3cd> forward_;
  std::vector<Eigen::Matrix3cd> inverse_;
};

}  // namespace elastrata::waves
