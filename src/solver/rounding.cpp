#include "solver/rounding.hpp"

#include <limits>

#include "numerics/quad.hpp"
#include "solver/background.hpp"
#include "solver/fields.hpp"

namespace elastrata::solver {
namespace {

double cancellation_risk(const Medium& medium, double distance) {
  return medium.is_solid() ? 1e-13 / std::norm(medium.kp * distance) : 0;
}

/// Whether the source may lie on an outline that is cut into panels, whose positions are rounded.
bool may_touch_outline(const Setting& setting, const Source& source) {
  if (setting.dimension() != 2 || !is_point_source(source)) return false;
  const Vector3 position = to_vector(source.position);
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    const Site& site = setting.sites[particle];
    if (!setting.kinds[setting.kind_of[particle]].round &&
        (position - site.position).norm() < 1.001 * site.radius)
      return true;
  }
  return false;
}

}  // namespace

double phase_rounding(const Setting& setting, const std::vector<Source>& sources,
                      const std::vector<std::vector<Point>>& sets) {
  double reach = 0;
  for (const Site& site : setting.sites) reach = std::max(reach, site.position.norm());
  for (const Source& source : sources) reach = std::max(reach, to_vector(source.position).norm());
  for (const std::vector<Point>& points : sets) {
    for (const Point& point : points) reach = std::max(reach, to_vector(point).norm());
  }
  double wavenumber = 0;
  for (const Medium& medium : setting.stack.media)
    wavenumber = std::max({wavenumber, std::abs(medium.kp), std::abs(medium.ks)});
  return last_bit * (20 + wavenumber * reach);
}

double rounding_risk(const Setting& setting, const std::vector<Source>& sources) {
  double risk = 0;
  for (const ParticleKind& kind : setting.kinds)
    risk = std::max(risk, cancellation_risk(setting.stack.media[kind.layer], kind.radius));
  for (const Source& source : sources) {
    if (may_touch_outline(setting, source))
      risk = std::max(risk, source.kind == SourceKind::force ? 1e-9 : 1e-5);
  }
  return risk;
}

double rounding_risk(const Setting& setting, const std::vector<Source>& sources,
                     const std::vector<Point>& points) {
  double risk = 0;
  for (const Source& source : sources) {
    if (!is_point_source(source)) continue;
    const Vector3 position = to_vector(source.position);
    const double margin = square(source_margin(source));
    double nearest = std::numeric_limits<double>::max();
    for (const Point& point : points) {
      if (const double squared = (to_vector(point) - position).squaredNorm(); squared > margin)
        nearest = std::min(nearest, squared);
    }
    risk = std::max(risk,
                    cancellation_risk(setting.stack.media[setting.layer_of(position)], std::sqrt(nearest)));
  }
  return risk;
}

ShakenSolve::ShakenSolve(const Setting& setting, Options options, std::vector<Source> sources,
                         const Coefficients& previous)
    : monitor_(std::move(options)),
      setting_(setting.scene,
               {setting.frequency.omega * (1 + 5 * last_bit), setting.frequency.reference_omega}),
      sources_(std::move(sources)),
      backend_(make_backend(setting_, monitor_, nullptr)) {
  for (Source& source : sources_) {
    if (may_touch_outline(setting_, source))
      source.position[0] += 3 * last_bit * to_vector(source.position).norm();
  }
  coefficients_ = backend_->solve(sources_, previous.step + 1, &previous).coefficients;
}

Field ShakenSolve::field(const std::vector<Point>& points) {
  return evaluate_field(setting_, *backend_, monitor_, sources_, coefficients_, points);
}

FarField ShakenSolve::far_field() { return backend_->far_field(sources_, coefficients_); }

}  // namespace elastrata::solver
