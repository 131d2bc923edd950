#include <algorithm>

#include "model/arrays.hpp"
#include "model/check_periodic.hpp"
#include "model/checks.hpp"
#include "model/cores.hpp"
#include "model/layering.hpp"
#include "model/limits.hpp"
#include "model/packing.hpp"
#include "model/surfaces.hpp"
#include "model/validation.hpp"
#include "model/wavelengths.hpp"

namespace elastrata::model {
namespace {

void check_point_list(const std::vector<Point>& points, std::string_view kind, int dimension,
                      std::int64_t limit = limits::points) {
  Subject("", "the scene")
      .require_at_most(fmt::format("{}s", kind), static_cast<double>(points.size()), limit);
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!is_usable_point(points[i], dimension))
      Subject("", kind, i).require_point("the point", points[i], dimension);
  }
}

void check_outputs(const Scene& scene) {
  const std::vector<Point>& directions = scene.outputs.far_field_directions;
  check_point_list(directions, "far-field direction", scene.dimension);
  for (std::size_t i = 0; i < directions.size(); ++i) {
    if (to_vector(directions[i]).norm() < limits::smallest)
      Subject("", "far-field direction", i).refuse("it is zero");
  }
  if (scene.outputs.cross_sections && scene.layers.size() > 1) {
    Subject("", "cross_sections")
        .refuse(
            "they are defined in free space, but the scene has {} layers; ask for "
            "far_field instead",
            scene.layers.size());
  }
}

}  // namespace

void check_tolerance(const Subject& subject, double tolerance) {
  if (!(tolerance > 0 && tolerance < 1)) {
    subject.refuse("tolerance is {}; it is a relative error between 0 and 1, such as 1e-6", tolerance);
  }
}

void check_method(const Subject& subject, const Scene& scene) {
  if (scene.method != Method::direct) return;
  if (scene.dimension == 3) subject.refuse("method = \"direct\" is for 2D; leave it out");
  if (scene.order) subject.refuse("method = \"direct\" has no order; leave one of them out");
}

void check_motion(const Subject& subject, const Scene& scene) {
  if (scene.motion == Motion::sh && scene.dimension == 3)
    subject.refuse("motion = \"sh\" is for 2D; leave it out, for 3D has all three waves");
}

void check_settings(const Scene& scene) {
  const Subject whole("", "the scene");
  if (scene.dimension != 2 && scene.dimension != 3)
    whole.refuse("dimension is {}; it must be 2 or 3", scene.dimension);
  whole.require_at_most("frequencies", static_cast<double>(scene.omegas.size()), limits::frequencies);
  for (const double omega : scene.omegas) whole.require_positive("omega", omega);
  check_tolerance(whole, scene.tolerance);
  if (scene.order && (*scene.order < 0 || *scene.order > limits::order(scene.dimension))) {
    whole.refuse("order is {}; it must lie between 0 and {}", *scene.order, limits::order(scene.dimension));
  }
  check_method(whole, scene);
  check_motion(whole, scene);
  check_point_list(scene.receivers, "receiver", scene.dimension);
  check_point_list(scene.mirror.points, "mirror element", scene.dimension);
  check_outputs(scene);
  check_periodic(scene);
}

void check_points(const Scene& scene, const std::vector<Point>& points) {
  check_point_list(points, "point", scene.dimension, limits::grid_points);
}

}  // namespace elastrata::model

namespace elastrata {

using namespace model;

Scene prepare(Scene scene) {
  check_settings(scene);
  check_layers(scene);
  check_shapes(scene);
  check_grids(scene);
  place_array(scene);
  check_particle_values(scene);
  check_packs(scene);
  const Geometries geometries = make_geometries(scene);
  check_cores_fit(scene, geometries);
  place_packs(scene, geometries);
  const EnclosingBalls balls(scene, geometries);
  check_placement(scene, geometries, balls);
  check_neighbouring_cells(scene, geometries, balls);
  const double extent = scene_extent(scene, balls);
  settle_sources(scene, extent, scene.sources);
  for (Point& point : scene.mirror.points)
    point[scene.dimension - 1] = settled_height(scene.layers, extent, point[scene.dimension - 1]);
  check_sources(scene, scene.sources, geometries);
  if (!scene.omegas.empty()) {
    const auto [lowest, highest] = std::minmax_element(scene.omegas.begin(), scene.omegas.end());
    check_wavelengths(scene, balls, *highest);
    if (*lowest < *highest) check_wavelengths(scene, balls, *lowest);
  }
  return scene;
}

}  // namespace elastrata
