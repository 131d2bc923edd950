#include "linear/skeletoniser.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "numerics/row_interpolation.hpp"

namespace elastrata::linear {
namespace {

/// Blocks nearer to a cluster than this many radii meet it with all of their unknowns.
constexpr double near_radii = 2.5;
/// So do the probes within this many of their spacings, which alone show how it meets its own mirror image.
constexpr double near_spacings = 4;
/// An error matters in proportion to the strengths of the unknowns at its two ends, for it is those that it
/// scatters waves between. But even the weakest must be right to some degree.
constexpr float least_emphasis = 0.25;

// The errors of all depths add up, and a smaller one costs least in a small cluster.
double threshold_for(Index unknowns, const HierarchyOptions& options) {
  constexpr double exponent = 0.4;
  if (options.middling_unknowns == 0) return options.threshold;
  return options.threshold * std::pow(static_cast<double>(unknowns) / options.middling_unknowns, exponent);
}

auto parts_of(SingleMatrix& matrix, Index column) {
  return Eigen::VectorXf::Map(reinterpret_cast<float*>(matrix.col(column).data()), 2 * matrix.rows());
}

/// Adds each column at random to four of the sketch's, which keeps the span and the lengths of the rows.
void fold(SingleMatrix& columns, Index count, SingleMatrix& sketch, std::mt19937_64& engine) {
  constexpr int copies = 4;
  const Index band = sketch.cols() / copies;
  for (Index column = 0; column < count; ++column) {
    for (int copy = 0; copy < copies; ++copy) {
      const std::uint64_t bits = engine();
      parts_of(sketch, copy * band + static_cast<Index>((bits >> 1) % band)) +=
          ((bits & 1) != 0 ? 0.5F : -0.5F) * parts_of(columns, column);
    }
  }
}

void sort_skeleton(RowInterpolation<SingleMatrix>& interpolation) {
  std::vector<int> order(interpolation.skeleton.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](int a, int b) { return interpolation.skeleton[a] < interpolation.skeleton[b]; });
  interpolation.weights = SingleMatrix(interpolation.weights(order, Eigen::indexing::all));
  std::sort(interpolation.skeleton.begin(), interpolation.skeleton.end());
}

}  // namespace

Crowd::Crowd(const BlockSystem& system, const ClusterTree& of, std::vector<int> in_play)
    : tree(of), active(std::move(in_play)) {
  int next = 0;
  for (const int block : tree.blocks()) {
    for (; next < std::ssize(active) && system.unknowns[active[next]].block == block; ++next) {
      if (system.unknowns[active[next]].carries_far) far.push_back(active[next]);
    }
    active_starts.push_back(next);
    if (static_cast<int>(far.size()) > far_starts.back()) far_starts.push_back(static_cast<int>(far.size()));
    far_before.push_back(static_cast<int>(far_starts.size()) - 1);
  }
}

Skeletoniser::Skeletoniser(const BlockSystem& system, const Entries& entries, Crowd own, const Crowd* ghosts)
    : system_(system),
      entries_(entries),
      own_(std::move(own)),
      ghosts_(ghosts),
      region_(system.places[own_.tree.blocks().front()].region),
      probes_(entries.probes(region_)) {}

