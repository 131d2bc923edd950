#include "bodies/orders.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bodies/cluster_traits.hpp"
#include "model/placed_shape.hpp"
#include "model/transducers.hpp"
#include "numerics/bessel.hpp"
#include "numerics/digits.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::bodies {
namespace {

constexpr double far_away = 1e100;
constexpr int lowest_order = 2;  // A cavity's leading response, to strain, is of this order.
/// The singularities of the field that a smooth shape scatters lie at about this part of its enclosing
/// radius.
constexpr double singular_core = 0.8;

/// What a dimension can afford. Each is a choice of cost, which the error estimate does not rely on.
struct OrderLimits {
  double first_round;  ///< Orders beyond the travelling ones that the first step allows a disk or sphere,
  double first_other;  ///< and any other shape.
  double growth;       ///< Of that allowance with each step.
  double series_from;  ///< In radii: nearer points are reached through the boundary data, not the series.
};
constexpr OrderLimits limits_in(int dimension) {
  return dimension == 2 ? OrderLimits{64, 64, 1.3, 1.75} : OrderLimits{28, 18, 1.22, 3};
}

/// How much smaller than the one before is the scaled coefficient of order n of a field that is singular
/// at `distance` radii; or, by reciprocity, the field of that outgoing wave there.
double decay_at(int dimension, double size, int n, double distance) {
  return scale_ratio(dimension, size * distance, n) / scale_ratio(dimension, size, n);
}

/// The limit point of the repeated images of two circles in each other that lies in the second, from the
/// centre of the first, all in radii of the first.
double limit_point(double other_radius, double distance) {
  const double half_sum = (square(distance) + 1 - square(other_radius)) / (2 * distance);
  return std::max(1.0, half_sum + std::sqrt(std::max(0.0, square(half_sum) - 1)));
}

/// A shape with n-fold symmetry scatters in bursts n orders apart, and a smaller rise might fall between two.
int least_rise(const Shape& shape) {
  constexpr int most = 8;
  const auto corners = static_cast<int>(shape.kind == ShapeKind::polygon ? shape.vertices.size() : 0);
  return std::clamp(std::max(shape.arms, corners), 2, most);
}

double distance_to_grid(const Grid& grid, const Vector3& point) {
  Vector3 nearest = to_vector(grid.box.low);
  for (int axis = 0; axis < 3; ++axis) {
    const auto cells = static_cast<double>(grid.count[axis] - 1);
    const double length = grid.box.high[axis] - grid.box.low[axis];
    if (cells > 0 && length != 0) {
      nearest[axis] +=
          length / cells * std::clamp(std::round((point[axis] - nearest[axis]) / length * cells), 0.0, cells);
    }
  }
  return (nearest - point).norm();
}

double distance_to_source(int dimension, const Source& source, const Vector3& point) {
  return source.kind == SourceKind::transducer ? distance_to_transducer(dimension, source, point)
                                               : (point - to_vector(source.position)).norm();
}

/// The modelled error that a disk or sphere may have, over the accuracy of the couplings. The model takes
/// each at its narrowest gap, and among many the errors of those gaps add as the root of their number. But
/// they also shift the speed of the waves, which counts each time that those are scattered. All is fitted to
/// the steps of the shared cases and the benchmarks.
std::array<double, 2> round_allowances(const Setting& setting) {
  if (setting.cell) return {30, 30};
  const double at_random = 0.3 * std::pow(setting.particle_count(), 0.6);
  if (setting.dimension() == 2) return {std::min(30.0, at_random), std::min(30.0, at_random)};
  constexpr double most_coherent = 50;
  const double coherent = most_coherent / std::max(0.6, diffusing_strength(setting));
  // A held sphere scatters mostly at order 1, below that from which the model counts.
  constexpr double held_gain = 10;
  return {std::min(at_random, coherent), std::min({100.0, at_random, held_gain * coherent})};
}

}  // namespace

/// The modelled error of one particle as its order rises.
class OrderModel::Truncation {
 public:
  Truncation(const Setting& setting, int particle, const Clearance& clearance)
      : dimension_(setting.dimension()),
        size_(setting.host(particle).largest_wavenumber() * setting.sites[particle].radius) {
    const double series_from = std::max(clearance.receiver, limits_in(dimension_).series_from);
    if (setting.kinds[setting.kind_of[particle]].round) {
      // The matrix is diagonal, so a dropped wave is both received and sent at its own high order.
      paths_[0] = {std::min(clearance.image, clearance.source),
                   std::min(clearance.image, clearance.receiver)};
      if (clearance.close_source) paths_[1] = {1, std::min(clearance.image, series_from)};
    } else {
      // The matrix mixes orders, so only one of the two is high.
      const double incoming = std::min(clearance.neighbour, clearance.source);
      const double depth = clearance.receiver < 1.2 ? 0.9 : singular_core;
      paths_[0] = {1, std::min(incoming / depth, series_from)};
      if (clearance.close_source) paths_[1] = {1, clearance.neighbour};
    }
    raise();
  }

