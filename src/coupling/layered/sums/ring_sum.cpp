#include "coupling/layered/sums/ring_sum.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "coupling/layered/sums/node_skeleton.hpp"
#include "coupling/layered/sums/origin_sum.hpp"
#include "coupling/layered/sums/ring_transform.hpp"
#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"
#include "numerics/ring_harmonics.hpp"
#include "numerics/scaled_rows.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::coupling::layered {
namespace {

BatchOptions cluster_options(const Layout& layout, Role role, double width) {
  BatchOptions options{{}, {}, layout.memory};
  const Vector3 low = bounds_of(layout.members(role)).low;
  std::map<std::pair<long, long>, int> numbers;
  for (const Member& member : layout.members(role)) {
    const Vector3 place = (member.position - low) / width;
    const std::pair key{static_cast<long>(place.x()), static_cast<long>(place.y())};
    options.clusters.push_back(numbers.try_emplace(key, std::ssize(numbers)).first->second);
  }
  return options;
}

Panels nodes_of(const std::vector<NodeSkeleton>& skeletons) {
  Panels panels;
  for (const NodeSkeleton& skeleton : skeletons) panels.push_back(skeleton.nodes);
  return panels;
}

class RingSum final : public OriginSum {
 public:
  /// With a skeleton for each panel.
  RingSum(const Layout& layout, Panels panels, std::vector<NodeSkeleton> skeletons, const RingCosts& costs)
      : OriginSum(layout, std::move(panels),
                  cluster_options(layout, source_role, costs.cluster_widths[source_role]),
                  cluster_options(layout, target_role, costs.cluster_widths[target_role]),
                  nodes_of(skeletons)),
        media_(layout.integrand.stack().media),
        sides_(layout.integrand.side_groups(target_role)),
        skeletons_(std::move(skeletons)),
        origin_(layout.integrand.origin()),
        rings_(panels_.size()) {
    for (const Role role : {source_role, target_role}) form_clusters(role);
    for (int panel = 0; panel < std::ssize(panels_); ++panel) {
      size_rings(layout.integrand, panel);
      keep_target_weights(panel);
    }
    const bool same =
        &layout.sources == &layout.targets && costs.cluster_widths[0] == costs.cluster_widths[1];
    for (const Role role : {source_role, target_role}) {
      if (table_bytes(role) > layout.memory) continue;
      kept_bytes_ += same && role == target_role ? 0 : table_bytes(role);
      parallel_for(std::ssize(panels_),
                   [&](std::ptrdiff_t panel) { keep_tables(static_cast<int>(panel), role, same); });
    }
  }

  /// From what its sources send at all nodes.
  std::vector<NodeSkeleton> find_skeletons(const Layout& layout) const {
    const Packed outgoing = sources_.pack(typical_coefficients(layout.integrand.stack(), layout.sources));
    double least = HUGE_VAL;
    for (const SideGroup& group : sides_)
      least = std::min(least, media_[group.side.layer].largest_wavenumber());
    std::vector<NodeSkeleton> found = skeletons_;
    parallel_for(std::ssize(panels_), [&](Index index) {
      const auto panel = static_cast<int>(index);
      // Far out P and SV waves cancel, and their errors do not.
      const double digits = rings_[panel].digits +
                            2 * std::log(std::max(1.0, std::abs(panels_[panel].nodes.back()) / (2 * least)));
      if (links_[panel].empty() || digits > most_skeleton_digits) return;
      Matrix samples = gather(panel, 1, outgoing);
      // Each cluster and polarisation counts alike.
      const Index each = 2 * rings_[panel].halves[source_role].order + 1;
      for (Index first = 0; first < samples.rows(); first += each)
        samples.middleRows(first, each) /= std::max(samples.middleRows(first, each).norm(), 1e-300);
      found[panel] = find_node_skeleton(panels_[panel], samples.transpose(), digits);
    });
    return found;
  }