void Skeletoniser::survey(int cluster, const Crowd& crowd, int other, Sample& near,
                          std::vector<FarGroup>& far_groups) const {
  const ClusterTree::Cluster& own = own_.tree[cluster];
  const ClusterTree::Cluster& group = crowd.tree[other];
  if (&own == &group || crowd.active_starts[group.begin] == crowd.active_starts[group.end]) return;
  // Each doubling of the distance gets as many samples.
  const auto importance = [&](double distance) {
    const double inverse = 1 / (distance + 2 * own.largest_radius);
    return square(inverse) * (system_.dimension == 3 ? inverse : 1);
  };
  const double gap = own.distance_to(group.low, group.high);
  if (gap > std::max((group.high - group.low).norm(), near_radii * own.largest_radius)) {
    const double distance = gap + (group.high - group.low).norm() / 4;
    far_groups.push_back(
        {crowd.far_before[group.begin], crowd.far_before[group.end], &crowd, importance(distance), distance});
  } else if (!crowd.tree.is_leaf(other)) {
    survey(cluster, crowd, 2 * other, near, far_groups);
    survey(cluster, crowd, 2 * other + 1, near, far_groups);
  } else {
    for (int place = group.begin; place < group.end; ++place) {
      const Place& site = system_.places[crowd.tree.blocks()[place]];
      const double distance = own.distance_to(site.position, site.position) - site.radius;
      if (distance < near_radii * std::max(site.radius, own.largest_radius)) {
        near.unknowns.insert(near.unknowns.end(), crowd.active.begin() + crowd.active_starts[place],
                             crowd.active.begin() + crowd.active_starts[place + 1]);
      } else {
        far_groups.push_back(
            {crowd.far_before[place], crowd.far_before[place + 1], &crowd, importance(distance), distance});
      }
    }
  }
}

void Skeletoniser::survey_probes(int cluster, Sample& near, std::vector<FarGroup>& far_groups) const {
  const ClusterTree::Cluster& own = own_.tree[cluster];
  const std::vector<Probes::Probe>& probes = probes_.points;
  const auto count = static_cast<int>(probes.size());
  for (int first = 0, end = 0; first < count; first = end) {
    const Vector3& position = probes[first].position;
    const double distance = own.distance_to(position, position);
    if (distance < near_spacings * probes_.spacing) {
      for (int k = 0; k < probes_.unknowns_each; ++k)
        near.unknowns.push_back(probes[first].first_unknown + k);
      end = first + 1;
      continue;
    }
    end = std::min(count, first + 1 + static_cast<int>(std::min(distance / (3 * probes_.spacing), 1e6)));
    while (probes[end - 1].position.y() != position.y()) --end;
    // A line of probes stands for all that lies beyond it.
    far_groups.push_back({first, end, nullptr, 8 / square(distance + 2 * own.largest_radius), distance});
  }
}

double Skeletoniser::rows_of(const FarGroup& far_group) const {
  const auto& [first, end, crowd, importance, distance] = far_group;
  return crowd == nullptr ? probes_.unknowns_each * (end - first)
                          : crowd->far_starts[end] - crowd->far_starts[first];
}

// Where space is not filled, as across a hollow, few blocks lie far off, and yet none nearer stands for them.
void Skeletoniser::even_out(std::vector<FarGroup>& far_groups) const {
  std::map<int, double> by_doubling;
  double most = 0;
  for (const FarGroup& group : far_groups)
    most = std::max(most, by_doubling[std::ilogb(group.distance)] += group.importance * rows_of(group));
  for (FarGroup& group : far_groups) {
    if (const double own = by_doubling[std::ilogb(group.distance)]; own > 0) group.importance *= most / own;
  }
}

Skeletoniser::Sample Skeletoniser::sample_outside(int cluster, double rows, std::mt19937_64& engine) const {
  Sample sample;
  std::vector<FarGroup> far_groups;
  survey(cluster, own_, 1, sample, far_groups);
  if (ghosts_ != nullptr) survey(cluster, *ghosts_, 1, sample, far_groups);
  even_out(far_groups);
  survey_probes(cluster, sample, far_groups);
  sample.weights.assign(sample.unknowns.size(), 1);

  // Each is taken with probability min(1, rate * importance). The rate rises to meet the number of rows.
  double rate = 0;
  for (int round = 0; round < 8; ++round) {
    double certain = 0;
    double per_rate = 0;
    for (const FarGroup& far_group : far_groups) {
      (rate * far_group.importance >= 1 ? certain : per_rate) +=
          rows_of(far_group) * (rate * far_group.importance >= 1 ? 1 : far_group.importance);
    }
    if (per_rate > 0) rate = std::max(rate, (rows - certain) / per_rate);
  }
  // The furthest have the largest weights.
  std::ranges::stable_sort(far_groups, {}, [](const FarGroup& group) { return std::ilogb(group.distance); });
  double due = std::uniform_real_distribution<double>()(engine);
  for (const FarGroup& far_group : far_groups) {
    const double probability = std::min(1.0, rate * far_group.importance);
    const double expected = probability * (far_group.end - far_group.first);
    for (; due < expected; due += 1) {
      const int taken = std::min(far_group.end - 1, far_group.first + static_cast<int>(due / probability));
      const Crowd* crowd = far_group.crowd;
      for (int k = 0; k < rows_of({taken, taken + 1, crowd}); ++k) {
        sample.unknowns.push_back(crowd == nullptr ? probes_.points[taken].first_unknown + k
                                                   : crowd->far[crowd->far_starts[taken] + k]);
      }
      sample.weights.resize(sample.unknowns.size(), 1 / std::sqrt(probability));
    }
    due -= expected;
  }
  return sample;
}