  int order() const { return order_; }
  double error() const { return std::max(paths_[0].error, paths_[1].in > 0 ? paths_[1].error : 0); }
  /// Orders below this carry travelling waves, and do not converge at all.
  int travelling_orders() const { return static_cast<int>(size_ + 4 * std::cbrt(size_)); }

  void raise() {
    ++order_;
    for (Path& path : paths_) {
      if (path.in > 0)
        path.error *= decay_at(dimension_, size_, order_ + 1, path.in) *
                      decay_at(dimension_, size_, order_ + 1, path.out);
    }
  }

  void raise_to(double accuracy, int highest) {
    while (error() > accuracy && order_ < highest) raise();
  }

 private:
  /// A way for the first dropped wave to matter: from a singularity at one distance to an observer at
  /// another.
  struct Path {
    double in = 0;
    double out = 0;
    double error = 1;
  };

  int dimension_;
  double size_;
  int order_ = lowest_order - 1;
  std::array<Path, 2> paths_{};
};

double close_source_radii(const Scene& scene) { return scene.order ? 1 + 1e-9 : 2; }

double series_radius(const Medium& host, const Site& site, double accuracy) {
  const double size = host.largest_wavenumber() * site.radius;
  double distance = 1.1;
  for (; distance < 1e3; distance *= distance < 3 ? 1.04 : 1.3) {
    double error = 1;
    for (int n = lowest_order + 1; n <= site.order + 1; ++n)
      error *= decay_at(host.dimension(), size, n, distance);
    if (error <= accuracy) break;
  }
  return distance * site.radius;
}

OrderModel::OrderModel(const Setting& setting, const std::vector<Source>& sources)
    : setting_(setting),
      has_close_particles_(std::ranges::count(setting.is_close, true) > 0),
      round_allowances_(round_allowances(setting)),
      clearances_(setting.sites.size(), {far_away, far_away, far_away, far_away, false}) {
  parallel_for(
      setting.particle_count(), [&](Index particle) { find_neighbours(static_cast<int>(particle)); }, 256);
  find_sources(sources);
  find_receivers();
}

void OrderModel::find_neighbours(int particle) {
  if (setting_.is_close[particle]) return;
  const Site& site = setting_.sites[particle];
  Clearance& clearance = clearances_[particle];
  const auto meet = [&](double radius, double distance) {
    clearance.image = std::min(clearance.image, limit_point(radius / site.radius, distance / site.radius));
    clearance.neighbour = std::min(clearance.neighbour, (distance - singular_core * radius) / site.radius);
  };
  const Setting& around = setting_.with_images();
  for (const BallIndex::Neighbour& found : around.enclosures.nearest(site.position, 5)) {
    const Site& other = around.sites[found.index];
    if (found.index != particle && !setting_.is_close[setting_.original(found.index)])
      meet(other.radius, (other.position - site.position).norm());
  }
  if (setting_.cell) meet(site.radius, std::max(setting_.cell->lattice.shortest(), 2 * site.radius));
  // A boundary may have a corner anywhere, which is as a point.
  around.enclosures.visit_within(
      site.position, has_close_particles_ ? 4 * site.radius : -HUGE_VAL, [&](int other) {
        if (!setting_.is_close[setting_.original(other)]) return;
        const double distance =
            std::abs(PlacedShape(around.scene, around.geometries, other).distance_to(site.position));
        meet(0, std::max(distance, site.radius));
      });
  for (const double height : setting_.stack.heights)
    meet(site.radius, 2 * std::abs(site.position[setting_.dimension() - 1] - height));
}

void OrderModel::find_sources(const std::vector<Source>& sources) {
  for (const Source& source : sources) {
    if (source.kind == SourceKind::plane) continue;
    const int layer = is_point_source(source) ? setting_.layer_of(to_vector(source.position)) : -1;
    for (int particle = 0; particle < setting_.particle_count(); ++particle) {
      const Site& site = setting_.sites[particle];
      Clearance& clearance = clearances_[particle];
      const double distance = distance_to_source(setting_.dimension(), source, site.position);
      if (site.layer == layer && distance < close_source_radii(setting_.scene) * site.radius) {
        clearance.close_source = true;
      } else {
        clearance.source = std::min(clearance.source, std::max(1.0, distance / site.radius));
      }
    }
  }
}

