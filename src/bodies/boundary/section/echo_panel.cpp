#include "bodies/boundary/section/echo_panel.hpp"

#include <map>

#include "bodies/boundary/plane_wave_states.hpp"
#include "numerics/blas.hpp"
#include "numerics/exponentials.hpp"

namespace elastrata::bodies::boundary {

/// The waves of one panel on their way from the sources to the targets.
class EchoPanel::Traffic {
 public:
  Traffic(const EchoPanel& panel, const std::vector<Station>& sources, const std::vector<Station>& targets,
          const std::vector<Matrix>& densities, std::vector<Matrix>& sums)
      : panel_(panel),
        targets_(targets),
        densities_(densities),
        sums_(sums),
        is_mutual_(&sources == &targets),
        kept_(is_mutual_ ? targets.size() : 0),
        waves_(panel.modes_) {
    std::map<Index, Index> places;  // Of each piece's rows among the columns in use.
    for (const Station& station : sources) {
      if (!panel.sees(station, 0)) continue;
      const auto [place, is_new] = places.try_emplace(station.first, std::ssize(columns_));
      for (Index row = 0; is_new && row < station.rows; ++row) columns_.push_back(station.first + row);
      Receptions works = panel.works_of(station, source_role);
      senders_.push_back({&station, place->second, panel.amplitudes_of(station, works)});
      if (is_mutual_) kept_[&station - sources.data()] = std::move(works);
    }
    for (int mode = 0; mode < panel.modes_; ++mode)
      waves_[mode].setZero(panel.starts_.back(),
                           densities.empty() ? std::ssize(columns_) : densities[mode].cols());
  }

  /// On the real side of the contour every target hears every source alike.
  void broadcast(int kind) {
    if (senders_.empty()) return;
    const bool is_planar = panel_.stack_.dimension == 2;
    const auto phases = [&](const Station& station, int own_kind) {
      return panel_.phases(is_planar ? parity(own_kind) * station.offset_from(*senders_[0].station) : 0);
    };
    const int sent = is_planar ? 1 - kind : kind;
    for (const Sender& sender : senders_) send(sender, sent, phases(*sender.station, sent));
    for (const Station& target : targets_) {
      if (target.is_tested && panel_.sees(target, 0)) receive(target, kind, phases(target, kind));
    }
    clear();
  }

  /// On a turned panel the waves to the right pass the targets in one sweep, and those to the left in
  /// another. Between two stations that both send and listen the first sweep counts twice, and the second is
  /// left out.
  void sweep(int kind) {
    const auto in_order = [&](std::size_t k, std::size_t count) { return kind == 0 ? k : count - 1 - k; };
    const Vector once = Vector::Ones(panel_.starts_.back());
    const Station* last = nullptr;  // The waves have the phase of its centre.
    for (std::size_t next = 0, k = 0; k < targets_.size(); ++k) {
      const Station& target = targets_[in_order(k, targets_.size())];
      if (!target.is_tested || !panel_.sees(target, 0)) continue;
      const Sender* itself = nullptr;
      for (; next < senders_.size(); ++next) {
        const Sender& sender = senders_[in_order(next, senders_.size())];
        const Station& station = *sender.station;
        if ((is_mutual_ ? &target >= &station : target.rank() >= station.rank()) != (kind == 0)) break;
        if (is_mutual_ && station.is_tested && kind == 1) continue;
        if (last != nullptr) travel(parity(kind) * station.offset_from(*last));
        send(sender, 1 - kind, once);
        last = &station;
        if (last == &target) itself = &sender;
      }
      if (last == nullptr) continue;
      const double distance = parity(kind) * target.offset_from(*last);
      if (panel_.sees(target, distance - target.half_width - last->half_width))
        receive(target, kind, panel_.phases(distance));
      if (itself != nullptr) send(*itself, 1 - kind, once);
    }
    clear();
  }

 private:
  struct Sender {
    const Station* station;
    Index column;
    StationWorks amplitudes;  ///< Of the waves that leave all of the targets' sides.
  };

