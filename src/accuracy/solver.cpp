#include "elastrata/solver.hpp"

#include <fmt/format.h>

#include "accuracy/footprint.hpp"
#include "accuracy/plan.hpp"
#include "bodies/imported_scatterer.hpp"
#include "bodies/scatterer_store.hpp"
#include "model/checks.hpp"
#include "model/limits.hpp"
#include "model/shape_error.hpp"
#include "model/surfaces.hpp"
#include "model/validation.hpp"
#include "numerics/shortage.hpp"

namespace elastrata {

using namespace accuracy;

namespace {

Frequency only_frequency(const Scene& scene) {
  if (scene.omegas.size() != 1) {
    throw InputError(
        fmt::format("a Solver works at one frequency, but the scene lists {}", scene.omegas.size()));
  }
  return {scene.omegas.front()};
}

Scene prepare_at(Scene scene, const Frequency& frequency) {
  const Complex omega = frequency.omega;
  if (!(omega.real() >= 0 && omega.imag() >= 0 && std::isnormal(std::abs(omega)))) {
    throw InputError(
        fmt::format("the angular frequency must be finite and not zero, with no negative part, not {} + {}i",
                    omega.real(), omega.imag()));
  }
  scene.omegas = {omega.real() > 0 ? omega.real() : omega.imag()};
  return prepare(std::move(scene));
}

Solution solve_for(Plan& plan, std::vector<Source> sources, bool is_refined) {
  settle_sources(plan.setting.scene, plan.setting.extent, sources);
  check_sources(plan.setting.scene, sources);
  const auto solve = [&] { return plan.solve(sources, is_refined); };
  return plan.monitor.run([&] { return plan.setting.team().together(solve); }, plan.held_bytes());
}

}  // namespace

Solution accuracy::solve_once(Scene scene, const Frequency& frequency, Options options, bool is_refined,
                              const Team& team) {
  const auto plan = Monitor(options).run([&] {
    return std::make_shared<Plan>(prepare_at(std::move(scene), frequency), frequency, std::move(options),
                                  team);
  });
  return solve_for(*plan, plan->setting.scene.sources, is_refined);
}

bool accuracy::can_share(const Scene& scene, int processes) {
  return std::ssize(scene.particles) >= processes && !scene.periodic && scene.method != Method::direct;
}

class Solver::Implementation {
 public:
  std::shared_ptr<Plan> plan;
};

Solver::Solver(Scene scene, Options options) {
  const Frequency frequency = only_frequency(scene);
  *this = Solver(std::move(scene), frequency, std::move(options));
}

Solver::Solver(Scene scene, const Frequency& frequency, Options options) {
  Monitor(options).run([&] {
    implementation_ = std::make_unique<Implementation>(Implementation{
        std::make_shared<Plan>(prepare_at(std::move(scene), frequency), frequency, std::move(options))});
  });
}

Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

const Scene& Solver::scene() const { return implementation_->plan->setting.scene; }

Estimate Solver::estimate() const {
  Plan& plan = *implementation_->plan;
  const std::lock_guard lock(plan.guard);
  return plan.monitor.run([&] { return estimate_solve(*plan.discretiser_for(scene().sources)); });
}

Solution Solver::solve() { return solve(scene().sources); }

Solution Solver::solve(const std::vector<Source>& sources) {
  Plan& plan = *implementation_->plan;
  const std::lock_guard lock(plan.guard);
  if (sources.empty()) throw InputError("there is nothing to solve for: give at least one source");
  if (scene().array && sources != scene().sources) {
    Scene plain = scene();
    plain.array.reset();
    plain.sources.clear();
    return Solver(std::move(plain), plan.setting.frequency, plan.monitor.options()).solve(sources);
  }
  if (!scene().array &&
      std::ranges::any_of(sources, [](const Source& source) { return !source.drives.empty(); }))
    throw InputError("the firings of an array are solved all together, with the scene that has it");
  return solve_for(plan, sources, true);
}

void Solver::move(const std::vector<Particle>& particles) {
  Plan& plan = *implementation_->plan;
  const std::lock_guard lock(plan.guard);
  if (particles.size() != scene().particles.size()) {
    throw InputError(fmt::format("there are places for {} particles, but the scene has {}", particles.size(),
                                 scene().particles.size()));
  }
  for (std::size_t index = 0; index < particles.size(); ++index) {
    if (particles[index].shape != scene().particles[index].shape)
      throw InputError(fmt::format("particle {} has another shape; a move cannot change that", index));
  }
  const auto work = [&] {
    Scene moved = scene();
    moved.particles = particles;
    plan.move(prepare(std::move(moved)));
  };
  plan.monitor.run(work, plan.held_bytes());
}

ScatteringMatrix Solver::scattering_matrix(int shape, int layer, int order) const {
  Plan& plan = *implementation_->plan;
  const std::lock_guard lock(plan.guard);
  const Setting& setting = plan.setting;
  const int dimension = setting.dimension();
  const auto require = [](const char* name, int value, std::size_t count) {
    if (value < 0 || static_cast<std::size_t>(value) >= count) {
      throw InputError(fmt::format("{} is {}, but must be at least 0 and below {}", name, value, count));
    }
  };
  require("shape", shape, scene().shapes.size());
  require("layer", layer, scene().layers.size());
  require("order", order, limits::matrix_order(dimension) + 1);
  const Medium& host = setting.stack.media[layer];
  if (is_polyline(scene().shapes[shape].kind))
    throw shape_error(scene().shapes[shape],
                      "a crack, a profile or a body of revolution has no scattering matrix to export");
  if (const std::string cause = unfit_host(scene(), layer, shape); !cause.empty())
    throw shape_error(scene().shapes[shape], cause);

  Monitor& monitor = plan.monitor;
  return monitor.run(
      [&] {
        const Monitor::Stage stage(monitor, "scattering matrices");
        const ParticleKind kind = setting.make_kind(shape, 1, layer);
        const auto make = [&] { return plan.scatterers->get(setting, monitor, kind, order, 1); };
        return export_matrix(*on_threads_that_fit(make), host, kind.radius, order);
      },
      plan.held_bytes());
}

}  // namespace elastrata
