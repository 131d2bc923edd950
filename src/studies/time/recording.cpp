#include "studies/time/recording.hpp"

#include <algorithm>
#include <cmath>

#include "model/layering.hpp"
#include "model/limits.hpp"
#include "model/particle_layout.hpp"
#include "model/refusal.hpp"
#include "model/wavelengths.hpp"

namespace elastrata::studies {
namespace {

void check_pulse(const Subject& subject, const Pulse& pulse) {
  if (pulse.delay) subject.require_finite("the pulse's delay", *pulse.delay);
  if (pulse.highest_frequency != 0) subject.require_positive("highest_frequency", pulse.highest_frequency);
  if (pulse.kind != PulseKind::sampled) {
    subject.require_positive("the pulse's frequency", pulse.frequency);
    if (!(pulse.cycles >= 0.5 && pulse.cycles <= 1000))
      subject.refuse("cycles is {}; it must lie between 0.5 and 1000", pulse.cycles);
    return;
  }
  subject.require_positive("the pulse's step", pulse.step);
  subject.require_at_most("samples of the pulse", static_cast<double>(pulse.samples.size()),
                          limits::pulse_samples);
  for (const double sample : pulse.samples) subject.require_finite("a sample of the pulse", sample);
  if (std::ranges::all_of(pulse.samples, [](double sample) { return std::abs(sample) < limits::smallest; }))
    subject.refuse("the pulse has no sample that is not zero");
}

/// The slowest speed of the waves that a plane source sends in.
double incident_speed(const Scene& scene, const Source& source) {
  const Material& entry = scene.layers[entry_layer(scene, source)].material;
  return source.sv != 0 || source.sh != 0 ? s_speed(entry) : p_speed(entry);
}

/// Past a critical angle the trace of the wave along the interfaces is slower than a wave that it excites.
bool is_past_critical(const Scene& scene, const Source& source) {
  if (source.kind != SourceKind::plane || (scene.layers.size() < 2 && !scene.periodic)) return false;
  // Particles turn SH waves into P waves too, and an endless array of them may carry waves of its own.
  const bool only_sh = scene.periodic ? scene.motion == Motion::sh : source.p == 0 && source.sv == 0;
  double fastest = 0;
  for (const Layer& layer : scene.layers)
    fastest = std::max(fastest, only_sh ? s_speed(layer.material) : p_speed(layer.material));
  for (const Shape& shape : scene.shapes) {
    if (scene.periodic && shape.boundary == Boundary::elastic)
      fastest = std::max(fastest, only_sh ? s_speed(shape.material) : p_speed(shape.material));
  }
  const double critical = std::asin(std::min(incident_speed(scene, source) / fastest, 1.0));
  const double angle = std::acos(std::abs(to_vector(source.direction).normalized()[scene.dimension - 1]));
  return angle >= critical;
}

void add_corners(const Box& box, std::vector<Vector3>& points) {
  for (int corner = 0; corner < 8; ++corner) {
    const auto end = [&](int axis) { return (corner >> axis & 1) != 0 ? box.high[axis] : box.low[axis]; };
    points.emplace_back(end(0), end(1), end(2));
  }
}

/// The lowest and the highest that any particle reaches, if there is one.
std::vector<double> height_range(const Scene& scene, const EnclosingBalls& balls,
                                 const std::vector<Pack>& packs) {
  const int up = scene.dimension - 1;
  std::vector<double> heights;
  for (const Pack& pack : packs) heights.insert(heights.end(), {pack.box.low[up], pack.box.high[up]});
  for (std::size_t i = 0; i < balls.radii.size(); ++i)
    heights.insert(heights.end(),
                   {balls.centres[i][up] - balls.radii[i], balls.centres[i][up] + balls.radii[i]});
  return heights.empty() ? heights : std::vector{std::ranges::min(heights), std::ranges::max(heights)};
}

}  // namespace

void check_recording(const Scene& scene) {
  const Recording& recording = scene.time.value();
  const Subject subject(recording.origin, "[time]");
  if (!scene.omegas.empty())
    subject.refuse("it chooses the frequencies itself; leave out omega or frequency, or else [time]");
  if (scene.receivers.empty() && scene.grids.empty() && !scene.array)
    subject.refuse("there are no [receivers] and no [[grid]] or [array], so there is nothing to record");
  if (scene.outputs.cross_sections || !scene.outputs.far_field_directions.empty())
    subject.refuse("far fields and cross sections are not given in time; ask for them in a sweep");
  subject.require_positive("duration", recording.duration);
  if (recording.step != 0) subject.require_positive("step", recording.step);
  if (recording.step > recording.duration)
    subject.refuse("step is {}, which is longer than the duration {}", recording.step, recording.duration);
  if (recording.reference_frequency != 0)
    subject.require_positive("reference_frequency", recording.reference_frequency);
  subject.require_at_most("snapshots", static_cast<double>(recording.snapshots.size()), limits::time_samples);
  for (const double time : recording.snapshots) {
    if (!(time >= 0 && time <= recording.duration))
      subject.refuse("a snapshot is at {}; it must lie between 0 and the duration {}", time,
                     recording.duration);
  }
  check_pulse(subject, recording.pulse);
  for (const Particle& particle : scene.particles) {
    if (scene.shapes[particle.shape].kind != ShapeKind::matrix) continue;
    subject.refuse("it chooses its own frequencies, so shape \"{}\" cannot be given by matrices; use a sweep",
                   scene.shapes[particle.shape].name);
  }
}

bool has_precursor(const Scene& scene) {
  return std::ranges::any_of(scene.sources,
                             [&](const Source& source) { return is_past_critical(scene, source); });
}

double crossing_time(const Scene& scene) {
  const EnclosingBalls balls(scene, make_geometries(scene));
  const Point& place = scene.receivers.empty() ? scene.grids.front().box.low : scene.receivers.front();
  const double extent = scene_extent(scene, balls);
  double lead = 0;
  for (const Source& source : scene.sources) {
    if (source.kind == SourceKind::plane)
      lead = std::max(lead, to_vector(place).norm() / incident_speed(scene, source));
  }
  return lead + extent * 2 * pi / shortest_wavelength(scene, 1);
}

double earliest_arrival(const Scene& scene, const std::vector<Pack>& packs) {
  const EnclosingBalls balls(scene, make_geometries(scene));
  std::vector<Vector3> points;
  for (const Point& point : scene.receivers) points.push_back(to_vector(point));
  for (const Grid& grid : scene.grids) add_corners(grid.box, points);
  for (const Pack& pack : packs) add_corners(pack.box, points);
  // Some image of each particle lies close above or below each point.
  const std::size_t count = points.size();
  for (const double height : scene.periodic ? height_range(scene, balls, packs) : std::vector<double>()) {
    for (std::size_t i = 0; i < count; ++i) {
      points.push_back(Vector3(points[i]));
      points.back()[scene.dimension - 1] = height;
    }
  }
  double earliest = 0;
  for (const Source& source : scene.sources) {
    if (source.kind != SourceKind::plane) continue;
    const Vector3 direction = to_vector(source.direction).normalized();
    const auto reach = [&](Vector3 point, double radius) {
      point[scene.dimension - 1] = height_of_entry(scene, source, point[scene.dimension - 1]);
      earliest = std::min(earliest, (direction.dot(point) - radius) / incident_speed(scene, source));
    };
    for (const Vector3& point : points) reach(point, 0);
    for (std::size_t i = 0; i < balls.radii.size(); ++i) reach(balls.centres[i], balls.radii[i]);
  }
  return earliest;
}

}  // namespace elastrata::studies
