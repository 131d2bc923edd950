#pragma once

#include <functional>

#include "model/particle_layout.hpp"

namespace elastrata::model {

/// The whole multiples of one, two or three independent vectors.
class Lattice {
 public:
  explicit Lattice(const std::vector<Point>& vectors);

  int rank() const { return static_cast<int>(basis_.size()); }
  /// The length, area or volume of a cell, and the side of a square or cube as large.
  double measure() const { return measure_; }
  double spacing() const { return std::pow(measure_, 1.0 / rank()); }
  /// Of the shortest basis.
  double shortest() const { return basis_.front().norm(); }
  double longest() const { return basis_.back().norm(); }
  /// Its vectors G make exp(i G.R) = 1 for every R of this one.
  Lattice reciprocal() const;
  /// A point's part in the lattice's own line or plane.
  Vector3 project(const Vector3& point) const;

  /// Both give one vector always with the same bits. The list is in a fixed order.
  Vector3 nearest(const Vector3& point) const;
  std::vector<Vector3> within(const Vector3& centre, double radius) const;

 private:
  Vector3 vector_at(const std::array<double, 3>& multiples) const;

  std::vector<Vector3> basis_;  ///< Reduced, shortest first.
  std::vector<Vector3> duals_;  ///< duals_[i] . basis_[j] is 1 if i = j, else 0.
  double measure_ = 1;
};

/// Finds the images of some disks or spheres near a point. Queries are thread-safe.
class PeriodicIndex {
 public:
  PeriodicIndex(Lattice lattice, std::vector<Vector3> centres, const std::vector<double>& radii);

  /// Calls visit(ball, shift) for each ball that, moved by that lattice vector, is within `distance`.
  void visit_within(const Vector3& point, double distance,
                    const std::function<void(int ball, const Vector3& shift)>& visit) const;

 private:
  Lattice lattice_;
  std::vector<Vector3> cells_;  ///< What was taken from each centre to bring them all together.
  Vector3 middle_ = Vector3::Zero();
  double reach_ = 0;  ///< Of those balls from the middle, along the lattice.
  BallIndex index_;
};

/// A particle moved by a lattice vector that is not zero.
struct ParticleImage {
  int particle = 0;
  Vector3 shift;
};

/// The particles of a periodic scene, in their lattice.
struct UnitCell {
  UnitCell(const Periodic& periodic, const EnclosingBalls& balls);

  /// A scene that is not periodic, with the images as further particles.
  Scene with_images(Scene scene) const;

  Lattice lattice;
  Vector3 centre = Vector3::Zero();  ///< Of the box round the particles' positions.
  PeriodicIndex enclosures;
  /// All that are close enough to a particle of the cell to bear on how it is discretised.
  std::vector<ParticleImage> images;
};

}  // namespace elastrata::model
