#include "equation/preconditioner/low_order_model.hpp"

#include <utility>

#include "bodies/boundary/sheet.hpp"
#include "bodies/cluster_traits.hpp"
#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"
#include "stack/sides.hpp"

namespace elastrata::equation {
namespace {

/// Waves that a particle scatters into more weakly than this are left out.
constexpr double least_weight = 1e-3;

/// A kind's scattering matrix from the dual basis to the balanced one, and the weight of each of its
/// coefficients.
struct KindResponse {
  const Body* body = nullptr;  ///< One of the kind that has `order`.
  int order = 0;
  Matrix matrix;
  Eigen::VectorXd weights;

  void compute(const WaveSpace& space) {
    const Index count = space.coefficient_count(order);
    Matrix incoming = Matrix::Identity(count, count);
    body->basis->from_dual(incoming);
    matrix.resize(count, count);
    body->respond(incoming, matrix);
    body->basis->to_balanced(matrix);
    // Averaged over the modes of an order, so that turning the particle does not change them.
    weights.setZero(count);
    for (int n = 0, first = 0; n <= order; first = mode_count(space.dimension, n++)) {
      const int modes = mode_count(space.dimension, n) - first;
      for (int family = 0; family < space.families && space.has_wave(n, family); ++family) {
        const auto waves = Eigen::seqN(space.families * first + family, modes, space.families);
        weights(waves).setConstant(std::pow(matrix(Eigen::indexing::all, waves).squaredNorm() / modes, 0.25));
      }
    }
  }
};

/// The same for the strengths of a body's layers up to a rank.
struct LayerResponse {
  std::vector<int> rows;
  Matrix matrix;
  Eigen::VectorXd weights;

