#pragma once

#include "bodies/boundary/section/stations.hpp"
#include "stack/contour.hpp"

namespace elastrata::bodies::boundary {

/// The terms of an echo that one panel of the contour holds.
class EchoPanel {
 public:
  /// Keeps the panel, and the integrand's stack.
  EchoPanel(const Integrand& integrand, const std::vector<double>& heights, const Panel& panel, int modes);

  /// Adds to each harmonic what the targets hear of these densities, or if there are none of each density.
  /// Both lists run from left to right. If they are one list, only the symmetric part of the sums is right.
  void add(const std::vector<Station>& sources, const std::vector<Station>& targets,
           const std::vector<Matrix>& densities, std::vector<Matrix>& sums) const;

 private:
  class Traffic;
  using Receptions = std::vector<std::pair<std::size_t, StationWorks>>;

  /// Stations overlap by up to their depth, which a turned panel pays for with some of its decay.
  bool sees_side(const Station& station, Side side) const {
    return side.layer == station.layer && 0.65 * decay_ * station.depths[side.face] < reach_;
  }
  bool sees(const Station& station, double distance) const {
    return 0.65 * decay_ * std::ranges::min(station.depths) + side_decay_ * std::max(0.0, distance) < reach_;
  }
  Vector phases(double distance) const;
  Receptions works_of(const Station& station, Role role) const;
  StationWorks amplitudes_of(const Station& station, const Receptions& works) const;
  /// `transfers` is that of the first node, and the works have `count` polarisations.
  void pass_on(const Matrix& works, int count, const Transfer* transfers, Block amplitudes) const;

  const Stack& stack_;
  const Panel& panel_;
  int modes_;
  double reach_;  ///< In digits, with those that the powers of the wavenumber bring.
  double decay_ = HUGE_VAL;
  double side_decay_ = HUGE_VAL;
  std::array<std::vector<SideWaves>, 2> sides_;
  std::vector<Index> starts_{0};     ///< Of the rows of each of the targets' sides.
  std::vector<Transfer> transfers_;  ///< From works to amplitudes, by node, source side and target side.
};

}  // namespace elastrata::bodies::boundary
