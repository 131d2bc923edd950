#include "coupling/layered/entries/line_entries.hpp"

#include <utility>

#include "coupling/layered/tails.hpp"
#include "numerics/blas.hpp"
#include "numerics/exponentials.hpp"
#include "numerics/parallel.hpp"

// For a target at or to the right of a source, an entry is the sum over plane waves of
//   received(target) exp(i kappa (x_target - x_source)) sent(source),   kappa = +-xi,
// and symmetry gives the rest. So blocks of entries are matrix products. On a turned panel the exponential is
// parted at an x between the block's sources and its targets, where both factors decay. The amplitudes are
// those of P and SV - P, which do not cancel, so the products are in single precision.
namespace elastrata::coupling::layered {
namespace {

/// The entries through a few panels, which are all turned or all not.
class PanelEntries {
 public:
  PanelEntries(const Integrand& integrand, const ChosenWaves& chosen, std::span<const Panel> panels)
      : integrand_(integrand),
        stack_(integrand.stack()),
        chosen_(chosen),
        sides_(integrand.side_groups(source_role)),
        is_turned_(panels[0].turned) {
    for (const Panel& panel : panels) {
      envelopes_.push_back(panel.envelope(integrand));
      nodes_.insert(nodes_.end(), panel.nodes.begin(), panel.nodes.end());
      weights_.insert(weights_.end(), panel.weights.begin(), panel.weights.end());
    }
    for (int node = 0; node < std::ssize(nodes_); ++node) {
      for (int azimuth = 0; azimuth < 2; ++azimuth) {
        if (!is_turned_ || (azimuth == 0) == (nodes_[node].imag() > 0)) planes_.push_back({node, azimuth});
      }
    }
    find_transfers();
    for (int site = 0; site < std::ssize(chosen.sites); ++site) {
      for (int side = 0; side < std::ssize(sides_); ++side) {
        if (!sees(site, side)) continue;
        if (sources_.sites.empty() || sources_.sites.back() != site) sources_.add(site, chosen);
        targets_[side].add(site, chosen);
      }
    }
  }

  /// Of two entries that mirror each other and are both among the columns, it adds only that whose target
  /// comes later.
  void add_to(SingleMatrix& entries, Index first_column) const {
    for (int side = 0; side < std::ssize(sides_); ++side) {
      const Selection& targets = targets_[side];
      if (targets.sites.empty()) continue;
      SingleMatrix received(2 * planes_.size(), targets.size());
      SingleMatrix sent(received.rows(), sources_.size());
      fill_amplitudes(side, received, sent);
      std::vector<Part> parts;
      split({0, std::ssize(targets.sites)}, {0, std::ssize(sources_.sites)}, targets, parts);
      parallel_for(std::ssize(parts), [&](Index part) {
        add_part(parts[part], targets, received, sent, entries, first_column);
      });
    }
  }

 private:
  struct PlaneWave {
    int node;
    int azimuth;
  };
  /// Some sites, and where the waves of each start.
  struct Selection {
    std::vector<int> sites;
    std::vector<Index> starts{0};
    Index size() const { return starts.back(); }
    void add(int site, const ChosenWaves& chosen) {
      sites.push_back(site);
      starts.push_back(size() + std::ssize(chosen.waves[site]));
    }
  };
  /// Of a selection's sites.
  struct Range {
    Index first;
    Index end;
  };
  struct Part {
    Range targets;
    Range sources;
  };

  void find_transfers() {
    targets_.resize(sides_.size());
    waves_.resize(sides_.size());
    transfers_.resize(nodes_.size());
    for (std::size_t side = 0; side < sides_.size(); ++side) {
      for (const Complex xi : nodes_) waves_[side].emplace_back(stack_.media[sides_[side].side.layer], xi);
    }
    parallel_for(
        std::ssize(nodes_),
        [&](Index node) {
          const StackResponse response = integrand_.response(nodes_[node]);
          for (const SideGroup& from : sides_) {
            const Departures leaving = response.departures(from.side);
            for (const SideGroup& to : sides_)
              transfers_[node].push_back(WaveTransfer(response.waves(from.side.layer), leaving[to.side],
                                                      response.waves(to.side.layer))
                                             .summed());
          }
        },
        8);
  }

