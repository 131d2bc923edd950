#include "bodies/scatterer.hpp"

#include <algorithm>
#include <cmath>

#include "bodies/surface/boundary_scatterer.hpp"
#include "bodies/surface/ellipsoid/ellipsoid_system.hpp"
#include "bodies/surface/ellipsoid/source_taper.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::bodies {
namespace {

using namespace surface;

constexpr double finest_ellipsoid_accuracy = 1e-14;
/// Below this degree a matrix is computed about as fast as it is read.
constexpr int lowest_stored_degree = 24;
/// Of the memory that it takes to make a system, the factors.
constexpr double kept_share_of_system = 0.6;

double ellipsoid_accuracy(double tolerance, int step) {
  return std::max(finest_ellipsoid_accuracy, std::min(tolerance, 1e-3) * std::pow(0.1, 1 + step));
}

/// With cores the equations are dense, and held to these degrees. The limit differs from step to step, so
/// that a series which is cut short shows in the comparison.
int densest_degree(int step) { return step == 0 ? 32 : 36 + 4 * (step % 2); }

/// For the field of a close source. This limit differs from step to step too.
int highest_source_degree(const std::vector<Ellipsoid>& ellipsoids, int own_degree, int step) {
  if (ellipsoids.size() > 1) return std::max(own_degree, densest_degree(step) + 8);
  return (ellipsoids[0].body.boundary == Boundary::elastic ? 64 : 88) + 16 * (step == 0 ? 0 : 2 - step % 2);
}

/// What reaches a core in degree n falls at least as the largest ratio of their semi-axes to that power.
std::vector<EllipsoidWall> with_degrees(const std::vector<Ellipsoid>& ellipsoids, int degree, int step) {
  std::vector<EllipsoidWall> walls;
  for (const Ellipsoid& ellipsoid : ellipsoids) {
    if (!walls.empty()) {
      const double ratio = ellipsoid.semi_axes.cwiseQuotient(walls.back().ellipsoid.semi_axes).maxCoeff();
      const double fading = std::min(100.0, 2 * std::log(ellipsoid.accuracy) / std::log(ratio));
      degree = std::min({degree, densest_degree(step), ellipsoid.reach(2 + static_cast<int>(fading))});
    }
    walls.push_back({ellipsoid, degree});
  }
  return walls;
}

class EllipsoidScatterer final : public BoundaryScatterer {
 public:
  EllipsoidScatterer(const Shape& shape, std::vector<Ellipsoid> ellipsoids, const ScattererContext& context,
                     const Resolution& resolution)
      : BoundaryScatterer({context.host, ellipsoids[0].semi_axes.maxCoeff(), resolution.order, true}),
        ellipsoids_(std::move(ellipsoids)),
        step_(resolution.step),
        degree_(outer().reach(resolution.order + 1)),
        is_exhausted_(resolution.step > 0 && ellipsoid_accuracy(resolution.tolerance, resolution.step - 1) <=
                                                 finest_ellipsoid_accuracy) {
    if (has_cores()) resolve_cores(context.poll);
    load_or_compute(degree_ < lowest_stored_degree || has_cores() ? "" : context.cache_folder,
                    CacheKey("ellipsoid 1", shape, context).add(resolution), context.poll);
    // The system is let go: a scene may have hundreds of sizes, and few of them near a receiver.
    kept_.reset();
  }

  Matrix source_field(const PointSource& source, const std::vector<Vector3>& points, const Depths& depths,
                      Sampling sampling, int step) const override {
    const int highest = highest_source_degree(ellipsoids_, degree_, step);
    const SourceTaper taper = choose_taper(outer(), source, points, sampling, highest);
    if (taper.start == taper.degree && taper.degree <= degree_)
      return BoundaryScatterer::source_field(source, points, depths, sampling, step);
    note_method<"particles: source beside an ellipsoid">();
    const auto system = system_of(has_cores() ? std::max(degree_, taper.degree) : taper.degree, {});
    return system->field(system->solve(system->tapered_loads(source, taper.weights())), points, depths,
                         sampling);
  }

  bool is_exhausted() const override { return is_exhausted_; }

  /// The combined layer is not symmetric, so what is wrong in the matrix shows as a lack of reciprocity.
  double error() const override {
    double defect = 0;
    double size = std::numeric_limits<double>::min();
    for (const Matrix& block : works()) {
      defect += (block - block.transpose()).squaredNorm();
      size += block.squaredNorm();
    }
    return outer().accuracy + square(unresolved_) + std::sqrt(defect / size);
  }

