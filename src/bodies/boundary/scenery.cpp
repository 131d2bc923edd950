#include "bodies/boundary/scenery.hpp"

#include "model/crack_tips.hpp"

namespace elastrata::bodies::boundary {
namespace {

Emitters::Room room_at(const Neighbourhood& around, const Vector3& own_point, double echo_radius) {
  const Vector3 point = around.to_scene(own_point);
  const double depth = around.scenery->to_interfaces(point);
  if (around.has_own_echo) return {depth, around.clearance(point, echo_radius - own_point.norm())};
  // A source any nearer than this comes to the body's elements.
  double room = std::min(depth, 2 * around.own.radius - own_point.norm());
  for (const Aperture& aperture : around.apertures) room = std::min(room, aperture.distance_to(point));
  return {room, room};
}

}  // namespace

Scenery::Scenery(const Setting& of, const std::vector<Source>& sources)
    : setting(of), are_few(std::ranges::count(of.is_close, true) <= few_bodies) {
  for (int particle = 0; particle < of.particle_count(); ++particle)
    placed.emplace_back(of.scene, of.geometries, particle);
  for (const Shape& shape : of.shapes) {
    std::vector<Complex>& own = corners.emplace_back();
    if (of.dimension() == 3 || (shape.kind != ShapeKind::polygon && !is_polyline(shape.kind))) continue;
    const Arcs arcs = section_of(shape, 2);
    for (std::size_t k = 0; k < arcs.size(); ++k) {
      const bool is_open = shape.kind != ShapeKind::polygon;
      const Complex before = arcs[(k + arcs.size() - 1) % arcs.size()].velocity(1);
      if ((is_open && k == 0) || std::abs(std::arg(arcs[k].velocity(0) / before)) > 0.2)
        own.push_back(arcs[k].ends[0]);
      if (is_open && k + 1 == arcs.size()) own.push_back(arcs[k].ends[1]);
    }
  }
  for (const Source& source : sources) {
    if (is_point_source(source)) points.push_back(to_vector(source.position));
    if (source.kind == SourceKind::transducer)
      std::ranges::copy(apertures_of(of.dimension(), source), std::back_inserter(apertures));
  }
  for (const Point& point : of.scene.receivers) receivers.push_back(to_vector(point));
  const auto key = [](const Aperture& aperture) {
    return std::tuple(to_point(aperture.centre), aperture.radius, aperture.tilt);
  };
  std::ranges::sort(apertures, {}, key);
  const auto are_same = [&](const Aperture& a, const Aperture& b) { return key(a) == key(b); };
  apertures.erase(std::unique(apertures.begin(), apertures.end(), are_same), apertures.end());
}

double Scenery::to_transducer(const Aperture& aperture, const Vector3& point) const {
  if (aperture.tilt != 0 ||
      std::ranges::count(setting.stack.heights, aperture.centre[setting.dimension() - 1]) == 0)
    return aperture.distance_to(point);
  const auto [height, offset] = aperture.height_and_offset(point);
  return std::hypot(height, offset - aperture.radius);
}

Neighbourhood::Neighbourhood(std::shared_ptr<const Scenery> of, int index, bool takes_own_echo)
    : scenery(std::move(of)),
      particle(index),
      own(scenery->placed[index]),
      has_own_echo(takes_own_echo),
      turn(has_own_echo ? Eigen::Matrix3d::Identity() : own.turn) {
  std::ranges::copy_if(scenery->apertures, std::back_inserter(apertures), [&](const Aperture& aperture) {
    return aperture.distance_to(own.position) < 4 * own.radius;
  });
}

double Neighbourhood::clearance(const Vector3& point, double range) const {
  double least = range;
  for (const Aperture& aperture : apertures) least = std::min(least, scenery->to_transducer(aperture, point));
  scenery->setting.enclosures.visit_within(point, least, [&](int other) {
    if (other != particle)
      least = std::min(least, std::abs(scenery->placed[other].distance_to(point, least)));
  });
  return least;
}

void Neighbourhood::complete(Blueprint& blueprint) const {
  const Setting& setting = scenery->setting;
  blueprint.site = setting.sites[particle];
  if (has_own_echo || scenery->ball_gap(particle) < 2 * (reach_in(own.dimension) - 1) + 0.1 ||
      !apertures.empty()) {
    blueprint.room_at = [around = *this, radius = blueprint.echo_radius](const Vector3& point) {
      return room_at(around, point, radius);
    };
  }
  blueprint.has_close_source = std::ranges::any_of(scenery->points, [&](const Vector3& source) {
    return (source - own.position).norm() < 2 * own.radius;
  });
  blueprint.keeps_equations = scenery->are_few || has_own_echo || blueprint.has_close_source;
  blueprint.holds_response = !blueprint.keeps_equations;
  blueprint.fills_threads = has_own_echo;
  for (const Vector3& tip : tips_of(setting.scene, particle))
    blueprint.tips.emplace_back(turn.transpose() * (tip - own.position));
}

double cancellation_of(const std::vector<Medium>& media, double host_wavenumber, double radius) {
  double stiffest = 0;
  double softest = HUGE_VAL;
  for (const Medium& medium : media) {
    stiffest = std::max(stiffest, std::abs(medium.modulus(0)));
    softest = std::min(softest, std::abs(medium.modulus(medium.families() - 1)));
  }
  constexpr double usual = 4;
  return std::max(1.0, stiffest / softest / usual / square(std::min(1.0, host_wavenumber * radius)));
}

}  // namespace elastrata::bodies::boundary