  void compute(const Body& body, int rank) {
    for (int row = 0; row < body.size; ++row) {
      if (body.layers->ranks[row] <= rank) rows.push_back(row);
    }
    Matrix incoming = Matrix::Zero(body.size, std::ssize(rows));
    for (Index k = 0; k < incoming.cols(); ++k) incoming(rows[k], k) = 1;
    Matrix strengths(body.size, rows.size());
    body.respond(incoming, strengths);
    matrix = strengths(rows, Eigen::indexing::all);
    weights = matrix.colwise().norm().cwiseSqrt().cwiseMax(least_weight);
  }
};

template <typename Visit>
void for_each_entry(const SingleMatrix& values, const Visit& visit) {
  in_shares(values.rows(), 16 * values.size(), [&](Index first, Index count) {
    for (Index column = 0; column < values.cols(); ++column) {
      for (Index row = first; row < first + count; ++row) visit(row, column);
    }
  });
}

}  // namespace

int modelled_order(const Body& body) {
  if (body.basis) return body.site.order;
  return body.layers && body.echo_radius == 0 ? std::ranges::max(body.layers->ranks) : 0;
}

Index modelled_unknowns(const Setting& setting, const Body& body, int order) {
  if (order == 0) return 0;
  if (body.basis) return setting.stack.space(body.site).coefficient_count(order);
  return std::ranges::count_if(body.layers->ranks, [&](int rank) { return rank <= order; });
}

LowOrderModel::LowOrderModel(const PlacedBodies& bodies, std::vector<int> orders) {
  const Setting& setting = bodies.setting();
  for (int particle = 0; particle < bodies.count(); ++particle) {
    if (!setting.partition.owns(particle)) orders[particle] = 0;
  }
  std::vector<KindResponse> responses(setting.kinds.size());
  std::map<std::pair<const Body*, int>, LayerResponse> of_layers;
  for (int particle = 0; particle < bodies.count(); ++particle) {
    KindResponse& response = responses[setting.kind_of[particle]];
    if (bodies[particle].basis && orders[particle] > response.order)
      response = {&bodies[particle], orders[particle], {}, {}};
    if (bodies[particle].layers && orders[particle] > 0) of_layers[{&bodies[particle], orders[particle]}];
  }
  parallel_for(std::ssize(responses), [&](Index kind) {
    if (responses[kind].order > 0) responses[kind].compute(setting.stack.space(responses[kind].body->site));
  });
  std::vector<decltype(of_layers)::pointer> listed;
  listed.reserve(of_layers.size());
  for (auto& entry : of_layers) listed.push_back(&entry);
  parallel_for(std::ssize(listed),
               [&](Index k) { listed[k]->second.compute(*listed[k]->first.first, listed[k]->first.second); });

  system_.team = setting.team();
  system_.dimension = setting.dimension();
  system_.regions = static_cast<int>(setting.stack.media.size());
  const BodySites& senders = bodies.whole().senders(direct_route);
  waves_.sites = senders.sites;
  for (std::size_t site = 0; site < senders.sites.size(); ++site) {
    waves_.sites[site].order = orders[senders.owners[site]];
    waves_.bases.push_back(bodies.whole()[senders.owners[site]].basis);
  }
  for (int particle = 0; particle < bodies.count(); ++particle) {
    const Site& site = setting.sites[particle];
    system_.places.push_back({site.position, site.radius, site.layer});
    if (const auto found = of_layers.find({&bodies[particle], orders[particle]}); found != of_layers.end()) {
      add_layers(bodies, particle, found->second.rows, found->second.weights);
    } else if (orders[particle] > 0) {
      add_waves(bodies, particle, responses[setting.kind_of[particle]].weights);
    }
    system_.starts.push_back(static_cast<int>(system_.unknowns.size()));
  }

  const std::vector<int> distinct = share_responses(bodies, orders);
  const auto turn_and_scale = [&](Index index) {
    const int particle = distinct[index];
    const int size = system_.count_of(particle);
    if (size == 0) return;
    const bool has_basis = bodies[particle].basis != nullptr;
    const Index count = has_basis ? setting.host(particle).space->coefficient_count(orders[particle]) : size;
    Matrix turned = (has_basis ? responses[setting.kind_of[particle]].matrix
                               : of_layers.at({&bodies[particle], orders[particle]}).matrix)
                        .topLeftCorner(count, count);
    for (int side = 0; side < 2 && has_basis; ++side) {
      bodies.to_scene(particle, turned);
      turned.transposeInPlace();
    }
    const WaveList::Wave* own = &waves_.waves[system_.first_of(particle)];
    system_.responses[index] = SingleMatrix::NullaryExpr(size, size, [&](Index row, Index column) {
      const Index a = has_basis ? own[row].coefficient : row;
      const Index b = has_basis ? own[column].coefficient : column;
      return to_single((turned(a, b) + turned(b, a)) / (2 * own[row].weight * own[column].weight));
    });
  };
  parallel_for(std::ssize(distinct), turn_and_scale, 32);
}

// Round particles of one kind and order are all alike, and so are those with one body of layers.
std::vector<int> LowOrderModel::share_responses(const PlacedBodies& bodies, const std::vector<int>& orders) {
  const Setting& setting = bodies.setting();
  std::map<std::tuple<int, int, const Body*>, int> known;
  std::vector<int> distinct;
  for (int particle = 0; particle < bodies.count(); ++particle) {
    const Body& body = bodies[particle];
    const int kind = setting.kind_of[particle];
    int response = static_cast<int>(distinct.size());
    if (!body.basis || setting.kinds[kind].round)
      response =
          known.try_emplace({kind, orders[particle], body.basis ? nullptr : &body}, response).first->second;
    if (response == std::ssize(distinct)) distinct.push_back(particle);
    system_.response_of.push_back(response);
  }
  system_.responses.resize(distinct.size());
  return distinct;
}

void LowOrderModel::add_waves(const PlacedBodies& bodies, int particle, const Eigen::VectorXd& weights) {
  const auto sender = static_cast<int>(bodies.whole().senders(direct_route).firsts[particle]);
  const Site& site = waves_.sites[sender];
  const Medium& host = bodies.setting().host(particle);
  const double strongest = weights.maxCoeff();
  const double far_order = 2 + host.largest_wavenumber() * site.radius;
  for (int coefficient = 0; coefficient < host.space->coefficient_count(site.order); ++coefficient) {
    if (weights[coefficient] <= least_weight) continue;
    waves_.waves.push_back({sender, coefficient, weights[coefficient]});
    if (!bodies.are_expansions()) labels_.push_back(coefficient);
    const double strength = weights[coefficient] / strongest;
    system_.unknowns.push_back(
        {particle, host.space->mode_of(coefficient).order <= far_order, static_cast<float>(strength)});
  }
}

void LowOrderModel::add_layers(const PlacedBodies& bodies, int particle, const std::vector<int>& rows,
                               const Eigen::VectorXd& weights) {
  constexpr int far_rank = 2;
  const Body::Layers& layers = *bodies[particle].layers;
  for (std::size_t k = 0, patch = 0; k < rows.size(); ++k) {
    while (rows[k] >= layers.sheets[patch]->first() + layers.sheets[patch]->size()) ++patch;
    waves_.waves.push_back({static_cast<int>(bodies.whole().senders(direct_route).firsts[particle] + patch),
                            static_cast<int>(rows[k] - layers.sheets[patch]->first()),
                            weights[static_cast<Index>(k)]});
    labels_.push_back(layers.labels[rows[k]]);
    system_.unknowns.push_back({particle, layers.ranks[rows[k]] <= far_rank});
  }
}

void LowOrderModel::merge_regions() {
  system_.regions = 1;
  for (Place& place : system_.places) place.region = 0;
}

void LowOrderModel::trim() {
  system_.unknowns = decltype(system_.unknowns)();
  system_.places = decltype(system_.places)();
  waves_.sites = decltype(waves_.sites)();
  waves_.bases = decltype(waves_.bases)();
  waves_.waves.shrink_to_fit();
}

void LowOrderModel::add_ghosts(const PlacedBodies& bodies, bool is_hollow) {
  const Team& team = system_.team;
  if (!team.is_shared()) return;
  struct Ghost {
    WaveList::Wave wave;
    int order;
    BlockSystem::Unknown unknown;
  };
  const Setting& setting = bodies.setting();
  Bounds own;
  for (const int particle : bodies.present()) own.include(setting.sites[particle].position);
  const std::vector<Bounds> parts = team.gather(std::vector{own});
  const double spacing = typical_spacing(setting);
  const double largest = std::ranges::max(setting.sites, {}, &Site::radius).radius;
  std::vector<std::vector<Ghost>> lists(team.size());
  for (int rank = 0; rank < team.size(); ++rank) {
    double due = 0.5;
    for (const int particle : bodies.present()) {
      if (rank == team.rank()) break;
      const Vector3& position = setting.sites[particle].position;
      const double distance =
          (parts[rank].low - position).cwiseMax(position - parts[rank].high).cwiseMax(0.0).norm();
      // Short waves need more of them, to be told apart by their directions.
      const double depth = std::max(
          5 * largest, spacing * std::max(3.0, setting.host(particle).largest_wavenumber() * spacing / 2));
      due += is_hollow || distance <= depth ? 1 : std::pow(depth / distance, setting.dimension());
      if (due < 1) continue;
      due -= 1;
      for (int unknown = system_.first_of(particle); unknown < system_.first_of(particle + 1); ++unknown) {
        const WaveList::Wave& wave = waves_.waves[unknown];
        lists[rank].push_back({wave, waves_.sites[wave.site].order, system_.unknowns[unknown]});
      }
    }
  }
  const BodySites& senders = bodies.whole().senders(direct_route);
  int last = -1;
  for (const std::vector<Ghost>& list : team.trade(std::move(lists))) {
    for (auto [wave, order, unknown] : list) {
      if (const int particle = senders.owners[wave.site]; std::exchange(last, particle) != particle) {
        system_.places.push_back(Place(system_.places[particle]));
        system_.starts.push_back(int{system_.starts.back()});
        for (Index site = senders.firsts[particle]; site < senders.firsts[particle + 1]; ++site)
          waves_.sites[site].order = order;
      }
      waves_.waves.push_back(wave);
      unknown.block = static_cast<int>(system_.places.size()) - 1;
      system_.unknowns.push_back(unknown);
      ++system_.starts.back();
    }
  }
}

std::vector<Index> LowOrderModel::rows_in(const PlacedBodies& bodies) const {
  std::vector<Index> rows(system_.size());
  std::ranges::transform(std::span(waves_.waves).first(rows.size()), rows.begin(),
                         &WaveList::Wave::coefficient);
  parallel_for(
      bodies.count(),
      [&](Index index) {
        const int particle = static_cast<int>(index);
        const std::span own = std::span(rows).subspan(system_.first_of(particle), system_.count_of(particle));
        if (!bodies[particle].basis && !own.empty())
          std::ranges::copy(rows_with_labels(bodies[particle], std::span(labels_).subspan(
                                                                   system_.first_of(particle), own.size())),
                            own.begin());
        for (Index& row : own)
          row = row < 0 || row >= bodies[particle].size ? -1 : bodies.offsets()[particle] + row;
      },
      64);
  return rows;
}

SingleMatrix LowOrderModel::restrict(const std::vector<Index>& rows, const ConstBlock& unknowns) const {
  SingleMatrix values(system_.size(), unknowns.cols());
  for_each_entry(values, [&](Index row, Index column) {
    values(row, column) =
        rows[row] < 0 ? 0 : to_single(unknowns(rows[row], column) / waves_.waves[row].weight);
  });
  return values;
}

void LowOrderModel::prolong(const std::vector<Index>& rows, const SingleMatrix& values,
                            Block unknowns) const {
  for_each_entry(values, [&](Index row, Index column) {
    if (rows[row] >= 0) unknowns(rows[row], column) = waves_.waves[row].weight * Complex(values(row, column));
  });
}

}  // namespace elastrata::equation
