#include "bodies/boundary/section/section_blueprint.hpp"

#include "bodies/boundary/section/section_body.hpp"
#include "model/crack_tips.hpp"

namespace elastrata::bodies::boundary {
namespace {

constexpr int ring_samples = 8;
constexpr std::size_t panels_in_a_patch = 24;
/// In radii. A body this near to an interface takes in its own echo, and one of a few bodies does from
/// further off.
constexpr double echo_gap = 0.01;
constexpr double echo_gap_of_few = 0.5;
/// The harmonics that the waves need serve a source this far off too.
constexpr double far_pole = 2.2;

/// A neighbourhood as a section sees it.
class SectionView {
 public:
  explicit SectionView(const Neighbourhood& around)
      : sweep(around.has_own_echo ? Sweep{Eigen::Matrix3d::Identity()}
                                  : around.scenery->setting.sweep_of(around.particle)),
        around_(around),
        own_(around.own) {}

  Complex in_own_section(const Vector3& point) const {
    return in_section(own_.dimension,
                      (sweep.frame.transpose() * (around_.turn.transpose() * (point - own_.position)))
                          .cwiseQuotient(sweep.squeeze.value_or(Vector3::Ones())));
  }

  /// The least distance round a ring of the section.
  double distance(Complex place, double range) const {
    const int samples = own_.dimension == 2 ? 1 : 24;
    for (int k = 0; k < samples; ++k) {
      range = around_.distance(
          around_.to_scene(sweep.map() * swept(own_.dimension, place, 2 * pi * k / samples)), range);
    }
    // The samples may pass a small particle by.
    for (const auto& [centre, radius] : small_)
      range = std::min(range, std::max(std::abs(centre - place) - radius, radius / 10));
    return range;
  }

  Surroundings surroundings() {
    Surroundings near{[this](Complex place, double range) { return distance(place, range); }, {}, {}};
    const Setting& setting = around_.scenery->setting;
    const auto add_if_near = [&](const Vector3& point) {
      if (own_.distance_to(point, own_.radius) < own_.radius)
        near.sharp_points.push_back(in_own_section(point));
    };
    setting.enclosures.visit_within(own_.position, 2 * own_.radius, [&](int index) {
      if (index == around_.particle) return;
      const PlacedShape& other = around_.scenery->placed[index];
      near.members.push_back(in_own_section(other.support(-Vector3::Unit(own_.dimension - 1))));
      for (const Complex corner : around_.scenery->corners[setting.scene.particles[index].shape])
        add_if_near(other.position + other.scale * (other.turn * swept(2, corner, 0)));
      if (other.radius > 0.3 * own_.radius) return;
      if (own_.dimension == 3) small_.emplace_back(in_own_section(other.position), other.radius);
      if (own_.distance_to(other.position, own_.radius) > other.radius) add_if_near(other.position);
    });
    for (const Aperture& aperture : around_.apertures) {
      for (const double end : {-aperture.radius, aperture.radius}) add_if_near(aperture.point(end, 0));
    }
    return near;
  }

  /// Harmonic m of a source's field on a ring falls as exp(-m pole), and so does that which a receiver hears.
  /// This is the least sum of the two poles, or at most `enough`.
  double least_pole(const Diagram& diagram, double enough) const {
    const auto pole_of = [&](const std::vector<Vector3>& points) {
      double least = enough;
      for (const Vector3& point : points) {
        if ((point - own_.position).norm() > std::exp(enough) * own_.radius) continue;
        const Complex place = in_own_section(point);
        for (const Diagram::Edge& edge : diagram.edges) {
          for (int k = 0; k <= ring_samples; ++k) {
            const Complex ring = edge.arc.at(1.0 * k / ring_samples);
            least = std::min(least, 2 * std::asinh(std::abs(ring - place) /
                                                   (2 * std::sqrt(ring.real() * place.real()) + 1e-300)));
          }
        }
      }
      return least;
    };
    const double of_sources = pole_of(around_.scenery->points);
    const Scene& scene = around_.scenery->setting.scene;
    if (of_sources == enough || !scene.grids.empty() || !tips_of(scene, around_.particle).empty())
      return of_sources;
    return of_sources + pole_of(around_.scenery->receivers);
  }

  Sweep sweep;

