// The cost of each kind of scattering matrix, as steps 0 and 1 together, and of a 2D shape's near field.

#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include "../tests/support/meshes.hpp"
#include "../tests/support/planar_shapes.hpp"
#include "bodies/scatterer.hpp"
#include "model/shape_geometry.hpp"

namespace {

using namespace elastrata;
using namespace elastrata::bodies;
using namespace elastrata::testing;

// ks = 1 and the shapes have a radius of about 1.
ScattererContext context_for(const Shape& shape) {
  const int dimension = dimension_of(shape.kind);
  return {make_medium(dimension, {3, 4, 1}, {2}), make_medium(dimension, {20, 12, 2}, {2}), "", {}};
}

void matrix(benchmark::State& state, const Shape& shape, int order, double tolerance) {
  const ScattererContext context = context_for(shape);
  for ([[maybe_unused]] const auto iteration : state) {
    const auto coarse = make_scatterer(shape, context, {order, tolerance, 0});
    state.counters["error"] = make_scatterer(shape, context, {order, tolerance, 1})->error();
  }
}

void near_field(benchmark::State& state, const Shape& shape, Sampling sampling) {
  constexpr int order = 20;
  const auto geometry = make_geometry(shape);
  std::vector<Vector3> points;
  for (int row = -24; row <= 24; ++row) {
    for (int column = -24; column <= 24; ++column) {
      const Vector3 point(column / 15.9, row / 15.9, 0);
      if (point.norm() < 1.5 && !geometry->contains(point, 0)) points.push_back(point);
    }
  }
  const auto scatterer = make_scatterer(shape, context_for(shape), {order, 1e-4, 1});
  const Matrix incoming = Matrix::Ones(plane_strain().coefficient_count(order), 1);
  const Depths inside(points.size());
  for ([[maybe_unused]] const auto iteration : state)
    benchmark::DoNotOptimize(scatterer->field(incoming, points, inside, sampling));
  state.SetItemsProcessed(state.iterations() * std::ssize(points));
}

void add_matrix(const std::string& name, const Shape& shape, int order, double tolerance) {
  const char* boundary = shape.boundary == Boundary::rigid  ? "rigid"
                         : shape.boundary == Boundary::free ? "free"
                                                            : "elastic";
  benchmark::RegisterBenchmark(
      fmt::format("matrix/{}/{}/order:{}/tolerance:{:.0e}", name, boundary, order, tolerance).c_str(), matrix,
      shape, order, tolerance)
      ->Unit(benchmark::kMillisecond)
      ->UseRealTime()
      ->MinTime(0.1);
}

}  // namespace

int main(int count, char** arguments) {
  benchmark::Initialize(&count, arguments);
  for (const Boundary boundary : {Boundary::rigid, Boundary::free, Boundary::elastic}) {
    add_matrix("disk", {.kind = ShapeKind::disk, .boundary = boundary, .radius = 1}, 30, 1e-6);
    add_matrix("star", star_shape(boundary), 5, 1e-5);
    add_matrix("star", star_shape(boundary), 30, 1e-6);
    add_matrix("crack", ellipse_shape(boundary, 20), 20, 1e-6);
    add_matrix("curve", bean_shape(boundary), 20, 1e-6);
    add_matrix("square", square_shape(boundary), 20, 1e-8);
    add_matrix("dart", dart_shape(boundary), 20, 1e-8);
    add_matrix("sphere", {.kind = ShapeKind::sphere, .boundary = boundary, .radius = 1}, 10, 1e-6);
    const Shape ellipsoid{.kind = ShapeKind::ellipsoid, .boundary = boundary, .semi_axes = {1, 0.5, 0.2}};
    add_matrix("ellipsoid", ellipsoid, 10, 1e-6);
    add_matrix("ellipsoid", ellipsoid, 25, 1e-6);
    add_matrix("cube", box_mesh(Vector3::Constant(std::numbers::inv_sqrt3), boundary), 8, 1e-3);
    add_matrix("ball_of_2048_triangles", ball_mesh(1, 4, boundary), 8, 1e-3);
  }
  const Shape star = star_shape(Boundary::free);
  benchmark::RegisterBenchmark("near_field/displacement", near_field, star, Sampling::displacement)
      ->Unit(benchmark::kMillisecond);
  benchmark::RegisterBenchmark("near_field/gradient", near_field, star, Sampling::gradient)
      ->Unit(benchmark::kMillisecond);
  benchmark::RunSpecifiedBenchmarks();
}