 private:
  struct Cluster {
    int side_group = 0;
    int first_batch = 0;
    int end_batch = 0;
    Vector3 centre;
  };
  using Table = std::shared_ptr<const Matrix>;
  struct Half {
    int terms = 0;              // The highest j of a shift from a site to its cluster.
    int order = 0;              // The highest azimuth about a cluster.
    std::vector<int> clusters;  // Those that the panel sees.
    std::vector<Table> shifts;  // For each batch, if kept.
    std::vector<Table> phases;  // For each node, if kept.
  };
  struct Rings {
    double digits = 0;
    std::vector<int> directions;  // For each node.
    std::array<Half, 2> halves;
    std::vector<std::array<Matrix, 2>> target_weights;  // Of a skeleton, for each side group and speed.
  };

  const Panel& at_sites(int panel) const { return skeletons_[panel].nodes; }

  void form_clusters(Role role) {
    const std::vector<Batch>& batches = sites(role).batches();
    for (int first = 0, end = 0; first < std::ssize(batches); first = end) {
      Bounds bounds;
      for (; end < std::ssize(batches) && batches[end].side_group == batches[first].side_group &&
             batches[end].cluster == batches[first].cluster;
           ++end) {
        for (const Member& member : batches[end].members) bounds.include(member.position);
      }
      clusters_[role].push_back({batches[first].side_group, first, end, bounds.centre()});
      radii_[role] = std::max(radii_[role], horizontal_length(3, bounds.size()) / 2);
    }
  }

  void size_rings(const Integrand& integrand, int panel) {
    if (links_[panel].empty()) return;
    const double digits = rings_[panel].digits =
        std::clamp(panels_[panel].envelope(integrand).digits(), 2.0, integrand.digits());
    double largest = 0;
    for (const Complex xi : panels_[panel].nodes) {
      largest = std::max(largest, std::abs(xi));
      rings_[panel].directions.push_back(
          ring_directions(integrand, std::abs(xi), digits, joint_orders_[panel]));
    }
    for (const Role role : {source_role, target_role}) {
      Half& half = rings_[panel].halves[role];
      half.terms = bessel_bandwidth(largest * radii_[role], digits);
      half.order = half.terms + std::max(0, sites(role).order(panel));
      for (int cluster = 0; cluster < std::ssize(clusters_[role]); ++cluster) {
        bool seen = false;
        for (int batch = clusters_[role][cluster].first_batch; batch < clusters_[role][cluster].end_batch;
             ++batch) {
          seen = seen || sites(role).order(panel, batch) >= 0;
        }
        if (seen) half.clusters.push_back(cluster);
      }
    }
  }

  void keep_target_weights(int panel) {
    if (skeletons_[panel].weights.size() == 0) return;
    for (const SideGroup& group : sides_) {
      const Medium& medium = media_[group.side.layer];
      auto& weights = rings_[panel].target_weights.emplace_back();
      for (int speed = 0; speed < 2; ++speed)
        weights[speed] = weights_for_targets(panels_[panel], skeletons_[panel],
                                             medium.wavenumber(std::min(speed, medium.speeds() - 1)));
      kept_bytes_ += 2 * static_cast<std::int64_t>(sizeof(Complex)) * weights[0].size();
    }
  }

  // Calls visit(place among the clusters seen, cluster, batch) for each batch that the panel sees.
  template <typename Visit>
  void visit_batches(int panel, Role role, const Visit& visit) const {
    const std::vector<int>& seen = rings_[panel].halves[role].clusters;
    for (Index place = 0; place < std::ssize(seen); ++place) {
      const Cluster& cluster = clusters_[role][seen[place]];
      for (int batch = cluster.first_batch; batch < cluster.end_batch; ++batch) {
        if (sites(role).order(panel, batch) >= 0) visit(place, cluster, batch);
      }
    }
  }

  std::int64_t table_bytes(Role role) const {
    std::int64_t entries = 0;
    for (int panel = 0; panel < std::ssize(panels_); ++panel) {
      const Half& half = rings_[panel].halves[role];
      visit_batches(panel, role, [&](Index, const Cluster&, int batch) {
        entries += sites(role).batches()[batch].size() * (2 * half.terms + 1) * at_sites(panel).size();
      });
      for (const int directions : rings_[panel].directions) entries += directions * std::ssize(half.clusters);
    }
    return entries * 16;
  }

