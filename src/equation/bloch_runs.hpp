#pragma once

#include "bodies/setting.hpp"
#include "stack/bloch.hpp"

namespace elastrata::equation {

/// Sources that follow one another and have one Bloch phase, so that they share their couplings.
struct BlochRun {
  Index first = 0;
  Index count = 0;
  std::optional<Bloch> bloch;  ///< Unless the scene is periodic, there is none, and one run has all sources.
};

inline std::vector<BlochRun> bloch_runs(const Setting& setting, const std::vector<Source>& sources) {
  if (!setting.cell) return {{0, std::ssize(sources), {}}};
  std::vector<BlochRun> runs;
  for (Index source = 0; source < std::ssize(sources); ++source) {
    const Bloch bloch = bloch_of(setting.stack, setting.cell->lattice, sources[source]);
    if (runs.empty() || runs.back().bloch != bloch) runs.push_back({source, 0, bloch});
    ++runs.back().count;
  }
  return runs;
}

}  // namespace elastrata::equation
