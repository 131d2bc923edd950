#pragma once

#include "bodies/boundary/boundary_body.hpp"

namespace elastrata::bodies::boundary {

/// The particles that need boundary equations, and a blueprint for each. Those that are alike share one.
struct Blueprints {
  /// They refer to the setting.
  Blueprints(const Setting& setting, const std::vector<Source>& sources);

  std::vector<std::unique_ptr<const Blueprint>> distinct;
  std::vector<int> of_particle;  ///< -1 for the other particles.
};

}  // namespace elastrata::bodies::boundary
