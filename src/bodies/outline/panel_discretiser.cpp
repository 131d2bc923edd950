#include <fmt/format.h>

#include <set>

#include "bodies/discretiser.hpp"
#include "bodies/outline/boundary_solver.hpp"
#include "bodies/outline/panel_body.hpp"
#include "elastrata/errors.hpp"
#include "model/placed_outline.hpp"
#include "model/placed_shape.hpp"
#include "model/refusal.hpp"
#include "model/transducers.hpp"
#include "numerics/digits.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::bodies {
namespace {

using namespace outline;

/// For each wall of one particle.
using Layouts = std::vector<PanelLayout>;
/// A kind, whether it is near an interface, and the cuts of all its walls. Particles that share one share a
/// body.
using PanelKey = std::tuple<int, bool, std::vector<double>>;

/// Cuts each boundary into panels that resolve its shape, the waves, and whatever comes close to it. They
/// depend only on the scene, the sources and the step, so a saved solution need not hold them.
class PanelDiscretiser final : public Discretiser {
 public:
  PanelDiscretiser(const Setting& of, const std::vector<Source>& for_sources, Monitor& monitor)
      : Discretiser(of, for_sources), monitor_(monitor), placed_(place_outlines(of.scene)) {
    for (const ParticleKind& kind : setting.kinds) {
      const ScattererContext context = setting.context_of(kind);
      const double longest = 1.01 * (kind.radius + PanelBody::near_radius_for(context.host, kind.radius));
      walls_.push_back(outline_walls(context.walls(setting.shape_of(kind)), longest));
    }
  }

  Forecast forecast(int step) const override {
    Forecast result;
    std::set<PanelKey> distinct;
    for (int particle = 0; const Layouts& own : layouts(step)) {
      std::int64_t unknowns = 0;
      for (std::size_t wall = 0; const PanelLayout& layout : own) {
        unknowns += walls(particle)[wall++].equations->components() *
                    static_cast<std::int64_t>(layout.panel_count() * layout.nodes + layout.absorbers.size());
      }
      result.size.unknowns += unknowns;
      // The factors of the step before are still held.
      if (distinct.insert(key_of(particle, own)).second) result.size.memory += 2 * square(unknowns);
      if (accuracy(particle, step).exhausted && result.obstacle.empty())
        result.obstacle = fmt::format("the panels of {} are as fine as they can be",
                                      describe_particle(setting.scene, particle));
      ++particle;
    }
    // The nodes receive up to five coefficients for each unknown, and those are held twice.
    result.size.memory = (result.size.memory + 10 * result.size.unknowns * std::ssize(sources)) *
                         std::int64_t{sizeof(Complex)};
    constexpr double entries_to_couple_a_node = 60;
    result.coupling_bytes =
        entries_to_couple_a_node * sizeof(Complex) * static_cast<double>(result.size.unknowns);
    return result;
  }

  Bodies refine(int step, const Bodies& /*coarser*/, const Bodies& kept,
                Convergence& convergence) const override {
    note_method<"solver: direct method">();
    const Monitor::Stage stage(monitor_, "factorisation");
    const std::vector<Layouts> all = layouts(step);
    for (std::size_t particle = 0; particle < all.size(); ++particle) {
      if (std::ranges::none_of(all[particle], &PanelLayout::curtailed)) continue;
      convergence.contraction = 0.9;
      convergence.limit = fmt::format(
          "{} needs more panels than one system holds: it is too intricate, too many wavelengths across, or "
          "too close to an interface or a neighbour",
          describe_particle(setting.scene, particle));
    }
    return make_bodies(all, step, kept, true);
  }

  Bodies restore(int step, const std::vector<int>& resolutions) const override {
    Bodies bodies = make_bodies(layouts(step), step, {}, false);
    if (std::ranges::equal(bodies, resolutions, {}, &Body::resolution)) return bodies;
    throw InputError(
        "the stored boundary forces do not fit the panels that this version lays out; solve the scene again");
  }

 private:
  const OutlineWalls& walls(int particle) const { return walls_[setting.kind_of[particle]]; }

  bool is_near_interface(int particle) const {
    const Site& site = setting.sites[particle];
    return ball_gap_to_interfaces(setting.scene, site.position,
                                  PanelBody::near_radius_for(setting.host(particle), site.radius)) <= 0;
  }

  PanelKey key_of(int particle, const Layouts& own) const {
    PanelKey key{setting.kind_of[particle], is_near_interface(particle), {}};
    for (const PanelLayout& layout : own)
      std::ranges::copy(layout.cuts, std::back_inserter(std::get<2>(key)));
    return key;
  }

  BoundaryAccuracy accuracy(int particle, int step) const {
    // Here an inner layer makes the whole field inside, of which a small inclusion scatters (ks R)^2.
    const double size = setting.host(particle).largest_wavenumber() * setting.sites[particle].radius;
    return boundary_accuracy(
        walls(particle), setting.scene.tolerance, step,
        setting.shape_of(particle).boundary == Boundary::elastic ? std::min(1.0, size) : 1);
  }

