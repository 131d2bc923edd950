#include <algorithm>
#include <cmath>
#include <utility>

#include "model/check_periodic.hpp"
#include "model/checks.hpp"
#include "model/contacts.hpp"
#include "model/cores.hpp"
#include "model/layering.hpp"
#include "model/limits.hpp"
#include "model/names.hpp"
#include "model/transducers.hpp"
#include "model/validation.hpp"

namespace elastrata::model {
namespace {

void require_nonzero(const Subject& subject, std::string_view key, const Point& vector, int dimension) {
  subject.require_point(key, vector, dimension);
  if (to_vector(vector).norm() < limits::smallest) subject.refuse("{} is zero; give it a size", key);
}

/// A force or a traction.
void check_load(const Subject& subject, const Scene& scene, std::string_view key, const Point& load) {
  if (scene.motion != Motion::sh) return require_nonzero(subject, key, load, scene.dimension);
  if (load[0] != 0 || load[1] != 0)
    subject.refuse("{} has a part in the plane, but SH motion is along z", key);
  require_nonzero(subject, key, load, 3);
}

void check_plane_wave(const Subject& subject, const Scene& scene, const Source& wave) {
  require_nonzero(subject, "direction", wave.direction, scene.dimension);
  subject.require_finite("p", wave.p);
  subject.require_finite("sv", wave.sv);
  subject.require_finite("sh", wave.sh);
  const bool is_sh = scene.motion == Motion::sh;
  if (is_sh && (wave.p != 0 || wave.sv != 0))
    subject.refuse("motion = \"sh\" has no P or SV wave; use sh alone");
  if (scene.dimension == 2 && !is_sh && wave.sh != 0)
    subject.refuse("sh is {}, but 2D is plane strain: use p or sv, or set motion = \"sh\"", wave.sh);
  if (Vector3(wave.p, wave.sv, wave.sh).norm() < limits::smallest) {
    subject.refuse("the plane wave has no amplitude; set {}", is_sh                  ? "sh"
                                                              : scene.dimension == 2 ? "p or sv"
                                                                                     : "p, sv or sh");
  }
  const double rise = wave.direction[scene.dimension - 1];
  if (scene.layers.size() > 1 && rise == 0) {
    subject.refuse("direction is {}; among layers it must point down or up",
                   describe_point(wave.direction, scene.dimension));
  }
  const Material& entry = scene.layers[entry_layer(scene, wave)].material;
  const char* place = rise > 0 ? "bottom" : "top";
  if (entry.vacuum) {
    subject.refuse(
        "a plane wave that points {} arrives through the {} layer, which is a vacuum; turn it round, or use "
        "another kind of source",
        rise > 0 ? "up" : "down", place);
  }
  if (entry.mu == 0 && (wave.sv != 0 || wave.sh != 0))
    subject.refuse("the {} layer is a fluid, which carries no shear wave{}", place,
                   is_sh ? "" : "; use p alone");
}

void check_moment(const Subject& subject, const Scene& scene, const std::array<Point, 3>& moment) {
  const bool is_sh = scene.motion == Motion::sh;
  double size = 0;
  for (const Point& row : moment) {
    subject.require_point("a row of moment", row, is_sh ? 3 : scene.dimension);
    size = std::max(size, to_vector(row).norm());
  }
  if (size < limits::smallest) subject.refuse("moment is zero; give it a size");
  if (scene.dimension == 2 && !is_sh && moment[2] != Point{})
    subject.refuse("moment has a third row, but the scene is 2D");
  if (is_sh && (moment[0][0] != 0 || moment[0][1] != 0 || moment[1][1] != 0 || moment[2][2] != 0))
    subject.refuse("in SH motion a moment has only the entries xz and yz");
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
  if (source.kind == SourceKind::force) check_load(subject, scene, "force", source.force);
  if (source.kind == SourceKind::moment) check_moment(subject, scene, source.moment);
  if (source.kind == SourceKind::explosion) {
    if (scene.motion == Motion::sh) subject.refuse("an explosion sends no SH wave; use a force or a moment");
    require_nonzero(subject, "strength", {source.strength, 0, 0}, 3);
  }
  if (source.kind == SourceKind::transducer) {
    check_load(subject, scene, "traction", source.force);
    subject.require_positive("radius", source.radius);
  }
}

void check_host(const Subject& subject, const Scene& scene, const Source& source, const Material* inside) {
  const int layer = layer_at(scene.layers, source.position[scene.dimension - 1]);
  const Material& host = inside != nullptr ? *inside : scene.layers[layer].material;
  if (solidity(host) >= (source.kind == SourceKind::explosion ? 1 : 2)) return;
  subject.refuse("the {} at {} lies in {}, which is a {}{}", name_of(source.kind),
                 describe_point(source.position, scene.dimension),
                 inside != nullptr ? "a part of a particle" : fmt::format("layer {}", layer),
                 host.vacuum ? "vacuum; put it on or under the surface" : "fluid; put it in or on a solid",
                 carries(host, scene.motion) ? ", or use kind = \"explosion\"" : "");
}

/// Judges the sources that come within a particle's enclosing ball.
class SourceNeighbours {
 public:
  SourceNeighbours(const Scene& scene, const Geometries& geometries)
      : scene_(scene), geometries_(geometries) {}

