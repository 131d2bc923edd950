#include "equation/preconditioner/model_entries.hpp"

#include <numeric>

#include "bodies/boundary/emitters.hpp"
#include "bodies/cluster_traits.hpp"
#include "coupling/lattice/lattice_coupling.hpp"
#include "model/placed_shape.hpp"
#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"
#include "stack/sides.hpp"

// An unknown is a balanced wave, or a strength of a sheet. From afar that is a sum of the waves of its
// sender.
namespace elastrata::equation {
namespace {

/// The strengths (columns) of some layers as the balanced waves of a site, up to the order that the accuracy
/// needs so many radii away. It lowers the site's order to that.
std::pair<std::shared_ptr<const BalancedBasis>, Matrix> as_balanced_waves(const Medium& medium, Site& site,
                                                                          const ConstBlock& coefficients,
                                                                          double radii, double accuracy) {
  site.order = std::min(site.order, boundary::order_for(medium, site.radius, radii, -std::log(accuracy)));
  const auto basis =
      std::make_shared<const BalancedBasis>(medium, WaveKind::outgoing, site.radius, site.order);
  Matrix waves = coefficients.topRows(medium.space->coefficient_count(site.order));
  basis->to_balanced(waves);
  return {basis, std::move(waves)};
}

class ModelEntries final : public Entries {
 public:
  ModelEntries(const System& system, WaveList unknowns, double accuracy, bool is_one_region)
      : system_(system),
        bodies_(system.bodies().whole()),
        senders_(bodies_.senders(direct_route)),
        stack_(bodies_.setting().stack),
        accuracy_(accuracy),
        is_one_region_(is_one_region),
        waves_(std::move(unknowns)),
        probes_(stack_.media.size()),
        direct_(stack_.media.size()) {
    if (is_one_region) {
      direct_[0] = make_whole_entries(stack_, waves_, accuracy);
      crowds_.resize(stack_.media.size());
      for (const Site& site : waves_.sites) crowds_[site.layer].include(site.position);
      return;
    }
    std::map<int, std::vector<Site>> by_layer;
    for (const Site& site : waves_.sites) {
      if (site.order > 0) by_layer[site.layer].push_back(site);
    }
    for (const auto& [layer, sites] : by_layer) {
      for (const Face face : {top_face, bottom_face}) {
        if (const Side side{layer, face}; stack_.dimension == 2 && side.exists(stack_))
          place_probes(side, sites);
      }
      if (system.bloch()) place_probes_on_images(layer);
    }
    if (!bodies_.are_expansions()) expand_sheets();
    for (const auto& [layer, sites] : by_layer) direct_[layer] = make_free_entries(stack_, layer, waves_);
  }

  void direct(int region, std::span<const int> rows, std::span<const int> columns,
              SingleBlock entries) const override {
    if (!direct_[region]) return void(entries.setZero());
    if (sheets_.empty()) return direct_[region]->write(rows, columns, entries);
    const Runs to = runs_of(rows);
    const Runs from = runs_of(columns);
    SingleMatrix plain(to.plain.size(), from.plain.size());
    direct_[region]->write(to.plain, from.plain, plain);
    entries(to.plain_places, from.plain_places) = plain;
    parallel_for(std::ssize(from.runs), [&](Index index) {
      const Run& source = from.runs[index];
      for (const Run& target : to.runs) {
        if (target.is_sheet() || source.is_sheet())
          write_pair(*direct_[region], target, source,
                     entries.block(target.first, source.first, std::ssize(target.unknowns),
                                   std::ssize(source.unknowns)));
      }
    });
  }

  // Deep in a crowd, waves come from all sides in any case, and the layers add none of another kind.
  void sample(int region, const Vector3& low, const Vector3& high, std::span<const int> rows,
              std::span<const int> columns, SingleBlock entries) const override {
    const double margin = 0.1 * (high - low).norm();
    const bool is_deep = std::ranges::any_of(crowds_, [&](const Bounds& crowd) {
      return low.z() - margin > crowd.low.z() && high.z() + margin < crowd.high.z();
    });
    is_deep ? direct_[region]->write_free(rows, columns, entries) : direct(region, rows, columns, entries);
  }

