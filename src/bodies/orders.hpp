#pragma once

#include <vector>

#include "bodies/setting.hpp"

// Each particle's order, from a model of its truncation error; docs/method/solver.md gives the reasoning.
namespace elastrata::bodies {

/// Within this many radii of a particle's centre, a point source acts on it through its boundary data.
double close_source_radii(const Scene& scene);

/// The distance from a site beyond which its outgoing series holds to `accuracy`, whatever it encloses.
double series_radius(const Medium& host, const Site& site, double accuracy);

struct OrderChoice {
  std::vector<int> orders;    ///< -1 for a close particle.
  double modelled_error = 0;  ///< The worst over particles.
  int held_back = -1;         ///< A particle that would need more than this step allows, or -1.
  bool beyond_limit = false;  ///< The step allows more than is practical, and a particle takes it.
};

class OrderModel {
 public:
  /// For the neighbours and interfaces of each particle, the sources, and the points that the scene asks for.
  OrderModel(const Setting& setting, const std::vector<Source>& sources);

  /// Every order rises from one step to the next, unless the scene fixes it.
  OrderChoice at_step(int step) const;

  /// The orders at which the particles' effect on each other is right to `accuracy`.
  std::vector<int> for_coupling(double accuracy) const;

  /// Within two radii of the particle's centre.
  bool has_close_point(int particle) const { return clearances_[particle].receiver < 2; }
  bool has_close_source(int particle) const { return clearances_[particle].close_source; }

 private:
  /// Distances from a particle's centre, in its radii.
  struct Clearance {
    double image;      ///< To the singularities that repeated scattering by a neighbour leads to.
    double neighbour;  ///< To those of a neighbour's first scattering.
    double source;
    double receiver;
    bool close_source;
  };

  void find_neighbours(int particle);
  void find_sources(const std::vector<Source>& sources);
  void find_receivers();

  const Setting& setting_;
  bool has_close_particles_;
  std::array<double, 2> round_allowances_;  ///< For particles that are free to move, and for held ones.
  std::vector<Clearance> clearances_;

  class Truncation;
};

}  // namespace elastrata::bodies
