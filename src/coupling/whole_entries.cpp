#include "coupling/entries.hpp"
#include "coupling/layered/entries/ring_entries.hpp"

namespace elastrata::coupling {
namespace {

class WholeEntries final : public DirectEntries {
 public:
  WholeEntries(const Stack& stack, const WaveList& list, double accuracy)
      : free_(stack.media.size()), layered_(stack, list, accuracy) {
    for (const WaveList::Wave& wave : list.waves) {
      const int layer = layers_.emplace_back(list.sites[wave.site].layer);
      if (!free_[layer]) free_[layer] = make_free_entries(stack, layer, list);
    }
  }

  void write(std::span<const int> rows, std::span<const int> columns, SingleBlock entries) const override {
    write_free(rows, columns, entries);
    layered_.add(rows, columns, entries);
  }

  void write_free(std::span<const int> rows, std::span<const int> columns,
                  SingleBlock entries) const override {
    entries.setZero();
    for_each_stretch(rows, [&](Index top, std::span<const int> targets) {
      for_each_stretch(columns, [&](Index left, std::span<const int> sources) {
        if (const int layer = layers_[targets.front()]; layer == layers_[sources.front()])
          free_[layer]->write(targets, sources,
                              entries.block(top, left, std::ssize(targets), std::ssize(sources)));
      });
    });
  }

 private:
  /// Visits the waves that follow one another in one layer, with the place of the first.
  template <typename Visit>
  void for_each_stretch(std::span<const int> chosen, const Visit& visit) const {
    for (std::size_t first = 0, end = 0; first < chosen.size(); first = end) {
      while (end < chosen.size() && layers_[chosen[end]] == layers_[chosen[first]]) ++end;
      visit(static_cast<Index>(first), chosen.subspan(first, end - first));
    }
  }

  std::vector<int> layers_;                           ///< For each wave.
  std::vector<std::unique_ptr<DirectEntries>> free_;  ///< For each layer that holds one.
  layered::RingEntries layered_;
};

}  // namespace

std::unique_ptr<DirectEntries> make_whole_entries(const Stack& stack, const WaveList& list, double accuracy) {
  return std::make_unique<WholeEntries>(stack, list, accuracy);
}

}  // namespace elastrata::coupling