void OrderModel::find_receivers() {
  const Scene& scene = setting_.scene;
  std::vector<Vector3> points;
  for (const Point& point : setting_.watches_ring() ? setting_.ring_points() : scene.receivers) {
    points.push_back(to_vector(point));
  }
  const BallIndex receivers(points, std::vector<double>(points.size(), 0));
  // A point may lie beside any image of a particle, and so may a grid that is level with it.
  const std::optional<PeriodicIndex> in_any_cell =
      setting_.cell
          ? std::optional(PeriodicIndex(setting_.cell->lattice, points, std::vector<double>(points.size())))
          : std::nullopt;
  const auto find_nearest = [&](Index particle) {
    const Site& site = setting_.sites[particle];
    double distance = points.empty() ? far_away : receivers.nearest(site.position, 1).front().distance;
    for (const Grid& grid : scene.grids) distance = std::min(distance, distance_to_grid(grid, site.position));
    if (in_any_cell) {
      const int up = scene.dimension - 1;
      in_any_cell->visit_within(site.position, 4 * site.radius, [&](int point, const Vector3& shift) {
        distance = std::min(distance, (points[point] + shift - site.position).norm());
      });
      distance = std::min(distance, std::max(4 * site.radius, setting_.cell->lattice.shortest()));
      for (const Grid& grid : scene.grids)
        distance = std::min(
            distance, std::max(grid.box.low[up] - site.position[up], site.position[up] - grid.box.high[up]));
    }
    Clearance& clearance = clearances_[particle];
    clearance.receiver = std::clamp(distance / site.radius, 1.0, scene.array ? clearance.source : far_away);
  };
  parallel_for(setting_.particle_count(), find_nearest, 256);
}

OrderChoice OrderModel::at_step(int step) const {
  const Scene& scene = setting_.scene;
  OrderChoice choice;
  if (scene.order) {
    for (const bool is_close : setting_.is_close) choice.orders.push_back(is_close ? -1 : *scene.order);
    return choice;
  }
  // The symmetry of a lattice may silence every other order.
  const int round_rise = setting_.cell ? 2 : 1;
  constexpr double other_allowance = 3;
  for (int particle = 0; particle < setting_.particle_count(); ++particle) {
    const ParticleKind& kind = setting_.kinds[setting_.kind_of[particle]];
    if (setting_.is_close[particle]) {
      choice.orders.push_back(-1);
      continue;
    }
    if (kind.method->last_order != nullptr) {
      choice.orders.push_back(std::max(lowest_order, kind.method->last_order(setting_.shape_of(particle))));
      continue;
    }
    const bool round = kind.round;
    const bool is_held = setting_.shape_of(particle).boundary == Boundary::rigid;
    // Orders beyond the travelling ones are allowed by degrees, so that each step can still raise them.
    const OrderLimits limits = limits_in(scene.dimension);
    const double first_allowance = round ? limits.first_round : limits.first_other;
    Truncation truncation(setting_, particle, clearances_[particle]);
    double accuracy = 0;
    for (int earlier = 0; earlier <= step; ++earlier) {
      for (int rise = 0; earlier > 0 && rise < (round ? round_rise : least_rise(setting_.shape_of(particle)));
           ++rise)
        truncation.raise();
      accuracy =
          (round ? round_allowances_[is_held] : other_allowance) * accuracy_at(scene.tolerance, earlier);
      truncation.raise_to(accuracy, truncation.travelling_orders() +
                                        static_cast<int>(first_allowance * std::pow(limits.growth, earlier)));
    }
    choice.orders.push_back(truncation.order());
    if (truncation.error() > std::max(accuracy, choice.modelled_error)) choice.held_back = particle;
    choice.modelled_error = std::max(choice.modelled_error, truncation.error());
    choice.beyond_limit |=
        truncation.order() > truncation.travelling_orders() + first_allowance * std::pow(limits.growth, 5);
  }
  return choice;
}

std::vector<int> OrderModel::for_coupling(double accuracy) const {
  std::vector<int> orders;
  for (int particle = 0; particle < setting_.particle_count(); ++particle) {
    const Clearance& clearance = clearances_[particle];
    Truncation truncation(setting_, particle,
                          {clearance.image, clearance.neighbour, far_away, far_away, false});
    // Preconditioners form unscaled Hankel functions of twice the order, which must not overflow.
    const double size = std::abs(setting_.host(particle).wavenumber(0)) * setting_.sites[particle].radius;
    const double most = std::min(24.0, 120 / std::log10(40 / std::min(size, 1.0)));
    truncation.raise_to(accuracy, truncation.travelling_orders() + static_cast<int>(most));
    orders.push_back(truncation.order());
  }
  return orders;
}

}  // namespace elastrata::bodies