  void keep_tables(int panel, Role role, bool same) {
    Half& half = rings_[panel].halves[role];
    const Half& sent = rings_[panel].halves[source_role];
    std::vector<Table> shifts(sites(role).count());
    if (same && !sent.shifts.empty()) shifts = sent.shifts;
    visit_batches(panel, role, [&](Index, const Cluster& cluster, int batch) {
      if (!shifts[batch]) shifts[batch] = shift_table(panel, role, cluster, batch);
    });
    half.shifts = std::move(shifts);
    std::vector<Table> phases = same && sent.clusters == half.clusters ? sent.phases : std::vector<Table>();
    while (phases.size() < rings_[panel].directions.size()) {
      phases.push_back(phase_table(panel, role, static_cast<int>(phases.size())));
    }
    half.phases = std::move(phases);
  }

  // Sites by (node, j): the coefficients of exp(i j alpha) in the shift from a site to its cluster.
  Table shift_table(int panel, Role role, const Cluster& cluster, int batch) const {
    const Half& half = rings_[panel].halves[role];
    if (!half.shifts.empty()) return half.shifts[batch];
    const Members& members = sites(role).batches()[batch].members;
    const Index width = 2 * half.terms + 1;
    const Index count = std::ssize(members);
    std::vector<double> distances;
    const std::vector<Complex> ones(half.terms + 1, 1);
    Matrix turns(count, width);
    for (Index site = 0; site < count; ++site) {
      const Vector3 offset = cluster.centre - members[site].position;
      const double distance = distances.emplace_back(horizontal_length(3, offset));
      const Complex turn = distance > 0 ? Complex(offset.x(), -offset.y()) / distance : 1;
      write_ring_harmonics(ones, turn, &turns(site, 0), count);
    }
    auto table = std::make_shared<Matrix>(count, width * at_sites(panel).size());
    std::vector<Complex> arguments(count);
    for (int node = 0; node < at_sites(panel).size(); ++node) {
      for (Index site = 0; site < count; ++site)
        arguments[site] = at_sites(panel).nodes[node] * distances[site];
      auto shifts = table->middleCols(node * width, width);
      ring_bessels(arguments, shifts.rightCols(half.terms + 1));
      shifts.leftCols(half.terms) = shifts.rightCols(half.terms).rowwise().reverse();
      scale_rows(turns.data(), turns.size(), 1, shifts.data());
    }
    return table;
  }

  // Directions by clusters: the shift from a cluster to the origin. The opposite direction has its inverse.
  Table phase_table(int panel, Role role, int node) const {
    const Half& half = rings_[panel].halves[role];
    if (!half.phases.empty()) return half.phases[node];
    const int count = rings_[panel].directions[node];
    auto table = std::make_shared<Matrix>(count, std::ssize(half.clusters));
    for (int direction = 0; direction < count / 2; ++direction) {
      const Complex unit = std::polar(1.0, 2 * pi * direction / count);
      for (Index place = 0; place < table->cols(); ++place) {
        const Vector3 offset = origin_ - clusters_[role][half.clusters[place]].centre;
        const double along = unit.real() * offset.x() + unit.imag() * offset.y();
        const Complex phase = std::exp(imaginary_unit * panels_[panel].nodes[node] * along);
        (*table)(direction, place) = phase;
        (*table)(direction + count / 2, place) = std::conj(phase) / std::norm(phase);
      }
    }
    return table;
  }

  // A column for each node, which holds azimuths by (cluster, polarisation, column), the last fastest.
  Index series_size(int panel, Role role, Index columns) const {
    const Half& half = rings_[panel].halves[role];
    return (2 * half.order + 1) * polarisations_ * columns * std::ssize(half.clusters);
  }
  static Eigen::Map<Matrix> at_node(const Half& half, Matrix& series, Index node) {
    return {series.col(node).data(), 2 * half.order + 1, series.rows() / (2 * half.order + 1)};
  }

  // Calls visit(column of a batch's (polarisation, slot, column), where j = -terms lands in the cluster's
  // series).
  template <typename Visit>
  void visit_diagonals(const Half& half, int order, Index place, Index columns, Eigen::Map<Matrix> series,
                       const Visit& visit) const {
    Index product = 0;
    for (int polarisation = 0; polarisation < polarisations_; ++polarisation) {
      for (int azimuth = -order; azimuth <= order; ++azimuth) {
        for (Index column = 0; column < columns; ++column) {
          visit(product++, &series(half.order + azimuth - half.terms,
                                   (polarisations_ * place + polarisation) * columns + column));
        }
      }
    }
  }