  void check_transducer(const Source& source, std::size_t number, int particle) {
    const PlacedShape placed(scene_, geometries_, particle);
    if (distance_to_transducer(scene_.dimension, source, placed.position) > placed.radius) return;
    const Subject subject(source.origin, source.drives.empty() ? "source" : "firing", number);
    const char* name = source.drives.empty() ? "transducer" : "array";
    if (!is_close(particle)) {
      subject.refuse("the {} touches the enclosing {}, of radius {:.6g}, of {}; move them apart", name,
                     scene_.dimension == 2 ? "disk" : "sphere", placed.radius,
                     describe_particle(scene_, particle));
    }
    const bool is_crack = scene_.shapes[scene_.particles[particle].shape].kind == ShapeKind::crack;
    for (const Aperture& aperture : apertures_of(scene_.dimension, source)) {
      // A face may cover the mouth of a crack, though in 3D its rim may not cross that.
      const bool may_cover = is_crack && ball_gap_to_interfaces(scene_, aperture.centre, 0) == 0;
      if (may_cover && scene_.dimension == 2) continue;
      const double inner = may_cover ? (1 - 1e-9) * aperture.radius : 0;
      const Arcs face{{scene_.dimension == 2 ? -aperture.radius : inner, aperture.radius}};
      const auto to_particle = [&](const Vector3& point, double range) {
        return placed.distance_to(
            aperture.centre + point.x() * aperture.along() + point.y() * Vector3::UnitY(), range);
      };
      if (find_contact(face, scene_.dimension, least_gap(scene_.dimension) * placed.radius, to_particle))
        subject.refuse("the {} touches {}; move them apart", name, describe_particle(scene_, particle));
    }
  }

  /// Returns the material that holds the source, if that is the particle's.
  const Material* check_point(const Source& source, std::size_t number, int index) const {
    const Particle& particle = scene_.particles[index];
    const Shape& shape = scene_.shapes[particle.shape];
    const PlacedShape placed(scene_, geometries_, index);
    const Vector3 position = to_vector(source.position);
    const Vector3 own = placed.to_own(position);
    const double margin = boundary_margin(particle, placed.radius) / particle.scale;
    const auto refuse = [&](const char* where, const char* advice) {
      Subject(source.origin, "source", number)
          .refuse("the {} at {} lies {} {}{}", name_of(source.kind),
                  describe_point(source.position, scene_.dimension), where, describe_particle(scene_, index),
                  advice);
    };
    if (source.kind != SourceKind::force && placed.geometry->is_on_crease(own, margin))
      refuse("on a corner or an edge of", ", where only a force has a definite field; move it off");
    if (shape.kind == ShapeKind::crack && placed.geometry->is_on_boundary(own, margin))
      refuse("on", ", which has two faces; move it to one side");
    if (!reaches_interface(scene_, placed)) {
      if (placed.geometry->contains(own, margin)) refuse("inside", "; move it out");
      return nullptr;
    }
    const int depth = depth_in_particle(scene_, scene_.shapes, geometries_, index, position);
    if (depth == 0) return nullptr;
    if (shape.kind == ShapeKind::profile)
      return &scene_
                  .layers[layer_across_profile(scene_, index,
                                               layer_at(scene_.layers, position[scene_.dimension - 1]))]
                  .material;
    const Shape& holder = scene_.shapes[nested_shapes(scene_.shapes, particle.shape)[depth - 1]];
    if (holder.boundary != Boundary::elastic) refuse("inside", "; move it out");
    return &holder.material;
  }

 private:
  bool is_close(int particle) {
    if (is_close_.empty() && scene_.method != Method::direct) {
      const EnclosingBalls balls(scene_, geometries_);
      is_close_ = find_close_particles(scene_, geometries_, balls, {balls.centres, balls.radii});
    }
    return !is_close_.empty() && is_close_[particle];
  }

  const Scene& scene_;
  const Geometries& geometries_;
  std::vector<bool> is_close_;
};

}  // namespace

void check_sources(const Scene& scene, const std::vector<Source>& sources, const Geometries& geometries) {
  Subject("", "the scene").require_at_most("sources", static_cast<double>(sources.size()), limits::sources);
  std::vector<std::size_t> local;
  std::vector<Vector3> centres;
  std::vector<double> radii;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    const Subject subject(sources[i].origin, "source", i);
    check_periodic_source(subject, scene, sources[i]);
    if (sources[i].kind == SourceKind::plane) {
      check_plane_wave(subject, scene, sources[i]);
      continue;
    }
    if (sources[i].drives.empty()) check_local_source(subject, scene, sources[i]);
    for (const Drive& drive : drives_of(sources[i])) {
      local.push_back(i);
      centres.push_back(to_vector(drive.position));
      radii.push_back(sources[i].kind == SourceKind::transducer ? sources[i].radius : 0);
    }
  }
  const BallIndex index(centres, radii);
  SourceNeighbours neighbours(scene, geometries);
  std::vector<const Material*> holders(sources.size());
  for (int i = 0; i < std::ssize(scene.particles); ++i) {
    const Particle& particle = scene.particles[i];
    const ShapeGeometry& geometry = *geometries[particle.shape];
    const double radius = particle.scale * geometry.enclosing_radius();
    index.visit_within(to_vector(particle.position), (1 + 1e-9) * radius + boundary_margin(particle, radius),
                       [&](int near) {
                         const Source& source = sources[local[near]];
                         if (source.kind == SourceKind::transducer)
                           return neighbours.check_transducer(source, local[near], i);
                         if (const Material* holder = neighbours.check_point(source, local[near], i))
                           holders[local[near]] = holder;
                       });
  }
  for (const std::size_t i : local) {
    if (sources[i].drives.empty())
      check_host(Subject(sources[i].origin, "source", i), scene, sources[i], holders[i]);
  }
}

void check_sources(const Scene& scene, const std::vector<Source>& sources) {
  check_sources(scene, sources, make_geometries(scene));
}

}  // namespace elastrata::model
