#include <algorithm>
#include <utility>

#include "coupling/layered/sums/plane_wave_sum.hpp"
#include "numerics/bessel.hpp"
#include "numerics/ring_harmonics.hpp"
#include "numerics/scaled_rows.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::coupling::layered {
namespace {

// The horizontal factors of one pair: nodes by azimuth in 2D, and by the change of azimuth in 3D.
class PairFactors {
 public:
  PairFactors(int dimension, const Panel& panel) : dimension_(dimension), panel_(panel) {}

  void compute(const Vector3& offset, int order) {
    order_ = order;
    values_.resize(panel_.size(), azimuth_count(dimension_, order));
    if (dimension_ == 2) {
      along_line(offset.x());
    } else {
      round_ring(offset);
    }
  }

  const Complex* of(int azimuth) const { return &values_(0, azimuth - lowest_azimuth(dimension_, order_)); }

 private:
  void along_line(double x) {
    for (int node = 0; node < panel_.size(); ++node) {
      for (int azimuth = 0; azimuth < 2; ++azimuth) {
        const bool decays = (x >= 0) == ((azimuth == 0) == (panel_.nodes[node].imag() > 0));
        values_(node, azimuth) = panel_.turned && !decays
                                     ? 0
                                     : std::exp(imaginary_unit * panel_.nodes[node] * (parity(azimuth) * x));
      }
    }
  }

  // On turned panels J is half the Hankel function of the first kind above, and of the second kind below.
  void round_ring(const Vector3& offset) {
    const double distance = horizontal_length(3, offset);
    const Complex turn = distance > 0 ? Complex(offset.x(), offset.y()) / distance : 1;
    auto radial = values_.rightCols(order_ + 1);
    if (panel_.turned) {
      scratch_.resize(order_ + 1);
      for (int node = 0, count = panel_.size() / 2; node < count; ++node) {
        hankel_sequence(2, panel_.nodes[node] * distance, scratch_);
        for (int j = 0; j <= order_; ++j)
          radial(count + node, j) = std::conj(radial(node, j) = scratch_[j] / 2.0);
      }
    } else {
      scratch_.resize(panel_.size());
      std::ranges::transform(panel_.nodes, scratch_.begin(), [&](Complex xi) { return xi * distance; });
      ring_bessels(scratch_, radial);
    }
    Complex forward = 1;
    for (int j = 1; j <= order_; ++j) {
      forward *= imaginary_unit * turn;
      values_.col(order_ - j) = radial.col(j);
      scale_values(parity(j) * std::conj(forward), &values_(0, order_ - j), values_.rows());
      scale_values(forward, &radial(0, j), values_.rows());
    }
  }

  int dimension_;
  const Panel& panel_;
  int order_ = 0;
  Matrix values_;
  std::vector<Complex> scratch_;
};

class PairSum final : public PlaneWaveSum {
 public:
  PairSum(const Layout& layout, Panels panels, const BatchOptions& options, PairChoice choice)
      : PlaneWaveSum(layout, std::move(panels), options, options), choice_(std::move(choice)) {
    for (const Panel& panel : panels_)
      pair_counts_.push_back(choice_ ? count_chosen_pairs(layout, panel, choice_) : HUGE_VAL);
  }

 private:
  // What one source sends to one side group of targets. Waves are (slot, polarisation, node), the last
  // fastest.
  struct Sender {
    const Site* site;
    int order = 0;
    std::vector<Index> columns;  // Those that are not zero.
    Matrix waves;                // For each of those.
  };

  void add_senders(int panel, int batch, const Packed& outgoing, BatchAmplitudes& amplitudes,
                   std::vector<std::vector<Sender>>& senders) const {
    const Batch& sites = sources_.batches()[batch];
    const int nodes = panels_[panel].size();
    sources_.emit(panel, batch, outgoing, amplitudes);
    for (Index site = 0; site < sites.size(); ++site) {
      Sender sender{&sites.members[site], amplitudes.order(), {}, {}};
      for (Index row = site; row < amplitudes.rows(); row += sites.size()) {
        if (!is_all_zero(outgoing[batch].row(row))) sender.columns.push_back(row / sites.size());
      }
      if (sender.columns.empty()) continue;
      sender.waves.resize(amplitudes.azimuths() * polarisations_ * nodes, std::ssize(sender.columns));
      for (const Link& link : links_[panel]) {
        if (link.source != sites.side_group) continue;
        for (Index column = 0; column < sender.waves.cols(); ++column) {
          pass_on(link, amplitudes, site + sites.size() * sender.columns[column], &sender.waves(0, column));
        }
        senders[link.target].push_back(sender);
      }
    }
  }

  void pass_on(const Link& link, BatchAmplitudes& amplitudes, Index row, Complex* waves) const {
    const auto nodes = static_cast<int>(link.transfers.size());
    for (int slot = 0; slot < amplitudes.azimuths(); ++slot) {
      for (int node = 0; node < nodes; ++node) {
        Amplitudes wave{};
        for (int part = 0; part < polarisations_; ++part) wave[part] = amplitudes.at(node, part, slot)[row];
        wave = link.transfers[node] * wave;
        for (int part = 0; part < polarisations_; ++part)
          waves[(slot * polarisations_ + part) * nodes + node] = wave[part];
      }
    }
  }