  // Echoes are summed by a panel's own rule, which needs room. A neighbour's field is integrated at any
  // distance, but the forces vary with the gap.
  bool crowded(int particle, const std::vector<int>& neighbours, const Panel& panel) const {
    const PlacedOutline& own = placed_[particle];
    const double length = panel.length();
    const auto to_interfaces = [&](Complex point) {
      double least = std::numeric_limits<double>::infinity();
      for (const double height : setting.stack.heights)
        least = std::min(least, std::abs(own.to_scene(point).imag() - height));
      return least;
    };
    const auto to_neighbours = [&](Complex point) {
      double least = std::numeric_limits<double>::infinity();
      for (const int other : neighbours)
        least = std::min(least, placed_[other].distance_to(own.to_scene(point), 3 * length));
      return least;
    };
    for (int j = 0; j < panel.rule->size; ++j) {
      if (to_interfaces(panel.nodes[j]) < smooth_rule_distance * std::abs(panel.velocities[j])) return true;
    }
    return crowds_corner(*own.outline, panel, to_interfaces) ||
           crowds_corner(*own.outline, panel, to_neighbours) || spans_gap(*own.outline, panel, to_neighbours);
  }

  Layouts layout(int particle, int step) const {
    const PlacedOutline& own = placed_[particle];
    const Site& site = setting.sites[particle];
    std::vector<PanelDemands> demands = basic_demands(walls(particle), accuracy(particle, step), false);
    std::vector<Complex>& singular = demands[0].singular_points;
    const auto add_if_near = [&](Complex point) {
      if (std::abs(point) < 4 * site.radius) singular.push_back(point);
    };
    for (const Source& source : sources) {
      if (is_point_source(source) && setting.layer_of(to_vector(source.position)) == site.layer) {
        const PointSource seen = source_in_frame(2, source, site.position,
                                                 orientation(2, setting.scene.particles[particle].angles));
        const SourceStandIns stand_ins =
            PanelBody::stand_ins(seen, *own.outline, accuracy(particle, step).corners);
        for (const PointSource& stand_in : stand_ins.sources) add_if_near(in_plane(stand_in.position));
      }
      if (source.kind != SourceKind::transducer) continue;
      for (const Aperture& aperture : apertures_of(2, source)) {
        for (const double end : {-source.radius, source.radius})
          add_if_near(own.to_own(in_plane(aperture.point(end, 0))));
      }
    }
    std::vector<int> neighbours;
    setting.enclosures.visit_within(site.position, 3 * site.radius, [&](int other) {
      if (other == particle) return;
      neighbours.push_back(other);
      for (const Complex corner : placed_[other].outline->corners())
        add_if_near(own.to_own(placed_[other].to_scene(corner)));
      // A far smaller neighbour is as good as a point.
      if (setting.sites[other].radius < 0.3 * site.radius)
        add_if_near(own.to_own(placed_[other].to_scene(placed_[other].outline->at(0).position)));
    });
    Layouts all;
    for (std::size_t wall = 0; wall < demands.size(); ++wall) {
      const Outline& outline = *walls(particle)[wall].outline;
      const Distance to_next_walls = distance_to_next_walls(walls(particle), wall);
      demands[wall].too_long = [&](const Panel& panel) {
        return crowds_corner(outline, panel, to_next_walls) || spans_gap(outline, panel, to_next_walls) ||
               (wall == 0 && crowded(particle, neighbours, panel));
      };
      all.push_back(lay_out_panels(outline, demands[wall]));
    }
    return all;
  }

  std::vector<Layouts> layouts(int step) const {
    std::vector<Layouts> all(placed_.size());
    parallel_for(std::ssize(all),
                 [&](Index particle) { all[particle] = layout(static_cast<int>(particle), step); });
    return all;
  }

  Bodies make_bodies(const std::vector<Layouts>& all, int step, const Bodies& kept, bool factorised) const {
    std::map<PanelKey, std::shared_ptr<const Body>> alike;
    // Other panels on the same outline may still have the same corners.
    std::vector<const NestedBoundary*> latest(setting.kinds.size());
    for (int particle = 0; particle < std::ssize(kept); ++particle) {
      const std::vector<DiscreteBoundary>& own =
          static_cast<const PanelBody&>(*kept[particle]).boundary().walls();
      Layouts cut(own.size());
      std::ranges::transform(own, cut.begin(), &DiscreteBoundary::layout);
      alike[key_of(particle, cut)] = kept[particle];
    }
    Bodies bodies;
    for (int particle = 0; particle < setting.particle_count(); ++particle) {
      const int kind = setting.kind_of[particle];
      auto& body = alike[key_of(particle, all[particle])];
      if (!body) {
        const double corners = accuracy(particle, step).corners;
        auto made = std::make_shared<PanelBody>(
            NestedBoundary(walls_[kind], all[particle], corners, latest[kind]), setting.kinds[kind].layer,
            is_near_interface(particle), accuracy_at(setting.scene.tolerance, step), corners);
        if (factorised)
          made->factorise([&] { monitor_.progress(particle / static_cast<double>(all.size())); });
        latest[kind] = &made->boundary();
        body = std::move(made);
      }
      bodies.push_back(body);
    }
    return bodies;
  }

  Monitor& monitor_;
  std::vector<PlacedOutline> placed_;
  std::vector<OutlineWalls> walls_;  ///< For each kind.
};

}  // namespace

std::unique_ptr<Discretiser> make_panel_discretiser(const Setting& setting,
                                                    const std::vector<Source>& sources, Monitor& monitor) {
  return std::make_unique<PanelDiscretiser>(setting, sources, monitor);
}

}  // namespace elastrata::bodies
