#include "solver/preconditioner/skeletoniser.hpp"

#include <algorithm>
#include <numeric>

#include "numerics/blas.hpp"

namespace elastrata::solver {
namespace {

/// Particles nearer to a cluster than this many radii meet it with all of their orders.
constexpr double near_radii = 2.5;

void sort_skeleton(ColumnInterpolation& interpolation) {
  std::vector<int> order(interpolation.skeleton.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](int a, int b) { return interpolation.skeleton[a] < interpolation.skeleton[b]; });
  interpolation.weights = Matrix(interpolation.weights(order, Eigen::all));
  std::sort(interpolation.skeleton.begin(), interpolation.skeleton.end());
}

}  // namespace

Skeletoniser::Skeletoniser(const LowOrderModel& model, const CouplingKernel& kernel, const ClusterTree& tree,
                           std::vector<int> active)
    : model_(model),
      kernel_(kernel),
      tree_(tree),
      active_(std::move(active)),
      active_starts_{0},
      far_starts_{0},
      far_before_{0} {
  const int dimension = model.setting().dimension();
  int next = 0;
  for (const int particle : tree.particles()) {
    const double far_order = 2 + std::abs(model.setting().host(particle).ks) * model.sites()[particle].radius;
    for (; next < static_cast<int>(active_.size()) && model.unknowns()[active_[next]].particle == particle;
         ++next) {
      const int mode = model.unknowns()[active_[next]].coefficient / dimension;
      if (mode_at(dimension, mode).order <= far_order) far_.push_back(active_[next]);
    }
    active_starts_.push_back(next);
    if (static_cast<int>(far_.size()) > far_starts_.back())
      far_starts_.push_back(static_cast<int>(far_.size()));
    far_before_.push_back(static_cast<int>(far_starts_.size()) - 1);
  }
}

void Skeletoniser::survey(int cluster, int other, Sample& near, std::vector<Lump>& lumps) const {
  const ClusterTree::Cluster& own = tree_[cluster];
  const ClusterTree::Cluster& group = tree_[other];
  if (other == cluster || active_starts_[group.begin] == active_starts_[group.end]) return;
  // Each doubling of the distance gets as many samples.
  const auto importance = [&](double distance) {
    const double inverse = 1 / (distance + 2 * own.largest_radius);
    return square(inverse) * (model_.setting().dimension() == 3 ? inverse : 1);
  };
  const double gap = own.distance_to(group.low, group.high);
  if (gap > std::max((group.high - group.low).norm(), near_radii * own.largest_radius)) {
    lumps.push_back({far_before_[group.begin], far_before_[group.end], false,
                     importance(gap + (group.high - group.low).norm() / 4)});
  } else if (!tree_.is_leaf(other)) {
    survey(cluster, 2 * other, near, lumps);
    survey(cluster, 2 * other + 1, near, lumps);
  } else {
    for (int place = group.begin; place < group.end; ++place) {
      const Site& site = model_.sites()[tree_.particles()[place]];
      const double distance = own.distance_to(site.position, site.position) - site.radius;
      if (distance < near_radii * std::max(site.radius, own.largest_radius)) {
        near.unknowns.insert(near.unknowns.end(), active_.begin() + active_starts_[place],
                             active_.begin() + active_starts_[place + 1]);
      } else {
        lumps.push_back({far_before_[place], far_before_[place + 1], false, importance(distance)});
      }
    }
  }
}

void Skeletoniser::survey_probes(int cluster, std::vector<Lump>& lumps) const {
  const ClusterTree::Cluster& own = tree_[cluster];
  const std::vector<CouplingKernel::Probe>& probes = kernel_.probes();
  const auto count = static_cast<int>(probes.size());
  for (int first = 0; first < count; first = lumps.back().end) {
    const Vector3& position = probes[first].position;
    const double distance = own.distance_to(position, position);
    int end = std::min(count,
                       first + 1 + static_cast<int>(std::min(distance / (3 * kernel_.probe_spacing()), 1e6)));
    while (probes[end - 1].position.y() != position.y()) --end;
    // A line of probes stands for all that lies beyond it.
    lumps.push_back({first, end, true, 8 / square(distance + 2 * own.largest_radius)});
  }
}

