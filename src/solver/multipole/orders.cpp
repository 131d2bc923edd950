#include "solver/multipole/orders.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numerics/bessel.hpp"
#include "numerics/parallel.hpp"
#include "solver/backend.hpp"
#include "solver/background.hpp"
#include "solver/probes.hpp"

namespace elastrata::solver {
namespace {

constexpr double far_away = 1e100;
constexpr int lowest_order = 2;  // A cavity's leading response, to strain, is of this order.
/// The singularities of the field that a smooth shape scatters lie at about this part of its enclosing
/// radius.
constexpr double singular_core = 0.8;

double size_of(const Medium& host, double radius) {
  return std::max(std::abs(host.ks), std::abs(host.kp)) * radius;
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
  Vector3 offset = point - to_vector(source.position);
  if (source.kind != SourceKind::transducer) return offset.norm();
  const double height = std::exchange(offset[dimension - 1], 0);
  return std::hypot(height, std::max(0.0, offset.norm() - source.radius));
}

}  // namespace

/// The modelled error of one particle as its order rises.
class OrderModel::Truncation {
 public:
  Truncation(const Setting& setting, int particle, const Exposure& exposure)
      : dimension_(setting.dimension()),
        size_(size_of(setting.host(particle), setting.sites[particle].radius)) {
    // Nearer points than this are reached through the boundary data, not the series.
    const double series_from = std::max(exposure.receiver, dimension_ == 2 ? 1.75 : 3.0);
    if (setting.kinds[setting.kind_of[particle]].round) {
      // The matrix is diagonal, so a dropped wave is both received and sent at its own high order.
      paths_[0] = {std::min(exposure.image, exposure.source), std::min(exposure.image, exposure.receiver)};
      if (exposure.close_source) paths_[1] = {1, std::min(exposure.image, series_from)};
    } else {
      // The matrix mixes orders, so only one of the two is high.
      const double incoming = std::min(exposure.neighbour, exposure.source);
      const double depth = exposure.receiver < 1.2 ? 0.9 : singular_core;
      paths_[0] = {1, std::min(incoming / depth, series_from)};
      if (exposure.close_source) paths_[1] = {1, exposure.neighbour};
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

double close_source_reach(const Scene& scene) { return scene.order ? 1 + 1e-9 : 2; }

std::vector<int> particles_close_to(const Setting& setting, const Source& source) {
  std::vector<int> close;
  if (!is_point_source(source)) return close;
  const Vector3 position = to_vector(source.position);
  const int layer = setting.layer_of(position);
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    const Site& site = setting.sites[particle];
    if (site.layer == layer &&
        (site.position - position).norm() < close_source_reach(setting.scene) * site.radius) {
      close.push_back(particle);
    }
  }
  return close;
}

double series_reach(const Medium& host, const Site& site, double accuracy) {
  const double size = size_of(host, site.radius);
  double distance = 1.1;
  for (; distance < 1e3; distance *= distance < 3 ? 1.04 : 1.3) {
    double error = 1;
    for (int n = lowest_order + 1; n <= site.order + 1; ++n)
      error *= decay_at(host.dimension, size, n, distance);
    if (error <= accuracy) break;
  }
  return distance * site.radius;
}

OrderModel::OrderModel(const Setting& setting, const std::vector<Source>& sources)
    : setting_(setting), exposures_(setting.sites.size(), {far_away, far_away, far_away, far_away, false}) {
  parallel_for(
      setting.particle_count(), [&](Index particle) { find_neighbours(static_cast<int>(particle)); }, 256);
  find_sources(sources);
  find_receivers();
}

void OrderModel::find_neighbours(int particle) {
  const Site& site = setting_.sites[particle];
  Exposure& exposure = exposures_[particle];
  const auto meet = [&](double radius, double distance) {
    exposure.image = std::min(exposure.image, limit_point(radius / site.radius, distance / site.radius));
    exposure.neighbour = std::min(exposure.neighbour, (distance - singular_core * radius) / site.radius);
  };
  for (const BallIndex::Neighbour& found : setting_.enclosures.nearest(site.position, 5)) {
    const Site& other = setting_.sites[found.index];
    if (found.index != particle) meet(other.radius, (other.position - site.position).norm());
  }
  for (const double height : setting_.stack.heights)
    meet(site.radius, 2 * std::abs(site.position[setting_.dimension() - 1] - height));
}

void OrderModel::find_sources(const std::vector<Source>& sources) {
  for (const Source& source : sources) {
    if (source.kind == SourceKind::plane) continue;
    const std::vector<int> close = particles_close_to(setting_, source);
    for (int particle = 0; particle < setting_.particle_count(); ++particle) {
      const Site& site = setting_.sites[particle];
      Exposure& exposure = exposures_[particle];
      if (std::binary_search(close.begin(), close.end(), particle)) {
        exposure.close_source = true;
      } else {
        const double distance = distance_to_source(setting_.dimension(), source, site.position) / site.radius;
        exposure.source = std::min(exposure.source, std::max(1.0, distance));
      }
    }
  }
}

void OrderModel::find_receivers() {
  const Scene& scene = setting_.scene;
  std::vector<Vector3> points;
  for (const Point& point :
       scene.receivers.empty() && scene.grids.empty() ? ring_points(setting_) : scene.receivers) {
    points.push_back(to_vector(point));
  }
  const BallIndex receivers(points, std::vector<double>(points.size(), 0));
  const auto find_nearest = [&](Index particle) {
    const Site& site = setting_.sites[particle];
    double distance = points.empty() ? far_away : receivers.nearest(site.position, 1).front().distance;
    for (const Grid& grid : scene.grids) distance = std::min(distance, distance_to_grid(grid, site.position));
    exposures_[particle].receiver = std::clamp(distance / site.radius, 1.0, far_away);
  };
  parallel_for(setting_.particle_count(), find_nearest, 256);
}

OrderChoice OrderModel::at_step(int step) const {
  const Scene& scene = setting_.scene;
  OrderChoice choice;
  if (scene.order) {
    choice.orders.assign(exposures_.size(), *scene.order);
    return choice;
  }
  for (int particle = 0; particle < setting_.particle_count(); ++particle) {
    const bool round = setting_.kinds[setting_.kind_of[particle]].round;
    // Orders beyond the travelling ones are allowed by degrees, so that each step can still raise them.
    const double first_allowance = scene.dimension == 2 ? 64 : round ? 28 : 18;
    const double growth = scene.dimension == 2 ? 1.3 : 1.22;
    Truncation truncation(setting_, particle, exposures_[particle]);
    double accuracy = 0;
    for (int earlier = 0; earlier <= step; ++earlier) {
      // The symmetry of a shape can leave an order empty, so one more might change nothing.
      for (int rise = 0; earlier > 0 && rise < (round ? 1 : 2); ++rise) truncation.raise();
      accuracy = 10 * accuracy_at(scene.tolerance, earlier);
      truncation.raise_to(accuracy, truncation.travelling_orders() +
                                        static_cast<int>(first_allowance * std::pow(growth, earlier)));
    }
    choice.orders.push_back(truncation.order());
    if (truncation.error() > std::max(accuracy, choice.modelled_error)) choice.held_back = particle;
    choice.modelled_error = std::max(choice.modelled_error, truncation.error());
    choice.beyond_limit |=
        truncation.order() > truncation.travelling_orders() + first_allowance * std::pow(growth, 5);
  }
  return choice;
}

std::vector<int> OrderModel::for_coupling(double accuracy) const {
  std::vector<int> orders;
  for (int particle = 0; particle < setting_.particle_count(); ++particle) {
    const Exposure& exposure = exposures_[particle];
    Truncation truncation(setting_, particle,
                          {exposure.image, exposure.neighbour, far_away, far_away, false});
    // Preconditioners form unscaled Hankel functions of twice the order, which must not overflow.
    const double size = std::abs(setting_.host(particle).kp) * setting_.sites[particle].radius;
    const double most = std::min(24.0, 120 / std::log10(40 / std::min(size, 1.0)));
    truncation.raise_to(accuracy, truncation.travelling_orders() + static_cast<int>(most));
    orders.push_back(truncation.order());
  }
  return orders;
}

}  // namespace elastrata::solver
