#include "bodies/cluster_traits.hpp"

namespace elastrata::bodies {
namespace {

/// From 0 for a particle like its host, to 1.
double contrast_of(const Setting& setting, int particle) {
  const Shape& shape = setting.shape_of(particle);
  if (shape.boundary != Boundary::elastic || shape.core || !shape.bond.is_perfect()) return 1;
  const Medium& host = setting.host(particle);
  const Medium& inside = setting.interiors[setting.scene.particles[particle].shape];
  const auto apart = [](Complex a, Complex b) { return a == b ? 0 : std::abs(a - b) / std::abs(a + b); };
  return std::min(1.0, apart(host.density, inside.density) +
                           std::max(apart(host.mu, inside.mu), apart(host.modulus(0), inside.modulus(0))));
}

/// The share of its energy that the slowest wave keeps when an interface reflects it straight back.
double reflectance(const Medium& above, const Medium& below) {
  if (above.is_vacuum() || below.is_vacuum() || above.families() != below.families()) return 1;
  const double ratio =
      above.density * below.largest_wavenumber() / (below.density * above.largest_wavenumber());
  return square((ratio - 1) / (ratio + 1));
}

}  // namespace

Bounds enclosure_of(const Setting& setting) {
  Bounds bounds;
  for (const Site& site : setting.sites) {
    for (const double sign : {-1, 1}) bounds.include(site.position + Vector3::Constant(sign * site.radius));
  }
  return bounds;
}

double typical_spacing(const Setting& setting) {
  const int samples = std::min(setting.particle_count(), 200);
  double sum = 0;
  for (Index k = 0; k < samples; ++k) {
    const Vector3& position = setting.sites[k * setting.particle_count() / samples].position;
    const Setting& around = setting.with_images();
    sum += (around.sites[around.enclosures.nearest(position, 4).back().index].position - position).norm();
  }
  return sum == 0 && setting.cell ? setting.cell->lattice.shortest() : sum / samples;
}

double scattering_strength(const Setting& setting) {
  const int dimension = setting.dimension();
  double sections = 0;
  double volumes = 0;
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    const Site& site = setting.sites[particle];
    const double size = setting.host(particle).largest_wavenumber() * site.radius;
    const double contrast = contrast_of(setting, particle);
    const bool is_held = setting.shape_of(particle).boundary == Boundary::rigid;
    sections +=
        std::pow(2 * site.radius, dimension - 1) *
        (is_held ? 2 : std::min(2.0, square(contrast * size) * std::pow(std::min(size, 1.0), dimension - 1)));
    volumes += contrast * std::pow(2 * site.radius, dimension);
  }
  const Eigen::VectorXd sides = enclosure_of(setting).size().head(dimension);
  constexpr double strength_when_full = 5;
  return (sections * sides.maxCoeff() + strength_when_full * volumes) / sides.prod();
}

double diffusing_strength(const Setting& setting) {
  constexpr double largest_isotropic_size = 1.5;
  double size = largest_isotropic_size;
  double attenuation = 0;
  // Any other shape may scatter far less than its enclosing ball would.
  double round = 0;
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    const Medium& host = setting.host(particle);
    size = std::max(size, host.largest_wavenumber() * setting.sites[particle].radius);
    attenuation = std::max(attenuation, host.least_attenuation());
    if (setting.kinds[setting.kind_of[particle]].round) ++round;
  }
  if (round == 0) return 0;
  const double strength =
      round / setting.particle_count() * scattering_strength(setting) * square(largest_isotropic_size / size);
  // The path of a wave that diffuses is longer than the way across by the strength.
  const double losses = attenuation * enclosure_of(setting).size().head(setting.dimension()).maxCoeff();
  return strength / std::sqrt(1 + 2 * losses * strength);
}

bool is_opaque(const Setting& setting) {
  if (setting.particle_count() < 2) return false;
  const double spacing = typical_spacing(setting);
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    if (setting.shape_of(particle).boundary != Boundary::rigid || setting.host(particle).is_fluid() ||
        setting.host(particle).largest_wavenumber() * spacing > 2.5)
      return false;
  }
  return true;
}

double share_returned(const Setting& setting) {
  const Stack& stack = setting.stack;
  const Bounds bounds = enclosure_of(setting);
  const Vector3 sides = bounds.size();
  const double level_area = sides.x() * sides.y();
  const double share_of_face = level_area / (2 * level_area + 2 * sides.z() * (sides.x() + sides.y()));
  double sum = 0;
  for (std::size_t interface = 0; interface < stack.heights.size(); ++interface) {
    const double height = stack.heights[interface];
    const double gap = std::max(height - bounds.high.z(), bounds.low.z() - height);
    const double way = 2 * std::max(gap, 0.0);
    // One that passes between particles has a face on each side, and hands on what it does not reflect.
    const double faces = gap < 0 ? 2 : reflectance(stack.media[interface], stack.media[interface + 1]);
    sum += faces * share_of_face / (1 + square(way) / level_area) *
           std::exp(-2 * setting.host(0).least_attenuation() * (way + sides.z()));
  }
  return std::min(sum, 1.0);
}

}  // namespace elastrata::bodies
