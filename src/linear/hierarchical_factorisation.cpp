#include <algorithm>

#include "linear/factorisation.hpp"
#include "linear/skeletoniser.hpp"
#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"

// Each cluster is replaced by one scatterer on its skeleton, from the leaves up (Martinsson and
// Rokhlin 2005; Ho and Greengard 2012).
//
// A cluster's parts (blocks, or its two halves) scatter by the block-diagonal S and are coupled by G. Left
// alone they would send out v. It meets the rest through P, which takes its unknowns to its skeleton. If the
// rest sends c' to the skeleton, the parts receive
//     c = K v + E c',   K = (I - G S)^-1 G,   E = (I - G S)^-1 P^T.
// As G and S are symmetric, the cluster as a whole sends out E^T v and scatters by P S E.
// The roots of the regions are coupled last, by the indirect part of G.
namespace elastrata::linear {
namespace {

constexpr Index unknowns_per_leaf = 140;
/// K, with E and P S E for a skeleton of about three quarters of the unknowns.
constexpr double node_bytes_per_entry = 2.3 * sizeof(std::complex<float>);

struct Node {
  std::vector<int> unknowns;
  std::vector<int> skeleton{};
  SingleMatrix feedback{};    ///< K
  SingleMatrix extension{};   ///< E
  SingleMatrix scattering{};  ///< P S E, until the parent has been made.
};

using Parts = std::vector<const SingleMatrix*>;

SingleMatrix times(const Eigen::Ref<const SingleMatrix>& a, const Eigen::Ref<const SingleMatrix>& b,
                   Op op_a = Op::none, Op op_b = Op::none) {
  SingleMatrix result(op_a == Op::none ? a.rows() : a.cols(), op_b == Op::none ? b.cols() : b.rows());
  gemm(a, b, result, 1, 0, op_a, op_b);
  return result;
}

/// S times the columns.
SingleMatrix scatter_parts(const Parts& parts, const SingleMatrix& columns) {
  SingleMatrix result(columns.rows(), columns.cols());
  Index first = 0;
  for (const SingleMatrix* part : parts) {
    gemm(*part, columns.middleRows(first, part->rows()), result.middleRows(first, part->rows()));
    first += part->rows();
  }
  return result;
}

/// Of I - G S, from the transpose of G.
SingleLu factorise_parts(const Parts& parts, const SingleMatrix& coupling) {
  SingleMatrix matrix = -scatter_parts(parts, coupling).transpose();
  matrix.diagonal().array() += 1;
  return SingleLu(std::move(matrix));
}

/// Sets K, and turns the node's extension from P^T into E.
void couple_blocks(const Parts& parts, const SingleMatrix& coupling, Node& node) {
  const SingleLu factors = factorise_parts(parts, coupling);
  node.feedback = factors.solve(coupling);
  factors.solve_in_place(node.extension);
}

/// The same for two halves a and b, where G has only the blocks G_ab and its transpose: eliminating b leaves
/// a system of half the size.
void couple_halves(const Parts& parts, const SingleMatrix& a_from_b, Node& node) {
  const Index a = a_from_b.rows();
  const Index b = a_from_b.cols();
  const SingleMatrix to_a = times(a_from_b, *parts[1]);
  const SingleMatrix to_b = times(a_from_b, *parts[0], Op::transpose);
  SingleMatrix round_trip = SingleMatrix::Identity(a, a);
  gemm(to_a, to_b, round_trip, -1, 1);
  const SingleLu factors(std::move(round_trip));

  node.feedback.resize(a + b, a + b);
  auto across = node.feedback.topRightCorner(a, b);
  across = a_from_b;
  factors.solve_in_place(across);
  node.feedback.bottomLeftCorner(b, a) = across.transpose();
  gemm(across, to_a, node.feedback.topLeftCorner(a, a), 1, 0, Op::none, Op::transpose);
  gemm(to_b, across, node.feedback.bottomRightCorner(b, b));

  gemm(to_a, node.extension.bottomRows(b), node.extension.topRows(a), 1, 1);
  factors.solve_in_place(node.extension.topRows(a));
  gemm(to_b, node.extension.topRows(a), node.extension.bottomRows(b), 1, 1);
}

/// Runs over the clusters of one depth. The few large ones near the root use the threads within their
/// products.
void for_each_cluster(int first, int end, const std::function<void(Index)>& work) {
  const int count = end - first;
  if (count % thread_count() == 0 || count > 4 * thread_count()) {
    parallel_for(
        count, [&](Index k) { work(first + k); }, 1 + count / (64 * thread_count()));
  } else {
    for (int cluster = first; cluster < end; ++cluster) work(cluster);
  }
}

/// The factors of the blocks of one region.
class RegionFactors {
 public:
  RegionFactors(const BlockSystem& system, std::vector<int> blocks, int leaf_size)
      : system_(system),
        tree_(system.places, std::move(blocks), leaf_size),
        nodes_(2 << tree_.depth()),
        top_(tree_.depth() + 1) {}

