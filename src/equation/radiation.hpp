#pragma once

#include "coupling/near_coupling.hpp"
#include "equation/placed_bodies.hpp"
#include "stack/bloch.hpp"

namespace elastrata::equation {

/// The direct and the layered coupling from the bodies' senders to some targets. With a Bloch phase they come
/// from the bodies of every cell.
class Radiation {
 public:
  /// To points, from the bodies that are present. It leaves out the direct waves within the zones, and a
  /// body's echo within its echo_radius. Both keep the first reference.
  Radiation(const PlacedBodies& bodies, const std::vector<Site>& points, const std::vector<NearZone>& zones,
            double accuracy, const std::optional<Bloch>& bloch = {});
  /// To listeners, by route, from the bodies of the whole team. It leaves out the direct waves between two
  /// sites within the sum of their radii, and the echoes that bodies take in themselves.
  Radiation(const PlacedBodies& bodies, const std::array<const BodySites*, 2>& listeners,
            const std::vector<double>& sender_radii, const std::vector<double>& listener_radii,
            double accuracy, const std::optional<Bloch>& bloch = {});

  /// The transpose of the first, without a lattice. It adds to the regular coefficients at a route's senders,
  /// from outgoing ones at the points.
  static std::array<CouplingSum, 2> from_points(const PlacedBodies& bodies, const std::vector<Site>& points,
                                                const std::vector<NearZone>& zones, double accuracy);

  /// Adds to the regular coefficients at the targets of one route.
  void apply(Route route, const ConstBlock& strengths, Block coefficients) const;
  std::int64_t memory() const { return couplings_[0].memory() + couplings_[1].memory(); }
  double flops(Route route) const { return couplings_[route].flops(); }

 private:
  explicit Radiation(const PlacedBodies& bodies) : bodies_(bodies), is_reversed_(true) {}

  using Selection = std::function<bool(Index)>;
  /// From the senders of the particles that pass to the targets that do.
  void add_layered(const Selection& sends, const std::vector<Site>& targets, const Selection& listens,
                   double accuracy);
  /// From the bodies of one cell, but for those that hold a point within their echo_radius.
  void add_echoes(const std::vector<Site>& points, double accuracy);
  void add_lattice(const std::vector<Site>& points, const std::vector<NearZone>& zones, const Bloch& bloch,
                   double accuracy);

  const PlacedBodies& bodies_;
  Team team_;
  bool is_reversed_ = false;
  std::array<CouplingSum, 2> couplings_;
};

}  // namespace elastrata::equation