float Skeletoniser::emphasis_of(int unknown) const {
  const bool is_probe = unknown >= std::ssize(system_.unknowns);
  return is_probe ? 1 : std::max(least_emphasis, system_.unknowns[unknown].strength);
}

RowInterpolation<SingleMatrix> Skeletoniser::compress(int cluster, std::span<const int> unknowns,
                                                      const HierarchyOptions& options) const {
  std::mt19937_64 engine(cluster);
  const auto count = static_cast<Index>(unknowns.size());
  // A small cluster still needs blocks on all sides, each of which brings all that it carries far.
  constexpr double spare_blocks = 20;
  const double spare_rows = system_.dimension == 2 ? std::max(100.0, spare_blocks * own_.far_each()) : 300;
  // In a hollow, most of a skeleton is for waves that only the far blocks show.
  double rows_per_unknown = options.is_hollow ? 6 : 1.25;
  // The largest clusters mostly face ghosts. Those have lost no unknowns, so as many come from fewer
  // directions.
  constexpr int largest_clusters = 32;
  if (ghosts_ != nullptr && cluster < largest_clusters)
    rows_per_unknown *= std::clamp(ghosts_->far_each() / std::max(1.0, own_.far_each()), 1.0, 5.0);
  const Sample sample =
      sample_outside(cluster, rows_per_unknown * static_cast<double>(count) + spare_rows, engine);
  const auto rows = static_cast<Index>(sample.unknowns.size());
  // A skeleton that is fitted to hardly more columns than it has unknowns is wrong for the others.
  const Index sketch_width = 2 * count + 16;
  const bool folds = 2 * rows > 3 * sketch_width;
  SingleMatrix sketch = SingleMatrix::Zero(count, folds ? sketch_width : 0);
  const Eigen::VectorXf emphases =
      Eigen::VectorXf::NullaryExpr(count, [&](Index k) { return emphasis_of(unknowns[k]); });
  const Eigen::VectorXf for_parts = emphases.transpose().replicate<2, 1>().reshaped();
  RowInterpolator interpolator(count, threshold_for(count, options));
  constexpr Index chunk = 384;
  SingleMatrix part(count, std::min(chunk, rows));
  for (Index first = 0; first < rows; first += chunk) {
    const Index width = std::min(chunk, rows - first);
    entries_.sample(region_, own_.tree[cluster].low, own_.tree[cluster].high, unknowns,
                    std::span(sample.unknowns).subspan(first, width), part.leftCols(width));
    for (Index k = 0; k < width; ++k)
      parts_of(part, k).array() *= static_cast<float>(sample.weights[first + k]) *
                                   emphasis_of(sample.unknowns[first + k]) * for_parts.array();
    folds ? fold(part, width, sketch, engine) : interpolator.add_columns(part.leftCols(width));
  }
  interpolator.add_columns(sketch);
  RowInterpolation<SingleMatrix> interpolation = std::move(interpolator).interpolate();
  interpolation.weights = Eigen::VectorXf(emphases(interpolation.skeleton)).asDiagonal() *
                          interpolation.weights *
                          Eigen::VectorXf(emphases(interpolation.redundant).cwiseInverse()).asDiagonal();
  sort_skeleton(interpolation);
  return interpolation;
}

}  // namespace elastrata::linear
