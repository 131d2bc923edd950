#include "coupling/layered/sums/site_batches.hpp"

#include <algorithm>
#include <map>
#include <tuple>

#include "numerics/bessel.hpp"
#include "numerics/blas.hpp"
#include "numerics/exponentials.hpp"
#include "numerics/parallel.hpp"
#include "numerics/scaled_rows.hpp"

namespace elastrata::coupling::layered {
namespace {

// Small enough for the amplitudes of a panel to stay in the second cache.
constexpr Index largest_batch(int dimension) { return dimension == 2 ? 96 : 48; }

// A batch pays for all that its shallowest site sees.
bool is_full(int dimension, const Batch& batch, double next_depth) {
  return batch.size() == largest_batch(dimension) || (batch.size() >= 12 && next_depth > 2 * batch.depths[0]);
}

}  // namespace

void BatchAmplitudes::resize(int polarisations, int dimension, int order, Index rows, int nodes) {
  polarisations_ = polarisations;
  dimension_ = dimension;
  order_ = order;
  rows_ = rows;
  nodes_ = nodes;
  if (values_.size() < node_stride() * nodes) values_.resize(node_stride() * nodes);
}

SiteBatches::SiteBatches(const Integrand& integrand, Role role, const Members& members, const Panels& panels,
                         const BatchOptions& options)
    : dimension_(integrand.stack().dimension),
      polarisations_(integrand.stack().polarisations()),
      role_(role),
      origin_(options.origin),
      is_node_major_(options.is_node_major),
      stages_(panels.size()) {
  const Stack& stack = integrand.stack();
  for (const SideGroup& side_group : integrand.side_groups(role)) sides_.push_back(side_group.side);
  form_batches(stack, members, options.clusters);
  find_orders(integrand, panels);
  for (int batch = 0; batch < count(); ++batch) {
    for (int panel = 0; panel < std::ssize(panels); ++panel) {
      if (order(panel, batch) < 0) continue;
      travel_bytes_ += batches_[batch].size() * panels[panel].size() * (origin_ ? 64 : 32);
    }
    const int highest = batches_[batch].order;
    if (highest < 0) continue;
    const WaveSpace& space = *batches_[batch].space;
    std::vector<Place>& places = places_[{&space, highest}];
    if (!places.empty()) continue;
    places.resize(space.coefficient_count(highest));
    for_each_block(space, highest, [&](const AzimuthalBlock& block) {
      for (int entry = 0; entry < block.length(highest); ++entry) {
        const int index = block.coefficient(entry);
        places[index] = {block.start(highest) + entry,
                         2 * space.mode_of(index).order + space.speed_of(block.polarisation)};
      }
    });
  }
  if (travel_bytes_ > options.memory) travel_bytes_ = 0;
  parallel_for(count(), [&](std::ptrdiff_t batch) {
    find_rescale(stack.media[sides_[batches_[batch].side_group].layer], batches_[batch]);
  });
  parallel_for(std::ssize(panels),
               [&](std::ptrdiff_t panel) { fill_stage(stack, panels[panel], stages_[panel]); });
}

void SiteBatches::form_batches(const Stack& stack, const Members& members, const std::vector<int>& clusters) {
  std::vector<int> group_of_side(2 * stack.media.size(), -1);
  for (int side_group = 0; side_group < std::ssize(sides_); ++side_group)
    group_of_side[sides_[side_group].index()] = side_group;
  std::vector<std::tuple<int, int, int, double, std::size_t>> keys;
  for (std::size_t index = 0; index < members.size(); ++index) {
    const Member& member = members[index];
    for (const Face face : {top_face, bottom_face}) {
      const Side side{member.layer, face};
      if (group_of_side[side.index()] < 0) continue;
      keys.emplace_back(group_of_side[side.index()], clusters.empty() ? 0 : clusters[index],
                        radius_octave(member.radius), side.depth(stack, member.position), index);
    }
  }
  std::sort(keys.begin(), keys.end());
  std::map<std::pair<int, int>, int> group_numbers;
  for (const auto& [side_group, cluster, octave, depth, index] : keys) {
    const auto [entry, is_new] = group_numbers.try_emplace({side_group, octave}, std::ssize(groups_));
    if (is_new) groups_.push_back({side_group});
    const int group = entry->second;
    if (batches_.empty() || batches_.back().group != group || batches_.back().cluster != cluster ||
        is_full(dimension_, batches_.back(), depth)) {
      batches_.push_back({side_group, cluster, group, 0, {}, {}, &stack.space(members[index]), {}});
    }
    batches_.back().members.push_back(members[index]);
    batches_.back().depths.push_back(depth);
    groups_[group].radius = std::max(groups_[group].radius, members[index].radius);
  }
}

void SiteBatches::find_orders(const Integrand& integrand, const Panels& panels) {
  std::vector<SiteDecay> site_decays;
  for (Batch& batch : batches_) {
    double radius = 0;
    int highest = 0;
    for (const Member& member : batch.members) {
      radius = std::max(radius, member.radius);
      highest = std::max(highest, member.order);
    }
    site_decays.emplace_back(integrand.stack().media[sides_[batch.side_group].layer], batch.depths[0], radius,
                             highest);
    batch.order = -1;
  }
  for (std::size_t panel = 0; panel < panels.size(); ++panel) {
    const Envelope envelope = panels[panel].envelope(integrand);
    Stage& stage = stages_[panel];
    for (int batch = 0; batch < count(); ++batch) {
      const int seen = std::ranges::max(
          stage.orders.emplace_back(envelope.orders(role_, batches_[batch].side_group, site_decays[batch])));
      stage.highest = std::max(stage.highest, seen);
      batches_[batch].order = std::max(batches_[batch].order, seen);
    }
  }
}

void SiteBatches::find_rescale(const Medium& medium, Batch& batch) const {
  const double shared = groups_[batch.group].radius;
  const auto has_shared_radius = [&](const Member& member) { return member.radius == shared; };
  if (batch.order < 0 || std::ranges::all_of(batch.members, has_shared_radius)) return;
  batch.rescale.setOnes(2 * batch.order + 2, batch.size());
  for (int family = 0; family < 2; ++family) {
    const double wavenumber = std::abs(medium.wavenumber(family));
    const std::vector<double> common = scale_ratios(dimension_, wavenumber * shared, batch.order);
    for (Index site = 0; site < batch.size(); ++site) {
      const std::vector<double> own =
          scale_ratios(dimension_, wavenumber * batch.members[site].radius, batch.order);
      for (int n = 1; n <= batch.order; ++n) {
        batch.rescale(2 * n + family, site) = batch.rescale(2 * n - 2 + family, site) * common[n] / own[n];
      }
    }
  }
}

void SiteBatches::fill_stage(const Stack& stack, const Panel& panel, Stage& stage) const {
  std::vector<int> group_orders(groups_.size(), -1);
  for (int batch = 0; batch < count(); ++batch) {
    int& highest = group_orders[batches_[batch].group];
    highest = std::max(highest, std::ranges::max(stage.orders[batch]));
  }
  stage.waves.resize(sides_.size());
  stage.tables.resize(groups_.size());
  for (std::size_t group = 0; group < groups_.size(); ++group) {
    if (group_orders[group] < 0) continue;
    const Side side = sides_[groups_[group].side_group];
    std::vector<LayerWaves>& waves = stage.waves[groups_[group].side_group];
    while (waves.size() < panel.nodes.size())
      waves.emplace_back(stack.media[side.layer], panel.nodes[waves.size()]);
    const int direction = upward_sign(role_ == source_role ? side.face : opposite(side.face));
    stage.tables[group] = WaveTable(stack.media[side.layer], role_, direction, groups_[group].radius,
                                    group_orders[group], waves, panel.weights);
  }
}

Matrix SiteBatches::travel_factors(const Stage& stage, const Batch& batch) const {
  const std::vector<LayerWaves>& waves = stage.waves[batch.side_group];
  const Index nodes = std::ssize(waves);
  Matrix factors(batch.size(), (origin_ ? 4 : 2) * nodes);
  for (Index node = 0; node < nodes; ++node) {
    for (Index site = 0; site < batch.size(); ++site) {
      for (int family = 0; family < 2; ++family)
        factors(site, (origin_ ? 2 * family + 1 : family) * nodes + node) =
            -waves[node].gamma[family] * batch.depths[site];
      if (!origin_) continue;
      const double shift = (batch.members[site].position.x() - *origin_) * (role_ == source_role ? -1 : 1);
      factors(site, 2 * nodes + node) = imaginary_unit * waves[node].xi * shift;
    }
  }
  const Index part = batch.size() * nodes;
  const Index unused = origin_ ? part : 0;
  exponentiate({factors.data() + unused, static_cast<std::size_t>(factors.size() - unused)});
  for (Index k = 0; origin_ && k < part; ++k) {
    const Complex phase = factors(2 * part + k);
    const Complex inverse = std::conj(phase) / std::norm(phase);
    for (const Index at : {k, 2 * part + k}) {
      factors(at) = factors(at + part) * phase;
      factors(at + part) *= inverse;
    }
  }
  if (is_node_major_) factors.transposeInPlace();
  return factors;
}

const Matrix& SiteBatches::travel_factors(int panel, int batch, Index columns, Matrix& room) const {
  constexpr Index columns_that_repay_them = 6;
  const Stage& stage = stages_[panel];
  if (travel_bytes_ == 0 || columns >= columns_that_repay_them)
    return room = travel_factors(stage, batches_[batch]);
  std::call_once(stage.travel_is_kept, [&] {
    stage.travel.clear();  // An earlier try may have run out of memory.
    for (int each = 0; each < count(); ++each)
      stage.travel.push_back(order(panel, each) < 0 ? Matrix() : travel_factors(stage, batches_[each]));
  });
  return stage.travel[batch];
}

void SiteBatches::travel(int panel, int batch, BatchAmplitudes& amplitudes) const {
  const Stage& stage = stages_[panel];
  Matrix room;
  const Matrix& factors = travel_factors(panel, batch, amplitudes.rows() / batches_[batch].size(), room);
  const Index sites = factors.rows();
  const Index columns = amplitudes.rows() / sites;
  const int nodes = static_cast<int>(stage.waves[batches_[batch].side_group].size());
  for (int node = 0; node < nodes; ++node) {
    for (int polarisation = 0; polarisation < batches_[batch].space->families; ++polarisation) {
      scale_rows(&factors(0, std::min(polarisation, 1) * nodes + node), sites,
                 columns * amplitudes.azimuths(), amplitudes.at(node, polarisation));
    }
  }
}

Packed SiteBatches::pack(const ConstBlock& coefficients) const {
  Packed packed(batches_.size());
  parallel_for(count(), [&](std::ptrdiff_t number) {
    const Batch& batch = batches_[number];
    if (batch.order < 0) return;
    const std::vector<Place>& places = places_.at({batch.space, batch.order});
    Matrix& values = packed[number];
    for (Index column = 0; column < coefficients.cols(); ++column) {
      for (Index site = 0; site < batch.size(); ++site) {
        const Member& member = batch.members[site];
        const Complex* from = coefficients.col(column).data() + member.row;
        const int length = batch.space->coefficient_count(std::min(member.order, batch.order));
        if (std::all_of(from, from + length, [](Complex value) { return value == 0.0; })) continue;
        if (values.size() == 0) values.setZero(batch.size() * coefficients.cols(), std::ssize(places));
        for (int index = 0; index < length; ++index) {
          const double scale = batch.rescale.size() == 0 ? 1 : batch.rescale(places[index].scale, site);
          values(site + batch.size() * column, places[index].column) = scale * from[index];
        }
      }
    }
  });
  return packed;
}

void SiteBatches::unpack(const std::vector<Packed>& parts, Block coefficients) const {
  // A site belongs to one batch for each face, so the batches of one face write to different rows.
  for (const Face face : {top_face, bottom_face}) {
    parallel_for(count(), [&](std::ptrdiff_t number) {
      const Batch& batch = batches_[number];
      for (const Packed& part : parts) {
        const Matrix& values = part[number];
        if (sides_[batch.side_group].face != face || values.size() == 0) continue;
        const std::vector<Place>& places = places_.at({batch.space, batch.order});
        for (Index row = 0; row < values.rows(); ++row) {
          const Index site = row % batch.size();
          Complex* to = &coefficients(batch.members[site].row, row / batch.size());
          const int length = batch.space->coefficient_count(std::min(batch.members[site].order, batch.order));
          for (int index = 0; index < length; ++index) {
            const double scale = batch.rescale.size() == 0 ? 1 : batch.rescale(places[index].scale, site);
            to[index] += scale * values(row, places[index].column);
          }
        }
      }
    });
  }
}

void SiteBatches::prepare(int panel, int batch, Index columns, BatchAmplitudes& amplitudes) const {
  const Batch& sites = batches_[batch];
  amplitudes.resize(polarisations_, dimension_, order(panel, batch), sites.size() * columns,
                    static_cast<int>(stages_[panel].waves[sites.side_group].size()));
}

void SiteBatches::emit(int panel, int batch, const Packed& packed, BatchAmplitudes& amplitudes) const {
  const Batch& sites = batches_[batch];
  prepare(panel, batch, packed[batch].rows() / sites.size(), amplitudes);
  const int seen = amplitudes.order();
  amplitudes.set_zero();  // In one pass, which is quicker than BLAS's many.
  for_each_block(*sites.space, seen, [&](const AzimuthalBlock& block) {
    gemm(packed[batch].middleCols(block.start(sites.order), block.length(seen)),
         stages_[panel].tables[sites.group].factors(block, seen), amplitudes.of(block), 1, 1);
  });
  travel(panel, batch, amplitudes);
}

void SiteBatches::receive(int panel, int batch, BatchAmplitudes& amplitudes, Packed& packed) const {
  const Batch& sites = batches_[batch];
  travel(panel, batch, amplitudes);
  if (packed[batch].size() == 0)
    packed[batch].setZero(amplitudes.rows(), sites.space->coefficient_count(sites.order));
  const int seen = amplitudes.order();
  for_each_block(*sites.space, seen, [&](const AzimuthalBlock& block) {
    gemm(amplitudes.of(block), stages_[panel].tables[sites.group].factors(block, seen),
         packed[batch].middleCols(block.start(sites.order), block.length(seen)), 1, 1, Op::none,
         Op::transpose);
  });
}

std::int64_t SiteBatches::memory() const {
  std::size_t bytes = 0;
  for (const Batch& batch : batches_) bytes += batch.size() * (sizeof(Member) + 8) + batch.rescale.size() * 8;
  for (const Stage& stage : stages_) {
    for (const WaveTable& table : stage.tables) bytes += table.size() * sizeof(Complex);
    for (const std::vector<LayerWaves>& waves : stage.waves) bytes += waves.size() * sizeof(LayerWaves);
  }
  return static_cast<std::int64_t>(bytes) + travel_bytes_;
}

double SiteBatches::flops(int panel) const {
  double sum = 0;
  for (int batch = 0; batch < count(); ++batch) {
    if (order(panel, batch) < 0) continue;
    const double waves =
        double(batches_[batch].size()) * std::ssize(stages_[panel].waves[batches_[batch].side_group]);
    for_each_block(*batches_[batch].space, order(panel, batch), [&](const AzimuthalBlock& block) {
      sum += 8 * waves * (block.length(order(panel, batch)) + 1);
    });
  }
  return sum;
}

}  // namespace elastrata::coupling::layered