  bool sees(int number, int side) const {
    const Site& site = chosen_.sites[number];
    const Side& face = sides_[side].side;
    if (face.layer != site.layer) return false;
    const SiteDecay decay(stack_.media[site.layer], face.depth(stack_, site.position), site.radius,
                          site.order);
    return std::ranges::any_of(
        envelopes_, [&](const Envelope& envelope) { return envelope.order(source_role, side, decay) >= 0; });
  }

  Vector phases(double shift) const {
    Matrix values(planes_.size(), 1);
    for (Index k = 0; const auto [node, azimuth] : planes_)
      values(k++) = imaginary_unit * nodes_[node] * (parity(azimuth) * shift);
    exponentiate(values);
    return values;
  }

  /// A site's waves (rows) in those of P (left half) and SV at a side.
  Matrix amplitudes(Role role, int number, int side) const {
    const Site& site = chosen_.sites[number];
    const Side& face = sides_[side].side;
    const WaveSpace& space = stack_.space(site);
    const WaveTable table(stack_.media[site.layer], role,
                          upward_sign(role == source_role ? face.face : opposite(face.face)), site.radius,
                          site.order, waves_[side], weights_);
    const Index count = std::ssize(planes_);
    const double shift =
        is_turned_ ? 0 : (site.position.x() - chosen_.sites[0].position.x()) * (role == source_role ? -1 : 1);
    Matrix travel = Matrix::NullaryExpr(count, 2, [&](Index k, Index family) {
      const auto [node, azimuth] = planes_[k];
      return imaginary_unit * nodes_[node] * (parity(azimuth) * shift) -
             waves_[side][node].gamma[family] * face.depth(stack_, site.position);
    });
    exponentiate(travel);
    Matrix plain = Matrix::Zero(space.coefficient_count(site.order), 2 * count);
    for_each_block(space, site.order, [&](const AzimuthalBlock& block) {
      const auto factors = table.factors(block, site.order);
      const auto rows = Eigen::seqN(block.coefficient(0), factors.rows(), space.families);
      for (Index k = 0; k < count; ++k) {
        if (planes_[k].azimuth == block.azimuth)
          plain.col(block.polarisation * count + k)(rows) =
              travel(k, block.polarisation) * factors.col(planes_[k].node);
      }
    });
    role == source_role ? chosen_.bases[number]->balance_waves(plain) : chosen_.bases[number]->to_dual(plain);
    const std::vector<ChosenWaves::Wave>& waves = chosen_.waves[number];
    return Matrix::NullaryExpr(std::ssize(waves), 2 * count, [&](Index row, Index column) {
      return waves[row].share_of(plain.col(column));
    });
  }

  /// Each plane wave (rows) is scaled so that its largest reception is 1.
  void fill_amplitudes(int side, SingleMatrix& received, SingleMatrix& sent) const {
    const Selection& targets = targets_[side];
    const Index count = std::ssize(planes_);
    Matrix reception(2 * count, targets.size());
    parallel_for(std::ssize(targets.sites), [&](Index k) {
      Matrix own = amplitudes(target_role, targets.sites[k], side);
      own.rightCols(count) -= own.leftCols(count);
      reception.middleCols(targets.starts[k], own.rows()) = own.transpose();
    });
    Eigen::VectorXd scales = Eigen::VectorXd::Constant(2 * count, 1e-300);
    for (const auto& column : reception.colwise())
      scales = scales.cwiseMax(column.real().cwiseAbs() + column.imag().cwiseAbs());
    const Eigen::VectorXd inverses = scales.cwiseInverse();
    parallel_for(
        targets.size(),
        [&](Index k) { received.col(k) = to_single(Matrix(inverses.asDiagonal() * reception.col(k))); }, 16);
    parallel_for(std::ssize(sources_.sites), [&](Index k) {
      Matrix passed = Matrix::Zero(sources_.starts[k + 1] - sources_.starts[k], 2 * count);
      for (int from = 0; from < std::ssize(sides_); ++from) {
        if (!std::ranges::binary_search(targets_[from].sites, sources_.sites[k])) continue;
        Matrix own = amplitudes(source_role, sources_.sites[k], from);
        own.leftCols(count) += own.rightCols(count);
        for (Index wave = 0; wave < 2 * count; ++wave) {
          const Index plane = wave % count;
          const auto& row =
              transfers_[planes_[plane].node][from * sides_.size() + side].in_plane[wave / count];
          passed.col(wave) +=
              scales[wave] * row[0] * own.col(plane) + scales[wave] * row[1] * own.col(count + plane);
        }
      }
      sent.middleCols(sources_.starts[k], passed.rows()) = to_single(passed).transpose();
    });
  }

