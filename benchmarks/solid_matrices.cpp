// The cost of the scattering matrix of each kind of round or solid shape, at ks R = 2.

#include <benchmark/benchmark.h>

#include "../tests/support/meshes.hpp"
#include "particles/scatterer.hpp"

namespace elastrata {
namespace {

/// The argument is the boundary: rigid, free or elastic.
void matrix(benchmark::State& state, Shape shape, const Resolution& resolution) {
  shape.boundary = static_cast<Boundary>(state.range(0));
  const int dimension = shape.kind == ShapeKind::disk ? 2 : 3;
  const ScattererContext context{
      make_medium(dimension, {2, 1, 1}, {2}), make_medium(dimension, {3, 4, 2.5}, {2}), "", {}};
  for ([[maybe_unused]] const auto pass : state)
    benchmark::DoNotOptimize(make_scatterer(shape, context, resolution));
}

void each_boundary(benchmark::internal::Benchmark* row) {
  row->DenseRange(0, 2)->UseRealTime()->Unit(benchmark::kMillisecond);
}

const Shape slender{.kind = ShapeKind::ellipsoid, .semi_axes = {1, 0.5, 0.2}};

BENCHMARK_CAPTURE(matrix, disk_order_20, Shape{.kind = ShapeKind::disk, .radius = 1}, Resolution{20})
    ->Apply(each_boundary);
BENCHMARK_CAPTURE(matrix, sphere_order_20, Shape{.kind = ShapeKind::sphere, .radius = 1}, Resolution{20})
    ->Apply(each_boundary);
BENCHMARK_CAPTURE(matrix, ellipsoid_order_10, slender, Resolution{10})->Apply(each_boundary);
BENCHMARK_CAPTURE(matrix, ellipsoid_order_25, slender, Resolution{25})->Apply(each_boundary);
BENCHMARK_CAPTURE(matrix, cube, testing::box_mesh(Vector3::Constant(std::numbers::inv_sqrt3)),
                  Resolution{8, 1e-3})
    ->Apply(each_boundary);
BENCHMARK_CAPTURE(matrix, ball_of_2048_triangles, testing::ball_mesh(1, 4), Resolution{8, 1e-3})
    ->Apply(each_boundary);

}  // namespace
}  // namespace elastrata

BENCHMARK_MAIN();
