#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "elastrata/errors.hpp"
#include "model/planar_outline.hpp"
#include "model/shape_geometry.hpp"
#include "support/planar_shapes.hpp"

namespace elastrata::testing {
namespace {

using namespace model;

constexpr Boundary any_boundary = Boundary::rigid;

Shape curve_through(std::vector<Point> vertices) {
  Shape shape = polygon_shape(any_boundary, std::move(vertices));
  shape.kind = ShapeKind::curve;
  return shape;
}

void expect_outline_refused(const Shape& shape, const std::string& words) {
  EXPECT_THAT([&] { make_planar_geometry(shape); },
              ::testing::ThrowsMessage<InputError>(::testing::HasSubstr(words)));
}

TEST(PlanarGeometry, TellsInsideFromOutsideDownToRounding) {
  for (const double scale : {1e-6, 1.0, 3e4}) {
    for (Shape shape :
         {star_shape(any_boundary), star_shape(any_boundary, -0.3, 4), ellipse_shape(any_boundary, 20),
          dart_shape(any_boundary), bean_shape(any_boundary)}) {
      shape = scaled_shape(shape, scale);
      const Outline outline(shape);
      std::reverse(shape.vertices.begin(), shape.vertices.end());
      const auto geometry = make_planar_geometry(shape);
      const double margin = boundary_margin({}, geometry->enclosing_radius());
      double farthest = 0;
      for (int i = 0; i < 1000; ++i) {
        const CurvePoint point = outline.at(outline.period() * i / 1000);
        const auto contains = [&](double distance) {
          const Complex place = point.position + distance * scale * outward_normal(point.velocity);
          return geometry->contains({place.real(), place.imag(), 0}, margin);
        };
        farthest = std::max(farthest, std::abs(point.position));
        EXPECT_FALSE(contains(0)) << shape.name << ' ' << i;
        if (shape.kind == ShapeKind::polygon && i % 250 == 0) continue;
        EXPECT_FALSE(contains(1e-12) || contains(1e-3)) << shape.name << ' ' << i;
        EXPECT_TRUE(contains(-1e-12) && contains(-1e-3)) << shape.name << ' ' << i;
      }
      EXPECT_LE(farthest, geometry->enclosing_radius() * (1 + 1e-15));
      EXPECT_GT(farthest, geometry->enclosing_radius() * (1 - 1e-4));
    }
  }
}

TEST(PlanarGeometry, FindsTheNearestPoint) {
  std::mt19937 engine(1);
  std::uniform_real_distribution<double> coordinate(-1.2, 1.2);
  for (const Shape& shape : {star_shape(any_boundary), dart_shape(any_boundary), bean_shape(any_boundary)}) {
    const Outline outline(shape);
    for (int trial = 0; trial < 40; ++trial) {
      const Complex point(coordinate(engine), coordinate(engine));
      double least = 10;
      for (int i = 0; i < 4000; ++i)
        least = std::min(least, std::abs(outline.at(outline.period() * i / 4000).position - point));
      EXPECT_LE(std::abs(outline.nearest(point).distance), least + 1e-9);
      EXPECT_GT(std::abs(outline.nearest(point).distance), least - 2e-3);
    }
  }
}

TEST(PlanarGeometry, ACurveThroughUnevenPointsOfACircleConvergesAtSixthOrder) {
  const auto deviation = [](int count) {
    std::vector<Point> vertices;
    for (int i = 0; i < count; ++i) {
      const double angle = 2 * pi * (i + 0.3 * (i % 3)) / count;
      vertices.push_back({std::cos(angle), std::sin(angle), 0});
    }
    const Outline outline(curve_through(vertices));
    for (const Point& vertex : vertices)
      EXPECT_NEAR(outline.nearest({vertex[0], vertex[1]}).distance, 0, 1e-15);
    double worst = 0;
    for (int i = 0; i < 999; ++i)
      worst = std::max(worst, std::abs(std::abs(outline.at(outline.period() * i / 999).position) - 1));
    return worst;
  };
  EXPECT_LT(deviation(24), 1e-6);
  EXPECT_LT(deviation(48), deviation(24) / 50);
}

TEST(PlanarGeometry, RepeatedAndStraightVerticesAreNoCorners) {
  const Outline outline(polygon_shape(
      any_boundary, {{0.1, 0, 0}, {1, 0, 0}, {1, 0, 0}, {0.7, 0.3, 0}, {0, 1, 0}, {0, 0, 0}, {0.1, 0, 0}}));
  EXPECT_THAT(outline.corners(), ::testing::ElementsAre(Complex(1, 0), Complex(0, 1), Complex(0, 0)));
}

TEST(PlanarGeometry, TakesAHundredThousandVertices) {
  std::vector<Point> vertices;
  vertices.reserve(100000);
  for (int i = 0; i < 100000; ++i)
    vertices.push_back({2 * std::cos(2e-5 * pi * i), std::sin(2e-5 * pi * i), 0});
  EXPECT_NEAR(make_planar_geometry(polygon_shape(any_boundary, vertices))->enclosing_radius(), 2, 1e-14);
  EXPECT_NEAR(make_planar_geometry(curve_through(vertices))->enclosing_radius(), 2, 1e-14);
}

TEST(PlanarGeometry, RefusesWhatBoundsNoRegion) {
  Shape disk{.name = "pin", .radius = -2, .origin = "site.toml:7"};
  expect_outline_refused(disk, "site.toml:7: shape 'pin': radius must be positive and finite, not -2");
  expect_outline_refused(ellipse_shape(any_boundary, 0), "semi_axes");
  expect_outline_refused(star_shape(any_boundary, 0.5), "amplitude 0.5");
  expect_outline_refused(star_shape(any_boundary, 0.2, 0), "arms");
  const auto refuses_polygon = [](std::vector<Point> vertices, const char* words) {
    expect_outline_refused(polygon_shape(any_boundary, std::move(vertices)), words);
  };
  refuses_polygon({{0, 0, 0}, {1, 0, 0}, {0, 0, 0}}, "at least 3");
  refuses_polygon({{0, 0, 0}, {1, 1, 0}, {3, 3, 0}}, "one line");
  refuses_polygon({{0, 0, 0}, {1, NAN, 0}, {3, 3, 0}}, "vertex 1");
  refuses_polygon({{0, 0, 0}, {2, 2, 0}, {2, 0, 0}, {0, 2, 0}}, "crosses itself near (1, 1)");
  refuses_polygon({{0, 0, 0}, {2, 0, 0}, {2, 2, 0}, {1, 0, 0}, {0, 2, 0}}, "touches itself near (1, 0)");
  refuses_polygon({{0, 0, 0}, {3, 0, 0}, {2, 0, 0}, {0, 2, 0}}, "touches itself");
  expect_outline_refused(curve_through({{0, 0, 0}, {2, 2, 0}, {2, 0, 0}, {0, 2, 0}}), "itself near (1, 1)");
}

}  // namespace
}  // namespace elastrata::testing
