#include "equation/near_pairs.hpp"

#include <set>
#include <utility>

#include "bodies/boundary/sheet_integrals.hpp"
#include "numerics/blas.hpp"
#include "numerics/cross_approximation.hpp"
#include "numerics/parallel.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::equation {
namespace {

/// Enclosing balls that do not overlap are never near.
constexpr double reach_of_a_ball = 0.999;

struct PlacedSheet {
  const boundary::Sheet& sheet;
  boundary::Pose pose;
  Eigen::VectorXd units;
};

/// About `origin`, so that the far corner of a scene loses no digits.
PlacedSheet sheet_of(const PlacedBodies& bodies, int sender, const Vector3& origin) {
  const BodySites& senders = bodies.senders(direct_route);
  const int particle = senders.owners[sender];
  const Body::Layers& layers = *bodies[particle].layers;
  const boundary::Sheet& sheet = *layers.sheets[sender - senders.firsts[particle]];
  return {sheet,
          {bodies.turn(particle) * layers.frame, bodies.setting().sites[particle].position - origin},
          layers.units.segment(sheet.first(), sheet.size())};
}

std::optional<PlacedBodies> place_images(const PlacedBodies& bodies) {
  const Setting& setting = bodies.setting();
  if (!setting.cell || bodies.are_expansions()) return {};
  Bodies all = bodies.all();
  for (const ParticleImage& image : setting.cell->images) all.push_back(bodies.all()[image.particle]);
  return PlacedBodies(setting.with_images(), std::move(all));
}

}  // namespace

NearPairs::NearPairs(const PlacedBodies& bodies, double accuracy)
    : own_(bodies),
      with_images_(place_images(bodies)),
      bodies_(with_images_ ? *with_images_ : bodies.whole()),
      senders_(bodies_.senders(direct_route)) {
  if (std::ranges::none_of(bodies.all(), [](const auto& body) { return body->layers != nullptr; })) return;
  for (int particle = 0; particle < bodies_.count(); ++particle) {
    const Body& body = bodies_[particle];
    body.layers
        ? void(reaches_.insert(reaches_.end(), body.layers->reaches.begin(), body.layers->reaches.end()))
        : reaches_.push_back(reach_of_a_ball * body.site.radius);
  }
  find_pairs();
  plan_halo();
  if (!pairs_.empty()) note_method<"solver: near pairs">();
  parallel_for(std::ssize(pairs_), [&](Index pair) { fill(pairs_[pair], accuracy); });
  for (const Pair& pair : pairs_) bytes_ += pair.left.memory() + pair.right.memory();
}

// Within a body the pairs are those that are not near, whose waves are taken away again.
void NearPairs::find_pairs() {
  const std::vector<Site>& sites = senders_.sites;
  std::vector<Vector3> centres(sites.size());
  std::ranges::transform(sites, centres.begin(), &Site::position);
  const BallIndex index(centres, reaches_);
  const auto is_near = [&](Index a, Index b) {
    return (centres[a] - centres[b]).norm() <= reaches_[a] + reaches_[b];
  };
  for (int second = 0; second < std::ssize(sites); ++second) {
    const int particle = senders_.owners[second];
    if (!bodies_[particle].layers) continue;
    index.visit_within(centres[second], 1.001 * reaches_[second], [&](int first) {
      const int other = senders_.owners[first];
      if (other != particle && (first < second || !bodies_[other].layers) &&
          sites[first].layer == sites[second].layer && is_near(first, second))
        pairs_.push_back({{first, second}});
    });
    for (auto first = static_cast<int>(senders_.firsts[particle]); first < second; ++first) {
      if (sites[first].layer == sites[second].layer && !is_near(first, second))
        pairs_.push_back({{first, second}});
    }
  }
  std::erase_if(pairs_, [&](const Pair& pair) {
    return std::ranges::none_of(pair.senders, [&](int sender) {
      return senders_.owners[sender] < own_.count() && own_.setting().partition.owns(senders_.owners[sender]);
    });
  });
  std::ranges::sort(pairs_, {}, &Pair::senders);
}

