#include "coupling/layered/entries/ring_entries.hpp"

#include "numerics/parallel.hpp"

namespace elastrata::coupling::layered {
namespace {

/// Of one term of an entry.
constexpr double least_share_of_accuracy = 1e-2;

/// Where the tiles of a list of waves start, and where the last ends. Each has at most so many waves, or
/// those of one site, and lies in one layer.
std::vector<Index> cut_into_tiles(std::span<const int> chosen, std::span<const int> site_of,
                                  std::span<const Site> sites, Index most_waves) {
  std::vector<Index> starts{0};
  for (Index k = 1; k < std::ssize(chosen); ++k) {
    const int site = site_of[chosen[k]];
    const int before = site_of[chosen[k - 1]];
    if (site != before && (k - starts.back() >= most_waves || sites[site].layer != sites[before].layer))
      starts.push_back(k);
  }
  starts.push_back(std::ssize(chosen));
  return starts;
}

}  // namespace

/// Some waves in one role. Their amplitudes on each contour are formed when a pair first needs them.
class RingEntries::Tile {
 public:
  /// Waves of one site that follow one another.
  struct Run {
    const Site* site;
    Index first;
    Index count;
  };

  Tile(const RingEntries& all, Role role) : all_(all), role_(role), spectra_(all.ranges_.size()) {}

  /// Sources send to targets in `layer`.
  void hold(std::span<const int> chosen, int layer) {
    layer_ = layer;
    runs_.clear();
    parts_.clear();
    azimuths_.clear();
    for (const int wave : chosen) {
      const Site* const site = &all_.sites_[all_.site_of_[wave]];
      if (runs_.empty() || runs_.back().site != site) runs_.push_back({site, std::ssize(parts_), 0});
      ++runs_.back().count;
      parts_.push_back(all_.parts_[wave]);
      azimuths_.push_back(all_.azimuths_[wave]);
    }
    for (Spectra& spectra : spectra_) spectra.is_formed.assign(runs_.size(), 0);
  }

  int layer() const { return layer_; }
  const std::vector<Run>& runs() const { return runs_; }

  /// With the level of each strip at each face.
  std::pair<SiteAmplitudes, const float*> on(int range, Index run) {
    Spectra& spectra = spectra_[range];
    const int strips = all_.ranges_[range].strips();
    if (spectra.is_formed[run] == 0) form(all_.ranges_[range], run, spectra);
    return {{std::span(azimuths_).subspan(runs_[run].first, runs_[run].count),
             &spectra.amplitudes[2 * runs_[run].first * strips]},
            &spectra.levels[2 * run * strips]};
  }

 private:
  struct Spectra {
    std::vector<StripAmplitudes> amplitudes;
    std::vector<float> levels;
    std::vector<char> is_formed;
  };

  void form(const RangeTables& tables, Index run, Spectra& spectra) const {
    const auto [site, first, count] = runs_[run];
    const Index each = 2 * Index{tables.strips()};
    spectra.amplitudes.resize(std::max<std::size_t>(spectra.amplitudes.size(), each * parts_.size()));
    spectra.levels.resize(each * runs_.size());
    StripAmplitudes* const amplitudes = &spectra.amplitudes[each * first];
    const std::span<const WaveParts> waves = std::span(parts_).subspan(first, count);
    role_ == source_role ? tables.write_departures(*site, waves, layer_, amplitudes)
                         : tables.write_reception(*site, waves, amplitudes);
    float* const levels = &spectra.levels[each * run];
    std::fill_n(levels, each, 0);
    for (Index wave = 0; wave < count; ++wave)
      raise_levels(std::span(amplitudes + each * wave, each), levels);
    for (Index strip = 0; strip < each && role_ == source_role; ++strip)
      levels[strip] *= tables.radial_levels()[strip % tables.strips()];
    spectra.is_formed[run] = 1;
  }

