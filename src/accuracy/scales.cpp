#include "accuracy/scales.hpp"

#include <fmt/format.h>

#include "model/grid.hpp"
#include "model/layering.hpp"
#include "model/refusal.hpp"
#include "stack/plane_wave.hpp"

namespace elastrata::accuracy {
namespace {

// P and S waves cancel to (k r)^2 of their size, which at this k r is all the digits.
constexpr double static_phase = 1e-8;

// The logarithm of nearly the largest double.
constexpr double largest_exponent = 700;

[[noreturn]] void refuse_as_static(const Setting& setting, const Subject& subject, std::string_view what,
                                   double length, double wavenumber) {
  const double omega = std::abs(setting.frequency.omega);
  subject.refuse(
      "the frequency is too low: at omega = {:.6g} (frequency {:.6g}) {} is {:.1e} wavelengths across, and "
      "rounding leaves no digit of the field. A frequency of {:.1g} is within about 1e-4 of a static load",
      omega, omega / (2 * pi), what, wavenumber * length / (2 * pi),
      omega / (2 * pi) * 3e-3 / (wavenumber * setting.extent));
}

void check_not_static(const Setting& setting, const Source& source, const Subject& subject) {
  const Medium& host = setting.stack.media[setting.layer_of(to_vector(source.position))];
  // An explosion alone in space sends P waves only.
  const bool cancels =
      host.speeds() == 2 && (source.kind != SourceKind::explosion || !setting.stack.heights.empty());
  const double wavenumber = largest_wavenumber(setting.stack);
  if (cancels && setting.extent > 0 && wavenumber * setting.extent < static_phase)
    refuse_as_static(setting, subject, "the scene", setting.extent, wavenumber);
}

/// The places that a plane wave must reach: particles, receivers and the corners of grids.
std::vector<Vector3> lit_places(const Setting& setting) {
  std::vector<Vector3> places;
  places.reserve(setting.sites.size() + setting.scene.receivers.size());
  for (const Site& site : setting.sites) places.push_back(site.position);
  for (const Point& point : setting.scene.receivers) places.push_back(to_vector(point));
  for (const Grid& grid : setting.scene.grids)
    std::ranges::copy(grid_corners(grid), std::back_inserter(places));
  return places;
}

void check_in_range(const Setting& setting, const Source& source, const Subject& subject) {
  const Medium& entry = setting.stack.media[entry_layer(setting.scene, source)];
  if (entry.kp.imag() == 0 && entry.ks.imag() == 0) return;
  const PlaneSource wave(setting.dimension(), source);
  const int up = setting.dimension() - 1;
  double highest = -HUGE_VAL;
  Vector3 brightest = Vector3::Zero();
  for (Vector3 place : lit_places(setting)) {
    place[up] = height_of_entry(setting.scene, source, place[up]);
    for (int family = 0; family < 2; ++family) {
      const double exponent = std::log(wave.polarisations[family].norm()) -
                              entry.wavenumber(family).imag() * wave.direction.dot(place);
      if (exponent > highest) std::tie(highest, brightest) = std::pair(exponent, place);
    }
  }
  // In a record, a wave that damping takes below the range is one that has not arrived.
  const bool vanishes = highest < -largest_exponent && setting.frequency.omega.imag() == 0;
  if (!std::isfinite(highest) || (highest < largest_exponent && !vanishes)) return;
  subject.refuse(
      "a plane wave has its stated amplitude at the origin, and with loss that becomes 1e{:.0f} at {}, which "
      "is beyond the range of numbers; move the origin of the coordinates to the site",
      highest / std::numbers::ln10, describe_point(to_point(brightest), setting.dimension()));
}

}  // namespace

void check_scales(const Setting& setting, const std::vector<Source>& sources) {
  for (std::size_t index = 0; index < sources.size(); ++index) {
    const Source& source = sources[index];
    (source.kind == SourceKind::plane ? check_in_range : check_not_static)(
        setting, source, Subject(source.origin, "source", index));
  }
}

void blame_breakdown_on_frequency(const Setting& setting) {
  for (const ParticleKind& kind : setting.kinds) {
    const double wavenumber = setting.stack.media[kind.layer].largest_wavenumber();
    if (wavenumber * kind.radius < 100 * static_phase)
      refuse_as_static(setting, Subject("", "the scene"), "a particle", 2 * kind.radius, wavenumber);
  }
}

}  // namespace elastrata::accuracy
