#include "coupling/layered/sums/ring_sum.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "coupling/layered/sums/origin_sum.hpp"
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

class RingSum final : public OriginSum {
 public:
  RingSum(const Layout& layout, Panels panels, const RingCosts& costs)
      : OriginSum(layout, std::move(panels),
                  cluster_options(layout, source_role, costs.cluster_widths[source_role]),
                  cluster_options(layout, target_role, costs.cluster_widths[target_role])),
        origin_(layout.integrand.origin()),
        rings_(panels_.size()) {
    for (const Role role : {source_role, target_role}) form_clusters(role);
    for (int panel = 0; panel < std::ssize(panels_); ++panel) size_rings(layout.integrand, panel);
    const bool same =
        &layout.sources == &layout.targets && costs.cluster_widths[0] == costs.cluster_widths[1];
    for (const Role role : {source_role, target_role}) {
      if (table_bytes(role) > layout.memory) continue;
      kept_bytes_ += same && role == target_role ? 0 : table_bytes(role);
      parallel_for(std::ssize(panels_),
                   [&](std::ptrdiff_t panel) { keep_tables(static_cast<int>(panel), role, same); });
    }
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
    std::vector<int> directions;  // For each node.
    std::array<Half, 2> halves;
  };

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
    const double digits = std::clamp(panels_[panel].envelope(integrand).digits(), 2.0, integrand.digits());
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
        entries += sites(role).batches()[batch].size() * (2 * half.terms + 1) * panels_[panel].size();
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
    auto table = std::make_shared<Matrix>(std::ssize(members), width * panels_[panel].size());
    std::vector<Complex> radial(half.terms + 1);
    for (int node = 0; node < panels_[panel].size(); ++node) {
      for (Index site = 0; site < table->rows(); ++site) {
        const Vector3 offset = cluster.centre - members[site].position;
        const double distance = horizontal_length(3, offset);
        ring_bessel(panels_[panel].nodes[node] * distance, radial);
        const Complex turn = distance > 0 ? Complex(offset.x(), -offset.y()) / distance : 1;
        write_ring_harmonics(radial, turn, &(*table)(site, node * width), table->rows());
      }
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

  // For each node: azimuths by (cluster, polarisation, column), the last fastest.
  std::vector<Matrix> empty_series(int panel, Role role, Index columns) const {
    const Half& half = rings_[panel].halves[role];
    return {panels_[panel].nodes.size(),
            Matrix::Zero(2 * half.order + 1, polarisations_ * columns * std::ssize(half.clusters))};
  }

  // Calls visit(column of a batch's (polarisation, slot, column), where j = -terms lands in the cluster's
  // series).
  template <typename Visit>
  void visit_diagonals(const Half& half, int order, Index place, Index columns, Matrix& series,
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

  std::vector<Matrix> gather(int panel, Index columns, const Packed& outgoing) const {
    const Half& half = rings_[panel].halves[source_role];
    const Index width = 2 * half.terms + 1;
    std::vector<Matrix> series = empty_series(panel, source_role, columns);
    BatchAmplitudes amplitudes;
    visit_batches(panel, source_role, [&](Index place, const Cluster& cluster, int batch) {
      if (!sends(panel, batch, outgoing)) return;
      sources_.emit(panel, batch, outgoing, amplitudes);
      const Table shifts = shift_table(panel, source_role, cluster, batch);
      Matrix products(width, amplitudes.node_stride() / shifts->rows());
      for (int node = 0; node < panels_[panel].size(); ++node) {
        gemm(shifts->middleCols(node * width, width),
             Eigen::Map<Matrix>(amplitudes.at(node), shifts->rows(), products.cols()), products, 1, 0,
             Op::transpose);
        visit_diagonals(half, amplitudes.order(), place, columns, series[node],
                        [&](Index product, Complex* sums) {
                          for (Index j = 0; j < width; ++j) sums[j] += products(j, product);
                        });
      }
    });
    return series;
  }

  // The shift back from the cluster has the coefficients (-1)^j of that to it, and takes azimuth m - j to m.
  void scatter(int panel, Index columns, std::vector<Matrix>& series, Packed& incoming) const {
    const Half& half = rings_[panel].halves[target_role];
    const Index width = 2 * half.terms + 1;
    BatchAmplitudes amplitudes;
    visit_batches(panel, target_role, [&](Index place, const Cluster& cluster, int batch) {
      targets_.prepare(panel, batch, columns, amplitudes);
      const Table shifts = shift_table(panel, target_role, cluster, batch);
      Matrix terms(width, amplitudes.node_stride() / shifts->rows());
      for (int node = 0; node < panels_[panel].size(); ++node) {
        visit_diagonals(half, amplitudes.order(), place, columns, series[node],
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

  // exp(i m alpha): directions by azimuths.
  static Matrix fourier_matrix(int count, int order) {
    Vector roots(count);
    for (int step = 0; step < count / 2; ++step) {
      roots[step] = std::polar(1.0, 2 * pi * step / count);
      roots[step + count / 2] = -roots[step];
    }
    Matrix matrix(count, 2 * order + 1);
    for (int azimuth = 0; azimuth <= order; ++azimuth) {
      const int stride = azimuth % count;
      for (int direction = 0, step = 0; direction < count; ++direction) {
        matrix(direction, order + azimuth) = roots[step];
        matrix(direction, order - azimuth) = std::conj(roots[step]);
        step += step + stride >= count ? stride - count : stride;
      }
    }
    return matrix;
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
    const std::vector<Matrix> gathered = gather(panel, columns, outgoing);
    const Index width = polarisations_ * columns;
    Matrix sent = Matrix::Zero(std::reduce(rings.directions.begin(), rings.directions.end()),
                               width * group_counts_[source_role]);
    for (int node = 0, first = 0; node < panels_[panel].size(); first += rings.directions[node++]) {
      const int count = rings.directions[node];
      const Matrix waves = product(fourier_matrix(count, from.order), gathered[node]);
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
    std::vector<Matrix> series = empty_series(panel, target_role, columns);
    for (int node = 0, first = 0; node < panels_[panel].size(); first += rings.directions[node++]) {
      const int count = rings.directions[node];
      const Matrix passed = pass_on(panel, node, columns, sent.middleRows(first, count));
      const Table phases = phase_table(panel, target_role, node);
      Matrix waves(count, series[node].cols());
      Vector inverse(count);
      for (Index place = 0; place < phases->cols(); ++place) {
        const int side_group = clusters_[target_role][to.clusters[place]].side_group;
        std::rotate_copy(&(*phases)(0, place), &(*phases)(count / 2, place), &(*phases)(0, place) + count,
                         inverse.data());
        std::copy_n(&passed(0, width * side_group), count * width, &waves(0, width * place));
        scale_rows(inverse.data(), count, width, &waves(0, width * place));
      }
      gemm(fourier_matrix(count, to.order), waves, series[node], 1.0 / count, 0, Op::adjoint);
    }
    scatter(panel, columns, series, incoming);
  }

  double exchange_flops(int panel) const override {
    double products = 0;
    for (const Role role : {source_role, target_role}) {
      const Half& half = rings_[panel].halves[role];
      visit_batches(panel, role, [&](Index, const Cluster&, int batch) {
        products += double(sites(role).batches()[batch].size()) * panels_[panel].size() *
                    (2 * half.terms + 1) * (2 * sites(role).order(panel, batch) + 1);
      });
      for (const int count : rings_[panel].directions)
        products += double(count) * (2 * half.order + 2) * half.clusters.size();
    }
    return 8 * polarisations_ * products;
  }

  std::int64_t exchange_memory() const override { return kept_bytes_; }
  Index slab_width() const override { return 4; }

  Vector3 origin_;
  std::array<std::vector<Cluster>, 2> clusters_;
  std::array<double, 2> radii_{};
  std::vector<Rings> rings_;
  std::int64_t kept_bytes_ = 0;
};

}  // namespace

std::unique_ptr<Coupling> make_ring_sum(const Layout& layout, Panels panels, const RingCosts& costs) {
  note_method<"layers: rings">();
  return std::make_unique<RingSum>(layout, std::move(panels), costs);
}

}  // namespace elastrata::coupling::layered
