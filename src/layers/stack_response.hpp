#pragma once

#include <vector>

#include "layers/layer_waves.hpp"
#include "layers/sides.hpp"

namespace elastrata::layers {

/// How the stack reflects and transmits plane waves of one horizontal wavenumber, in stable amplitudes.
/// Reflections are accumulated from each end of the stack inward, so only decaying exponentials appear.
class StackResponse {
 public:
  StackResponse(const Stack& stack, Complex xi);
  /// With the caller's choice of vertical rates.
  StackResponse(const Stack& stack, std::vector<LayerWaves> waves);

  const LayerWaves& waves(int layer) const { return waves_[layer]; }

  /// For waves that arrive at a side from inside its layer, those that leave every side into its layer
  /// after all reverberation, at Side::index. Each amplitude is measured at its own side.
  std::vector<Transfer> departures(Side arrival) const;

  /// The logarithm, on any branch, of an analytic function whose zeros are the stack's guided waves.
  Complex log_determinant() const;

 private:
  /// What becomes of a wave that arrives at a side.
  struct Outcome {
    Transfer reflected;
    Transfer transmitted;
  };

  void solve_interface(const Stack& stack, int upper);
  void accumulate(Face face);

  int dimension_;
  std::vector<LayerWaves> waves_;
  std::vector<Transfer> crossings_;  ///< Of each layer; zero for the half-spaces.
  std::vector<Outcome> single_;      ///< At Side::index, for that interface alone.
  std::vector<Outcome> whole_;       ///< The same with everything beyond it.
  std::vector<Complex> determinant_factors_;
};

}  // namespace elastrata::layers
