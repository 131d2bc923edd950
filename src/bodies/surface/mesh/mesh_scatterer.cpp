#include "bodies/scatterer.hpp"

#include <algorithm>
#include <list>
#include <optional>

#include "bodies/surface/boundary_scatterer.hpp"
#include "bodies/surface/mesh/mesh_problem.hpp"
#include "numerics/memory_account.hpp"

namespace elastrata::bodies {
namespace {

using namespace surface;

/// The values that were used last, up to a number of bytes besides the newest.
template <typename Value>
class Recent {
 public:
  explicit Recent(double most_bytes) : most_bytes_(most_bytes) {}

  /// make() gives a value and its bytes.
  template <typename Make>
  std::shared_ptr<const Value> get(const std::string& key, const Make& make) {
    std::unique_lock lock(mutex_);
    if (const auto found = std::ranges::find(entries_, key, &Entry::key); found != entries_.end()) {
      entries_.splice(entries_.begin(), entries_, found);
      return found->value;
    }
    double sum = 0;
    const double most = std::min(most_bytes_, spare_memory() / 8);
    entries_.remove_if([&](const Entry& entry) { return (sum += entry.bytes) > most; });
    lock.unlock();
    const auto [value, bytes] = make();
    lock.lock();
    return entries_.emplace_front(Entry{key, value, bytes}).value;
  }

 private:
  struct Entry {
    std::string key;
    std::shared_ptr<const Value> value;
    double bytes;
  };

  double most_bytes_;
  std::mutex mutex_;
  std::list<Entry> entries_;
};

/// One system serves every order, the near field and the error estimate, and is too costly to build for each.
/// They are let go with the last mesh scatterer.
std::shared_ptr<Recent<BoundarySystem>> recent_systems() {
  static std::mutex mutex;
  static std::weak_ptr<Recent<BoundarySystem>> current;
  const std::lock_guard lock(mutex);
  auto recent = current.lock();
  if (!recent) current = recent = std::make_shared<Recent<BoundarySystem>>(recent_system_bytes);
  return recent;
}

/// Planning takes up to a second, and the estimate and every step ask for it.
std::shared_ptr<const MeshProblem> mesh_problem(const Shape& shape, const ScattererContext& context) {
  static Recent<MeshProblem> recent(1e7);
  return recent.get(CacheKey("mesh", shape, context).bytes(),
                    [&] { return std::pair(std::make_shared<MeshProblem>(context.walls(shape)), 1e6); });
}

class MeshScatterer final : public BoundaryScatterer {
 public:
  MeshScatterer(std::shared_ptr<const MeshProblem> problem, CacheKey key, int level, int order,
                std::string cache_folder, const Poll& poll)
      : BoundaryScatterer({problem->levels.body.host, problem->radius, order, false}),
        problem_(std::move(problem)),
        key_(std::move(key)),
        level_(level),
        cache_folder_(std::move(cache_folder)) {
    load_or_compute(cache_folder_, CacheKey(key_).add(level).add(order), poll);
  }

  /// From the change between this level and its neighbour, in what plane waves scatter.
  double error() const override {
    const std::lock_guard lock(error_mutex_);
    if (error_) return *error_;
    const double size = problem_->levels.body.host.largest_wavenumber() * problem_->radius;
    const int order = std::min(waves().order(), 3 + static_cast<int>(size));
    const MeshScatterer other(problem_, key_, level_ == 0 ? 1 : level_ - 1, order, cache_folder_, {});
    const Matrix& theirs = other.works()[0];
    const Eigen::VectorXd all = other.waves().plane_wave_weights();
    const Eigen::VectorXd weights = all(other.waves().groups()[0]);
    const auto size_of = [&](const Matrix& works) {
      return (weights.asDiagonal() * works * weights.asDiagonal()).norm();
    };
    const Matrix own = works()[0].topLeftCorner(theirs.rows(), theirs.cols());
    const double change = size_of(own - theirs) / size_of(own);
    const double contraction = std::max(0.5, problem_->contraction(std::max(level_, 1)));
    const double left = (level_ == 0 ? 1 : contraction) * change / (1 - contraction);
    return *(error_ = std::max(left, problem_->least_error(level_)));
  }

 private:
  std::shared_ptr<const BoundarySystem> build_system(const Poll& poll) const override {
    return recent_->get(CacheKey(key_).add(level_).bytes(), [&] {
      return std::pair(problem_->system(level_, poll), problem_->bytes(level_, waves().order()));
    });
  }

  std::shared_ptr<const MeshProblem> problem_;
  CacheKey key_;
  int level_;
  std::string cache_folder_;
  std::shared_ptr<Recent<BoundarySystem>> recent_ = recent_systems();
  mutable std::mutex error_mutex_;
  mutable std::optional<double> error_;
};

std::shared_ptr<const Scatterer> make_mesh_scatterer(const Shape& shape, const ScattererContext& context,
                                                     const Resolution& resolution) {
  const auto problem = mesh_problem(shape, context);
  const CacheKey key(problem->levels.body.detail ? "mesh of close parts" : "mesh 2", shape, context);
  return std::make_shared<MeshScatterer>(problem, key,
                                         problem->level_at(resolution.tolerance, resolution.step).first,
                                         resolution.order, context.cache_folder, context.poll);
}

ScattererForecast forecast_mesh(const Shape& shape, const ScattererContext& context,
                                const Resolution& resolution) {
  return mesh_problem(shape, context)->forecast(resolution);
}

}  // namespace

const ShapeMethod mesh_method{.make = make_mesh_scatterer,
                              .forecast = forecast_mesh,
                              .affordable_tolerance = 1e-3,
                              .forecasts_seconds = true};

}  // namespace elastrata::bodies
