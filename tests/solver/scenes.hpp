#pragma once

#include <cmath>

#include "elastrata/solver.hpp"
#include "support/true_error.hpp"

namespace elastrata::testing {

using namespace numerics;

/// A point with `across` along x and `up` along the last axis; `aside` is y in 3D.
inline Point place(int dimension, double across, double up, double aside = 0) {
  return dimension == 2 ? Point{across, up, 0} : Point{across, aside, up};
}

inline Source point_force(const Point& position, const Point& force) {
  return {.position = position, .force = force};
}

inline Shape round_shape(int dimension, double radius, Boundary boundary) {
  return {.kind = dimension == 2 ? ShapeKind::disk : ShapeKind::sphere,
          .boundary = boundary,
          .radius = radius,
          .material = {.lambda = 9, .mu = 10, .density = 2.5}};
}

inline Shape star_shape(double radius, int arms, Boundary boundary) {
  Shape shape = round_shape(2, 0.8 * radius, boundary);
  shape.kind = ShapeKind::star;
  shape.amplitude = 0.2 * radius;
  shape.arms = arms;
  return shape;
}

/// Two solids that meet at height 0; in the lower, a shear wave is 2 long.
inline Scene two_solids(int dimension, double tolerance) {
  Scene scene{.dimension = dimension, .omegas = {2 * pi}, .tolerance = tolerance};
  scene.layers = {{{.lambda = 1, .mu = 2, .density = 1.3}}, {{.lambda = 3, .mu = 4}, 0}};
  return scene;
}

inline void add_particle(Scene& scene, const Shape& shape, const Point& position, double angle = 0) {
  scene.particles.push_back({static_cast<int>(scene.shapes.size()), position, {angle, 0, 0}});
  scene.shapes.push_back(shape);
}

}  // namespace elastrata::testing
