#include "coupling/layered/sums/node_skeleton.hpp"
#include "coupling/layered/sums/origin_sum.hpp"
#include "numerics/blas.hpp"
#include "numerics/scaled_rows.hpp"
#include "numerics/work_scope.hpp"

// A plane wave's amplitude at the origin is the sum, over sites and their coefficients, of
//   travel(site, wave) table(coefficient, wave) value(site, coefficient, column).
// A matrix product does one of the two sums, or both if the first two factors are multiplied out. That costs
// a pass over sites and coefficients, and is best for many columns. Otherwise the product is over the sites,
// and the pass over coefficients and columns.
namespace elastrata::coupling::layered {
namespace {

class LineSum final : public OriginSum {
 public:
  LineSum(const Layout& layout, Panels panels, const BatchOptions& options)
      : OriginSum(layout, std::move(panels), options, options) {}

 private:
  /// One polarisation of one batch on one panel. Its waves run by (azimuth, node).
  class Strand {
   public:
    Strand(const SiteBatches& sites, int panel, int batch, int polarisation, const Matrix& travel)
        : space_(sites.batches()[batch].space),
          polarisation_(polarisation),
          order_(sites.order(panel, batch, polarisation)),
          table_(sites.table(panel, batch)),
          travel_(travel.middleCols(polarisation * travel.cols() / 2, travel.cols() / 2)),
          length_(AzimuthalBlock{space_}.length(order_)),
          start_(AzimuthalBlock{space_, 0, polarisation}.start(sites.batches()[batch].order)) {}

    /// `waves` has a row for each column.
    void emit(const Matrix& packed, Block waves) const {
      const Index columns = waves.rows();
      const Eigen::Map<const Matrix> values(&packed(0, start_), sites(), columns * length_);
      if (columns > sites()) return gemm(by_column(values), multiplied_out(), waves, 1, 1);
      const Matrix moments = product(values, travel_, Op::transpose);
      for (Index wave = 0; wave < waves.cols(); ++wave) {
        const Complex* factors = factors_of(wave);
        for (Index n = 0; n < length_; ++n) {
          if (columns == 1) {
            waves(0, wave) += factors[n] * moments(n, wave);
          } else {
            add_scaled_values(factors[n], &moments(n * columns, wave), columns, waves.col(wave).data());
          }
        }
      }
    }

    void receive(const ConstBlock& waves, Matrix& packed) const {
      const Index columns = waves.rows();
      Eigen::Map<Matrix> values(&packed(0, start_), sites(), columns * length_);
      if (columns > sites()) {
        const Matrix sums = product(multiplied_out(), waves, Op::none, Op::transpose);
        for (Index column = 0; column < columns; ++column) {
          for (Index site = 0; site < sites(); ++site) {
            for (Index n = 0; n < length_; ++n)
              values(site, n * columns + column) += sums(site * length_ + n, column);
          }
        }
        return;
      }
      Matrix moments(columns * length_, waves.cols());
      for (Index wave = 0; wave < waves.cols(); ++wave) {
        // The longer side of the product must lie along memory.
        if (columns == 1) {
          write_outer_product(factors_of(wave), length_, waves.col(wave).data(), 1, &moments(0, wave));
        } else {
          write_outer_product(waves.col(wave).data(), columns, factors_of(wave), length_, &moments(0, wave));
        }
      }
      gemm(travel_, moments, values, 1, 1, Op::none, Op::transpose);
    }

   private:
    Index sites() const { return travel_.rows(); }
    const Complex* factors_of(Index wave) const {
      const Index nodes = travel_.cols() / 2;
      const int azimuth = wave < nodes ? 0 : 1;
      return table_.factors({space_, azimuth, polarisation_}, order_).col(wave - azimuth * nodes).data();
    }
    /// Rows are (site, coefficient).
    Matrix multiplied_out() const {
      Matrix result(sites() * length_, travel_.cols());
      for (Index wave = 0; wave < result.cols(); ++wave)
        write_outer_product(factors_of(wave), length_, travel_.col(wave).data(), sites(), &result(0, wave));
      return result;
    }
    /// Columns are (site, coefficient).
    Matrix by_column(const ConstBlock& values) const {
      Matrix result(values.cols() / length_, sites() * length_);
      for (Index site = 0; site < sites(); ++site) {
        for (Index n = 0; n < length_; ++n)
          result.col(site * length_ + n) = values.row(site).segment(n * result.rows(), result.rows());
      }
      return result;
    }

