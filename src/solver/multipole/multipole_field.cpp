#include "solver/multipole/multipole_field.hpp"

#include <map>

#include "numerics/parallel.hpp"
#include "solver/background.hpp"
#include "solver/multipole/orders.hpp"
#include "solver/propagator.hpp"
#include "waves/rotation.hpp"

namespace elastrata::solver {
namespace {

/// The points at which one particle's series is not used.
struct NearZone {
  double radius = 0;
  std::vector<Index> points;
  std::vector<int> close_sources;
};

// A disk's or sphere's series is its exact response to the regular waves, right up to its boundary.
std::vector<double> zone_radii(const Setting& setting, const std::vector<Site>& sites,
                               const std::vector<NearZone>& zones, double accuracy) {
  std::map<std::pair<int, int>, double> known;
  std::vector<double> radii;
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    const Site& site = sites[particle];
    const int kind = setting.kind_of[particle];
    const bool has_close_source = !zones[particle].close_sources.empty();
    if (setting.kinds[kind].round && !has_close_source) {
      radii.push_back(0);
    } else if (setting.scene.order) {
      radii.push_back(close_source_reach(setting.scene) * site.radius);
    } else {
      const auto [entry, is_new] = known.try_emplace({kind, site.order}, 0);
      if (is_new) entry->second = series_reach(setting.host(particle), site, 30 * accuracy);
      radii.push_back(entry->second);
    }
  }
  return radii;
}

// Each zone ends halfway between its last point and the first beyond it, so that rounding cannot make the
// series and the zone disagree about a point.
std::vector<NearZone> find_near_zones(const Setting& setting, const std::vector<Site>& sites,
                                      const std::vector<Source>& sources, const PointSet& points,
                                      double accuracy) {
  std::vector<NearZone> zones(sites.size());
  for (int source = 0; source < static_cast<int>(sources.size()); ++source) {
    for (const int particle : particles_close_to(setting, sources[source]))
      zones[particle].close_sources.push_back(source);
  }
  const std::vector<double> radii = zone_radii(setting, sites, zones, accuracy);
  for (Index point = 0; point < points.size(); ++point) {
    const int particle = points.particles[point];
    if (particle != PointSet::outside) zones[particle].points.push_back(point);
  }
  if (std::all_of(radii.begin(), radii.end(), [](double radius) { return radius == 0; })) return zones;
  const BallIndex index(points.positions, std::vector<double>(points.size(), 0));
  const auto fill_zone = [&](Index particle) {
    if (radii[particle] == 0) return;
    const Site& site = sites[particle];
    double last_inside = 0;
    double first_beyond = 1.001 * radii[particle];
    index.visit_within(site.position, 1.001 * radii[particle], [&](int point) {
      if (points.layers[point] != site.layer || points.particles[point] != PointSet::outside) return;
      const double distance = (points.positions[point] - site.position).norm();
      if (distance > radii[particle]) {
        first_beyond = std::min(first_beyond, distance);
      } else {
        last_inside = std::max(last_inside, distance);
        zones[particle].points.push_back(point);
      }
    });
    if (last_inside > 0)
      zones[particle].radius = std::min(1.001 * last_inside, (last_inside + first_beyond) / 2);
  };
  parallel_for(setting.particle_count(), fill_zone, 16);
  return zones;
}

/// Turns the displacement, and its gradient if there is one, of each point and column.
void turn_values(int dimension, const Eigen::Matrix3d& turn, Sampling sampling, Matrix& values) {
  const auto turn_vector = [&](Complex* vector, int stride) {
    std::array<Complex, 3> turned{};
    for (int i = 0; i < dimension; ++i) {
      for (int j = 0; j < dimension; ++j) turned[i] += turn(i, j) * vector[j * stride];
    }
    for (int i = 0; i < dimension; ++i) vector[i * stride] = turned[i];
  };
  const int count = value_count(dimension, sampling);
  for (Complex* point = values.data(); point < values.data() + values.size(); point += count) {
    for (int first = 0; first < count; first += dimension) turn_vector(point + first, 1);
    for (int i = 0; i < dimension && sampling == Sampling::gradient; ++i)
      turn_vector(point + dimension + i, dimension);
  }
}

Matrix near_field(const Setting& setting, int particle, const Scatterer& scatterer, const NearZone& zone,
                  Matrix incoming, const std::vector<Source>& sources, const Coefficients& coefficients,
                  const PointSet& points, Sampling sampling) {
  const Point& angles = setting.scene.particles[particle].angles;
  const Eigen::Matrix3d turn = orientation(setting.dimension(), angles);
  std::vector<Vector3> positions;
  std::vector<bool> inside;
  for (const Index point : zone.points) {
    positions.emplace_back(turn.transpose() * (points.positions[point] - setting.sites[particle].position));
    inside.push_back(points.particles[point] == particle);
  }
  Rotation(setting.dimension(), angles, coefficients.orders[particle]).to_particle(incoming);
  Matrix values = scatterer.field(incoming, positions, inside, sampling);
  for (const int source : zone.close_sources) {
    // A point that will get no value must not set the resolution, so any clear one takes its place.
    std::vector<Vector3> bounded = positions;
    for (std::size_t k = 0; k < bounded.size(); ++k) {
      if (is_at_boundary_source(setting, sources[source], points.positions[zone.points[k]]))
        bounded[k] = 3 * setting.sites[particle].radius * Vector3::UnitX();
    }
    values.col(source) += scatterer.source_field(source_in_frame(setting, particle, sources[source]), bounded,
                                                 inside, sampling, coefficients.step);
  }
  turn_values(setting.dimension(), turn, sampling, values);
  return values;
}

Matrix series_field(const Setting& setting, const std::vector<Site>& sites,
                    const std::vector<NearZone>& zones, const Coefficients& coefficients,
                    const PointSet& points, Sampling sampling) {
  const Index count = value_count(setting.dimension(), sampling);
  PointSet outside;
  for (Index point = 0; point < points.size(); ++point) {
    if (points.particles[point] != PointSet::outside) continue;
    outside.positions.push_back(points.positions[point]);
    outside.layers.push_back(points.layers[point]);
  }
  std::vector<double> exclusion_radii(zones.size());
  std::transform(zones.begin(), zones.end(), exclusion_radii.begin(),
                 [](const NearZone& zone) { return zone.radius; });
  const Index columns = coefficients.outgoing.cols();
  Matrix incoming = Matrix::Zero(
      outside.size() * coefficient_count(setting.dimension(), order_at_point(sampling)), columns);
  Propagator(setting.stack, sites, point_sites(outside, sampling), exclusion_radii, coefficients.accuracy)
      .apply(coefficients.outgoing, incoming);
  Matrix packed = values_at_centres(setting.stack, outside, sampling, incoming);
  if (outside.size() == points.size()) return packed;
  Matrix values = Matrix::Zero(count * points.size(), columns);
  for (Index point = 0, place = 0; point < points.size(); ++point) {
    if (points.particles[point] == PointSet::outside)
      values.middleRows(count * point, count) = packed.middleRows(count * place++, count);
  }
  return values;
}

}  // namespace

