#include "coupling/free/pair_entries.hpp"

#include "numerics/bessel.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::coupling {
namespace free_space {

PairEntries::PairEntries(const Medium& medium, int layer, const WaveList& list)
    : medium_(medium), sites_(list.sites), waves_(list.waves.size()) {
  for (const Site& site : sites_)
    highest_order_ = std::max(highest_order_, site.layer == layer ? site.order : 0);
  const std::array roots{std::sqrt(green_weight(medium, 0)),
                         std::sqrt(green_weight(medium, medium.speeds() - 1))};
  const auto unscale = [&](Index index) {
    const auto& [site, coefficient, weight] = list.waves[index];
    if (sites_[site].layer != layer) return;
    const Mode mode = medium.space->mode_of(coefficient);
    std::array<Complex, 2> amplitudes = list.bases[site]->amplitudes(coefficient);
    for (int speed = 0; speed < medium.speeds(); ++speed) {
      const double size = std::abs(medium.wavenumber(speed)) * sites_[site].radius;
      double scale = weight;
      for (int n = 1; n <= mode.order; ++n) scale /= scale_ratio(medium.dimension(), size, n);
      amplitudes[speed] *= scale / roots[speed];
    }
    waves_[index] = {site, mode, medium.space->family_of(coefficient), amplitudes};
  };
  parallel_for(std::ssize(waves_), unscale, 1024);
}

void PairEntries::list_runs(std::span<const int> chosen, Runs& list) const {
  auto& [waves, runs] = list;
  waves.resize(chosen.size());
  runs.clear();
  for (Index k = 0; k < std::ssize(chosen); ++k) {
    const EntryWave& wave = waves[k] = waves_[chosen[k]];
    if (k == 0 || wave.site != waves[k - 1].site) runs.push_back({k, {}, 0, sites_[wave.site].position});
    Run& run = runs.back();
    run.waves = std::span(waves).subspan(run.first, run.waves.size() + 1);
    run.highest_order = std::max(run.highest_order, wave.mode.order);
  }
}

}  // namespace free_space

std::unique_ptr<DirectEntries> make_free_entries(const Stack& stack, int layer, const WaveList& list) {
  return (stack.dimension == 2 ? free_space::make_planar_entries : free_space::make_spatial_entries)(
      stack.media[layer], layer, list);
}

}  // namespace elastrata::coupling
