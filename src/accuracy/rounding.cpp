#include "accuracy/rounding.hpp"

#include <algorithm>
#include <span>

#include "equation/background.hpp"
#include "equation/fields.hpp"
#include "numerics/quad.hpp"
#include "numerics/work_scope.hpp"
#include "stack/far_field.hpp"
#include "stack/plane_wave.hpp"

namespace elastrata::accuracy {
namespace {

constexpr const char* too_near =
    "a particle, or the distance from a source to a point or a boundary, is far below a wavelength: the "
    "frequency is too low for it";
constexpr const char* too_damped =
    "loss leaves the field at these points very weak beside the undamped waves that make it up";

constexpr const char* too_close_on_boundary =
    "a source and a point are both on the boundary of a disk or sphere, less than 1e-3 of its radius apart";

/// P and S waves cancel to (k r)^2 of their size, and so do the terms of a fluid's pressure.
double cancellation_risk(const Medium& medium, double distance) {
  return medium.space->first_shear > 0 && !medium.is_vacuum() ? 1e-13 / std::norm(medium.kp * distance) : 0;
}

/// In its host, and inside any wall that is not a plain bond of two solids: there the statics cancel too, and
/// by as much more as that side is denser.
double kind_risk(const Setting& setting, const ParticleKind& kind) {
  const Medium& host = setting.stack.media[kind.layer];
  double risk = cancellation_risk(host, kind.radius);
  for (const int index : nested_shapes(setting.shapes, kind.shape)) {
    const Medium& inside = setting.interiors[index];
    const Shape& shape = setting.shapes[index];
    const bool is_plain =
        index == kind.shape && !shape.core && shape.bond.is_perfect() && host.is_solid() && inside.is_solid();
    if (is_plain || inside.is_vacuum()) continue;
    const double radius = kind.scale * setting.geometries[index]->enclosing_radius();
    risk = std::max(risk, cancellation_risk(inside, radius) * std::max(1.0, inside.density / host.density));
  }
  return risk;
}

/// What rounding of a boundary's points may do to the field of a source that may lie on it.
double source_noise(const Setting& setting, const Source& source) {
  constexpr double moment_per_force = 1e4;
  const Vector3 position = to_vector(source.position);
  double noise = 0;
  for (int particle = 0; particle < setting.particle_count() && is_point_source(source); ++particle) {
    const Site& site = setting.sites[particle];
    if ((position - site.position).norm() < 1.001 * site.radius)
      noise = std::max(noise, method_of(setting, particle).source_noise);
  }
  return source.kind == SourceKind::force ? noise : moment_per_force * noise;
}

/// From a place to the nearest of some points that is not at it.
double nearest_distance(const Vector3& place, const std::vector<Point>& points, double margin) {
  double nearest = HUGE_VAL;
  for (const Point& point : points) {
    if (const double squared = (to_vector(point) - place).squaredNorm(); squared > square(margin))
      nearest = std::min(nearest, squared);
  }
  return std::sqrt(nearest);
}

bool outruns_series(const Setting& setting, const Vector3& source, double nearest_point) {
  constexpr double near_boundary = 5e-5;
  const int particle = setting.boundary_at(source, near_boundary);
  return particle != PointSet::outside &&
         nearest_point < method_of(setting, particle).shortest_chord * setting.sites[particle].radius;
}

/// No shorter than the shortest way from a source by a particle to a point.
double scattered_path(const Setting& setting, const Vector3& source, const std::vector<Point>& points) {
  if (setting.sites.empty()) return 0;
  const auto distance = [&](const Site& site) { return (site.position - source).norm(); };
  const Site& nearest = *std::ranges::min_element(setting.sites, {}, distance);
  return distance(nearest) + nearest_distance(nearest.position, points, 0);
}

double greatest_attenuation(const Stack& stack) {
  double greatest = 0;
  for (const Medium& medium : stack.media)
    greatest = std::max({greatest, medium.kp.imag(), medium.ks.imag()});
  return greatest;
}

/// Whether the total field is nowhere clear of the smallest numbers, though it is somewhere defined.
bool vanishes(const Field& field, std::size_t source) {
  const std::size_t length = field.total.points * field.total.components;
  const std::span values = std::span(field.total.values).subspan(source * length, length);
  const auto is_clear = [](Complex value) {
    return std::abs(value.real()) + std::abs(value.imag()) > 1e-295;
  };
  return std::ranges::none_of(values, is_clear) && std::ranges::any_of(values, is_finite) &&
         std::ranges::none_of(std::span(field.scattered.values).subspan(source * length, length), is_clear);
}

double plane_wave_rounding(const Stack& stack, const Source& source) {
  const PlaneSource wave(stack.dimension, source);
  double worst = 0;
  for (int family = 0; family < 2; ++family) {
    if (!is_all_zero(wave.polarisations[family]))
      worst = std::max(worst, grazing_rounding(stack, family, wave.direction));
  }
  return worst;
}

/// The directions share one norm, so the best of them sets it.
double far_field_rounding(const Setting& setting) {
  double best = HUGE_VAL;
  for (const Point& direction : setting.scene.outputs.far_field_directions) {
    const Vector3 inward = -to_vector(direction).stableNormalized();
    if (!has_far_field(setting.stack, -inward)) continue;
    best = std::min(best, std::max(grazing_rounding(setting.stack, 0, inward),
                                   grazing_rounding(setting.stack, 1, inward)));
    if (best < 1e-14) break;
  }
  return std::isfinite(best) ? best : 0;
}

}  // namespace

void RoundingRisk::include(const RoundingRisk& other) {
  if (std::max(other.possible, other.certain) > std::max(possible, certain)) cause = other.cause;
  possible = std::max(possible, other.possible);
  certain = std::max(certain, other.certain);
}

RoundingRisk scene_risk(const Setting& setting, const std::vector<Source>& sources,
                        const std::vector<std::vector<Point>>& sets) {
  double reach = 0;
  for (const Site& site : setting.sites) reach = std::max(reach, site.position.norm());
  for (const Source& source : sources) reach = std::max(reach, to_vector(source.position).norm());
  for (const std::vector<Point>& points : sets) {
    for (const Point& point : points) reach = std::max(reach, to_vector(point).norm());
  }
  const double phase = largest_wavenumber(setting.stack) * reach;
  RoundingRisk risk{.certain = last_bit * (20 + phase),
                    .cause = phase < 20 ? "double precision has no more digits"
                                        : "it lies many wavelengths from the origin of its coordinates"};
  constexpr const char* grazes =
      "a plane wave all but grazes the layers, meets one at its critical angle, or grows across one by loss";
  risk.include({.certain = far_field_rounding(setting), .cause = grazes});
  for (const ParticleKind& kind : setting.kinds)
    risk.include({.possible = kind_risk(setting, kind), .cause = too_near});
  for (const Source& source : sources) {
    if (source.kind == SourceKind::plane)
      risk.include({.certain = plane_wave_rounding(setting.stack, source), .cause = grazes});
    risk.include({.possible = source_noise(setting, source), .cause = too_near});
    const Vector3 position = to_vector(source.position);
    if (source.kind == SourceKind::explosion &&
        setting.stack.releases_pressure(setting.layer_of(position), position))
      risk.include({.possible = 1, .cause = "an explosion on the free surface of a fluid sends out nothing"});
  }
  return risk;
}

RoundingRisk point_risk(const Setting& setting, const std::vector<Source>& sources,
                        const std::vector<Point>& points, const Field& field) {
  RoundingRisk risk;
  const double attenuation = greatest_attenuation(setting.stack);
  for (std::size_t index = 0; index < sources.size() && !points.empty(); ++index) {
    const Source& source = sources[index];
    const Vector3 position = to_vector(source.position);
    if (attenuation * (setting.extent + (to_vector(points[0]) - position).norm()) > 500 &&
        vanishes(field, index))
      risk.include({.possible = HUGE_VAL,
                    .certain = 1,
                    .cause = "loss leaves the field below the smallest number, 1e-308"});
    if (source.kind == SourceKind::plane) continue;
    const double nearest = nearest_distance(position, points, setting.source_margin(source));
    if (is_point_source(source)) {
      const double possible = cancellation_risk(setting.stack.media[setting.layer_of(position)], nearest);
      // With no digit left, two solves may well round to the same value.
      const bool is_lost = possible > 100 && source.kind != SourceKind::explosion;
      risk.include({possible, is_lost ? 1.0 : 0.0, too_near});
      if (outruns_series(setting, position, nearest))
        risk.include({.possible = 1, .cause = too_close_on_boundary});
    }
    // Integrals over the wavenumber are rounded as if there were no loss.
    if (attenuation == 0 || (setting.stack.heights.empty() && is_point_source(source))) continue;
    const double path =
        std::max(std::isfinite(nearest) ? nearest : 0, scattered_path(setting, position, points));
    risk.include({.possible = 1e-13 * std::exp(std::min(attenuation * path, 100.0)), .cause = too_damped});
  }
  return risk;
}

RoundingRisk echo_risk() {
  const WorkScope* scope = WorkScope::current();
  return {.possible = scope != nullptr ? 10 * last_bit * scope->cancellation() : 0,
          .cause =
              "the echoes within the layers cancel: they are very thin, or all but resonate at this "
              "frequency; or a lattice is at a Wood's anomaly"};
}

PerturbedSolve::PerturbedSolve(const Setting& setting, Options options, std::vector<Source> sources,
                               const Answer& previous)
    : monitor_(std::move(options)),
      setting_(setting.scene,
               {setting.frequency.omega * (1 + 5 * last_bit), setting.frequency.reference_omega},
               setting.team()),
      sources_(std::move(sources)) {
  note_method<"solver: rounding check">();
  for (Source& source : sources_) {
    if (source_noise(setting_, source) > 0)
      source.position[0] += 3 * last_bit * to_vector(source.position).norm();
  }
  answer_ = Equation(setting_, monitor_)
                .solve(*make_discretiser(setting_, sources_, monitor_, scatterers_),
                       previous.coefficients.step + 1, &previous);
}

Field PerturbedSolve::field(const std::vector<Point>& points) {
  return evaluate_field(answer_, sources_, points, monitor_);
}

Field PerturbedSolve::array() { return evaluate_array(answer_); }

FarField PerturbedSolve::far_field() { return evaluate_far_field(answer_, sources_); }

}  // namespace elastrata::accuracy