  /// The columns that hold any wave.
  Block live(int mode) {
    return densities_.empty() ? waves_[mode].middleCols(low_, high_ - low_)
                              : waves_[mode].middleCols(0, waves_[mode].cols());
  }

  void clear() {
    for (int mode = 0; mode < panel_.modes_; ++mode) live(mode).setZero();
    low_ = high_ = 0;
  }

  void travel(double distance) {
    if (panel_.side_decay_ * distance > panel_.reach_) return clear();
    const Vector passage = panel_.phases(distance);
    for (int mode = 0; mode < panel_.modes_; ++mode) live(mode).array().colwise() *= passage.array();
  }

  void send(const Sender& sender, int kind, const Vector& phases) {
    low_ = high_ == 0 ? sender.column : std::min(low_, sender.column);
    high_ = std::max(high_, sender.column + sender.station->rows);
    for (int mode = 0; mode < panel_.modes_; ++mode) {
      const Matrix sent = phases.asDiagonal() * sender.amplitudes[kind][mode];
      densities_.empty()
          ? void(waves_[mode].middleCols(sender.column, sent.cols()) += sent)
          : gemm(sent, densities_[mode].middleRows(sender.station->first, sent.cols()), waves_[mode], 1, 1);
    }
  }

  void receive(const Station& target, int kind, const Vector& phases) {
    const Receptions fresh = is_mutual_ ? Receptions() : panel_.works_of(target, target_role);
    for (int mode = 0; mode < panel_.modes_; ++mode) {
      const Block waves = live(mode);
      Matrix heard = Matrix::Zero(target.rows, waves.cols());
      for (const auto& [side, works] : is_mutual_ ? kept_[&target - targets_.data()] : fresh) {
        const Index first = panel_.starts_[side];
        const Index count = works[kind][mode].rows();
        gemm(Matrix(works[kind][mode].transpose() * phases.segment(first, count).asDiagonal()),
             waves.middleRows(first, count), heard, 1, 1);
      }
      auto rows = sums_[mode].middleRows(target.first, target.rows);
      densities_.empty()
          ? void(rows(Eigen::indexing::all, std::span(columns_).subspan(low_, high_ - low_)) += heard)
          : void(rows += heard);
    }
  }

