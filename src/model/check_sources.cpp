#include <algorithm>
#include <cmath>
#include <utility>

#include "model/checks.hpp"
#include "model/layering.hpp"
#include "model/limits.hpp"
#include "model/names.hpp"
#include "model/validation.hpp"

namespace elastrata::model {
namespace {

void require_nonzero(const Subject& subject, std::string_view key, const Point& vector, int dimension) {
  subject.require_point(key, vector, dimension);
  if (to_vector(vector).norm() < limits::smallest) subject.refuse("{} is zero; give it a size", key);
}

void check_plane_wave(const Subject& subject, const Scene& scene, const Source& wave) {
  require_nonzero(subject, "direction", wave.direction, scene.dimension);
  subject.require_finite("p", wave.p);
  subject.require_finite("sv", wave.sv);
  subject.require_finite("sh", wave.sh);
  if (scene.dimension == 2 && wave.sh != 0)
    subject.refuse("sh is {}, but 2D is plane strain: use p or sv", wave.sh);
  if (Vector3(wave.p, wave.sv, wave.sh).norm() < limits::smallest) {
    subject.refuse("the plane wave has no amplitude; set {}",
                   scene.dimension == 2 ? "p or sv" : "p, sv or sh");
  }
  const Material& top = scene.layers.front().material;
  if (top.vacuum)
    subject.refuse(
        "a plane wave arrives through the top layer, which is a vacuum; use another kind of source");
  if (top.mu == 0 && (wave.sv != 0 || wave.sh != 0)) {
    subject.refuse("the top layer is a fluid, which carries no shear wave; use p alone");
  }
  if (scene.layers.size() > 1 && wave.direction[scene.dimension - 1] >= 0) {
    subject.refuse("direction is {}; among layers it must point down, with a negative {}",
                   describe_point(wave.direction, scene.dimension), axis_names[scene.dimension - 1]);
  }
}

void check_moment(const Subject& subject, const std::array<Point, 3>& moment, int dimension) {
  double size = 0;
  for (const Point& row : moment) {
    subject.require_point("a row of moment", row, dimension);
    size = std::max(size, to_vector(row).norm());
  }
  if (size < limits::smallest) subject.refuse("moment is zero; give it a size");
  if (dimension == 2 && moment[2] != Point{}) subject.refuse("moment has a third row, but the scene is 2D");
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < i; ++j) {
      if (std::abs(moment[i][j] - moment[j][i]) <= 1e-12 * size) continue;
      subject.refuse("moment has {0}{1} = {2} but {1}{0} = {3}; it must be symmetric", axis_names[i],
                     axis_names[j], moment[i][j], moment[j][i]);
    }
  }
}

void check_local_source(const Subject& subject, const Scene& scene, const Source& source) {
  subject.require_point("position", source.position, scene.dimension);
  if (source.kind == SourceKind::force) require_nonzero(subject, "force", source.force, scene.dimension);
  if (source.kind == SourceKind::moment) check_moment(subject, source.moment, scene.dimension);
  if (source.kind == SourceKind::explosion) require_nonzero(subject, "strength", {source.strength, 0, 0}, 3);
  if (source.kind == SourceKind::transducer) {
    require_nonzero(subject, "traction", source.force, scene.dimension);
    subject.require_positive("radius", source.radius);
  }
  const int layer = layer_at(scene.layers, source.position[scene.dimension - 1]);
  const Material& host = scene.layers[layer].material;
  if (solidity(host) >= (source.kind == SourceKind::explosion ? 1 : 2)) return;
  subject.refuse("the {} at {} lies in layer {}, which is a {}", name_of(source.kind),
                 describe_point(source.position, scene.dimension), layer,
                 host.vacuum ? "vacuum; put it on or under the surface"
                             : "fluid; put it in or on a solid, or use kind = \"explosion\"");
}

double distance_to_transducer(const Source& transducer, const Vector3& point, int dimension) {
  Vector3 offset = point - to_vector(transducer.position);
  const double height = std::exchange(offset[dimension - 1], 0);
  return std::hypot(std::max(offset.norm() - transducer.radius, 0.0), height);
}

void check_clear_of_particle(const Scene& scene, const Source& source, std::size_t source_index, int index,
                             const ShapeGeometry& geometry) {
  const Particle& particle = scene.particles[index];
  const Vector3 centre = to_vector(particle.position);
  const double radius = particle.scale * geometry.enclosing_radius();
  if (source.kind == SourceKind::transducer) {
    if (distance_to_transducer(source, centre, scene.dimension) > radius) return;
    Subject(source.origin, "source", source_index)
        .refuse("the transducer touches the enclosing {}, of radius {:.6g}, of {}; move them apart",
                scene.dimension == 2 ? "disk" : "sphere", radius, describe_particle(scene, index));
  }
  const Vector3 own =
      orientation(scene.dimension, particle.angles).transpose() * (to_vector(source.position) - centre);
  const double margin = boundary_margin(particle, radius) / particle.scale;
  if (source.kind != SourceKind::force && geometry.is_on_crease(own / particle.scale, margin)) {
    Subject(source.origin, "source", source_index)
        .refuse(
            "the {} at {} lies on a corner or an edge of {}, where only a force has a definite field; move "
            "it off",
            name_of(source.kind), describe_point(source.position, scene.dimension),
            describe_particle(scene, index));
  }
  if (geometry.contains(own / particle.scale, margin)) {
    Subject(source.origin, "source", source_index)
        .refuse("the {} at {} lies inside {}; move it out", name_of(source.kind),
                describe_point(source.position, scene.dimension), describe_particle(scene, index));
  }
}

}  // namespace

void check_sources(const Scene& scene, const std::vector<Source>& sources, const Geometries& geometries) {
  Subject("", "the scene").require_at_most("sources", static_cast<double>(sources.size()), limits::sources);
  std::vector<std::size_t> local;
  std::vector<Vector3> centres;
  std::vector<double> radii;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    const Subject subject(sources[i].origin, "source", i);
    if (sources[i].kind == SourceKind::plane) {
      check_plane_wave(subject, scene, sources[i]);
      continue;
    }
    check_local_source(subject, scene, sources[i]);
    local.push_back(i);
    centres.push_back(to_vector(sources[i].position));
    radii.push_back(sources[i].kind == SourceKind::transducer ? sources[i].radius : 0);
  }
  const BallIndex index(centres, radii);
  for (int i = 0; i < std::ssize(scene.particles); ++i) {
    const Particle& particle = scene.particles[i];
    const ShapeGeometry& geometry = *geometries[particle.shape];
    const double radius = particle.scale * geometry.enclosing_radius();
    index.visit_within(
        to_vector(particle.position), radius + boundary_margin(particle, radius),
        [&](int near) { check_clear_of_particle(scene, sources[local[near]], local[near], i, geometry); });
  }
}

void check_sources(const Scene& scene, const std::vector<Source>& sources) {
  check_sources(scene, sources, make_geometries(scene));
}

}  // namespace elastrata::model