 private:
  const Neighbourhood& around_;
  const PlacedShape& own_;
  std::vector<std::pair<Complex, double>> small_;
};

double cancellation_in(const Diagram& diagram) {
  std::vector<Medium> media;
  double slowest = 0;
  for (const Diagram::Region& region : diagram.regions) {
    media.push_back(region.medium);
    if (region.is_host()) slowest = std::max(slowest, region.medium.largest_wavenumber());
  }
  return cancellation_of(media, slowest, diagram.radius);
}

void resolve_rings(const Surroundings& near, double pole, bool is_shared, SectionBlueprint& blueprint) {
  blueprint.harmonics_per_degree = pole < far_pole ? decay_per_degree / pole : 0;
  const Diagram& diagram = *blueprint.diagram;
  double narrowest = diagram.radius;
  for (const Diagram::Edge& edge : diagram.edges) {
    for (int k = 0; k < ring_samples; ++k) {
      const Complex place = edge.arc.at((k + 0.5) / ring_samples);
      const double gap = near.distance(place, diagram.radius);
      const double radius = place.real();
      narrowest = std::min(narrowest, gap);
      if (gap < diagram.radius)
        blueprint.harmonics_per_degree =
            std::max(blueprint.harmonics_per_degree,
                     decay_per_degree / 2 / std::log1p(felt_distance(gap, radius) / radius));
    }
  }
  if (!is_shared) return;
  // Bodies that differ little in their gaps get the same mesh.
  blueprint.harmonics_per_degree =
      std::exp2(std::ceil(2 * std::log2(std::max(0.3, blueprint.harmonics_per_degree))) / 2);
  const Surroundings even{
      [](Complex, double range) { return range; }, {}, {}, 4 * std::sqrt(narrowest * diagram.radius)};
  blueprint.cuts = cut_panels(diagram, even, blueprint.sources);
}

}  // namespace

std::unique_ptr<Blueprint> draw_section(const std::shared_ptr<const Scenery>& scenery, int particle,
                                        const std::shared_ptr<const Diagram>& of_kind) {
  const Setting& setting = scenery->setting;
  const PlacedShape& own = scenery->placed[particle];
  const bool has_own_echo =
      scenery->ball_gap(particle) < echo_gap_of_few && upright_sections(setting.scene, particle) &&
      gap_to_interfaces(setting.scene, own) < (scenery->are_few ? echo_gap_of_few : echo_gap) * own.radius;
  const Neighbourhood around(scenery, particle, has_own_echo);
  SectionView view(around);
  const Surroundings near = view.surroundings();
  auto drawn = std::make_unique<SectionBlueprint>(setting.stack);
  SectionBlueprint& blueprint = *drawn;
  blueprint.diagram =
      has_own_echo ? std::make_shared<Diagram>(make_layered_diagram(setting, particle, near)) : of_kind;
  blueprint.frame = view.sweep.frame;
  if (has_own_echo) blueprint.echo_radius = echo_radius_of(*blueprint.diagram);
  around.complete(blueprint);
  for (const Vector3& source : scenery->points) {
    if ((source - own.position).norm() < 2 * own.radius)
      blueprint.sources.push_back(view.in_own_section(source));
  }
  if (own.dimension == 2 || has_own_echo)
    blueprint.cuts = cut_panels(*blueprint.diagram, near, blueprint.sources);
  if (own.dimension == 3)
    resolve_rings(near, view.least_pole(*blueprint.diagram, far_pole), !has_own_echo, blueprint);
  blueprint.cancellation = cancellation_in(*blueprint.diagram);
  // The field of an ellipsoid is that of all its panels at once.
  blueprint.most_panels = setting.particle_count() <= few_bodies || blueprint.diagram->squeeze ? SIZE_MAX
                          : own.dimension == 2 ? panels_in_a_patch
                                               : 1;
  blueprint.signature = {blueprint.harmonics_per_degree};
  for (const std::vector<double>& cuts : blueprint.cuts)
    std::ranges::copy(cuts, std::back_inserter(blueprint.signature));
  for (const Complex source : blueprint.sources)
    blueprint.signature.insert(blueprint.signature.end(), {source.real(), source.imag()});
  return drawn;
}

}  // namespace elastrata::bodies::boundary