  Matrix gather(int panel, Index columns, const Packed& outgoing) const {
    const Half& half = rings_[panel].halves[source_role];
    const Index width = 2 * half.terms + 1;
    Matrix series = Matrix::Zero(series_size(panel, source_role, columns), at_sites(panel).size());
    BatchAmplitudes amplitudes;
    visit_batches(panel, source_role, [&](Index place, const Cluster& cluster, int batch) {
      if (!sends(panel, batch, outgoing)) return;
      sources_.emit(panel, batch, outgoing, amplitudes);
      const Table shifts = shift_table(panel, source_role, cluster, batch);
      Matrix products(width, amplitudes.node_stride() / shifts->rows());
      for (int node = 0; node < series.cols(); ++node) {
        gemm(shifts->middleCols(node * width, width),
             Eigen::Map<Matrix>(amplitudes.at(node), shifts->rows(), products.cols()), products, 1, 0,
             Op::transpose);
        visit_diagonals(half, amplitudes.order(), place, columns, at_node(half, series, node),
                        [&](Index product, Complex* sums) {
                          for (Index j = 0; j < width; ++j) sums[j] += products(j, product);
                        });
      }
    });
    return series;
  }

  // The shift back from the cluster has the coefficients (-1)^j of that to it, and takes azimuth m - j to m.
  void scatter(int panel, Index columns, Matrix& series, Packed& incoming) const {
    const Half& half = rings_[panel].halves[target_role];
    const Index width = 2 * half.terms + 1;
    BatchAmplitudes amplitudes;
    visit_batches(panel, target_role, [&](Index place, const Cluster& cluster, int batch) {
      targets_.prepare(panel, batch, columns, amplitudes);
      const Table shifts = shift_table(panel, target_role, cluster, batch);
      Matrix terms(width, amplitudes.node_stride() / shifts->rows());
      for (int node = 0; node < series.cols(); ++node) {
        visit_diagonals(half, amplitudes.order(), place, columns, at_node(half, series, node),
                        [&](Index product, Complex* sums) {
                          for (int j = 0; j < width; ++j)
                            terms(j, product) = parity(j + half.terms) * sums[width - 1 - j];
                        });
        Eigen::Map<Matrix> waves(amplitudes.at(node), shifts->rows(), terms.cols());
        gemm(shifts->middleCols(node * width, width), terms, waves);
      }
      targets_.receive(panel, batch, amplitudes, incoming);
    });
  }

  Matrix at_skeleton(int panel, Index columns, const Matrix& series) const {
    const Half& half = rings_[panel].halves[target_role];
    const Index each = (2 * half.order + 1) * columns;
    Matrix thinned(series.rows(), at_sites(panel).size());
    for (Index first = 0; const int cluster : half.clusters) {
      const auto& weights = rings_[panel].target_weights[clusters_[target_role][cluster].side_group];
      for (int polarisation = 0; polarisation < polarisations_; ++polarisation, first += each)
        gemm(series.middleRows(first, each), weights[std::min(polarisation, 1)],
             thinned.middleRows(first, each));
    }
    return thinned;
  }

  // Both matrices are directions by (side group, polarisation, column).
  Matrix pass_on(int panel, int node, Index columns, const Matrix& sent) const {
    Matrix passed = Matrix::Zero(sent.rows(), polarisations_ * columns * group_counts_[target_role]);
    const Index stride = sent.rows() * columns;
    for (const Link& link : links_[panel]) {
      const Complex* from = sent.data() + polarisations_ * stride * link.source;
      Complex* to = passed.data() + polarisations_ * stride * link.target;
      for (Index at = 0; at < stride; ++at)
        link.transfers[node].add(from + at, stride, polarisations_, to + at);
    }
    return passed;
  }