  void add_indirect(std::span<const int> chosen, Index first_column, SingleMatrix& entries,
                    const std::function<void()>& poll) const override {
    const std::optional<Bloch>& bloch = system_.bloch();
    const auto add_entries = [&](const WaveList& list, std::span<const int> some, Index first,
                                 SingleMatrix& to) {
      bloch ? add_lattice_entries(stack_, *bloch, list, some, accuracy_, to, poll)
            : add_layered_entries(stack_, list, some, accuracy_, to, poll, first);
    };
    if (sheets_.empty() || (stack_.heights.empty() && !bloch))
      return add_entries(waves_, chosen, first_column, entries);
    WaveList list{waves_.sites, waves_.bases, {}};
    std::vector<Index> places;
    for (const Run& run : runs_of(chosen).runs) list_parts(run, list, places);
    std::vector<int> all(places.size());
    std::iota(all.begin(), all.end(), 0);
    const auto parts_before = [&](Index end) {
      return std::ranges::count_if(places, [&](Index place) { return place < end; });
    };
    const Index first_part = parts_before(first_column);
    SingleMatrix of_parts =
        SingleMatrix::Zero(std::ssize(all), parts_before(first_column + entries.cols()) - first_part);
    add_entries(list, all, first_part, of_parts);
    for (Index column = 0; column < of_parts.cols(); ++column) {
      for (Index row = 0; row < of_parts.rows(); ++row)
        entries(places[row], places[first_part + column] - first_column) += of_parts(row, column);
    }
  }

  Joint join(std::span<const int> chosen) const override {
    struct Named {
      WaveList::Wave wave;
      int order;
    };
    std::vector<Named> own;
    for (const int unknown : chosen) {
      const WaveList::Wave& wave = (sheets_.empty() ? waves_.waves : unknowns_)[unknown];
      own.push_back({wave, waves_.sites[wave.site].order});
    }
    const Team& team = system_.team();
    const std::vector<Index> counts = team.counts(std::ssize(own));
    Joint joint{nullptr, std::reduce(counts.begin(), counts.begin() + team.rank()), {}};
    WaveList list{senders_.sites, {}, {}};
    for (std::size_t site = 0; site < list.sites.size(); ++site) {
      list.sites[site].order = 0;
      list.bases.push_back(bodies_[senders_.owners[site]].basis);
    }
    for (const auto& [wave, order] : team.gather(own)) {
      const int particle = senders_.owners[wave.site];
      for (Index site = senders_.firsts[particle]; site < senders_.firsts[particle + 1]; ++site)
        list.sites[site].order = order;
      list.waves.push_back(wave);
      joint.regions.push_back(is_one_region_ ? 0 : bodies_.setting().sites[particle].layer);
    }
    joint.entries = std::make_unique<ModelEntries>(system_, std::move(list), accuracy_, is_one_region_);
    return joint;
  }

  const Probes& probes(int region) const override { return probes_[region]; }

 private:
  struct SheetWaves {
    SingleMatrix of_strengths;
    int first = 0;  ///< Of its waves in the list.
  };
  /// Unknowns of one site that follow one another.
  struct Run {
    int site;
    Index first;
    std::span<const int> unknowns;
    std::vector<int> coefficients{};
    Eigen::VectorXd weights{};
    SingleMatrix waves{};  ///< For a sheet, those of each (rows), with its weight.

    bool is_sheet() const { return waves.size() > 0; }
  };
  struct Runs {
    std::vector<Run> runs;
    std::vector<int> plain;
    std::vector<int> plain_places;
  };

