#include <algorithm>

#include "net/places.hpp"
#include "net/scene_draw.hpp"

// Endless arrays.
namespace elastrata::net {
namespace {

void lay_lattice(SceneDraw& draw, double period) {
  std::vector<Point> vectors{{period, 0, 0}};
  if (!draw.is_planar())
    vectors.push_back({period * draw.dice.among<double>({0, 0.5, draw.dice.uniform(-2, 2)}),
                       period * draw.dice.uniform(0.85, 1.4), 0});
  draw.scene.periodic = {vectors};
}

/// One or two, through a half-space that carries waves.
void send_plane_waves(SceneDraw& draw) {
  Scene& scene = draw.scene;
  Dice& dice = draw.dice;
  if (scene.layers.front().material.vacuum && scene.layers.back().material.vacuum)
    scene.layers.back().material = draw.fluid();
  scene.sources.clear();
  for (const auto count = static_cast<std::size_t>(dice.integer(1, 2)); scene.sources.size() < count;) {
    const double slant = dice.chance(0.25) ? 0 : dice.log_uniform(0.05, 4);
    Source wave{.kind = SourceKind::plane,
                .direction = draw.at(slant * dice.uniform(-1, 1), dice.sign(), slant * dice.uniform(-1, 1))};
    const Material& entry = entry_material(scene, wave);
    (entry.mu == 0 || dice.chance(0.5) ? wave.p : wave.sv) = 1;
    if (!draw.is_planar() && wave.sv != 0) wave.sh = dice.uniform(-1, 1);
    if (!entry.vacuum) scene.sources.push_back(wave);
  }
}

/// In several cells. Those that may lie in an image are left out, for places.hpp knows of none.
void listen_across_cells(SceneDraw& draw, double period) {
  Scene& scene = draw.scene;
  scene.receivers.clear();
  for (const double height :
       {draw.level(), scene.particles.empty() ? 0 : scene.particles[0].position[scene.dimension - 1]})
    draw.add_receivers(draw.row(draw.dice.integer(1, 9), -2.3 * period, 1.1 * period, height));
  scene.receivers.push_back(draw.at(0.37 * period, scene.layers.back().material.vacuum ? 0 : -12));
  const std::vector<Point>& vectors = scene.periodic.value().vectors;
  const auto is_by_an_image = [&](const Point& point) {
    const int across = draw.is_planar() ? 0 : 6;
    for (int i = -16; i <= 16; ++i) {
      for (int j = -across; j <= across; ++j) {
        const Vector3 moved =
            to_vector(point) + i * to_vector(vectors.front()) + j * to_vector(vectors.back());
        if ((i != 0 || j != 0) && radii_from_particles(scene, to_point(moved)) < 1.01) return true;
      }
    }
    return false;
  };
  std::erase_if(scene.receivers, is_by_an_image);
}

/// Up to so many particles of two shapes, in a slab of the cell.
void fill_cell(SceneDraw& draw, double period, double radius, double depth, std::size_t count,
               double chance_of_round) {
  Scene& scene = draw.scene;
  Dice& dice = draw.dice;
  draw.lay_site(depth + 3 * radius);
  lay_lattice(draw, period);
  for (int shape = 0; shape < 2; ++shape)
    scene.shapes.push_back(draw.shape(radius * dice.uniform(0.6, 1), chance_of_round));
  const double room = period - 2.6 * radius;
  for (std::size_t attempt = 0; attempt < 10 * count && scene.particles.size() < count; ++attempt) {
    draw.try_particle(
        dice.integer(0, 1),
        draw.at(dice.uniform(0, room), -1.4 * radius - dice.uniform(0, depth), dice.uniform(0, 0.7 * room)),
        0.3);
  }
  send_plane_waves(draw);
  listen_across_cells(draw, period);
}

/// A few particles to a cell that is from tiny to wide.
void draw_grating(SceneDraw& draw) {
  const double period = draw.dice.log_uniform(0.03, draw.is_planar() ? 12 : 2);
  const double radius = std::min(period * draw.dice.log_uniform(0.04, 0.28), draw.is_planar() ? 0.8 : 0.3);
  fill_cell(draw, period, radius, period * draw.dice.log_uniform(0.01, 2),
            draw.dice.integer(1, draw.is_planar() ? 4 : 2), draw.is_planar() ? 0.75 : 0.9);
}

void draw_periodic_crowd(SceneDraw& draw) {
  const int count = draw.is_planar() ? draw.dice.integer(10, 80) : draw.dice.integer(4, 9);
  const double radius = draw.dice.log_uniform(0.02, draw.is_planar() ? 0.2 : 0.1);
  const double period = radius * (draw.is_planar() ? draw.dice.log_uniform(8, 60) : draw.dice.uniform(8, 12));
  draw.scene.tolerance = std::max(draw.scene.tolerance, draw.is_planar() ? 1e-7 : 1e-4);
  fill_cell(draw, period, radius, count * radius * 25 * std::pow(radius / period, draw.scene.dimension - 1),
            count, 0.9);
}

/// The first orders of a wave that comes straight in run level in some layer, or all but do.
void draw_woods_anomaly(SceneDraw& draw) {
  Scene& scene = draw.scene;
  Dice& dice = draw.dice;
  scene.tolerance = std::max(scene.tolerance, 1e-6);
  fill_cell(draw, 1, dice.uniform(0.1, 0.25), 0.3, 1, 1);
  // Layer 1 holds the particle.
  const int last = static_cast<int>(scene.layers.size()) - 1;
  Material& material = scene.layers[dice.chance(0.7) ? std::min(1, last) : dice.integer(0, last)].material;
  for (Source& source : scene.sources) source.direction = draw.at(0, source.direction[scene.dimension - 1]);
  if (!draw.is_planar()) scene.periodic.value().vectors[1][0] = 0;
  if (material.vacuum) return;
  material.qp = material.qs = HUGE_VAL;
  const double modulus = material.mu > 0 ? material.mu : material.lambda;
  const double distance = dice.chance(0.4) ? 0 : dice.sign() * dice.log_uniform(1e-14, 1e-3);
  scene.omegas = {2 * pi * std::sqrt(modulus / material.density) * (1 + distance)};
}

/// Those of the geometry families, in the first period that holds them.
void draw_periodic_geometry(SceneDraw& draw) {
  Scene& scene = draw.scene;
  draw.dice.among(geometry_families()).draw(draw);
  scene.grids.clear();
  scene.outputs.far_field_directions.clear();
  scene.outputs.cross_sections = false;
  scene.tolerance = std::max(scene.tolerance, 2e-3);
  send_plane_waves(draw);
  double period = 0.05;
  for (lay_lattice(draw, period); !is_valid(scene) && period < 20; lay_lattice(draw, period)) period *= 1.2;
  period *= draw.dice.uniform(1.1, 1.6);
  lay_lattice(draw, period);
  listen_across_cells(draw, period);
}

}  // namespace

const std::vector<Family>& periodic_families() {
  static const std::vector<Family> families{{"grating", draw_grating, 0.3},
                                            {"periodic crowd", draw_periodic_crowd, 0.15},
                                            {"grating", draw_grating, 0.3},
                                            {"Wood's anomaly", draw_woods_anomaly, 0.25, true},
                                            {"periodic geometry", draw_periodic_geometry, 0}};
  return families;
}

}  // namespace elastrata::net