  /// The directions of each node in turn, by (side group, polarisation, column).
  Matrix send(int panel, Index columns, const Packed& outgoing) const override {
    const Rings& rings = rings_[panel];
    const Half& from = rings.halves[source_role];
    Matrix gathered = gather(panel, columns, outgoing);
    if (const Matrix& weights = skeletons_[panel].weights; weights.size() > 0)
      gathered = product(gathered, weights, Op::none, Op::transpose);
    const Index width = polarisations_ * columns;
    Matrix sent = Matrix::Zero(std::reduce(rings.directions.begin(), rings.directions.end()),
                               width * group_counts_[source_role]);
    for (int node = 0, first = 0; node < panels_[panel].size(); first += rings.directions[node++]) {
      const int count = rings.directions[node];
      const Matrix waves = at_directions(count, at_node(from, gathered, node));
      const Table phases = phase_table(panel, source_role, node);
      Matrix ring = Matrix::Zero(count, sent.cols());
      for (Index place = 0; place < phases->cols(); ++place) {
        const int side_group = clusters_[source_role][from.clusters[place]].side_group;
        add_scaled_rows(&(*phases)(0, place), count, width, &waves(0, width * place),
                        &ring(0, width * side_group));
      }
      sent.middleRows(first, count) = ring;
    }
    return sent;
  }

  void receive(int panel, Index columns, Matrix& sent, Packed& incoming) const override {
    const Rings& rings = rings_[panel];
    const Half& to = rings.halves[target_role];
    const Index width = polarisations_ * columns;
    Matrix series(series_size(panel, target_role, columns), panels_[panel].size());
    for (int node = 0, first = 0; node < panels_[panel].size(); first += rings.directions[node++]) {
      const int count = rings.directions[node];
      const Matrix passed = pass_on(panel, node, columns, sent.middleRows(first, count));
      const Table phases = phase_table(panel, target_role, node);
      Matrix waves(count, width * std::ssize(to.clusters));
      Vector inverse(count);
      for (Index place = 0; place < phases->cols(); ++place) {
        const int side_group = clusters_[target_role][to.clusters[place]].side_group;
        std::rotate_copy(&(*phases)(0, place), &(*phases)(count / 2, place), &(*phases)(0, place) + count,
                         inverse.data());
        std::copy_n(&passed(0, width * side_group), count * width, &waves(0, width * place));
        scale_rows(inverse.data(), count, width, &waves(0, width * place));
      }
      to_azimuths(waves, at_node(to, series, node));
    }
    if (skeletons_[panel].weights.size() > 0) series = at_skeleton(panel, columns, series);
    scatter(panel, columns, series, incoming);
  }

  double exchange_flops(int panel) const override {
    double products = 0;
    for (const Role role : {source_role, target_role}) {
      const Half& half = rings_[panel].halves[role];
      visit_batches(panel, role, [&](Index, const Cluster&, int batch) {
        products += double(sites(role).batches()[batch].size()) * at_sites(panel).size() *
                    (2 * half.terms + 1) * (2 * sites(role).order(panel, batch) + 1);
      });
      for (const int count : rings_[panel].directions)
        products += double(count) * (half.order + 2) * half.clusters.size();
    }
    return 8 * polarisations_ * products;
  }

  std::int64_t exchange_memory() const override { return kept_bytes_; }
  Index slab_width() const override { return 4; }

  std::vector<Medium> media_;
  std::vector<SideGroup> sides_;
  std::vector<NodeSkeleton> skeletons_;
  Vector3 origin_;
  std::array<std::vector<Cluster>, 2> clusters_;
  std::array<double, 2> radii_{};
  std::vector<Rings> rings_;
  std::int64_t kept_bytes_ = 0;
};

}  // namespace

std::unique_ptr<Coupling> make_ring_sum(const Layout& layout, Panels panels, const RingCosts& costs) {
  note_method<"layers: rings">();
  constexpr int nodes_of_a_band = 128;
  if (costs.thins_nodes) panels = in_bands(std::move(panels), nodes_of_a_band);
  std::vector<NodeSkeleton> skeletons;
  for (const Panel& panel : panels) skeletons.push_back({panel});
  if (costs.thins_nodes) {
    const Layout without_tables{layout.integrand, layout.sources, layout.targets};
    skeletons = RingSum(without_tables, panels, skeletons, costs).find_skeletons(layout);
  }
  return std::make_unique<RingSum>(layout, std::move(panels), std::move(skeletons), costs);
}

}  // namespace elastrata::coupling::layered
