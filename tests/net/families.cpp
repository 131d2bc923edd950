#include <algorithm>

#include "net/materials.hpp"
#include "net/places.hpp"
#include "net/scene_draw.hpp"
#include "net/transforms.hpp"

namespace elastrata::net {
namespace {

void add_point_sources(SceneDraw& draw, int count, double half_width) {
  for (int source = 0; source < count; ++source) {
    const Vector3 across = half_width * draw.dice.uniform() * draw.dice.direction(2);
    draw.try_source(draw.point_source(draw.at(across.x(), draw.level(), across.y())));
  }
}

void add_receiver_row(SceneDraw& draw, int fewest, int most, double left, double right) {
  const int count = draw.dice.integer(fewest, most);
  draw.add_receivers(draw.row(count, left, right, draw.level()));
}

void ask_for_far_field(SceneDraw& draw) {
  Scene& scene = draw.scene;
  for (int direction = 0; direction < 6; ++direction)
    scene.outputs.far_field_directions.push_back(to_point(draw.dice.direction(scene.dimension)));
  scene.outputs.cross_sections =
      scene.layers.size() == 1 && std::ranges::any_of(scene.sources, [](const Source& source) {
        return source.kind == SourceKind::plane;
      });
}

/// A few particles close to each other, to an interface, and to sources and receivers.
void draw_cluster(SceneDraw& draw) {
  Dice& dice = draw.dice;
  Scene& scene = draw.scene;
  const double radius = dice.log_uniform(0.01, draw.is_planar() ? 4 : 2) / (2 * pi);
  const double gap = draw.is_planar() ? 0.15 : 0.35;
  draw.lay_site(5 * radius);
  const std::size_t count = dice.integer(1, 4);
  Vector3 centre = to_vector(draw.at(0, -radius * (1 + dice.log_uniform(1.01 * gap, 3))));
  for (int attempt = 0; attempt < 100 && scene.particles.size() < count; ++attempt) {
    scene.shapes.resize(scene.particles.size());
    scene.shapes.push_back(draw.shape(radius * dice.uniform(0.4, 1), draw.is_planar() ? 0.5 : 0.65));
    draw.try_particle(static_cast<int>(scene.particles.size()), to_point(centre), gap);
    const double distance = radius * (1.4 + dice.log_uniform(gap, 8));
    centre = to_vector(scene.particles.back().position) + distance * dice.direction(scene.dimension);
  }
  const Particle first = scene.particles.front();
  const Shape& shape = scene.shapes.front();
  const auto beside = [&](double nearest, double farthest) {
    const double distance = enclosing_radius(scene, first) * (1 + dice.log_uniform(nearest, farthest));
    return to_point(to_vector(first.position) + distance * dice.direction(scene.dimension));
  };
  if (draw.is_planar() && dice.chance(0.12)) scene.method = Method::direct;
  if (dice.chance(0.5)) draw.try_plane_wave();
  for (int source = 0; source < 2; ++source) draw.try_source(draw.point_source(beside(0.01, 30)));
  if (!shape.vertices.empty() && scene.method == Method::multipole) {
    const Point corner = to_point(in_scene(scene, first, to_vector(shape.vertices[0])));
    draw.try_source({.position = corner, .force = to_point(dice.direction(2))});
    scene.receivers.push_back(to_point(in_scene(scene, first, to_vector(shape.vertices[1]))));
  }
  const double nearest = shape.kind == ShapeKind::ellipsoid ? 0.05 : 0.01;
  for (int receiver = dice.integer(1, 4); receiver > 0; --receiver)
    scene.receivers.push_back(beside(nearest, 30));
  if (dice.chance(0.5))
    scene.receivers.push_back(
        to_point(in_scene(scene, first, 0.03 * radius * dice.direction(scene.dimension))));
  if (shape.radius > 0 && shape.amplitude == 0 && dice.chance(0.5))
    scene.receivers.push_back(
        to_point(in_scene(scene, first, shape.radius * dice.direction(scene.dimension))));
  add_receiver_row(draw, 1, 3, -20 * radius, 30 * radius);
  if (dice.chance(0.3)) ask_for_far_field(draw);
}

/// Rows of shots and of receivers, at several depths.
void draw_survey(SceneDraw& draw) {
  Dice& dice = draw.dice;
  draw.lay_site(0);
  const double half = dice.log_uniform(1, draw.is_planar() ? 20 : 5);
  if (dice.chance(0.3)) draw.bury(dice.integer(1, 3), -half, half);
  for (int rows = dice.integer(1, 3); rows > 0; --rows) {
    const int count = dice.integer(6, 24);
    const double reach = half * (dice.chance(0.3) ? 1 : dice.uniform(0.1, 1));
    const std::vector<Point> places = draw.row(count, -reach, reach, draw.level());
    Source source = draw.point_source(places.front());
    for (const Point& place : places) {
      source.position = place;
      draw.try_source(source);
    }
  }
  for (int rows = dice.integer(1, 2); rows > 0; --rows) add_receiver_row(draw, 50, 250, -half, half);
}

void draw_long_lossy_offsets(SceneDraw& draw) {
  Dice& dice = draw.dice;
  draw.lay_site(0, 0.9);
  const double offset = dice.log_uniform(10, draw.is_planar() ? 300 : 100);
  const double nepers = dice.log_uniform(2, 100);
  for (Layer& layer : draw.scene.layers) {
    if (std::isfinite(layer.material.qs))
      layer.material.qp = layer.material.qs = std::max(4.0, pi * offset / nepers * dice.uniform(0.7, 1));
  }
  if (dice.chance(0.25)) draw.bury(1, 0, offset);
  add_point_sources(draw, 2, 1);
  add_receiver_row(draw, 1, 30, offset * dice.log_uniform(0.05, 1), offset);
}

/// Foils and laminates, in vacuum, air or water, or as the coating of a half-space.
void draw_thin_layers(SceneDraw& draw) {
  Dice& dice = draw.dice;
  const double thickness = dice.log_uniform(1e-6, 0.03);
  draw.add_layer(draw.surroundings(0.7));
  for (int plies = dice.among<int>({1, 1, 2, 3, 5}); plies > 0; --plies) {
    const Material material = draw.solid();
    draw.add_layer(material, thickness * dice.log_uniform(0.1, 1));
  }
  draw.add_layer(dice.chance(0.2) ? draw.solid() : draw.surroundings(0.7));
  const double reach = std::sqrt(thickness) * dice.log_uniform(0.5, 30);  // In bending wavelengths.
  add_point_sources(draw, 2, 0.1 * reach);
  if (dice.chance(0.2)) draw.try_source(draw.transducer(draw.at(0, 0), 0.1 * reach));
  if (dice.chance(0.3)) draw.try_plane_wave();
  add_receiver_row(draw, 1, 20, 0.3 * reach, reach);
}

/// A gradient or a well log.
void draw_many_layers(SceneDraw& draw) {
  Dice& dice = draw.dice;
  const int count = static_cast<int>(dice.log_uniform(10, 200));
  const double depth = dice.log_uniform(0.5, 6);
  const double roughness = dice.chance(0.5) ? 0 : dice.uniform(0.02, 0.4);
  const double growth = dice.log_uniform(0.7, 6);
  const Material first = draw.solid();
  draw.add_layer(draw.surroundings(0.8));
  for (int layer = 0; layer <= count; ++layer) {
    Material material = first;
    const double stiffening = std::pow(growth, 1.0 * layer / count) * (1 + roughness * dice.uniform(-1, 1));
    material.lambda *= stiffening;
    material.mu *= stiffening;
    draw.add_layer(material, layer < count ? depth / count * dice.uniform(0.5, 1.5) : 0);
  }
  if (dice.chance(0.3)) draw.bury(1, -2, 2);
  add_point_sources(draw, 2, 1);
  if (dice.chance(0.3)) draw.try_plane_wave();
  add_receiver_row(draw, 2, 30, 1, dice.log_uniform(2, 15));
  for (int well = dice.chance(0.4) ? 12 : 0; well > 0; --well)
    draw.scene.receivers.push_back(draw.at(1.5, -depth * well / 12));
}

/// Just under the first thickness resonance, where a mode runs backward.
void draw_plate(SceneDraw& draw) {
  Dice& dice = draw.dice;
  Material material = draw.solid(0.3);
  material.lambda = material.mu * dice.uniform(0.5, 3);
  const double cut_off =
      std::sqrt(std::min(material.mu, (material.lambda + 2 * material.mu) / 4) / material.density);
  draw.add_layer(draw.surroundings(0.8));
  draw.add_layer(material, cut_off * dice.uniform(0.88, 1.02));
  draw.add_layer(draw.surroundings(0.8));
  draw.bury(dice.integer(0, 3), -2, 2);
  add_point_sources(draw, 2, 2);
  add_receiver_row(draw, 3, 40, -dice.uniform(0, 6), dice.log_uniform(1, 12));
}

/// A shaken lattice of particles, which may run through several layers.
void draw_crowd(SceneDraw& draw) {
  Dice& dice = draw.dice;
  Scene& scene = draw.scene;
  scene.tolerance = dice.log_uniform(draw.is_planar() ? 1e-5 : 1e-3, 1e-2);
  const double radius = dice.log_uniform(0.02, draw.is_planar() ? 0.3 : 0.2);
  const double pitch = radius * dice.uniform(draw.is_planar() ? 2.8 : 3.2, 5);
  const int columns = draw.is_planar() ? dice.integer(6, 24) : dice.integer(3, 5);
  const int rows = draw.is_planar() ? dice.integer(3, 10) : dice.integer(1, 3);
  const int files = draw.is_planar() ? 1 : dice.integer(2, 4);
  draw.lay_site(pitch * dice.integer(1, rows));
  for (int shapes = dice.integer(1, 2); shapes > 0; --shapes)
    scene.shapes.push_back(draw.shape(radius, draw.is_planar() ? 0.85 : 1));
  const bool varies = scene.shapes[0].radius == radius && dice.chance(0.3);
  for (int index = 0; index < columns * rows * files; ++index) {
    const int column = index % columns;
    const int row = index / columns % rows;
    const int file = index / columns / rows;
    const Vector3 node = to_vector(draw.at(column - 0.5 * columns, -0.55 - row, file));
    const Vector3 position = pitch * node + 0.2 * (pitch - 2 * radius) * dice.direction(scene.dimension);
    const int shape = dice.integer(0, static_cast<int>(scene.shapes.size()) - 1);
    draw.try_particle(shape, to_point(position), 0.2, varies && shape == 0 ? dice.uniform(0.5, 1) : 1);
  }
  const double half = 0.5 * pitch * columns;
  add_point_sources(draw, dice.integer(1, 3), half);
  if (dice.chance(0.5)) draw.try_plane_wave();
  add_receiver_row(draw, 5, 60, -2 * half, 2 * half);
  if (dice.chance(0.2)) ask_for_far_field(draw);
}

/// Hundreds of spheres just under a surface, over a wide area.
void draw_gravel(SceneDraw& draw) {
  Dice& dice = draw.dice;
  draw.scene.tolerance = dice.log_uniform(2e-3, 1e-2);
  const double radius = dice.log_uniform(0.005, 0.04);
  const double pitch = radius * dice.uniform(4, 6);
  constexpr int columns = 15;
  draw.add_layer(draw.surroundings(0.7));
  draw.add_layer(draw.solid(), radius * dice.uniform(4, 10));
  draw.add_layer(draw.solid());
  draw.scene.shapes.push_back(draw.shape(radius, 1));
  for (int column = 0; column < columns; ++column) {
    for (int file = 0; file < columns; ++file) {
      const Point centre = draw.at(pitch * (column + dice.uniform(0, 0.3)), -radius * dice.uniform(1.4, 2),
                                   pitch * (file + dice.uniform(0, 0.3)));
      draw.try_particle(0, centre, 0.2);
    }
  }
  add_point_sources(draw, 2, pitch);
  add_receiver_row(draw, 5, 20, -pitch, pitch * columns);
}

/// Transducers on a surface or buried, heard on and beside their faces.
void draw_array(SceneDraw& draw) {
  Dice& dice = draw.dice;
  draw.lay_site(0.3);
  const double radius = dice.log_uniform(0.03, 0.8);
  const int count = dice.integer(1, draw.is_planar() ? 6 : 2);
  const double half = 1.2 * radius * count;
  draw.bury(dice.integer(0, 2), -half - 2, half + 2);
  const double height = dice.chance(0.5) ? 0 : draw.level();
  if (dice.chance(0.4) && !draw.scene.particles.empty()) {
    const Point& centre = draw.scene.particles[0].position;
    draw.try_source(
        draw.transducer(draw.at(centre[0] + radius + 1, centre[draw.scene.dimension - 1]), radius));
  }
  for (const Point& centre : draw.row(count, -half, half, height))
    draw.try_source(draw.transducer(centre, radius));
  draw.add_receivers(draw.row(dice.integer(3, 30), -2 * half, 2.1 * half, height));
  add_receiver_row(draw, 1, 10, -3, 3);
}

/// A section through everything, vacuum and particles too.
void draw_picture(SceneDraw& draw) {
  Dice& dice = draw.dice;
  Scene& scene = draw.scene;
  scene.tolerance = std::max(scene.tolerance, draw.is_planar() ? 1e-7 : 1e-5);
  scene.outputs.stress = dice.chance(0.7);
  draw.lay_site(0.5);
  const double half = dice.log_uniform(1, draw.is_planar() ? 6 : 2.5);
  draw.bury(dice.integer(0, draw.is_planar() ? 5 : 2), -half, half);
  add_point_sources(draw, 2, half);
  if (dice.chance(0.3)) draw.try_plane_wave();
  Grid grid{.name = "section",
            .box = {draw.at(-half, -dice.uniform(1, 4)), draw.at(half, dice.uniform(0.01, 0.7))}};
  grid.count[0] = dice.integer(25, draw.is_planar() ? 90 : 50);
  grid.count[scene.dimension - 1] = dice.integer(20, draw.is_planar() ? 60 : 30);
  scene.grids.push_back(grid);
}

/// A load so slow that it stands in for a static one.
void draw_near_static(SceneDraw& draw) {
  Dice& dice = draw.dice;
  draw.scene.tolerance = std::max(draw.scene.tolerance, 1e-6);
  draw.scene.omegas[0] *= dice.log_uniform(1e-8, 1e-2);
  draw.lay_site(0.5);
  draw.bury(dice.among<int>({0, 0, 1, 2}), -2, 2, 0.9);
  add_point_sources(draw, 1, 1);
  if (dice.chance(0.2)) draw.try_source(draw.transducer(draw.at(0, 0), 0.3));
  if (dice.chance(0.3)) draw.try_plane_wave();
  add_receiver_row(draw, 1, 10, 1.3, 4);
}

void draw_traces(SceneDraw& draw) {
  Dice& dice = draw.dice;
  Scene& scene = draw.scene;
  scene.omegas.clear();
  scene.tolerance = dice.log_uniform(draw.is_planar() ? 1e-5 : 1e-4, 1e-2);
  const bool is_damped = dice.chance(0.3);
  draw.lay_site(0.3, is_damped ? 1 : 0.2);
  const double offset = is_damped ? dice.uniform(5, 15) : dice.uniform(1, 5);
  draw.bury(dice.integer(0, draw.is_planar() ? 2 : 1), 0, offset, 1);
  add_point_sources(draw, 1, 0.5);
  if (dice.chance(0.2)) draw.try_source(draw.transducer(draw.at(0, 0), 0.3));
  add_receiver_row(draw, 2, 12, 0.7 * offset, 1.2 * offset);
  scene.time = {.pulse = {.frequency = 0.4}, .duration = 0.125 * std::round(50 + 10 * offset), .step = 0.125};
}

const std::vector<Family> families{{"cluster", draw_cluster, 0.3},
                                   {"survey", draw_survey, 0.3},
                                   {"long lossy offsets", draw_long_lossy_offsets, 0.35, true},
                                   {"thin layers", draw_thin_layers, 0.4, true},
                                   {"crowd", draw_crowd, 0.3},
                                   {"many layers", draw_many_layers, 0.3},
                                   {"near static", draw_near_static, 0.4, true},
                                   {"cluster", draw_cluster, 0.3},
                                   {"plate", draw_plate, 0.3},
                                   {"array", draw_array, 0.3},
                                   {"picture", draw_picture, 0.25},
                                   {"traces", draw_traces, 0.2}};
const std::vector<Family> gravel_families{{"gravel", draw_gravel, 1}};

}  // namespace

const Family& family_of(std::uint64_t seed) {
  const std::vector<Family>& list = seed < first_geometry_seed   ? families
                                    : seed < first_periodic_seed ? geometry_families()
                                    : seed < first_penny_seed    ? periodic_families()
                                    : seed < first_gravel_seed   ? penny_families()
                                                                 : gravel_families;
  return list[seed % list.size()];
}

Scene draw_scene(std::uint64_t seed) {
  const Family& family = family_of(seed);
  Dice dice(seed, 1);
  SceneDraw draw(seed, dice.chance(family.chance_of_3d) ? 3 : 2);
  family.draw(draw);
  // Height 0 is always on a solid and clear of the particles.
  Scene& scene = draw.scene;
  if (scene.sources.empty()) draw.try_source(draw.point_source(draw.at(-0.37, 0)));
  if (std::ranges::all_of(scene.receivers, [&](const Point& point) {
        return material_at(scene, point).vacuum || particle_at(scene, point);
      }))
    scene.receivers.push_back(draw.at(1.31, 0));
  // These take many seconds at tighter tolerances, where the tests of particles have them.
  if (scene.method == Method::direct || has_corners(scene))
    scene.tolerance = std::max(scene.tolerance, dice.log_uniform(1e-5, 1e-3));
  const double length = dice.log_uniform(1e-4, 1e3);
  const Scene varied = with_other_materials(scene, seed);
  return in_units(seed < first_geometry_seed || is_valid(varied) ? varied : scene,
                  {length, length / dice.log_uniform(1, 5e3), dice.log_uniform(1, 1e4)});
}

}  // namespace elastrata::net