  // Small disks with the waves of order 1, close enough to resolve both a wavelength and the near field of
  // the nearest particle.
  void place_probes(Side side, const std::vector<Site>& particles) {
    constexpr double most_probes = 4000;
    const Medium& host = stack_.media[side.layer];
    Bounds bounds;
    double clearance = HUGE_VAL;
    for (const Site& site : particles) {
      bounds.include(site.position);
      clearance = std::min(clearance, side.depth(stack_, site.position));
    }
    const double wavelength = 2 * pi / host.largest_wavenumber();
    const double length = bounds.size().x() + 6 * clearance;
    const double spacing = std::max(std::min(wavelength / 4, clearance / 2), length / most_probes);
    const double radius = std::min(spacing, wavelength / 4) / 4;
    const auto basis = std::make_shared<BalancedBasis>(host, WaveKind::outgoing, radius, 1);
    Probes& probes = probes_[side.layer];
    probes.spacing = std::max(probes.spacing, spacing);
    probes.unknowns_each = host.space->coefficient_count(1) - host.families();
    for (int k = 0; k * spacing <= length; ++k) {
      const Vector3 position(bounds.low.x() - 3 * clearance + k * spacing,
                             stack_.heights[side.interface()] + upward_sign(side.face) * radius, 0);
      add_probe({position, radius, 1, side.layer}, basis);
    }
  }

  /// Its waves above order 0 make as many probes as they fill.
  void add_probe(const Site& site, std::shared_ptr<const BalancedBasis> basis) {
    Probes& probes = probes_[site.layer];
    for (int wave = stack_.media[site.layer].families();
         wave + probes.unknowns_each <= stack_.coefficient_count(site);) {
      probes.points.push_back({site.position, static_cast<int>(waves_.waves.size())});
      for (int k = 0; k < probes.unknowns_each; ++k)
        waves_.waves.push_back({static_cast<int>(waves_.sites.size()), wave++, 1});
    }
    waves_.sites.push_back(site);
    waves_.bases.push_back(std::move(basis));
  }

  // The particles of the next cells stand for all the others. The further they are, the fewer are needed, and
  // the lower their orders.
  void place_probes_on_images(int layer) {
    const Setting& setting = bodies_.setting();
    const Medium& host = stack_.media[layer];
    const Lattice& lattice = setting.cell.value().lattice;
    const double spacing = typical_spacing(setting);
    probes_[layer].spacing = std::max(probes_[layer].spacing, spacing);
    probes_[layer].unknowns_each = host.space->coefficient_count(1) - host.families();
    // Short waves need more of them, to be told apart by their directions.
    const double depth = spacing * std::max(2.0, host.largest_wavenumber() * spacing / 3);
    double due = 0;
    for (const Vector3& cell : lattice.within(Vector3::Zero(), 1.5 * lattice.longest())) {
      for (int particle = 0; particle < bodies_.count() && !cell.isZero(0); ++particle) {
        const Index sender = senders_.firsts[particle];
        Site image = waves_.sites[sender];
        if (image.layer != layer || image.order == 0) continue;
        image.position += cell;
        const double distance = setting.enclosures.nearest(image.position, 1).front().distance;
        due += std::min(1.0, square(depth / distance));
        if (due < 1) continue;
        due -= 1;
        constexpr double near_radii = 3;
        if (!bodies_[particle].basis)
          image.radius = std::min(image.radius, 1 / host.largest_wavenumber()) / 4;
        if (!bodies_[particle].basis || distance > near_radii * image.radius)
          image.order = std::min(image.order, 1 + static_cast<int>(host.largest_wavenumber() * image.radius));
        add_probe(image,
                  std::make_shared<BalancedBasis>(host, WaveKind::outgoing, image.radius, image.order));
      }
    }
  }

  bool is_sheet(int site) const {
    return site < std::ssize(sheets_) && sheets_[site].of_strengths.size() > 0;
  }

  /// Appends the waves of each sheet's site to the list, where its unknowns stand as waves of no weight.
  void expand_sheets() {
    sheets_.resize(senders_.sites.size());
    parallel_for(bodies_.count(), [&](Index particle) {
      const Body& body = bodies_[particle];
      if (!body.layers || waves_.sites[senders_.firsts[particle]].order == 0) return;
      const Matrix all =
          bodies_.expansions_of(particle, direct_route, Matrix::Identity(body.size, body.size));
      for (Index row = 0, site = senders_.firsts[particle]; site < senders_.firsts[particle + 1]; ++site) {
        const auto [first, count] = system_.near_pairs().rows_of(site);
        const Index rows = stack_.coefficient_count(senders_.sites[site]);
        waves_.sites[site] = senders_.sites[site];
        const auto [basis, waves] =
            as_balanced_waves(stack_.media[waves_.sites[site].layer], waves_.sites[site],
                              all.block(row, first, rows, count), 2, 3 * accuracy_);
        waves_.bases[site] = basis;
        sheets_[site].of_strengths = to_single(waves);
        row += rows;
      }
    });
    unknowns_ = waves_.waves;
    for (WaveList::Wave& wave : waves_.waves) {
      if (is_sheet(wave.site)) wave = {wave.site, 0, 0};
    }
    for (int site = 0; site < std::ssize(sheets_); ++site) {
      sheets_[site].first = static_cast<int>(waves_.waves.size());
      for (int wave = 0; wave < sheets_[site].of_strengths.rows(); ++wave)
        waves_.waves.push_back({site, wave, 1});
    }
    in_order_.resize(waves_.waves.size());
    std::iota(in_order_.begin(), in_order_.end(), 0);
  }