PointSource source_in_frame(const Setting& setting, int particle, const Source& source) {
  const Eigen::Matrix3d turn = orientation(setting.dimension(), setting.scene.particles[particle].angles);
  const PointSource point = make_point_source(setting.dimension(), source);
  return {setting.in_frame_of(particle, point.position), turn.transpose() * point.force,
          turn.transpose() * point.moment * turn};
}

Matrix multipole_field(const Setting& setting, Monitor& monitor, ScattererStore& store,
                       const std::vector<Source>& sources, const Coefficients& coefficients,
                       const PointSet& points, Sampling sampling) {
  const std::vector<Site> sites = setting.sites_at(coefficients.orders);
  const std::vector<NearZone> zones = find_near_zones(setting, sites, sources, points, coefficients.accuracy);
  Matrix values = series_field(setting, sites, zones, coefficients, points, sampling);

  std::vector<int> near;
  std::vector<bool> wanted(setting.kinds.size(), false);
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    if (zones[particle].points.empty()) continue;
    near.push_back(particle);
    wanted[setting.kind_of[particle]] = true;
  }
  if (near.empty()) return values;
  const std::vector<ScattererAtStep> scatterers =
      store.get_all(setting, monitor, coefficients.orders, coefficients.step, wanted);
  const std::vector<Index> offsets = coefficient_offsets(setting.dimension(), sites);
  const Index count = value_count(setting.dimension(), sampling);
  // Zones overlap, so their fields are added in a fixed order, a round of particles at a time.
  std::vector<Matrix> fields(32);
  for (std::size_t first = 0; first < near.size(); first += fields.size()) {
    const auto round_size = static_cast<Index>(std::min(fields.size(), near.size() - first));
    monitor.progress(static_cast<double>(first) / static_cast<double>(near.size()));
    parallel_for(round_size, [&](Index k) {
      const int particle = near[first + k];
      fields[k] = near_field(
          setting, particle, *scatterers[setting.kind_of[particle]].scatterer, zones[particle],
          coefficients.incoming.middleRows(offsets[particle], offsets[particle + 1] - offsets[particle]),
          sources, coefficients, points, sampling);
    });
    for (Index k = 0; k < round_size; ++k) {
      Index row = 0;
      for (const Index point : zones[near[first + k]].points)
        values.middleRows(count * point, count) += fields[k].middleRows(count * row++, count);
    }
  }
  return values;
}

}  // namespace elastrata::solver
