#include <algorithm>

#include "model/contacts.hpp"
#include "model/layering.hpp"
#include "model/refusal.hpp"

namespace elastrata::model {
namespace {

/// The echoes of a boundary cost in inverse proportion to the sine of its angle with an interface.
constexpr double least_slope = 0.01;

class CrossingCheck {
 public:
  CrossingCheck(const Scene& scene, const Geometries& geometries, Index particle)
      : scene_(scene),
        particle_(particle),
        shape_(scene.shapes[scene.particles[particle].shape]),
        placed_(scene, geometries, particle),
        subject_("", describe_particle(scene, particle)),
        heights_(interface_heights(scene, placed_)) {}

  void run() const {
    if (shape_.kind == ShapeKind::profile) return check_profile();
    const double gap = gap_to_interfaces(scene_, placed_);
    const bool is_clear = gap > least_gap(scene_.dimension) * placed_.radius;
    const double height = scene_.layers[nearest_interface(0) + 1].top;
    if (scene_.method == Method::direct && !is_clear) {
      subject_.refuse(
          "it touches or crosses the interface at height {}, which method = \"direct\" cannot solve; leave "
          "that out",
          height);
    }
    if (scene_.order || !has_outline(shape_.kind)) {
      subject_.refuse("its enclosing {}, of radius {:.6g}, crosses the interface at height {}; {}",
                      scene_.dimension == 2 ? "disk" : "sphere", placed_.radius, height,
                      scene_.order ? "so it has no expansion for order to cut; leave order out"
                                   : "a matrix has no outline, and so needs all of that");
    }
    if (is_clear) return;
    if (gap > placed_.margin()) refuse_grazing(placed_.position.x(), nearest_interface(0));
    const auto sections = upright_sections(scene_, particle_);
    if (!sections && shape_.kind != ShapeKind::crack) {
      subject_.refuse(
          "it crosses the interface at height {}; in 3D only a crack or a body of revolution about the "
          "vertical may",
          height);
    }
    const Arcs arcs =
        cut_at_heights(sections ? sections->front() : steepest_diameter(), heights_, placed_.margin());
    for (const Arc& arc : arcs) check_slope(arc);
    check_presence(arcs);
  }

 private:
  int nearest_interface(double height) const {
    const auto distance = [&](double interface) { return std::abs(interface - height); };
    return static_cast<int>(std::ranges::min_element(heights_, {}, distance) - heights_.begin());
  }
  double depth(Complex point) const {
    return std::abs(point.imag() - heights_[nearest_interface(point.imag())]);
  }
  bool lies_in_interface(const Arc& arc) const {
    return arc.is_straight() && arc.ends[0].imag() == arc.ends[1].imag() && depth(arc.ends[0]) == 0;
  }

  [[noreturn]] void refuse_grazing(double x, int interface) const {
    subject_.refuse(
        "it grazes the interface at height {} near x = {:.6g}; keep it clear, let it cross at {} radians or "
        "more, or lay "
        "a straight edge in the interface",
        scene_.layers[interface + 1].top, x, least_slope);
  }

  /// Of a tilted penny, in the vertical plane that holds it.
  Arcs steepest_diameter() const {
    const Vector3 normal = placed_.turn.col(2);
    const Complex top = placed_.radius * Complex(normal.z(), normal.head<2>().norm());
    for (const Complex end : {top, -top}) {
      if (depth(end) < least_gap(3) * top.imag()) {
        subject_.refuse("its edge just touches the interface at height {}; move it a little up or down",
                        scene_.layers[nearest_interface(end.imag()) + 1].top);
      }
    }
    return {{-top, top}};
  }

  void check_slope(const Arc& arc) const {
    if (lies_in_interface(arc)) return;
    for (const double fraction : monotone_stretches(arc)) {
      const Complex point = fraction == 1 ? arc.ends[1] : arc.at(fraction);
      const Complex along = arc.velocity(fraction);
      if (depth(point) < least_gap(2) * placed_.radius &&
          std::abs(along.imag()) < least_slope * std::abs(along))
        refuse_grazing(placed_.position.x() + point.real(), nearest_interface(point.imag()));
    }
  }

  void check_presence(const Arcs& arcs) const {
    const bool is_crack = shape_.kind == ShapeKind::crack;
    const auto material_at = [&](Complex point, double rise) -> const Material& {
      return scene_
          .layers[layer_at(scene_.layers, placed_.position[scene_.dimension - 1] + point.imag() + rise)]
          .material;
    };
    const auto counts = [&](const Arc& arc) {
      const double step = lies_in_interface(arc) ? placed_.margin() : 0;
      const Material& above = material_at(arc.at(0.5), step);
      const Material& below = material_at(arc.at(0.5), -step);
      if (is_crack) return solidity(above) == 2 && solidity(below) == 2;
      const bool has_inside_above = arc.velocity(0.5).real() > 0;
      return carries(has_inside_above ? below : above, scene_.motion) &&
             !(shape_.clip && above.vacuum + below.vacuum > 0);
    };
    if (std::ranges::none_of(arcs, counts)) {
      subject_.refuse("no part of it lies {}; move it further in",
                      is_crack ? "within a solid" : "in a layer that carries the waves");
    }
    const auto level = std::ranges::count_if(arcs, [&](const Arc& arc) { return lies_in_interface(arc); });
    if (is_crack && level > 0 && level < std::ssize(arcs))
      subject_.refuse("a part of the crack lies in an interface; all of it may, or it may cross");
  }

  void check_profile() const {
    const int interface = heights_.empty() ? -1 : nearest_interface(0);
    if (interface < 0 || std::abs(heights_[interface]) > placed_.margin())
      subject_.refuse(
          "a profile reshapes an interface, so its position must be at the height of a layer's top");
    if (scene_.particles[particle_].angles != Point{})
      subject_.refuse("a profile cannot be turned; set its angles to 0");
    if (scene_.order) subject_.refuse("a profile has no expansion for order to cut; leave order out");
    const auto [bottom, top] = placed_.heights();
    const double gap = 1e-3 * placed_.radius;
    if (top + gap > layer_span(scene_.layers, interface).top ||
        bottom - gap < layer_span(scene_.layers, interface + 1).bottom)
      subject_.refuse("the profile reaches the next interface; for a canyon through layers use a polygon");
  }

  const Scene& scene_;
  Index particle_;
  const Shape& shape_;
  PlacedShape placed_;
  Subject subject_;
  std::vector<double> heights_;
};

}  // namespace

void check_crossing(const Scene& scene, const Geometries& geometries, Index particle) {
  CrossingCheck(scene, geometries, particle).run();
}

}  // namespace elastrata::model
