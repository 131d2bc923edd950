#pragma once

#include "bodies/boundary/blueprint.hpp"
#include "bodies/boundary/section/mesh.hpp"

namespace elastrata::bodies::boundary {

/// The logarithm of what the harmonics of one degree are to gain.
inline constexpr double decay_per_degree = 1.1;

/// Of a body that is told by its section.
struct SectionBlueprint final : Blueprint {
  /// Keeps the reference.
  explicit SectionBlueprint(const Stack& of) : stack(of) {}

  Forecast forecast(const Fineness& fineness, GreenFunctions& greens) const override;
  Convergence convergence(const Fineness& fineness) const override;
  std::shared_ptr<BoundaryBody> build(const Fineness& fineness, GreenFunctions& greens) const override;

  const Stack& stack;
  std::shared_ptr<const Diagram> diagram;
  Cuts cuts;
  std::vector<Complex> sources;     ///< The point sources nearby, in its section.
  double harmonics_per_degree = 0;  ///< For the narrowest gap, or the nearest source.
  std::size_t most_panels = 0;      ///< In a patch.
};

}  // namespace elastrata::bodies::boundary
