#pragma once

#include "bodies/boundary/blueprint.hpp"
#include "model/placed_shape.hpp"
#include "model/transducers.hpp"

namespace elastrata::bodies::boundary {

inline constexpr int few_bodies = 8;

/// The scene as the bodies feel it.
struct Scenery {
  Scenery(const Setting& of, const std::vector<Source>& sources);

  /// On an interface, only the rim of a transducer is singular.
  double to_transducer(const Aperture& aperture, const Vector3& point) const;
  double to_interfaces(const Vector3& point) const { return ball_gap_to_interfaces(setting.scene, point, 0); }
  /// From a particle's enclosing ball, in its radii.
  double ball_gap(int particle) const {
    return to_interfaces(placed[particle].position) / placed[particle].radius - 1;
  }

  const Setting& setting;
  std::vector<PlacedShape> placed;
  std::vector<std::vector<Complex>> corners;  ///< For each shape.
  std::vector<Vector3> points;                ///< The point sources.
  std::vector<Vector3> receivers;
  std::vector<Aperture> apertures;
  /// A few bodies can each afford a mesh of its own, and to keep its equations.
  bool are_few;
};

/// The scenery from one particle.
struct Neighbourhood {
  Neighbourhood(std::shared_ptr<const Scenery> of, int index, bool takes_own_echo);

  /// To the other particles and the transducers, up to `range`.
  double clearance(const Vector3& point, double range) const;
  /// The same, but an interface counts too, unless the body takes in its own echo.
  double distance(const Vector3& point, double range) const {
    return clearance(point, has_own_echo ? range : std::min(range, scenery->to_interfaces(point)));
  }
  /// For a point of the body's frame.
  Vector3 to_scene(const Vector3& point) const { return own.position + turn * point; }
  /// Sets all that does not depend on how the body is meshed. Its echo_radius is set already.
  void complete(Blueprint& blueprint) const;

  std::shared_ptr<const Scenery> scenery;
  int particle;
  const PlacedShape& own;
  bool has_own_echo;
  Eigen::Matrix3d turn;  ///< From the body's frame to the scene's.
  std::vector<Aperture> apertures;
};

/// A rigid motion does no work, but only once terms of the stiffest medium's size have cancelled. This is how
/// much larger they are than their sum.
double cancellation_of(const std::vector<Medium>& media, double host_wavenumber, double radius);

}  // namespace elastrata::bodies::boundary