  /// Stops below the first depth whose factors pass the allowance, or whose work runs out of memory.
  void factorise(const Entries& entries, double threshold, double allowance, const Monitor& monitor) {
    for (int depth = tree_.depth(); depth >= 0; --depth) {
      std::vector<int> active;
      double bytes = 0;
      for (int cluster = 1 << depth; cluster < 2 << depth; ++cluster) {
        const std::vector<int>& unknowns = nodes_[cluster].unknowns = unknowns_of(cluster);
        active.insert(active.end(), unknowns.begin(), unknowns.end());
        bytes += node_bytes_per_entry * square(static_cast<double>(unknowns.size()));
      }
      if (memory() + bytes > allowance) return;
      try {
        eliminate_depth(depth, entries, Skeletoniser(system_, entries, tree_, std::move(active)), threshold,
                        monitor);
      } catch (const std::bad_alloc&) {
        for (int cluster = 1 << depth; cluster < 2 << depth; ++cluster)
          nodes_[cluster] = {.unknowns = std::move(nodes_[cluster].unknowns)};
        return;
      }
      top_ = depth;
    }
  }

  bool is_complete() const { return top_ == 0; }
  const Node& root() const { return nodes_[1]; }

  double memory() const {
    Index entries = 0;
    for (const Node& node : nodes_)
      entries += node.feedback.size() + node.extension.size() + node.scattering.size();
    return sizeof(std::complex<float>) * static_cast<double>(entries);
  }

  /// For each cluster, v on the way up and c on the way down. Entry 0 is for the root's skeleton.
  using Waves = std::vector<SingleMatrix>;

  Waves sweep_up(const SingleMatrix& columns) const {
    Waves waves(nodes_.size());
    for (std::size_t cluster = 0; cluster < nodes_.size(); ++cluster) {
      waves[cluster].resize(
          static_cast<Index>((cluster == 0 ? root().skeleton : nodes_[cluster].unknowns).size()),
          columns.cols());
    }
    for (int depth = tree_.depth(); depth >= top_; --depth) {
      for_each_cluster(1 << depth, 2 << depth, [&](Index cluster) {
        const Node& node = nodes_[cluster];
        if (depth == tree_.depth()) waves[cluster] = columns(node.unknowns, Eigen::indexing::all);
        gemm(node.extension, waves[cluster], in_parent(waves, cluster), 1, 0, Op::transpose);
      });
    }
    return waves;
  }

  /// Adds what each block scatters to `columns`.
  void sweep_down(Waves& waves, SingleMatrix& columns) const {
    for (int depth = top_; depth <= tree_.depth(); ++depth) {
      for_each_cluster(1 << depth, 2 << depth, [&](Index cluster) {
        const Node& node = nodes_[cluster];
        SingleMatrix received = times(node.feedback, waves[cluster]);
        if (depth > top_ || is_complete()) gemm(node.extension, in_parent(waves, cluster), received, 1, 1);
        if (depth == tree_.depth())
          columns(node.unknowns, Eigen::indexing::all) +=
              scatter_parts(parts_of(static_cast<int>(cluster)), received);
        waves[cluster] = std::move(received);
      });
    }
  }

 private:
  Eigen::Ref<SingleMatrix> in_parent(Waves& waves, Index cluster) const {
    SingleMatrix& parent = waves[cluster / 2];
    const auto count = static_cast<Index>(nodes_[cluster].skeleton.size());
    return parent.middleRows(cluster % 2 == 0 ? 0 : parent.rows() - count, count);
  }

  std::vector<int> unknowns_of(int cluster) const {
    std::vector<int> unknowns;
    if (!tree_.is_leaf(cluster)) {
      unknowns = nodes_[2 * cluster].skeleton;
      unknowns.insert(unknowns.end(), nodes_[2 * cluster + 1].skeleton.begin(),
                      nodes_[2 * cluster + 1].skeleton.end());
      return unknowns;
    }
    for (int place = tree_[cluster].begin; place < tree_[cluster].end; ++place) {
      const int block = tree_.blocks()[place];
      for (int k = 0; k < system_.count_of(block); ++k) unknowns.push_back(system_.first_of(block) + k);
    }
    return unknowns;
  }

  Parts parts_of(int cluster) const {
    if (!tree_.is_leaf(cluster))
      return {&nodes_[2 * cluster].scattering, &nodes_[2 * cluster + 1].scattering};
    Parts parts;
    for (int place = tree_[cluster].begin; place < tree_[cluster].end; ++place)
      parts.push_back(&system_.scattering[tree_.blocks()[place]]);
    return parts;
  }

  void eliminate_depth(int depth, const Entries& entries, const Skeletoniser& skeletoniser, double threshold,
                       const Monitor& monitor) {
    const int round = std::max(2 * thread_count(), (1 << depth) / 8);
    for (int first = 1 << depth; first < 2 << depth; first += round) {
      monitor.progress((tree_.depth() - depth + (first - (1 << depth)) / std::pow(2, depth)) /
                       (tree_.depth() + 1));
      for_each_cluster(first, std::min(first + round, 2 << depth), [&](Index cluster) {
        eliminate(static_cast<int>(cluster), entries, skeletoniser, threshold);
      });
    }
  }