 private:
  const Ellipsoid& outer() const { return ellipsoids_[0]; }
  bool has_cores() const { return ellipsoids_.size() > 1; }

  // A core's field has every degree on the wall round it, so the degree is found by trial.
  void resolve_cores(const Poll& poll) {
    const RealWaves strong(outer().body.host, outer().semi_axes.maxCoeff(),
                           std::min(waves().order(), 2 + static_cast<int>(outer().size())), true);
    const double wanted = 10 * outer().accuracy;
    degree_ += 2 * step_;
    while ((unresolved_ = system_of(degree_, poll)->unresolved(strong)) > wanted &&
           degree_ < densest_degree(step_)) {
      const double forecast = degree_ * std::log(wanted) / std::log(std::min(unresolved_, 0.5));
      degree_ = static_cast<int>(std::min<double>(forecast + 3, densest_degree(step_)));
    }
    is_exhausted_ = is_exhausted_ || (step_ > 0 && square(unresolved_) > wanted);
  }

  std::shared_ptr<const BoundarySystem> build_system(const Poll& poll) const override {
    return system_of(degree_, poll);
  }

  std::shared_ptr<const EllipsoidSystem> system_of(int degree, const Poll& poll) const {
    const std::lock_guard lock(kept_mutex_);
    if (!kept_ || kept_->degree() != degree) {
      kept_.reset();
      kept_ = std::make_shared<EllipsoidSystem>(with_degrees(ellipsoids_, degree, step_), poll);
    }
    return kept_;
  }

  std::vector<Ellipsoid> ellipsoids_;  ///< For each wall.
  int step_;
  int degree_;
  bool is_exhausted_;
  double unresolved_ = 0;
  mutable std::mutex kept_mutex_;
  mutable std::shared_ptr<const EllipsoidSystem> kept_;  ///< The last that was asked for.
};

std::vector<Ellipsoid> ellipsoids_of(const Shape& shape, const ScattererContext& context,
                                     const Resolution& resolution) {
  std::vector<Ellipsoid> ellipsoids;
  for (const Wall& wall : context.walls(shape))
    ellipsoids.push_back(checked_ellipsoid(wall, ellipsoid_accuracy(resolution.tolerance, resolution.step)));
  return ellipsoids;
}

std::shared_ptr<const Scatterer> make_ellipsoid_scatterer(const Shape& shape, const ScattererContext& context,
                                                          const Resolution& resolution) {
  return std::make_shared<EllipsoidScatterer>(shape, ellipsoids_of(shape, context, resolution), context,
                                              resolution);
}

ScattererForecast forecast_ellipsoid(const Shape& shape, const ScattererContext& context,
                                     const Resolution& resolution) {
  const std::vector<Ellipsoid> ellipsoids = ellipsoids_of(shape, context, resolution);
  const int degree = ellipsoids[0].reach(resolution.order + 1);
  const double waves = context.host.space->coefficient_count(resolution.order);
  // The waves' loads on the harmonics, a copy, and the densities.
  const double loads = 3 * waves * 2 * context.host.families() * square(degree + 1.0) / 8;
  const double system = EllipsoidSystem::bytes(with_degrees(ellipsoids, degree, resolution.step));
  return {.bytes = system + sizeof(Complex) * loads,
          .kept_bytes = sizeof(Complex) * square(waves) / 8,
          .near_field_bytes = kept_share_of_system * system + sizeof(Complex) * loads / 3};
}

double ellipsoid_source_field_bytes(const Shape& shape, const ScattererContext& context,
                                    const Resolution& resolution, const PointSource& source,
                                    const std::vector<Vector3>& points) {
  const std::vector<Ellipsoid> ellipsoids = ellipsoids_of(shape, context, resolution);
  const SourceTaper taper = choose_taper(ellipsoids[0], source, points, Sampling::displacement,
                                         highest_source_degree(ellipsoids, 0, resolution.step));
  return kept_share_of_system *
         EllipsoidSystem::bytes(with_degrees(ellipsoids, taper.degree, resolution.step));
}

void check_ellipsoids(const Shape& shape, const ScattererContext& context, double tolerance) {
  for (const Wall& wall : context.walls(shape)) checked_ellipsoid(wall, ellipsoid_accuracy(tolerance, 0));
}

}  // namespace

const ShapeMethod ellipsoid_method{.make = make_ellipsoid_scatterer,
                                   .forecast = forecast_ellipsoid,
                                   .affordable_tolerance = 1e-7,
                                   .source_field_bytes = ellipsoid_source_field_bytes,
                                   .check = check_ellipsoids};

}  // namespace elastrata::bodies
