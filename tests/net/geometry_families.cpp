#include <algorithm>

#include "net/places.hpp"
#include "net/scene_draw.hpp"

// Scenes that enclosing disks do not describe.
namespace elastrata::net {
namespace {

/// Returns the size of the particles.
double start_site(SceneDraw& draw) {
  draw.scene.tolerance = draw.dice.log_uniform(draw.is_planar() ? 1e-5 : 5e-3, 1e-2);
  draw.scene.outputs.stress &= draw.is_planar();
  const double radius = draw.dice.log_uniform(0.1, draw.is_planar() ? 4 : 1.5) / (2 * pi);
  draw.lay_site(radius * draw.dice.log_uniform(0.3, 5));
  return radius;
}

bool is_cut_penny(const Scene& scene, const Particle& particle) {
  const Shape& shape = scene.shapes[particle.shape];
  const double reach = 1.1 * shape.radius * std::abs(std::sin(particle.angles[1]));
  return scene.dimension == 3 && shape.kind == ShapeKind::crack &&
         std::ranges::any_of(scene.layers, [&](const Layer& layer) {
           return std::abs(layer.top - particle.position[2]) < reach;
         });
}

/// Unless it, or a somewhat larger copy, would overlap another or be refused where it lies. Cut pennies have
/// a family of their own.
void try_shape(SceneDraw& draw, const Shape& shape, const Point& position, bool is_turned) {
  Scene tried = draw.scene;
  tried.particles.push_back({static_cast<int>(tried.shapes.size()), position});
  tried.shapes.push_back(shape);
  for (int angle = 0; is_turned && angle < (draw.is_planar() ? 1 : 3); ++angle)
    tried.particles.back().angles[angle] = draw.dice.uniform(0, 2 * pi);
  if (is_cut_penny(tried, tried.particles.back())) return;
  Scene larger = tried;
  larger.sources = {{.kind = SourceKind::explosion, .position = draw.at(100, 0)}};
  if (!is_valid(larger)) return;
  for (Particle& particle : larger.particles) particle.scale = 1.1;
  if (is_valid(larger)) draw.scene = tried;
}

/// Adds up to so many, each beside the last.
template <typename Make>
void huddle(SceneDraw& draw, int count, double radius, const Make& make) {
  const std::size_t wanted = draw.scene.particles.size() + count;
  for (int attempt = 0; attempt < 30 * count && draw.scene.particles.size() < wanted; ++attempt) {
    const Point last =
        draw.scene.particles.empty() ? draw.at(0, -radius) : draw.scene.particles.back().position;
    const Point position = to_point(to_vector(last) + radius * draw.dice.uniform(0.5, 1.8) *
                                                          draw.dice.direction(draw.scene.dimension));
    if (material_at(draw.scene, position).mu > 0) try_shape(draw, make(), position, true);
  }
}

Shape draw_crack(SceneDraw& draw, double radius) {
  Shape crack{.kind = ShapeKind::crack};
  if (!draw.is_planar()) {
    crack.radius = radius;
  } else if (draw.dice.chance(0.7)) {
    crack.length = 2 * radius;
  } else {
    for (const double along : {-0.9, draw.dice.uniform(-0.5, 0.5), 0.9})
      crack.vertices.push_back({radius * along, radius * draw.dice.uniform(-0.4, 0.4), 0});
  }
  return crack;
}

/// In 3D, one that is a body of revolution.
Shape draw_grain(SceneDraw& draw, double radius) {
  Shape shape = draw.shape(radius, 0.25);
  if (shape.kind == ShapeKind::ellipsoid) shape.semi_axes[1] = shape.semi_axes[0];
  return shape;
}

void add_sources_and_receivers(SceneDraw& draw, double radius) {
  Dice& dice = draw.dice;
  const auto around = [&](double nearest, double farthest) {
    return to_point(to_vector(draw.scene.particles.at(0).position) +
                    radius * dice.log_uniform(nearest, farthest) * dice.direction(draw.scene.dimension));
  };
  const double nearest = draw.is_planar() ? 0.3 : 2;
  draw.try_source(draw.point_source(around(nearest, 10)));
  if (dice.chance(0.5)) draw.try_plane_wave();
  if (dice.chance(0.2)) draw.try_source(draw.transducer(draw.at(-6 * radius, 0), radius));
  if (draw.scene.sources.empty()) draw.try_source(draw.point_source(draw.at(-9 * radius, 0)));
  for (int receiver = 0; receiver < 4; ++receiver) draw.scene.receivers.push_back(around(0.2, 10));
  draw.add_receivers(draw.row(3, -7 * radius, 11 * radius, 0));
}

void draw_cracks(SceneDraw& draw) {
  const double radius = start_site(draw);
  huddle(draw, draw.dice.integer(1, draw.is_planar() ? 5 : 2), radius,
         [&] { return draw_crack(draw, radius * draw.dice.uniform(0.5, 1)); });
  huddle(draw, draw.dice.integer(0, 1), radius, [&] { return draw.shape(0.3 * radius, 1); });
  add_sources_and_receivers(draw, radius);
}

void draw_cut_penny(SceneDraw& draw) {
  Dice& dice = draw.dice;
  const double radius = start_site(draw);
  draw.scene.tolerance = 1e-2;
  const double dip = dice.uniform(0.7, pi - 0.7);
  draw.scene.shapes.push_back({.kind = ShapeKind::crack, .radius = radius});
  draw.scene.particles.push_back({0,
                                  draw.at(0, radius * std::sin(dip) * dice.uniform(-0.6, 0.4)),
                                  {dice.uniform(0, 2 * pi), dip, dice.uniform(0, 2 * pi)}});
  add_sources_and_receivers(draw, radius);
}

void draw_close_grains(SceneDraw& draw) {
  const double radius = start_site(draw);
  huddle(draw, draw.is_planar() ? draw.dice.integer(2, 4) : 2, radius, [&] {
    const double size = radius * draw.dice.uniform(0.4, 1);
    return draw.dice.chance(0.5) ? draw_grain(draw, size) : draw.shape(size, 0.25);
  });
  add_sources_and_receivers(draw, radius);
}

Shape draw_profile(SceneDraw& draw, double radius) {
  Shape profile{.kind = ShapeKind::profile};
  const double start = draw.is_planar() ? -0.9 : 0;
  for (int knot = 0; knot < 4; ++knot) {
    const bool is_level = knot == 3 || (knot == 0 && draw.is_planar());
    profile.vertices.push_back({radius * std::lerp(start, 0.9, knot / 3.0),
                                is_level ? 0 : radius * draw.dice.uniform(-0.3, 0.3), 0});
  }
  return profile;
}

void draw_crossing(SceneDraw& draw) {
  Dice& dice = draw.dice;
  const double radius = start_site(draw);
  if (dice.chance(0.3)) try_shape(draw, draw_profile(draw, radius), {}, false);
  for (int attempt = 0; attempt < 30 && draw.scene.particles.empty(); ++attempt) {
    Shape shape = draw_grain(draw, radius);
    if (!draw.is_planar() && dice.chance(0.4)) {
      shape = {.kind = ShapeKind::revolution, .boundary = shape.boundary, .material = shape.material};
      shape.vertices = {{0, -0.7 * radius, 0},
                        {0.5 * radius, -0.7 * radius, 0},
                        {0.7 * radius, 0.5 * radius, 0},
                        {0, 0.5 * radius, 0}};
    }
    shape.clip = shape.boundary == Boundary::elastic && dice.chance(0.5);
    try_shape(draw, shape, draw.at(0, radius * dice.uniform(-0.5, 0.2)), draw.is_planar());
  }
  huddle(draw, dice.integer(0, 1), 1.5 * radius, [&] { return draw.shape(0.3 * radius, 1); });
  add_sources_and_receivers(draw, radius);
}

}  // namespace

const std::vector<Family>& geometry_families() {
  static const std::vector<Family> all{{"cracks", draw_cracks, 0.2},
                                       {"close grains", draw_close_grains, 0.15},
                                       {"crossing", draw_crossing, 0.15}};
  return all;
}

const std::vector<Family>& penny_families() {
  static const std::vector<Family> all{{"cut pennies", draw_cut_penny, 1}};
  return all;
}

}  // namespace elastrata::net