  const EchoPanel& panel_;
  const std::vector<Station>& targets_;
  const std::vector<Matrix>& densities_;
  std::vector<Matrix>& sums_;
  bool is_mutual_;
  std::vector<Receptions> kept_;  ///< A station listens by the works that it sends by.
  std::vector<Sender> senders_;
  std::vector<Index> columns_;
  std::vector<Matrix> waves_;
  Index low_ = 0;
  Index high_ = 0;
};

EchoPanel::EchoPanel(const Integrand& integrand, const std::vector<double>& heights, const Panel& panel,
                     int modes)
    : stack_(integrand.stack()), panel_(panel), modes_(modes), reach_(integrand.digits() + 10) {
  for (const Complex xi : panel.nodes) {
    decay_ = std::min(decay_, xi.real() > 1.5 * integrand.bulk_wavenumber()
                                  ? std::sqrt(square(xi.real()) - square(integrand.bulk_wavenumber()))
                                  : 0);
    side_decay_ = std::min(side_decay_, panel.turned ? std::abs(xi.imag()) : 0);
  }
  for (const Role role : {source_role, target_role}) {
    for (const SideGroup& group : integrand.side_groups(role))
      sides_[role].push_back({group.side, heights[group.side.interface()], {}});
  }
  for (const SideWaves& waves : sides_[target_role])
    starts_.push_back(starts_.back() + panel.size() * stack_.media[waves.side.layer].families());
  for (int node = 0; node < panel.size(); ++node) {
    const StackResponse response = integrand.response(panel.nodes[node]);
    for (std::vector<SideWaves>& sides : sides_) {
      for (SideWaves& waves : sides)
        waves.pairs.emplace_back(stack_.media[waves.side.layer], response.waves(waves.side.layer));
    }
    const Complex weight = panel.weights[node] * (stack_.dimension == 2 ? 1 / (2 * pi) : panel.nodes[node]);
    for (const SideWaves& from : sides_[source_role]) {
      const Departures leaving = response.departures(from.side);
      const Transfer sent =
          amplitudes_per_work(from.pairs.back()) * Transfer{{{{weight, 0}, {0, weight}}}, weight};
      for (const SideWaves& to : sides_[target_role]) transfers_.push_back(leaving[to.side] * sent);
    }
  }
}

void EchoPanel::add(const std::vector<Station>& sources, const std::vector<Station>& targets,
                    const std::vector<Matrix>& densities, std::vector<Matrix>& sums) const {
  Traffic traffic(*this, sources, targets, densities, sums);
  for (int kind = stack_.dimension == 3 && !panel_.turned ? 1 : 0; kind < 2; ++kind)
    panel_.turned ? traffic.sweep(kind) : traffic.broadcast(kind);
}

Vector EchoPanel::phases(double distance) const {
  Matrix values(starts_.back(), 1);
  for (std::size_t side = 0; side + 1 < starts_.size(); ++side) {
    const Index each = (starts_[side + 1] - starts_[side]) / panel_.size();
    for (Index row = 0; row < starts_[side + 1] - starts_[side]; ++row) {
      const Complex xi = panel_.nodes[row / each];
      values(starts_[side] + row) = Complex(0, panel_.turned && xi.imag() < 0 ? -distance : distance) * xi;
    }
  }
  exponentiate(values);
  return values;
}

EchoPanel::Receptions EchoPanel::works_of(const Station& station, Role role) const {
  Receptions works;
  for (std::size_t side = 0; side < sides_[role].size(); ++side) {
    const SideWaves& waves = sides_[role][side];
    if (sees_side(station, waves.side))
      works.emplace_back(side, works_on_plane_waves(station, waves, panel_.nodes, panel_.turned, modes_));
  }
  return works;
}

StationWorks EchoPanel::amplitudes_of(const Station& station, const Receptions& works) const {
  const std::size_t targets = sides_[target_role].size();
  const int count = stack_.media[station.layer].families();
  StationWorks amplitudes;
  for (const auto& [from, own] : works) {
    for (int kind = 0; kind < 2; ++kind) {
      amplitudes[kind].resize(own[kind].size(), Matrix::Zero(starts_.back(), station.rows));
      for (std::size_t to = 0; to < targets; ++to) {
        const Side side = sides_[target_role][to].side;
        const double between = std::abs(stack_.heights[side.interface()] -
                                        stack_.heights[sides_[source_role][from].side.interface()]);
        if (decay_ * between > reach_) continue;
        const Transfer* transfers = &transfers_[from * targets + to];
        for (std::size_t mode = 0; mode < own[kind].size(); ++mode)
          pass_on(own[kind][mode], count, transfers,
                  amplitudes[kind][mode].middleRows(starts_[to], starts_[to + 1] - starts_[to]));
      }
    }
  }
  return amplitudes;
}

void EchoPanel::pass_on(const Matrix& works, int count, const Transfer* transfers, Block amplitudes) const {
  const Index each = amplitudes.rows() / panel_.size();
  const std::size_t stride = sides_[source_role].size() * sides_[target_role].size();
  for (Index column = 0; column < works.cols(); ++column) {
    const Complex* in = &works(0, column);
    Complex* out = &amplitudes(0, column);
    for (int node = 0; node < panel_.size(); ++node, in += count, out += each) {
      const Transfer& transfer = transfers[node * stride];
      const Complex second = count > 1 ? in[1] : 0;
      out[0] += transfer.in_plane[0][0] * in[0] + transfer.in_plane[0][1] * second;
      if (each > 1) out[1] += transfer.in_plane[1][0] * in[0] + transfer.in_plane[1][1] * second;
      if (each > 2 && count > 2) out[2] += transfer.shear * in[2];
    }
  }
}

}  // namespace elastrata::bodies::boundary
