#pragma once

#include "particles/planar/boundary_solver.hpp"

namespace elastrata {

/// A point source as a boundary should be given it.
///
/// Panels can be graded towards a source, but not onto one that lies on the boundary. The scattered field at
/// a target is smooth in the source's position on the scale of their distance, though, so a source much
/// closer to the boundary than that is replaced by a few along the normal, weighted to extrapolate to it.
struct SourceStandIns {
  std::vector<PointSource> sources;  ///< Their strengths include the weights.
  double distance = 0;               ///< From the boundary to the nearest.

  Matrix values(const Medium& host, Complex point, Sampling sampling) const;
  /// The share of the forces under them that comes of rounding the positions of nodes.
  double noise(double enclosing_radius) const;
};

/// `boundary` resolves smooth fields, and `targets` are where the field is wanted. A source on a corner
/// cannot be extrapolated to, and is moved off it by a distance that falls with `accuracy`.
SourceStandIns stand_ins_for(const PointSource& source, const DiscreteBoundary& boundary,
                             const std::vector<Complex>& targets, double accuracy);

inline Complex in_plane(const Vector3& point) { return {point.x(), point.y()}; }
inline Vector3 in_space(Complex point) { return {point.real(), point.imag(), 0}; }

}  // namespace elastrata