double Skeletoniser::rows_of(const Lump& lump) const {
  return lump.probes ? CouplingKernel::unknowns_per_probe * (lump.end - lump.first)
                     : far_starts_[lump.end] - far_starts_[lump.first];
}

Skeletoniser::Sample Skeletoniser::sample_outside(int cluster, double rows, std::mt19937_64& engine) const {
  Sample sample;
  std::vector<Lump> lumps;
  survey(cluster, 1, sample, lumps);
  survey_probes(cluster, lumps);
  sample.weights.assign(sample.unknowns.size(), 1);

  // Each is taken with probability min(1, rate * importance). The rate rises to meet the number of rows.
  double rate = 0;
  for (int round = 0; round < 8; ++round) {
    double certain = 0;
    double per_rate = 0;
    for (const Lump& lump : lumps) {
      (rate * lump.importance >= 1 ? certain : per_rate) +=
          rows_of(lump) * (rate * lump.importance >= 1 ? 1 : lump.importance);
    }
    if (per_rate > 0) rate = std::max(rate, (rows - certain) / per_rate);
  }
  double due = std::uniform_real_distribution<double>()(engine);
  for (const Lump& lump : lumps) {
    const double probability = std::min(1.0, rate * lump.importance);
    const double expected = probability * (lump.end - lump.first);
    for (; due < expected; due += 1) {
      const int taken = std::min(lump.end - 1, lump.first + static_cast<int>(due / probability));
      for (int k = 0; k < rows_of({taken, taken + 1, lump.probes, 0}); ++k) {
        sample.unknowns.push_back(lump.probes ? kernel_.probes()[taken].first_unknown + k
                                              : far_[far_starts_[taken] + k]);
      }
      sample.weights.resize(sample.unknowns.size(), 1 / std::sqrt(probability));
    }
    due -= expected;
  }
  return sample;
}

// The sampled rows are folded at random into about as many as there are unknowns, which keeps their span
// and their lengths, and makes the decomposition several times cheaper.
ColumnInterpolation Skeletoniser::compress(int cluster, std::span<const int> unknowns,
                                           double threshold) const {
  std::mt19937_64 engine(cluster);
  const auto count = static_cast<Index>(unknowns.size());
  // A small cluster still needs a dozen particles around it, each of which brings all its low orders.
  const double spare_rows = model_.setting().dimension() == 2 ? 48 : 300;
  const Sample sample = sample_outside(cluster, 1.5 * static_cast<double>(count) + spare_rows, engine);
  const auto rows = static_cast<Index>(sample.unknowns.size());
  constexpr int copies = 4;
  const Index band = count / copies + 4;
  const bool folds = rows > copies * band;
  Matrix sketch = Matrix::Zero(count, folds ? copies * band : rows);
  // Few enough at a time to be folded while they are still in the cache.
  const Index chunk = std::clamp<Index>(16384 / (count + 1), 32, 256);
  for (Index first = 0; first < rows; first += chunk) {
    const Matrix part =
        kernel_.block(unknowns, std::span(sample.unknowns).subspan(first, std::min(chunk, rows - first)));
    for (Index k = 0; k < part.cols(); ++k) {
      const double weight = sample.weights[first + k];
      if (!folds) add_scaled(weight, part.col(k), sketch.col(first + k));
      for (int copy = 0; copy < copies && folds; ++copy) {
        const std::uint64_t bits = engine();
        add_scaled(((bits & 1) != 0 ? 0.5 : -0.5) * weight, part.col(k),
                   sketch.col(copy * band + static_cast<Index>((bits >> 1) % band)));
      }
    }
  }
  ColumnInterpolation interpolation = interpolate_columns(sketch.transpose(), threshold);
  sort_skeleton(interpolation);
  return interpolation;
}

}  // namespace elastrata::solver