  const RingEntries& all_;
  Role role_;
  int layer_ = 0;
  std::vector<Run> runs_;
  std::vector<WaveParts> parts_;
  std::vector<int> azimuths_;
  std::vector<Spectra> spectra_;  ///< For each range.
};

RingEntries::RingEntries(const Stack& stack, const WaveList& list, double accuracy)
    : sites_(list.sites), least_term_(static_cast<float>(least_share_of_accuracy * accuracy)) {
  std::vector<Site> present;
  std::vector<Site> typical(stack.media.size());
  for (const Site& site : sites_) {
    if (site.order == 0) continue;
    present.push_back(site);
    typical[site.layer].radius = std::max(typical[site.layer].radius, site.radius);
    typical[site.layer].order = std::max(typical[site.layer].order, site.order);
  }
  for (const auto& [number, coefficient, weight] : list.waves) {
    const Site& site = sites_[number];
    const Medium& medium = stack.media[site.layer];
    const Mode mode = medium.space->mode_of(coefficient);
    std::array<Complex, 2> parts = list.bases[number]->amplitudes(coefficient);
    for (int speed = 0; speed < medium.speeds(); ++speed)
      parts[speed] *=
          weight * shrinkage(medium, speed, typical[site.layer].radius, site.radius, mode.order).back();
    site_of_.push_back(number);
    parts_.push_back({coefficient, parts});
    azimuths_.push_back(mode.azimuthal);
  }
  if (present.empty()) return;
  double clearance = HUGE_VAL;
  for (const Site& site : present) clearance = std::min(clearance, vertical_path(stack, site, site));
  const Members members = in_rows(stack, present);
  const Integrand integrand(stack, members, members, digits_for(stack, members, members, accuracy));
  constexpr double growth = 4;
  // The pairs of the first range have steep paths, and need no turned tail.
  Offsets offsets{0, 2 * clearance};
  for (; offsets.nearest < integrand.span(); offsets = {offsets.farthest, growth * offsets.farthest}) {
    offsets.farthest = std::min(offsets.farthest, integrand.span());
    range_ends_.push_back(offsets.farthest);
    const RangeTables& tables = ranges_.emplace_back(integrand, typical, offsets, clearance);
    most_radial_strips_ = std::max(most_radial_strips_, tables.strips() * tables.radial_orders());
  }
}

// Sources cost more to form than targets, so by symmetry the shorter list takes that role.
void RingEntries::add(std::span<const int> rows, std::span<const int> columns, SingleBlock entries) const {
  /// The amplitudes of the targets then stay in the second cache.
  constexpr Index most_targets = 32;
  constexpr Index most_sources = 256;
  if (entries.size() == 0) return;
  std::array<Index, 2> steps{1, entries.outerStride()};
  if (rows.size() < columns.size()) {
    std::swap(rows, columns);
    std::swap(steps[0], steps[1]);
  }
  const std::vector<Index> tops = cut_into_tiles(rows, site_of_, sites_, most_targets);
  const std::vector<Index> lefts = cut_into_tiles(columns, site_of_, sites_, most_sources);
  parallel_for(std::ssize(lefts) - 1, [&](Index part) {
    Tile targets(*this, target_role);
    Tile sources(*this, source_role);
    std::vector<Strip> room(most_radial_strips_);
    for (std::size_t tile = 0; tile + 1 < tops.size(); ++tile) {
      const int layer = sites_[site_of_[rows[tops[tile]]]].layer;
      targets.hold(rows.subspan(tops[tile], tops[tile + 1] - tops[tile]), layer);
      if (tile == 0 || sources.layer() != layer)
        sources.hold(columns.subspan(lefts[part], lefts[part + 1] - lefts[part]), layer);
      add_tile(targets, sources, room, entries.data() + tops[tile] * steps[0] + lefts[part] * steps[1],
               steps);
    }
  });
}

void RingEntries::add_tile(Tile& targets, Tile& sources, std::span<Strip> room, std::complex<float>* entries,
                           std::array<Index, 2> steps) const {
  for (Index source = 0; source < std::ssize(sources.runs()); ++source) {
    for (Index target = 0; target < std::ssize(targets.runs()); ++target) {
      const Tile::Run& to = targets.runs()[target];
      const Tile::Run& from = sources.runs()[source];
      const Vector3 offset = to.site->position - from.site->position;
      const double distance = horizontal_length(3, offset);
      int range = 0;
      while (distance >= range_ends_[range]) ++range;
      const auto [received, received_levels] = targets.on(range, target);
      const auto [sent, sent_levels] = sources.on(range, source);
      SitePair pair{received, sent};
      ranges_[range].place(offset, distance, pair);
      for (int face = 0; face < 2; ++face) {
        int end = (face + 1) * pair.strips;
        while (end > face * pair.strips && received_levels[end - 1] * sent_levels[end - 1] < least_term_)
          --end;
        pair.lengths[face] = end - face * pair.strips;
      }
      add_pair_entries(pair, room.data(), entries + to.first * steps[0] + from.first * steps[1], steps);
    }
  }
}

}  // namespace elastrata::coupling::layered