  /// Cuts the pairs whose target does not come before its source into parts that hold no others. Where the
  /// phases are not parted, a small part may.
  void split(Range to, Range from, const Selection& targets, std::vector<Part>& parts) const {
    constexpr Index most_waves = 512;
    constexpr Index fewest_waves = 96;
    if (to.first == to.end || from.first == from.end ||
        targets.sites[to.end - 1] < sources_.sites[from.first])
      return;
    const Index rows = targets.starts[to.end] - targets.starts[to.first];
    const Index columns = sources_.starts[from.end] - sources_.starts[from.first];
    const bool is_whole = targets.sites[to.first] >= sources_.sites[from.end - 1];
    const bool is_pair = to.end - to.first == 1 && from.end - from.first == 1;
    if (is_pair || std::max(rows, columns) <= (is_whole ? most_waves : is_turned_ ? 0 : fewest_waves))
      return parts.push_back({to, from});
    // Both are cut at one site, so that one of the four parts is whole and one empty.
    const bool by_targets = from.end - from.first == 1 || (rows > columns && to.end - to.first > 1);
    const int cut =
        by_targets ? targets.sites[(to.first + to.end) / 2] : sources_.sites[(from.first + from.end) / 2];
    const auto halves = [&](const Selection& of, Range range) {
      const Index middle = std::clamp<Index>(std::ranges::lower_bound(of.sites, cut) - of.sites.begin(),
                                             range.first, range.end);
      return std::array<Range, 2>{{{range.first, middle}, {middle, range.end}}};
    };
    for (const Range some_targets : halves(targets, to)) {
      for (const Range some_sources : halves(sources_, from))
        split(some_targets, some_sources, targets, parts);
    }
  }

  SingleMatrix moved(const Selection& of, Range range, const SingleMatrix& amplitudes, double origin) const {
    SingleMatrix part =
        amplitudes.middleCols(of.starts[range.first], of.starts[range.end] - of.starts[range.first]);
    for (Index k = range.first; k < range.end; ++k) {
      const SingleMatrix factors = to_single(
          Matrix(phases(std::abs(chosen_.sites[of.sites[k]].position.x() - origin)).replicate(2, 1)));
      part.middleCols(of.starts[k] - of.starts[range.first], of.starts[k + 1] - of.starts[k])
          .array()
          .colwise() *= factors.col(0).array();
    }
    return part;
  }

  void add_part(const Part& part, const Selection& targets, const SingleMatrix& received,
                const SingleMatrix& sent, SingleMatrix& entries, Index first_column) const {
    const auto [to, from] = part;
    const auto is_column = [&](int site) {
      const Index column = chosen_.waves[site][0].place - first_column;
      return column >= 0 && column < entries.cols();
    };
    const auto has_columns = [&](const Selection& of, Range range) {
      return std::any_of(of.sites.begin() + range.first, of.sites.begin() + range.end, is_column);
    };
    if (!has_columns(sources_, from) && !has_columns(targets, to)) return;
    const Index top = targets.starts[to.first];
    const Index left = sources_.starts[from.first];
    SingleMatrix block(targets.starts[to.end] - top, sources_.starts[from.end] - left);
    if (is_turned_) {
      const double origin = chosen_.sites[targets.sites[to.first]].position.x();
      gemm(moved(targets, to, received, origin), moved(sources_, from, sent, origin), block, 1, 0,
           Op::transpose);
    } else {
      gemm(received.middleCols(top, block.rows()), sent.middleCols(left, block.cols()), block, 1, 0,
           Op::transpose);
    }
    for (Index source = from.first; source < from.end; ++source) {
      const bool is_mirrored = !is_column(sources_.sites[source]);
      for (Index column = sources_.starts[source] - left;
           const ChosenWaves::Wave& wave : chosen_.waves[sources_.sites[source]]) {
        for (Index target = to.first; target < to.end; ++target) {
          if (targets.sites[target] < sources_.sites[source] ||
              (is_mirrored && !is_column(targets.sites[target])))
            continue;
          for (Index row = targets.starts[target] - top;
               const ChosenWaves::Wave& other : chosen_.waves[targets.sites[target]])
            (is_mirrored ? entries(wave.place, other.place - first_column)
                         : entries(other.place, wave.place - first_column)) += block(row++, column);
        }
        ++column;
      }
    }
  }

