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
};

/// `boundary` resolves smooth fields, and `targets` are where the field is wanted. With each `step`, a source
/// on a corner, which cannot be extrapolated to, is moved off it by less.
SourceStandIns stand_ins_for(const PointSource& source, const DiscreteBoundary& boundary,
                             const std::vector<Complex>& targets, int step);

inline Complex in_plane(const Vector3& point) { return {point.x(), point.y()}; }
inline Vector3 in_space(Complex point) { return {point.real(), point.imag(), 0}; }

}  // namespace elastrata