    const WaveSpace* space_;
    int polarisation_;
    int order_;
    const WaveTable& table_;
    ConstBlock travel_;
    Index length_;
    Index start_;
  };

  /// Calls visit(batch, strand, its waves among those of each side group).
  template <typename Wanted, typename Visit>
  void for_each_strand(Role role, int panel, Matrix& waves, const Wanted& is_wanted,
                       const Visit& visit) const {
    const Index count = 2 * panels_[panel].size();
    Matrix room;
    for (int batch = 0; batch < sites(role).count(); ++batch) {
      if (sites(role).order(panel, batch) < 0 || !is_wanted(batch)) continue;
      const Batch& own = sites(role).batches()[batch];
      const Matrix& travel = sites(role).travel_factors(panel, batch, waves.rows(), room);
      for (int polarisation = 0; polarisation < own.space->families; ++polarisation) {
        if (sites(role).order(panel, batch, polarisation) < 0) continue;
        visit(batch, Strand(sites(role), panel, batch, polarisation, travel),
              waves.middleCols((2 * own.side_group + polarisation) * count, count));
      }
    }
  }

  /// Columns by (side group, polarisation, wave).
  Matrix send(int panel, Index columns, const Packed& outgoing) const override {
    Matrix sent = Matrix::Zero(columns, Index{4} * panels_[panel].size() * group_counts_[source_role]);
    for_each_strand(
        source_role, panel, sent, [&](int batch) { return outgoing[batch].size() > 0; },
        [&](int batch, const Strand& strand, const Block& waves) { strand.emit(outgoing[batch], waves); });
    return sent;
  }

  void receive(int panel, Index columns, Matrix& sent, Packed& incoming) const override {
    const Index count = Index{2} * panels_[panel].size();
    const auto at_side = [&](Matrix& waves, int group) {
      return waves.middleCols(2 * group * count, 2 * count);
    };
    // As WaveTransfer does it, but for all columns at once.
    for (int group = 0; group < group_counts_[source_role]; ++group)
      at_side(sent, group).leftCols(count) += at_side(sent, group).rightCols(count);
    Matrix passed = Matrix::Zero(columns, 2 * count * group_counts_[target_role]);
    for (const Link& link : links_[panel])
      pass_on(link, at_side(sent, link.source), at_side(passed, link.target));
    for (int group = 0; group < group_counts_[target_role]; ++group)
      at_side(passed, group).leftCols(count) -= at_side(passed, group).rightCols(count);
    for_each_strand(
        target_role, panel, passed, [](int) { return true; },
        [&](int batch, const Strand& strand, const Block& waves) {
          const Batch& own = targets_.batches()[batch];
          if (incoming[batch].size() == 0)
            incoming[batch].setZero(own.size() * columns, own.space->coefficient_count(own.order));
          strand.receive(waves, incoming[batch]);
        });
  }

  static void pass_on(const Link& link, const ConstBlock& sent, Block passed) {
    const Index nodes = std::ssize(link.transfers);
    for (Index node = 0; node < nodes; ++node) {
      const auto& entries = link.transfers[node].summed().in_plane;
      for (const Index wave : {node, nodes + node}) {
        for (int to = 0; to < 2; ++to) {
          for (int from = 0; from < 2; ++from)
            add_scaled_values(entries[to][from], sent.col(2 * nodes * from + wave).data(), sent.rows(),
                              &passed(0, 2 * nodes * to + wave));
        }
      }
    }
  }

  Index slab_width() const override { return 32; }

  double exchange_flops(int panel) const override {
    return 64.0 * panels_[panel].size() * links_[panel].size();
  }
};

}  // namespace

std::unique_ptr<Coupling> make_line_sum(const Layout& layout, Panels panels) {
  note_method<"layers: line">();
  const BatchOptions options{{}, layout.integrand.origin().x(), layout.memory};
  // Products are quicker with more waves at a time.
  return std::make_unique<LineSum>(layout, in_bands(std::move(panels), 48), options);
}

}  // namespace elastrata::coupling::layered