  const Integrand& integrand_;
  const Stack& stack_;
  const ChosenWaves& chosen_;
  const std::vector<SideGroup>& sides_;
  bool is_turned_;
  std::vector<Envelope> envelopes_;
  std::vector<Complex> nodes_;
  std::vector<Complex> weights_;
  std::vector<PlaneWave> planes_;
  std::vector<std::vector<LayerWaves>> waves_;    ///< For each side and node.
  std::vector<std::vector<Transfer>> transfers_;  ///< For each node, by (from, to).
  Selection sources_;
  std::vector<Selection> targets_;  ///< For each side.
};

}  // namespace

ChosenWaves::ChosenWaves(const Stack& stack, const WaveList& list, std::span<const int> chosen) {
  std::map<std::pair<double, int>, std::vector<Wave>> by_site;
  for (Index place = 0; const int index : chosen) {
    const auto& [site, coefficient, weight] = list.waves[index];
    const Vector* sum = list.combinations.empty() || list.combinations[index].size() == 0
                            ? nullptr
                            : &list.combinations[index];
    by_site[{list.sites[site].position.x(), site}].push_back(
        {sum != nullptr ? static_cast<int>(sum->size()) - 1 : coefficient, weight, place++, sum});
  }
  for (auto& [key, own] : by_site) {
    Site& site = sites.emplace_back(list.sites[key.second]);
    site.order = stack.space(site).mode_of(std::ranges::max(own, {}, &Wave::coefficient).coefficient).order;
    bases.push_back(list.bases[key.second].get());
    waves.push_back(std::move(own));
  }
}

void add_line_entries(const Stack& stack, const ChosenWaves& chosen, double accuracy, SingleMatrix& entries,
                      const std::function<void()>& poll, Index first_column) {
  const Members members = in_rows(stack, chosen.sites);
  const Integrand integrand(stack, members, members, digits_for(stack, members, members, accuracy));
  const ContourHead head = contour_head(integrand);
  SingleMatrix lower = SingleMatrix::Zero(entries.rows(), entries.cols());
  const auto add = [&](std::span<const Panel> panels, int most_nodes) {
    for (std::size_t count = 0; !panels.empty(); panels = panels.subspan(std::exchange(count, 0))) {
      poll();
      for (int nodes = 0; count < panels.size() && nodes < most_nodes; ++count) nodes += panels[count].size();
      PanelEntries(integrand, chosen, panels.first(count)).add_to(lower, first_column);
    }
  };
  // Each panel of the tail has fewer sites than the one before.
  add(head.panels, 100);
  if (head.has_tail) add(sweep_tail({integrand, members, members}, head.wedge), 1);
  std::vector<int> site_of(entries.rows());
  for (int site = 0; site < std::ssize(chosen.sites); ++site) {
    for (const ChosenWaves::Wave& wave : chosen.waves[site]) site_of[wave.place] = site;
  }
  parallel_for(
      entries.cols(),
      [&](Index column) {
        for (Index row = 0; row < entries.rows(); ++row) {
          const Index mirror = row - first_column;
          const bool is_mirrored =
              mirror >= 0 && mirror < entries.cols() && site_of[row] < site_of[first_column + column];
          entries(row, column) += is_mirrored ? lower(first_column + column, mirror) : lower(row, column);
        }
      },
      16);
}

}  // namespace elastrata::coupling::layered
