#pragma once

#include "coupling/entries.hpp"
#include "coupling/free/kernels/entry_wave.hpp"

namespace elastrata::coupling::free_space {

/// What the addition theorems of both dimensions share. An entry is the sum, over the speeds, of the two
/// waves' amplitudes times a translation from one plain wave to the dual of another.
class PairEntries : public DirectEntries {
 protected:
  PairEntries(const Medium& medium, int layer, const WaveList& list);

  /// Waves of one site that follow one another in a list.
  struct Run {
    Index first;
    std::span<const EntryWave> waves;
    int highest_order;
    Vector3 position;
  };
  struct Runs {
    std::vector<EntryWave> waves;
    std::vector<Run> runs;
  };
  void list_runs(std::span<const int> chosen, Runs& list) const;

  Medium medium_;
  std::vector<Site> sites_;
  std::vector<EntryWave> waves_;
  int highest_order_ = 0;
};

std::unique_ptr<DirectEntries> make_planar_entries(const Medium& medium, int layer, const WaveList& list);
std::unique_ptr<DirectEntries> make_spatial_entries(const Medium& medium, int layer, const WaveList& list);

}  // namespace elastrata::coupling::free_space
