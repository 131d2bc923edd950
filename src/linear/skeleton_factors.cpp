#include "linear/skeleton_factors.hpp"

#include <algorithm>
#include <numeric>
#include <type_traits>
#include <utility>

#include "numerics/parallel.hpp"
#include "numerics/process.hpp"

namespace elastrata::linear {
namespace {

constexpr Index unknowns_per_leaf = 70;

// What a skeleton leaves out lies in the weakest waves, but rounding feeds the strongest, which G magnifies.
double rounding_of(const HierarchyOptions& options, std::size_t unknowns) {
  constexpr double most_magnified = 0.3;
  return std::min(rounding_share * options.threshold,
                  most_magnified / (options.magnification * std::sqrt(static_cast<double>(unknowns))));
}

/// Writes the negative of some entries of G.
template <typename Target>
void write_negated(const Entries& entries, int region, std::span<const int> rows,
                   std::span<const int> columns, Target&& target) {
  SingleMatrix single(std::ssize(rows), std::ssize(columns));
  entries.direct(region, rows, columns, single);
  target = -single.cast<typename std::decay_t<Target>::Scalar>();
}

/// The ghosts of one region, if it has any.
struct GhostCrowd {
  GhostCrowd(const BlockSystem& system, int region) {
    constexpr int blocks_per_leaf = 6;
    std::vector<int> blocks;
    for (int block = system.blocks(); block < std::ssize(system.places); ++block) {
      if (system.places[block].region == region) blocks.push_back(block);
    }
    if (blocks.empty()) return;
    const ClusterTree& all = tree.emplace(system.places, std::move(blocks), blocks_per_leaf);
    std::vector<int> unknowns;
    for (const int block : all.blocks()) {
      for (int k = 0; k < system.count_of(block); ++k) unknowns.push_back(system.first_of(block) + k);
    }
    crowd.emplace(system, all, std::move(unknowns));
  }