  void add_pair(const Sender& sender, const PairFactors& factors, Index nodes, int order,
                Matrix& sums) const {
    const Index stride = polarisations_ * nodes;
    for (Index column = 0; column < sender.waves.cols(); ++column) {
      for (int to = 0; to < azimuth_count(dimension_, order); ++to) {
        Complex* sum = &sums(to * stride, sender.columns[column]);
        if (dimension_ == 2) {
          add_scaled_rows(factors.of(to), nodes, polarisations_, &sender.waves(to * stride, column), sum);
          continue;
        }
        for (int from = 0; from <= 2 * sender.order; ++from) {
          add_scaled_rows(factors.of((from - sender.order) - (to - order)), nodes, polarisations_,
                          &sender.waves(from * stride, column), sum);
        }
      }
    }
  }

  // Returns whether any sender is within the panel's offsets.
  bool gather(const Panel& panel, const std::vector<Sender>& senders, const Site& target, int order,
              PairFactors& factors, Matrix& sums) const {
    bool any = false;
    for (const Sender& sender : senders) {
      const Vector3 offset = target.position - sender.site->position;
      const double distance = horizontal_length(dimension_, offset);
      if (distance < panel.offsets.nearest || distance >= panel.offsets.farthest) continue;
      if (choice_ && !choice_(*sender.site, target, panel)) continue;
      if (!std::exchange(any, true)) sums.setZero();
      factors.compute(offset, sender.order + order);
      add_pair(sender, factors, panel.size(), order, sums);
    }
    return any;
  }

  void exchange(int panel, Index columns, const Packed& outgoing, Packed& incoming) const override {
    const int nodes = panels_[panel].size();
    BatchAmplitudes amplitudes;
    std::vector<std::vector<Sender>> senders(group_counts_[target_role]);
    for (int batch = 0; batch < sources_.count(); ++batch) {
      if (sends(panel, batch, outgoing)) add_senders(panel, batch, outgoing, amplitudes, senders);
    }
    PairFactors factors(dimension_, panels_[panel]);
    for (int batch = 0; batch < targets_.count(); ++batch) {
      const Batch& sites = targets_.batches()[batch];
      const int order = targets_.order(panel, batch);
      if (order < 0) continue;
      targets_.prepare(panel, batch, columns, amplitudes);
      Matrix sums(amplitudes.azimuths() * polarisations_ * nodes, columns);
      bool any = false;
      for (Index site = 0; site < sites.size(); ++site) {
        if (!gather(panels_[panel], senders[sites.side_group], sites.members[site], order, factors, sums))
          continue;
        if (!std::exchange(any, true)) amplitudes.set_zero();
        for (Index column = 0; column < columns; ++column) {
          const Complex* sum = &sums(0, column);
          const Index stride = amplitudes.node_stride();
          for (int slot = 0; slot < amplitudes.azimuths(); ++slot) {
            for (int part = 0; part < polarisations_; ++part) {
              Complex* const first = amplitudes.at(0, part, slot) + site + sites.size() * column;
              for (int node = 0; node < nodes; ++node) first[node * stride] = *sum++;
            }
          }
        }
      }
      if (any) targets_.receive(panel, batch, amplitudes, incoming);
    }
  }

  double exchange_flops(int panel) const override {
    std::array<double, 2> waves{};
    std::array<double, 2> counts{1e-9, 1e-9};
    for (const Role role : {source_role, target_role}) {
      for (int batch = 0; batch < sites(role).count(); ++batch) {
        const int order = sites(role).order(panel, batch);
        if (order < 0) continue;
        const auto count = static_cast<double>(sites(role).batches()[batch].size());
        counts[role] += count;
        waves[role] += count * (azimuth_count(dimension_, order) + 4);
      }
    }
    const double share = std::min(1.0, pair_counts_[panel] / (counts[source_role] * counts[target_role]));
    return 8 * polarisations_ * share * waves[source_role] * waves[target_role] * panels_[panel].size();
  }

  PairChoice choice_;                ///< May be empty.
  std::vector<double> pair_counts_;  ///< For each panel, those that it chooses.
};

}  // namespace

std::unique_ptr<Coupling> make_chosen_pair_sum(const Layout& layout, Panels panels, PairChoice choice) {
  note_method<"layers: pairs">();
  return std::make_unique<PairSum>(layout, std::move(panels), BatchOptions{{}, {}, layout.memory},
                                   std::move(choice));
}

std::unique_ptr<Coupling> make_pair_sum(const Layout& layout, Panels panels) {
  return make_chosen_pair_sum(layout, std::move(panels), {});
}

double count_chosen_pairs(const Layout& layout, const Panel& panel, const PairChoice& choice) {
  const Index samples = std::min<Index>(std::ssize(layout.targets), 128);
  double count = 0;
  for (Index sample = 0; sample < samples; ++sample) {
    const Site& target = layout.targets[sample * std::ssize(layout.targets) / samples];
    for (const Site& source : layout.sources) {
      const double distance =
          horizontal_length(layout.integrand.stack().dimension, target.position - source.position);
      if (distance < panel.offsets.farthest && choice(source, target, panel)) ++count;
    }
  }
  return count * static_cast<double>(layout.targets.size()) /
         static_cast<double>(std::max<Index>(samples, 1));
}

}  // namespace elastrata::coupling::layered