  Runs runs_of(std::span<const int> chosen) const {
    Runs result;
    for (int place = 0; place < std::ssize(chosen); ++place) {
      const int site = unknowns_[chosen[place]].site;
      if (result.runs.empty() || result.runs.back().site != site) result.runs.push_back({site, place, {}});
      Run& run = result.runs.back();
      run.unknowns = chosen.subspan(run.first, run.unknowns.size() + 1);
      run.coefficients.push_back(unknowns_[chosen[place]].coefficient);
      if (is_sheet(site)) continue;
      result.plain.push_back(chosen[place]);
      result.plain_places.push_back(place);
    }
    for (Run& run : result.runs) {
      run.weights = Eigen::VectorXd::NullaryExpr(std::ssize(run.unknowns),
                                                 [&](Index k) { return unknowns_[run.unknowns[k]].weight; });
      if (is_sheet(run.site))
        run.waves = run.weights.cast<float>().asDiagonal() *
                    sheets_[run.site].of_strengths(Eigen::indexing::all, run.coefficients).transpose();
    }
    return result;
  }

  /// The waves that a run needs at a distance.
  std::span<const int> waves_seen(const Run& run, double distance) const {
    if (!run.is_sheet()) return run.unknowns;
    const Site& site = waves_.sites[run.site];
    // What a lower order drops is no smooth field, and swells the skeletons as noise would.
    const int order = static_cast<int>(2.5 + stack_.media[site.layer].largest_wavenumber() * site.radius -
                                       std::log(3 * accuracy_) / std::log(distance / site.radius));
    return std::span(in_order_).subspan(sheets_[run.site].first,
                                        stack_.space(site).coefficient_count(std::min(order, site.order)));
  }

  /// One of the two is a sheet.
  void write_pair(const DirectEntries& free, const Run& target, const Run& source,
                  SingleBlock entries) const {
    if (owner_of(target.site) == owner_of(source.site)) return void(entries.setZero());
    const Site& to = waves_.sites[target.site];
    const Site& from = waves_.sites[source.site];
    const double distance = (to.position - from.position).norm();
    const auto reach = [&](const Run& run) {
      return run.is_sheet() ? system_.near_pairs().reaches()[run.site] : waves_.sites[run.site].radius;
    };
    if (distance <= reach(target) + reach(source)) return write_near_pair(target, source, entries);
    const std::span<const int> rows = waves_seen(target, distance - from.radius);
    const std::span<const int> columns = waves_seen(source, distance - to.radius);
    thread_local std::vector<std::complex<float>> room;
    room.resize(std::max(room.size(), rows.size() * (columns.size() + source.unknowns.size())));
    Eigen::Map<SingleMatrix> far(room.data(), std::ssize(rows), std::ssize(columns));
    free.write(rows, columns, far);
    if (!source.is_sheet()) return gemm(target.waves.leftCols(far.rows()), far, entries);
    const auto sent = source.waves.leftCols(far.cols());
    if (!target.is_sheet()) return gemm(far, sent, entries, 1, 0, Op::none, Op::transpose);
    Eigen::Map<SingleMatrix> heard(room.data() + far.size(), far.rows(), entries.cols());
    gemm(far, sent, heard, 1, 0, Op::none, Op::transpose);
    gemm(target.waves.leftCols(far.rows()), heard, entries);
  }