  std::optional<ClusterTree> tree;
  std::optional<Crowd> crowd;
};

}  // namespace

template <typename Dense>
SkeletonFactors<Dense>::SkeletonFactors(const Request& request) : rows_of_blocks_(request.system.blocks()) {
  const BlockSystem& system = request.system;
  std::vector<std::vector<int>> by_region(system.regions);
  Index count = 0;
  for (int block = 0; block < system.blocks(); ++block) {
    if (system.count_of(block) == 0) continue;
    by_region[system.places[block].region].push_back(block);
    ++count;
  }
  unknowns_.reserve(system.size());
  const auto leaf_size =
      static_cast<int>(std::max<Index>(2, unknowns_per_leaf * count / std::max<Index>(system.size(), 1)));
  std::vector<Front> roots;
  for (std::vector<int>& own : by_region) {
    if (!own.empty())
      factorise_region(
          request, ClusterTree(system.places, std::move(own), leaf_size, request.options.is_hollow), roots);
  }
  factorise_roots(request, std::move(roots));
  unknowns_ = std::vector<int>();
}

template <typename Dense>
void SkeletonFactors<Dense>::factorise_region(const Request& request, const ClusterTree& tree,
                                              std::vector<Front>& roots) {
  const BlockSystem& system = request.system;
  const int region = system.places[tree.blocks().front()].region;
  const Probes& probes = request.entries.probes(region);
  const GhostCrowd ghosts(system, region);
  const bool root_meets_others = !probes.points.empty() || ghosts.crowd;
  // Symmetric factors among four skeletons cost half as much as finding those of the two halves.
  const bool has_top = !root_meets_others && std::is_same_v<Dense, SingleMatrix> && tree.depth() >= 2;
  const int last_depth = has_top ? 2 : 0;
  std::vector<Front> fronts(2 << tree.depth());
  for (int leaf = 1 << tree.depth(); leaf < 2 << tree.depth(); ++leaf) {
    for (int place = tree[leaf].begin; place < tree[leaf].end; ++place) {
      const int block = tree.blocks()[place];
      rows_of_blocks_[block] = static_cast<int>(unknowns_.size());
      for (int k = 0; k < system.count_of(block); ++k) {
        fronts[leaf].rows.push_back(static_cast<int>(unknowns_.size()));
        unknowns_.push_back(system.first_of(block) + k);
      }
    }
  }
  for (int depth = tree.depth(); depth >= last_depth; --depth) {
    const int count = 1 << depth;
    std::vector<int> active;
    for (int cluster = count; cluster < 2 * count; ++cluster) {
      std::vector<int>& rows = fronts[cluster].rows;
      for (int half = 2 * cluster; half <= 2 * cluster + 1 && !tree.is_leaf(cluster); ++half)
        rows.insert(rows.end(), fronts[half].rows.begin(), fronts[half].rows.end());
      for (const int row : rows) active.push_back(unknowns_[row]);
    }
    const Skeletoniser skeletoniser(system, request.entries, Crowd(system, tree, std::move(active)),
                                    ghosts.crowd ? &*ghosts.crowd : nullptr);
    std::vector<Elimination<Dense>>& level = levels_.emplace_back(count);
    const auto eliminate = [&](int cluster) {
      Front& front = fronts[cluster];
      std::optional<RowInterpolation<SingleMatrix>> kept;
      if (depth > 0 || root_meets_others)
        kept = skeletoniser.compress(cluster, unknowns_at(front.rows), request.options);
      tree.is_leaf(cluster) ? assemble_leaf(request, region, front)
                            : assemble(request, region, std::span(fronts).subspan(2 * cluster, 2), front);
      if (!kept) return;
      level[cluster - count] = Elimination<Dense>(front.matrix, front.rows, *std::move(kept),
                                                  rounding_of(request.options, front.rows.size()));
      const std::span<const int> skeleton = level[cluster - count].skeleton();
      front.rows.assign(skeleton.begin(), skeleton.end());
      // The last to be made are the largest, and so the quickest to read.
      if ((kept_bytes_ += level[cluster - count].memory()) > request.options.memory)
        file_away(level[cluster - count]);
    };
    const int round = std::max(2 * thread_count(), count / 8);
    for (int first = 0; first < count; first += round) {
      request.monitor.progress((tree.depth() - depth + 1.0 * first / count) / (tree.depth() + 1));
      share_out(std::min(round, count - first),
                [&](Index k) { eliminate(count + first + static_cast<int>(k)); });
    }
    // The largest fronts leave holes among the factors. To give those back costs time, but a team is short of
    // memory.
    if (system.team.is_shared() && depth <= 3) release_freed_memory();
  }
  has_top ? factorise_top(request, region, std::span(fronts).subspan(4, 4))
          : roots.push_back(std::move(fronts[1]));
}

template <typename Dense>
void SkeletonFactors<Dense>::factorise_top(const Request& request, int region, std::span<Front> fronts) {
  std::vector<int> rows;
  for (const Front& front : fronts) rows.insert(rows.end(), front.rows.begin(), front.rows.end());
  const std::vector<int> unknowns = unknowns_at(rows);
  const Index size = std::ssize(rows);
  UntouchedMemory upper_half(SymmetricFactors::untouched_bytes(size));
  SingleMatrix lower(size, size);
  for (Index first = 0; Front & front : fronts) {
    const Index count = std::ssize(front.rows);
    lower.block(first, first, count, count).template triangularView<Eigen::Lower>() =
        std::exchange(front, {}).matrix.template cast<std::complex<float>>();
    auto below = lower.block(first + count, first, size - first - count, count);
    request.entries.direct(region, std::span(unknowns).subspan(first + count),
                           std::span(unknowns).subspan(first, count), below);
    below = -below;
    first += count;
  }
  tops_.push_back({std::move(rows), std::move(upper_half),
                   SymmetricFactors(std::move(lower), [&](double) { request.monitor.progress(1); })});
}

template <typename Dense>
void SkeletonFactors<Dense>::file_away(Elimination<Dense>& elimination) {
  std::call_once(file_is_open_, [&] { file_.emplace(); });
  elimination.file_away(file_.value());
}

template <typename Dense>
bool SkeletonFactors<Dense>::file_beyond(double most) {
  double at_hand = memory();
  bool has_moved = false;
  try {
    for (auto level = levels_.rbegin(); level != levels_.rend(); ++level) {
      for (Elimination<Dense>& elimination : *level) {
        if (at_hand <= most || elimination.is_filed()) continue;
        const double before = elimination.memory();
        file_away(elimination);
        at_hand -= before - elimination.memory();
        has_moved = true;
      }
    }
  } catch (const std::bad_alloc&) {
    return has_moved;  // The disk is full, and the rest stay where they are.
  }
  return has_moved;
}

template <typename Dense>
std::vector<int> SkeletonFactors<Dense>::unknowns_at(const std::vector<int>& rows) const {
  std::vector<int> unknowns(rows.size());
  std::ranges::transform(rows, unknowns.begin(), [&](int row) { return unknowns_[row]; });
  return unknowns;
}

template <typename Dense>
void SkeletonFactors<Dense>::assemble_leaf(const Request& request, int region, Front& leaf) const {
  const std::vector<int> unknowns = unknowns_at(leaf.rows);
  write_negated(request.entries, region, unknowns, unknowns, leaf.matrix);
  for (Index first = 0; first < std::ssize(unknowns);) {
    const SingleMatrix& own =
        request.stiffnesses[request.system.response_of[request.system.unknowns[unknowns[first]].block]];
    leaf.matrix.block(first, first, own.rows(), own.rows()) +=
        typename Dense::Scalar(Complex(1, request.options.damping)) * own.cast<typename Dense::Scalar>();
    first += own.rows();
  }
}

template <typename Dense>
void SkeletonFactors<Dense>::assemble(const Request& request, int region, std::span<Front> halves,
                                      Front& whole) const {
  const Index a = std::ssize(halves[0].rows);
  const Index b = std::ssize(halves[1].rows);
  whole.matrix.resize(a + b, a + b);
  auto across = whole.matrix.topRightCorner(a, b);
  write_negated(request.entries, region, unknowns_at(halves[0].rows), unknowns_at(halves[1].rows), across);
  whole.matrix.bottomLeftCorner(b, a) = across.transpose();
  whole.matrix.topLeftCorner(a, a) = std::exchange(halves[0], {}).matrix;
  whole.matrix.bottomRightCorner(b, b) = std::exchange(halves[1], {}).matrix;
}

template <typename Dense>
void SkeletonFactors<Dense>::factorise_roots(const Request& request, std::vector<Front> roots) {
  for (const Front& root : roots) root_rows_.insert(root_rows_.end(), root.rows.begin(), root.rows.end());
  const Index size = std::ssize(root_rows_);
  const Team& team = request.system.team;
  bool has_probes = false;
  for (int region = 0; region < request.system.regions; ++region)
    has_probes |= !request.entries.probes(region).points.empty();
  // If their joint matrix does not fit, each process does without the others.
  constexpr double copies_to_share = 3;
  const double own_bytes =
      sizeof(typename Dense::Scalar) * team.sum(static_cast<double>(size)) * static_cast<double>(size);
  if (!team.any(size > 0)) return;
  if (team.is_shared() && !team.any(copies_to_share * own_bytes > spare_memory()))
    return share_roots(request, std::move(roots), team.any(has_probes));
  Dense matrix = roots.size() == 1 ? std::move(roots[0].matrix) : Dense::Zero(size, size);
  for (Index first = 0; Front & root : roots) {
    const Index count = root.matrix.rows();
    matrix.block(first, first, count, count) = std::exchange(root, {}).matrix;
    first += count;
  }
  if (has_probes) {
    // In a lattice this part is not symmetric.
    SingleMatrix indirect = SingleMatrix::Zero(size, size);
    request.entries.add_indirect(unknowns_at(root_rows_), 0, indirect, [&] { request.monitor.progress(1); });
    matrix -= indirect.cast<typename Dense::Scalar>();
  }
  root_ = BasicLu<Dense>(std::move(matrix));
}

template <typename Dense>
void SkeletonFactors<Dense>::share_roots(const Request& request, std::vector<Front> roots,
                                         bool with_indirect) {
  const Entries::Joint joint = request.entries.join(unknowns_at(root_rows_));
  const Index first_own = joint.first_own;
  std::vector<int> all(joint.regions.size());
  std::iota(all.begin(), all.end(), 0);
  SingleMatrix coupling = SingleMatrix::Zero(std::ssize(all), std::ssize(root_rows_));
  if (with_indirect)
    joint.entries->add_indirect(all, first_own, coupling, [&] { request.monitor.progress(1); });
  Dense columns = -std::exchange(coupling, {}).template cast<typename Dense::Scalar>();
  for (Index first = 0; Front & root : roots) {
    const Index count = root.matrix.rows();
    if (count == 0) continue;
    columns.block(first_own + first, first, count, count) += std::exchange(root, {}).matrix;
    const int region = joint.regions[first_own + first];
    constexpr Index strip = 512;
    for (Index top = 0, end = 0; top < std::ssize(all); top = end) {
      end = top + 1;
      while (end < std::min(std::ssize(all), top + strip) && joint.regions[end] == joint.regions[top] &&
             end != first_own + first && end != first_own + first + count)
        ++end;
      if (joint.regions[top] != region || (top >= first_own + first && top < first_own + first + count))
        continue;
      Dense across(end - top, count);
      write_negated(*joint.entries, region, std::span(all).subspan(top, end - top),
                    std::span(all).subspan(first_own + first, count), across);
      columns.block(top, first, end - top, count) += across;
    }
    first += count;
  }
  shared_root_ = request.system.team.factorise(columns);
}

template <typename Dense>
void SkeletonFactors<Dense>::solve_in_place(Dense& columns) const {
  for (const std::vector<Elimination<Dense>>& level : levels_)
    share_out(std::ssize(level), [&](Index cluster) { level[cluster].forward(columns); });
  for (const Top& top : tops_) {
    SingleMatrix at_top = columns(top.rows, Eigen::indexing::all).template cast<std::complex<float>>();
    top.factors.solve_in_place(at_top);
    columns(top.rows, Eigen::indexing::all) = at_top.cast<typename Dense::Scalar>();
  }
  Dense at_roots = columns(root_rows_, Eigen::indexing::all);
  shared_root_ ? shared_root_->solve_in_place(at_roots) : root_.solve_in_place(at_roots);
  columns(root_rows_, Eigen::indexing::all) = at_roots;
  for (auto level = levels_.rbegin(); level != levels_.rend(); ++level)
    share_out(std::ssize(*level), [&](Index cluster) { (*level)[cluster].backward(columns); });
}

template <typename Dense>
double SkeletonFactors<Dense>::memory() const {
  double bytes = shared_root_
                     ? shared_root_->memory()
                     : sizeof(typename Dense::Scalar) * square(static_cast<double>(root_rows_.size()));
  for (const Top& top : tops_) bytes += top.factors.memory();
  for (const std::vector<Elimination<Dense>>& level : levels_) {
    for (const Elimination<Dense>& elimination : level) bytes += elimination.memory();
  }
  return bytes;
}

template class SkeletonFactors<SingleMatrix>;
template class SkeletonFactors<Matrix>;

}  // namespace elastrata::linear