  void eliminate(int cluster, const Entries& entries, const Skeletoniser& skeletoniser, double threshold) {
    Node& node = nodes_[cluster];
    const RowInterpolation kept = skeletoniser.compress(cluster, node.unknowns, threshold);
    const SingleMatrix weights = to_single(kept.weights);
    node.extension.setZero(static_cast<Index>(node.unknowns.size()), weights.rows());
    node.extension(kept.redundant, Eigen::indexing::all) = weights.transpose();
    for (Index k = 0; k < weights.rows(); ++k) {
      node.extension(kept.skeleton[k], k) = 1;
      node.skeleton.push_back(node.unknowns[kept.skeleton[k]]);
    }
    const Parts parts = parts_of(cluster);
    const int region = system_.places[tree_.blocks().front()].region;
    if (tree_.is_leaf(cluster)) {
      couple_blocks(parts, to_single(entries.direct(region, node.unknowns, node.unknowns)), node);
    } else {
      couple_halves(
          parts,
          to_single(entries.direct(region, nodes_[2 * cluster].skeleton, nodes_[2 * cluster + 1].skeleton)),
          node);
    }
    const SingleMatrix sent = scatter_parts(parts, node.extension);
    SingleMatrix whole = sent(kept.skeleton, Eigen::indexing::all);
    gemm(weights, SingleMatrix(sent(kept.redundant, Eigen::indexing::all)), whole, 1, 1);
    node.scattering = 0.5F * (whole + whole.transpose());
    if (!tree_.is_leaf(cluster))
      nodes_[2 * cluster].scattering = nodes_[2 * cluster + 1].scattering = SingleMatrix();
  }

  const BlockSystem& system_;
  ClusterTree tree_;
  std::vector<Node> nodes_;
  int top_;  ///< The least depth that has been factorised.
};

class HierarchicalFactorisation : public Factorisation {
 public:
  HierarchicalFactorisation(const BlockSystem& system, const Entries& entries, double threshold,
                            double allowance, const Monitor& monitor) {
    const std::vector<Place>& places = system.places;
    const int leaf_size = std::max<int>(
        2, unknowns_per_leaf * static_cast<Index>(places.size()) / std::max<Index>(system.size(), 1));
    std::vector<std::vector<int>> by_region(system.regions);
    for (int block = 0; block < static_cast<int>(places.size()); ++block)
      by_region[places[block].region].push_back(block);
    for (std::vector<int>& blocks : by_region) {
      if (blocks.empty()) continue;
      const double spare = allowance - HierarchicalFactorisation::memory();
      regions_.emplace_back(system, std::move(blocks), leaf_size)
          .factorise(entries, threshold, spare, monitor);
    }
    std::vector<int> roots;
    Parts parts;
    for (const RegionFactors& region : regions_) {
      if (!region.is_complete()) continue;
      roots.insert(roots.end(), region.root().skeleton.begin(), region.root().skeleton.end());
      parts.push_back(&region.root().scattering);
    }
    indirect_.setZero(static_cast<Index>(roots.size()), static_cast<Index>(roots.size()));
    entries.add_indirect(roots, indirect_, [&] { monitor.progress(1); });
    // In a lattice this part is not symmetric.
    factorise_parts(parts, indirect_.transpose()).solve_in_place(indirect_);
  }

  void solve_in_place(SingleMatrix& columns) const override {
    std::vector<RegionFactors::Waves> waves;
    SingleMatrix sent(indirect_.rows(), columns.cols());
    Index first = 0;
    for (const RegionFactors& region : regions_) {
      const SingleMatrix& top = waves.emplace_back(region.sweep_up(columns)).front();
      sent.middleRows(first, top.rows()) = top;
      first += top.rows();
    }
    first = 0;
    for (std::size_t region = 0; region < regions_.size(); ++region) {
      SingleMatrix& top = waves[region].front();
      gemm(indirect_.middleRows(first, top.rows()), sent, top);
      first += top.rows();
      regions_[region].sweep_down(waves[region], columns);
    }
  }

  double memory() const override {
    double bytes = sizeof(std::complex<float>) * static_cast<double>(indirect_.size());
    for (const RegionFactors& region : regions_) bytes += region.memory();
    return bytes;
  }

  bool is_complete() const override {
    return std::all_of(regions_.begin(), regions_.end(),
                       [](const RegionFactors& region) { return region.is_complete(); });
  }

 private:
  std::vector<RegionFactors> regions_;
  SingleMatrix indirect_;  ///< K among the roots.
};

}  // namespace

std::unique_ptr<Factorisation> factorise_hierarchically(const BlockSystem& system, const Entries& entries,
                                                        double threshold, double memory,
                                                        const Monitor& monitor) {
  return std::make_unique<HierarchicalFactorisation>(system, entries, threshold, memory, monitor);
}

}  // namespace elastrata::linear
