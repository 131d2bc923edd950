#pragma once

#include "bodies/boundary/polyhedron/smooth_functions.hpp"

// The panels of a polyhedron. Each is a part of one flat face, or many small faces together.
namespace elastrata::bodies::boundary {

using Triangles = std::vector<Triangle>;

/// Two compact halves. A flat face is kept whole if there are others, and one triangle is cut in two.
std::array<Triangles, 2> halves_of(const Triangles& triangles, const FacetBox& box);

/// `largest_radius` is that of a panel at a point. No triangle is cut.
std::vector<Triangles> group_into_panels(Triangles triangles,
                                         const std::function<double(const Vector3&)>& largest_radius);

/// Functions that are orthonormal on a panel, the most important first. On a rectangle they are the
/// polynomials up to a degree. Those of a lower degree come first.
class PanelFunctions {
 public:
  PanelFunctions(const Triangles& panel, int degree);

  Index size() const { return combinations_.cols(); }
  /// The degree at which a function comes in.
  int rank(Index function) const { return ranks_[function]; }
  /// Of each function (columns) at each point.
  RealMatrix values(std::span<const SurfacePoint> points) const;

 private:
  PanelFunctions(const Triangles& panel, int degree, const FacetBox& box);

  SmoothFunctions candidates_;
  RealMatrix combinations_;
  std::vector<int> ranks_;
};

}  // namespace elastrata::bodies::boundary
