#include "model/contacts.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "model/layering.hpp"
#include "model/names.hpp"
#include "model/refusal.hpp"
#include "model/solid_surface.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::model {
namespace {

/// Of an arc's fractions, or of azimuths.
struct Interval {
  double low;
  double high;
  double middle() const { return (low + high) / 2; }
  double half() const { return (high - low) / 2; }
};

// A cell is free if its middle is clear by more than its own reach.
std::optional<Vector3> contact_in_cell(const Arc& arc, Interval along, Interval around, int dimension,
                                       double gap, const Clearance& clearance) {
  const Arc::Spot middle = arc.from_end(0, along.middle());
  const Complex place = arc.ends[0] + middle.offset;
  const double length = 1.1 * along.half() *
                        std::sqrt(std::max({std::norm(middle.velocity), std::norm(arc.velocity(along.low)),
                                            std::norm(arc.velocity(along.high))}));
  const double width = around.half() * (place.real() + length);
  const double reach = std::sqrt(square(length) + square(width));
  const Vector3 point = swept(dimension, place, around.middle());
  const double room = clearance(point, reach + gap);
  if (room < gap) return point;
  if (room > reach) return {};
  Interval& cut = length >= width ? along : around;
  const Interval whole = cut;
  for (const Interval half : {Interval{whole.low, whole.middle()}, {whole.middle(), whole.high}}) {
    cut = half;
    if (auto contact = contact_in_cell(arc, along, around, dimension, gap, clearance)) return contact;
  }
  return {};
}

std::optional<Vector3> contact_on_surface(const ClosedSurface& surface, double gap,
                                          const Clearance& clearance) {
  std::vector<Triangle> open;
  for (Index index = surface.size(); index > 0; --index) open.push_back(surface.triangle(index - 1));
  while (!open.empty()) {
    const Triangle triangle = open.back();
    open.pop_back();
    const double reach = 2 * triangle.diameter() / 3;
    const double room = clearance(triangle.centre(), reach + gap);
    if (room < gap) return triangle.centre();
    if (room <= reach) std::ranges::copy(triangle.halves(), std::back_inserter(open));
  }
  return {};
}

class ContactCheck {
 public:
  ContactCheck(const Scene& scene, const Geometries& geometries, const EnclosingBalls& balls)
      : scene_(scene), geometries_(geometries), balls_(balls), index_(balls.centres, balls.radii) {
    for (int shape = 0; shape < std::ssize(scene.shapes); ++shape) {
      const auto& sweep = sweeps_.emplace_back(sweep_of(scene.shapes, shape, scene.dimension));
      sections_.push_back(sweep ? section_of(scene.shapes[shape], scene.dimension, sweep->frame) : Arcs());
    }
  }

  /// The refusal for a particle and the first that it meets, or nothing.
  std::string fault_of(int particle) const {
    std::string fault;
    // Under the direct method, balls that only touch are judged by their shapes too.
    const double share = scene_.method == Method::direct ? 1.001 : 1 + touching;
    index_.visit_within(balls_.centres[particle], 1.002 * balls_.radii[particle], [&](int other) {
      if (other != particle && fault.empty() &&
          (balls_.centres[particle] - balls_.centres[other]).norm() <
              share * (balls_.radii[particle] + balls_.radii[other]))
        fault = fault_between(particle, other);
    });
    return fault;
  }

 private:
  const Shape& shape_of(int particle) const { return scene_.shapes[scene_.particles[particle].shape]; }

  /// How far a point is into a vacuum.
  double depth_in_vacuum(const Vector3& point) const {
    const std::vector<Layer>& layers = scene_.layers;
    const double height = point[scene_.dimension - 1];
    return std::max(layers.front().material.vacuum ? height - layers[1].top : -HUGE_VAL,
                    layers.back().material.vacuum ? layers.back().top - height : -HUGE_VAL);
  }

