#pragma once

#include "coupling/coupling.hpp"
#include "coupling/entries.hpp"

namespace elastrata::coupling::layered {

/// Some waves of a list, by site.
struct ChosenWaves {
  ChosenWaves(const Stack& stack, const WaveList& list, std::span<const int> chosen);

  struct Wave {
    int coefficient;
    double weight;
    Index place;                ///< Among those chosen.
    const Vector* combination;  ///< May be null.

    /// Of something that is linear in the site's waves.
    template <typename Column>
    Complex share_of(const Column& values) const {
      return weight * (combination != nullptr
                           ? combination->cwiseProduct(values.head(combination->size())).sum()
                           : values[coefficient]);
    }
  };
  std::vector<Site> sites;  ///< From left to right, each cut to the orders in use.
  std::vector<const BalancedBasis*> bases;
  std::vector<std::vector<Wave>> waves;
};

/// Adds the entries of any coupling among their sites, by applying it to the waves one by one.
void add_entries_by_columns(const Stack& stack, const ChosenWaves& chosen, const Coupling& coupling,
                            SingleMatrix& entries, const std::function<void()>& poll, Index first_column = 0);

/// add_layered_entries in 2D, where each node of the contour adds a term of rank four for each side.
void add_line_entries(const Stack& stack, const ChosenWaves& chosen, double accuracy, SingleMatrix& entries,
                      const std::function<void()>& poll, Index first_column);

}  // namespace elastrata::coupling::layered
