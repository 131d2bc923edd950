#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "bodies/boundary/polyhedron/facet_panels.hpp"

namespace elastrata::bodies::boundary {

/// A part of a panel, with its quadrature rules. Those of large parts are thinned to the points that a smooth
/// field can tell apart (Cheng, Gimbutas, Martinsson and Rokhlin 2005), and kept. So a thousand small
/// triangles cost their neighbour no more than a few large ones. Safe from any thread.
class FacetCluster {
 public:
  /// Keeps the reference.
  FacetCluster(Triangles triangles, const PanelFunctions& functions, int degree, double panel_radius = 0);

  const FacetBox& box() const { return box_; }
  std::array<std::shared_ptr<const FacetCluster>, 2> halves() const;

  struct Rule {
    std::vector<SurfacePoint> points;
    RealMatrix weights;  ///< Of each of the panel's functions (columns) at each point.
  };
  /// As Cell::nodes.
  std::shared_ptr<const Rule> rule(double distance, double wavenumber, double digits) const;

 private:
  bool is_kept() const;
  Rule full_rule(double distance, double wavenumber, double digits) const;

  Triangles triangles_;
  FacetBox box_;
  const PanelFunctions& functions_;
  int degree_;
  double panel_radius_;
  mutable std::recursive_mutex guard_;
  mutable std::array<std::shared_ptr<const FacetCluster>, 2> halves_;
  mutable std::map<std::array<int, 3>, std::shared_ptr<const Rule>> rules_;
};

}  // namespace elastrata::bodies::boundary