  std::string fault_between(int particle, int other) const {
    const PlacedShape own(scene_, geometries_, particle);
    const PlacedShape neighbour(scene_, geometries_, other);
    const int shape = scene_.particles[particle].shape;
    const std::optional<Sweep>& sweep = sweeps_[shape];
    const bool other_has_outline = has_outline(shape_of(other).kind);
    if (!has_outline(shape_of(particle).kind)) {
      constexpr double least_room = 1.01;
      if (other_has_outline && neighbour.distance_to(own.position) > least_room * own.radius) return {};
      return fmt::format(
          "its enclosing {}, of radius {:.6g}, reaches {}{}; that is allowed only for shapes that have an "
          "outline, and a matrix has none",
          scene_.dimension == 2 ? "disk" : "sphere", own.radius, other_has_outline ? "" : "that of ",
          describe_particle(scene_, other));
    }
    if (!other_has_outline) return {};
    const auto is_absent = [](const Shape& of) {
      return of.kind != ShapeKind::profile && ends_at_vacuum(of);
    };
    const bool skips_vacuum = is_absent(shape_of(particle)) || is_absent(shape_of(other));
    const Eigen::Matrix3d to_unscaled = sweep ? Eigen::Matrix3d(own.turn * sweep->map()) : own.turn;
    const auto to_scene = [&](const Vector3& point) -> Vector3 {
      return own.position + own.scale * (to_unscaled * point);
    };
    const double gap = least_gap(scene_.dimension) * std::min(own.radius, neighbour.radius);
    const Clearance clearance = [&](const Vector3& point, double range) {
      const Vector3 place = to_scene(point);
      const double distance = neighbour.distance_to(place, range * own.scale);
      return (skips_vacuum ? std::max(distance, depth_in_vacuum(place)) : distance) / own.scale;
    };
    const auto contact = sweep ? find_contact(sections_[shape], scene_.dimension, gap / own.scale, clearance)
                               : contact_on_surface(*own.geometry->surface(), gap / own.scale, clearance);
    if (!contact) return {};
    const Vector3 place = to_scene(*contact);
    return fmt::format(
        "it touches or overlaps {} near ({:.6g}); move them apart, describe both as one shape, or to put one "
        "inside the "
        "other, name its shape as the core of the outer shape",
        describe_particle(scene_, other), fmt::join(place.data(), place.data() + scene_.dimension, ", "));
  }

  const Scene& scene_;
  const Geometries& geometries_;
  const EnclosingBalls& balls_;
  BallIndex index_;
  std::vector<std::optional<Sweep>> sweeps_;  ///< For each shape.
  std::vector<Arcs> sections_;
};

}  // namespace

std::optional<Vector3> find_contact(const Arcs& section, int dimension, double gap,
                                    const Clearance& clearance) {
  for (const Arc& arc : section) {
    for (const Interval along : {Interval{0, 0.5}, {0.5, 1}}) {
      if (auto contact =
              contact_in_cell(arc, along, {0, dimension == 2 ? 0 : 2 * pi}, dimension, gap, clearance))
        return contact;
    }
  }
  return {};
}

void check_contacts(const Scene& scene, const Geometries& geometries, const EnclosingBalls& balls) {
  const bool is_direct = scene.method == Method::direct;
  for (Index particle = 0; particle < std::ssize(scene.particles); ++particle) {
    const double gap = ball_gap_to_interfaces(scene, balls.centres[particle], balls.radii[particle]);
    if (gap < (is_direct ? least_gap(2) : 2 * touching) * balls.radii[particle] ||
        scene.shapes[scene.particles[particle].shape].kind == ShapeKind::profile)
      check_crossing(scene, geometries, particle);
  }
  const Gap gap = smallest_particle_gap(balls, touching);
  if (!is_direct && gap.relative >= touching) return;
  if (scene.order) {
    Subject("", describe_particle(scene, gap.other))
        .refuse(
            "its enclosing ball overlaps that of {} by {:.3g}, so it has no expansion for order to cut; "
            "leave order out",
            describe_particle(scene, gap.particle), -gap.width);
  }
  const ContactCheck check(scene, geometries, balls);
  // In rounds, so that the first fault is named whatever the threads do, and soon.
  std::vector<std::string> faults(256);
  for (Index first = 0; first < std::ssize(scene.particles); first += std::ssize(faults)) {
    const Index round = std::min(std::ssize(faults), std::ssize(scene.particles) - first);
    parallel_for(round, [&](Index k) { faults[k] = check.fault_of(static_cast<int>(first + k)); });
    for (Index k = 0; k < round; ++k) {
      if (!faults[k].empty()) Subject("", describe_particle(scene, first + k)).refuse("{}", faults[k]);
    }
  }
}

}  // namespace elastrata::model