void NearPairs::plan_halo() {
  const Partition& partition = own_.setting().partition;
  starts_ = partition.starts_at_owners(bodies_.offsets());
  rows_ = with_images_ ? bodies_.size() : own_.size();
  if (!partition.team().is_shared()) return;
  std::set<int> others;
  for (const Pair& pair : pairs_) {
    for (const int sender : pair.senders) {
      if (!partition.owns(senders_.owners[sender])) others.insert(senders_.owners[sender]);
    }
  }
  std::vector<RemoteRun> wanted;
  for (const int particle : others) {
    wanted.push_back(
        {partition.owner_of(particle), std::exchange(starts_[particle], rows_), bodies_[particle].size});
    rows_ += bodies_[particle].size;
  }
  halo_ = partition.team().plan_exchange(own_.size(), wanted);
}

std::vector<double> NearPairs::own_reaches() const {
  std::vector<double> own;
  for (const int particle : own_.present()) {
    for (Index sender = senders_.firsts[particle];
         sender < senders_.firsts[particle + 1] && !reaches_.empty(); ++sender)
      own.push_back(reaches_[sender]);
  }
  return own;
}

std::pair<Index, Index> NearPairs::rows_of(Index sender) const {
  const int particle = senders_.owners[sender];
  const Body& body = bodies_[particle];
  if (!body.layers) return {0, body.size};
  const boundary::Sheet& sheet = *body.layers->sheets[sender - senders_.firsts[particle]];
  return {sheet.first(), sheet.size()};
}

Matrix NearPairs::works_on_outgoing(int sender, const Site& site, double accuracy) const {
  const PlacedSheet placed = sheet_of(bodies_, sender, site.position);
  return works_on_waves(placed.sheet, placed.pose, WaveKind::outgoing,
                        {Vector3::Zero(), site.radius, site.order}, -std::log(accuracy)) *
         placed.units.asDiagonal();
}

void NearPairs::fill(Pair& pair, double accuracy) const {
  const auto [first, second] = pair.senders;
  const Site& site = senders_.sites[first];
  // The rigid motion of a small particle sends next to nothing, but only as a sum.
  const double size = bodies_.setting().stack.media[site.layer].largest_wavenumber() *
                      std::max(site.radius, senders_.sites[second].radius);
  accuracy = std::max(1e-15, accuracy * std::min(1.0, size));
  if (!bodies_[senders_.owners[first]].layers) {
    pair.left = CompactMatrix(works_on_outgoing(second, site, accuracy), 0);
    return;
  }
  const PlacedSheet target = sheet_of(bodies_, first, site.position);
  const PlacedSheet source = sheet_of(bodies_, second, site.position);
  // On a surface the rules reach their bound along few lines, and each digit is dear.
  const double allowance = bodies_.setting().dimension() == 3 ? 12 : 1;
  const double sign = senders_.owners[first] == senders_.owners[second] ? -1 : 1;
  const Matrix works =
      (sign * target.units).asDiagonal() *
      mutual_works(target.sheet, target.pose, source.sheet, source.pose, -std::log(allowance * accuracy)) *
      source.units.asDiagonal();
  if (!works.allFinite()) throw Breakdown("the coupling of two close particles is not finite");
  const double rounding = 0.1 * accuracy;
  const auto factors = approximate_by_crosses(works, 0.3 * accuracy);
  if (!factors) return void(pair.left = CompactMatrix(works, rounding));
  const auto& [left, right] = *factors;
  const auto largest_parts = [](const Matrix& factor) {
    return Eigen::VectorXd(
        RealMatrix::Map(reinterpret_cast<const double*>(factor.data()), 2 * factor.rows(), factor.cols())
            .cwiseAbs()
            .colwise()
            .maxCoeff());
  };
  (pair.left = CompactMatrix(left.rows())).append(left, rounding * largest_parts(right).cwiseInverse());
  (pair.right = CompactMatrix(right.rows())).append(right, rounding * largest_parts(left).cwiseInverse());
}

