#pragma once

#include <Eigen/Geometry>

#include "namespaces.hpp"
#include "stack/stack.hpp"

// A tilted penny that interfaces cut. In its frame x runs along the strike and z up. Its level chords have an
// angle, from 0 at the lowest point to pi at the highest, and a point of a chord of half-length w lies at
// x = w cos(theta). The opening is a sum of f(angle) sin(m theta), and so goes as the root of the distance
// from the edge.
namespace elastrata::bodies::boundary::penny {

/// One end of the part in a layer: an interface, or the lowest or highest point.
struct Anchor {
  double angle;
  double height;
  int interface = -1;
};

/// The chords between two angles. Those are counted from an anchor, so that they keep their digits there.
struct Strip {
  double length() const { return to - from; }
  /// From -1 to 1.
  double parameter(double offset) const { return 2 * (offset - from) / length() - 1; }
  bool reaches_anchor() const { return from == 0 || to == 0; }
  bool reaches_interface() const { return reaches_anchor() && anchor.interface >= 0; }
  /// Whether it holds the lowest or the highest point.
  bool is_polar() const { return reaches_anchor() && anchor.interface < 0; }

  Anchor anchor;
  double from;
  double to;
  int layer;
  int degree = 0;
};

/// A height as the echoes see it: by its distance from each face of its layer.
struct Level {
  int layer;
  std::array<double, 2> depths;
};

struct Chord {
  double height() const { return base + rise; }
  double height_above(const Chord& other) const { return (base - other.base) + (rise - other.rise); }

  Level level;
  double base;  ///< The height of its anchor.
  double rise;
  double half_length;
  double widening;  ///< The derivative of that by the angle.
};

class CutPenny {
 public:
  /// The normal is its own z, and the heights of the interfaces are above its centre. Keeps the reference.
  CutPenny(const Stack& of, double its_radius, const Vector3& normal_in_scene,
           std::vector<double> interfaces);

  Chord chord(const Strip& strip, double offset) const;
  Level level(int layer, double base, double rise = 0) const;
  /// The y of its plane at a height.
  double y_at(double height) const { return height * up_dip.y() / up_dip.z(); }
  /// The shortest vertical path from one level to another that touches an interface.
  double echo_path(const Level& first, const Level& second) const;

  const Stack& stack;
  double radius;
  std::vector<double> heights;
  Eigen::Matrix3d frame;  ///< From its own to the scene's.
  Vector3 up_dip;
  Vector3 normal;
  /// The lower and the upper half of its part in each solid, from the bottom up.
  std::vector<Strip> halves;
};

}  // namespace elastrata::bodies::boundary::penny
