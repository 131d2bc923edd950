#pragma once

#include <span>
#include <vector>

#include "solver/preconditioner/low_order_model.hpp"

namespace elastrata::solver {

/// Entries of the direct part of a LowOrderModel's G within one layer, at a few operations each.
///
/// It may also have probes: small imaginary disks along the layer's interfaces. They scatter nothing, but a
/// skeleton that is right at the probes is right for the waves that the interfaces send back.
class CouplingKernel {
 public:
  virtual ~CouplingKernel() = default;

  /// Unknowns beyond the model's belong to probes, which follow one another along each interface.
  struct Probe {
    Vector3 position;
    int first_unknown;
  };
  static constexpr int unknowns_per_probe = 4;
  const std::vector<Probe>& probes() const { return probes_; }
  double probe_spacing() const { return probe_spacing_; }

  /// G(rows, columns), with zeros within one particle. It is quickest if each particle's unknowns are
  /// together.
  virtual Matrix block(std::span<const int> rows, std::span<const int> columns) const = 0;

 protected:
  /// Unknowns of one centre that follow one another in a list.
  struct Run {
    int first;
    int end;
    int highest_order;
    Vector3 position;
  };

  /// `waves` has the centre and the order of each unknown.
  template <typename Wave>
  std::vector<Run> runs_of(const std::vector<Wave>& waves, std::span<const int> unknowns) const {
    std::vector<Run> runs;
    for (int k = 0; k < std::ssize(unknowns); ++k) {
      const Wave& wave = waves[unknowns[k]];
      if (k == 0 || wave.centre != waves[unknowns[k - 1]].centre)
        runs.push_back({k, k, 0, centres_[wave.centre]});
      runs.back().end = k + 1;
      runs.back().highest_order = std::max(runs.back().highest_order, wave.order());
    }
    return runs;
  }

  std::vector<Vector3> centres_;
  std::vector<Probe> probes_;
  double probe_spacing_ = 0;
};

}  // namespace elastrata::solver
