#include "particles/solid/mesh/mesh_scatterer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <list>
#include <optional>

#include "model/shape_error.hpp"
#include "particles/solid/boundary_scatterer.hpp"
#include "particles/solid/mesh/levels.hpp"
#include "particles/solid/mesh/mesh_system.hpp"

namespace elastrata::solid {
namespace {

/// The systems that were used last. One serves every order, the near field and the error estimate, and is
/// too costly to build for each. They are let go with the last mesh scatterer.
class RecentSystems {
 public:
  static std::shared_ptr<RecentSystems> shared() {
    static std::mutex mutex;
    static std::weak_ptr<RecentSystems> current;
    const std::lock_guard lock(mutex);
    auto recent = current.lock();
    if (!recent) current = recent = std::make_shared<RecentSystems>();
    return recent;
  }

  template <typename Build>
  std::shared_ptr<const MeshSystem> get(const std::string& key, const Build& build) {
    std::unique_lock lock(mutex_);
    if (const auto found = std::ranges::find(entries_, key, &Entry::first); found != entries_.end()) {
      entries_.splice(entries_.begin(), entries_, found);
      return found->second;
    }
    lock.unlock();
    std::shared_ptr<const MeshSystem> system = build();
    lock.lock();
    double bytes = 0;
    entries_.remove_if([&](const Entry& entry) { return (bytes += entry.second->bytes()) > most_bytes; });
    entries_.emplace_front(key, system);
    return system;
  }

 private:
  using Entry = std::pair<std::string, std::shared_ptr<const MeshSystem>>;
  /// Besides the newest.
  static constexpr double most_bytes = 1e9;

  std::mutex mutex_;
  std::list<Entry> entries_;
};

struct MeshProblem {
  ClosedSurface polyhedron;
  SolidBody body;
  std::vector<MeshLevel> levels;
  CacheKey key;
  std::string cache_folder;
};

class MeshScatterer final : public BoundaryScatterer {
 public:
  MeshScatterer(std::shared_ptr<const MeshProblem> problem, int level, int order, const Poll& poll)
      : BoundaryScatterer({problem->body.host, problem->polyhedron.enclosing_radius(), order, false}),
        problem_(std::move(problem)),
        level_(level) {
    load_or_compute(problem_->cache_folder, CacheKey(problem_->key).add(level).add(order), poll);
  }

  /// From the change between this level and its neighbour, in what plane waves scatter. The change bounds
  /// the finer one's error as long as a level at least halves it.
  double error() const override {
    const std::lock_guard lock(error_mutex_);
    if (error_) return *error_;
    const double size = std::abs(problem_->body.host.ks) * problem_->polyhedron.enclosing_radius();
    const int order = std::min(waves().order(), 3 + static_cast<int>(size));
    const MeshScatterer other(problem_, level_ == 0 ? 1 : level_ - 1, order, {});
    const Matrix& theirs = other.works()[0];
    const Eigen::VectorXd all = other.waves().plane_wave_weights();
    const Eigen::VectorXd weights = all(other.waves().groups()[0]);
    const auto size_of = [&](const Matrix& works) {
      return (weights.asDiagonal() * works * weights.asDiagonal()).norm();
    };
    const Matrix own = works()[0].topLeftCorner(theirs.rows(), theirs.cols());
    return *(error_ = (level_ == 0 ? 2 : 1) * size_of(own - theirs) / size_of(own));
  }

 private:
  std::shared_ptr<const BoundarySystem> build_system(const Poll& poll) const override {
    return recent_->get(CacheKey(problem_->key).add(level_).bytes(), [&] {
      return std::make_shared<MeshSystem>(problem_->polyhedron, problem_->levels[level_], problem_->body,
                                          poll);
    });
  }

  std::shared_ptr<const MeshProblem> problem_;
  int level_;
  std::shared_ptr<RecentSystems> recent_ = RecentSystems::shared();
  mutable std::mutex error_mutex_;
  mutable std::optional<double> error_;
};

}  // namespace

ScattererAtStep make_mesh_scatterer(const Shape& shape, const ScattererContext& context,
                                    const Resolution& resolution) {
  const auto problem =
      std::make_shared<MeshProblem>(MeshProblem{closed_surface(shape),
                                                {shape.boundary, context.host, context.interior},
                                                {},
                                                {"mesh 1", shape, context},
                                                context.cache_folder});
  problem->levels = mesh_levels(problem->polyhedron, problem->body);
  if (problem->levels.empty()) {
    throw shape_error(
        shape,
        fmt::format("a mesh of {} triangles that is {:.3g} shear wavelengths across is too large to solve; "
                    "use fewer triangles or a lower frequency",
                    problem->polyhedron.size(),
                    problem->body.largest_wavenumber() * problem->polyhedron.enclosing_radius() / pi));
  }
  const int last = static_cast<int>(problem->levels.size()) - 1;
  int level = 0;
  while (level < last - 1 && problem->levels[level].expected_error > 2 * resolution.tolerance) ++level;
  level += resolution.step;
  return {std::make_shared<MeshScatterer>(problem, std::min(level, last), resolution.order, context.poll),
          level > last};
}

}  // namespace elastrata::solid