  /// A probe has none.
  int owner_of(int site) const { return site < std::ssize(senders_.owners) ? senders_.owners[site] : -1; }

  void write_near_pair(const Run& target, const Run& source, SingleBlock entries) const {
    const NearPairs& near = system_.near_pairs();
    if (target.is_sheet() && source.is_sheet()) {
      near.write_entries(target.site, target.coefficients, source.site, source.coefficients, entries);
      entries =
          target.weights.cast<float>().asDiagonal() * entries * source.weights.cast<float>().asDiagonal();
      return;
    }
    const Run& sheet = target.is_sheet() ? target : source;
    const Run& plain = target.is_sheet() ? source : target;
    Matrix works = near.works_on_outgoing(sheet.site, waves_.sites[plain.site], accuracy_);
    waves_.bases[plain.site]->balance_waves(works);
    works = plain.weights.asDiagonal() * Matrix(works(plain.coefficients, sheet.coefficients)) *
            sheet.weights.asDiagonal();
    entries = to_single(&plain == &target ? works : Matrix(works.transpose()));
  }

  /// Appends a run's unknowns as the layered route sees them: a sheet's once for each of its parts that they
  /// lie on.
  void list_parts(const Run& run, WaveList& list, std::vector<Index>& places) const {
    if (!run.is_sheet()) {
      for (Index k = 0; k < std::ssize(run.unknowns); ++k) {
        list.waves.push_back(unknowns_[run.unknowns[k]]);
        list.combinations.emplace_back();
        places.push_back(run.first + k);
      }
      return;
    }
    const int particle = senders_.owners[run.site];
    Matrix strengths = Matrix::Zero(bodies_[particle].size, run.weights.size());
    for (Index k = 0; k < strengths.cols(); ++k)
      strengths(system_.near_pairs().rows_of(run.site).first + run.coefficients[k], k) = run.weights[k];
    const Matrix all = bodies_.expansions_of(particle, layered_route, strengths);
    const BodySites& parts = bodies_.senders(layered_route);
    for (Index row = 0, part = parts.firsts[particle]; part < parts.firsts[particle + 1]; ++part) {
      Site& site = list.sites.emplace_back(parts.sites[part]);
      const Index rows = stack_.coefficient_count(site);
      const double depth = ball_gap_to_interfaces(bodies_.setting().scene, site.position, 0);
      const auto [basis, waves] =
          as_balanced_waves(stack_.media[site.layer], site, all.middleRows(row, rows),
                            std::min(2 * depth / site.radius - 1, system_.bloch() ? 2 : HUGE_VAL), accuracy_);
      list.bases.push_back(basis);
      row += rows;
      for (Index k = 0; k < waves.cols(); ++k) {
        if (is_all_zero(waves.col(k))) continue;
        list.waves.push_back({static_cast<int>(list.sites.size()) - 1, 0, 1});
        list.combinations.emplace_back(waves.col(k));
        places.push_back(run.first + k);
      }
    }
  }

  const System& system_;
  const PlacedBodies& bodies_;
  const BodySites& senders_;
  const Stack& stack_;
  double accuracy_;
  bool is_one_region_;
  WaveList waves_;
  std::vector<Bounds> crowds_;                          ///< If it is one region, of the sites in each layer.
  std::vector<WaveList::Wave> unknowns_;                ///< If there are sheets, with the probes.
  std::vector<SheetWaves> sheets_;                      ///< If there are any, one for each sender.
  std::vector<int> in_order_;                           ///< Then too: 0, 1, 2 and so on, for each wave.
  std::vector<Probes> probes_;                          ///< For each layer.
  std::vector<std::unique_ptr<DirectEntries>> direct_;  ///< For each region that holds an unknown.
};

}  // namespace

bool has_whole_entries(const System& system) {
  const Stack& stack = system.bodies().setting().stack;
  return stack.dimension == 3 && !stack.heights.empty() && !system.bloch() &&
         system.bodies().whole().are_expansions();
}

std::unique_ptr<Entries> make_model_entries(const System& system, WaveList unknowns, double accuracy,
                                            bool is_one_region) {
  return std::make_unique<ModelEntries>(system, std::move(unknowns), accuracy, is_one_region);
}

}  // namespace elastrata::equation