void NearPairs::write_entries(int target, std::span<const int> rows, int source, std::span<const int> columns,
                              SingleBlock entries) const {
  const std::array senders{std::min(target, source), std::max(target, source)};
  const auto pair = std::ranges::lower_bound(pairs_, senders, {}, &Pair::senders);
  if (pair == pairs_.end() || pair->senders != senders) return void(entries.setZero());
  const bool is_turned = target > source;
  const SingleMatrix left = pair->left.single_rows(is_turned ? columns : rows);
  if (pair->right.rows() == 0) {
    is_turned ? entries = left(Eigen::indexing::all, rows).transpose()
              : entries = left(Eigen::indexing::all, columns);
    return;
  }
  const SingleMatrix right = pair->right.single_rows(is_turned ? rows : columns);
  gemm(is_turned ? right : left, is_turned ? left : right, entries, 1, 0, Op::none, Op::transpose);
}

void NearPairs::apply_pair(const Pair& pair, const ConstBlock& strengths, Matrix& works) const {
  std::array<Index, 2> starts{};
  std::array<Index, 2> counts{};
  for (int which = 0; which < 2; ++which) {
    std::tie(starts[which], counts[which]) = rows_of(pair.senders[which]);
    starts[which] += starts_[senders_.owners[pair.senders[which]]];
  }
  const auto from = [&](int which) { return strengths.middleRows(starts[which], counts[which]); };
  const auto to = [&](int which) { return works.middleRows(starts[which], counts[which]); };
  if (pair.right.rows() == 0) {
    pair.left.add_product(from(1), to(0));
    return pair.left.add_product(from(0), to(1), 1, Op::transpose);
  }
  Matrix inner = Matrix::Zero(pair.left.cols(), strengths.cols());
  pair.right.add_product(from(1), inner, 1, Op::transpose);
  pair.left.add_product(inner, to(0));
  inner.setZero();
  pair.left.add_product(from(0), inner, 1, Op::transpose);
  pair.right.add_product(inner, to(1));
}

void NearPairs::apply(const ConstBlock& strengths, Block incoming) const {
  if (!halo_) return add_works(strengths, incoming);
  Matrix all(rows_, strengths.cols());
  all.topRows(own_.size()) = strengths;
  halo_->fetch_rows(strengths, all.bottomRows(rows_ - own_.size()));
  add_works(all, incoming);
}

void NearPairs::add_works(const ConstBlock& strengths, Block incoming) const {
  if (pairs_.empty()) return;
  std::vector<Matrix> shares(std::min<std::size_t>(thread_count(), pairs_.size()));
  parallel_for(std::ssize(shares), [&](std::size_t share) {
    shares[share].setZero(rows_, incoming.cols());
    for (std::size_t pair = share * pairs_.size() / shares.size();
         pair < (share + 1) * pairs_.size() / shares.size(); ++pair)
      apply_pair(pairs_[pair], strengths, shares[share]);
  });
  parallel_for(
      own_.count(),
      [&](Index particle) {
        for (Matrix& works : shares) {
          if (own_[particle].basis)
            work_to_coefficients(own_.setting().host(static_cast<int>(particle)),
                                 own_.rows_of(particle, works));
          own_.rows_of(particle, incoming) += own_.rows_of(particle, works);
        }
      },
      64);
}

void NearPairs::apply_in_lattice(const Bloch& bloch, const ConstBlock& strengths, Block incoming) const {
  if (pairs_.empty()) return;
  Matrix all(bodies_.size(), strengths.cols());
  all.topRows(own_.size()) = strengths;
  for (int index = own_.count(); const auto& [particle, shift] : own_.setting().cell.value().images)
    bodies_.rows_of(index++, all) = bloch.factor(shift) * own_.rows_of(particle, strengths);
  add_works(all, incoming);
}

}  // namespace elastrata::equation
