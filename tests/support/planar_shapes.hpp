#pragma once

#include <vector>

#include "elastrata/scene.hpp"

// 2D shapes whose enclosing radius is about 1.
namespace elastrata::testing {

inline Shape star_shape(Boundary boundary, double amplitude = 0.2, int arms = 5) {
  return {.name = "star",
          .kind = ShapeKind::star,
          .boundary = boundary,
          .radius = 1 - amplitude,
          .amplitude = amplitude,
          .arms = arms};
}

inline Shape ellipse_shape(Boundary boundary, double aspect_ratio = 2) {
  return {.name = "ellipse",
          .kind = ShapeKind::ellipse,
          .boundary = boundary,
          .semi_axes = {1, 1 / aspect_ratio, 0}};
}

inline Shape polygon_shape(Boundary boundary, std::vector<Point> vertices) {
  return {
      .name = "polygon", .kind = ShapeKind::polygon, .boundary = boundary, .vertices = std::move(vertices)};
}

inline Shape square_shape(Boundary boundary) {
  return polygon_shape(boundary, {{0.7, 0.7, 0}, {-0.7, 0.7, 0}, {-0.7, -0.7, 0}, {0.7, -0.7, 0}});
}

/// With two sharp corners and a re-entrant one, and no two alike.
inline Shape dart_shape(Boundary boundary) {
  return polygon_shape(boundary, {{0.9, 0.1, 0}, {-0.6, 0.75, 0}, {-0.3, 0, 0}, {-0.65, -0.7, 0}});
}

inline Shape bean_shape(Boundary boundary) {
  return {.name = "bean",
          .kind = ShapeKind::curve,
          .boundary = boundary,
          .vertices = {{0.9, 0, 0},
                       {0.6, 0.6, 0},
                       {0, 0.4, 0},
                       {-0.6, 0.6, 0},
                       {-0.9, -0.1, 0},
                       {-0.3, -0.6, 0},
                       {0.5, -0.55, 0}}};
}

}  // namespace elastrata::testing
