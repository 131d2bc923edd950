#pragma once

#include "bodies/boundary/penny/penny_sheet.hpp"

namespace elastrata::bodies::boundary::penny {

/// The field of an opening at any point, in the penny's frame. By reciprocity the same sums give its works on
/// the field of a point source there.
class PennyField {
 public:
  /// Keeps the sheets. `position` is that of the penny in the scene.
  PennyField(std::span<const PennySheet> sheets, Vector3 position, double echo_radius, double accuracy);

  /// As OwnEquations::field. With no densities, it is the field of each.
  Matrix values(const ConstBlock& densities, const NearPoints& points, Sampling sampling,
                const std::function<bool(Index point, std::size_t patch)>& is_near) const;
  /// The stress intensity factors at a place on the edge. NaN if that is not within a solid.
  Matrix intensity(const Vector3& place, const ConstBlock& densities) const;

 private:
  /// From the edge, and from the nearest chord that lies in an interface, with the height of that.
  double to_edge(const Vector3& point) const;
  std::pair<double, double> to_mouth(const Vector3& point) const;
  /// A point on one of those lines moves off it, by less at each step.
  Vector3 off_lines(Vector3 point) const;
  /// Points that stand for one on or very near the crack, with the weights that extrapolate to it.
  std::vector<std::pair<Vector3, double>> stand_ins(const Vector3& point) const;
  void add_echoes(const ConstBlock& densities, const NearPoints& points, Sampling sampling,
                  Matrix& values) const;

  std::span<const PennySheet> sheets_;
  const CutPenny& penny_;
  Vector3 position_;
  double echo_radius_;
  double accuracy_;
};

}  // namespace elastrata::bodies::boundary::penny
