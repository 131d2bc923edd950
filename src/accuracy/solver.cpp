#include "elastrata/solver.hpp"

#include <fmt/format.h>

#include "accuracy/footprint.hpp"
#include "accuracy/refinement.hpp"
#include "accuracy/scales.hpp"
#include "accuracy/undefined.hpp"
#include "bodies/imported_scatterer.hpp"
#include "bodies/scatterer_store.hpp"
#include "bodies/shape_limits.hpp"
#include "model/checks.hpp"
#include "model/limits.hpp"
#include "model/shape_error.hpp"
#include "model/surfaces.hpp"
#include "model/validation.hpp"
#include "numerics/blas.hpp"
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

}  // namespace

class Solver::Implementation {
 public:
  Implementation(Scene scene, const Frequency& frequency, Options options)
      : monitor(std::move(options)), setting(prepare_at(std::move(scene), frequency), frequency) {}

  std::unique_ptr<Discretiser> discretiser_for(const std::vector<Source>& sources) {
    check_scales(setting, sources);
    check_shape_limits(setting);
    return make_discretiser(setting, sources, monitor, *scatterers);
  }

  double held_bytes() const { return bytes_of_setting(setting.scene) + equation->memory(); }

  Solution solve(const std::vector<Source>& sources, bool is_refined) {
    const auto discretiser = discretiser_for(sources);
    require_room_to_solve(estimate_solve(*discretiser), sources.size(), monitor);
    if (const std::string cause = why_nothing_is_defined(setting); !cause.empty())
      monitor.warn("the scene: " + cause);
    auto state = std::make_shared<SolutionState>(refine(*discretiser, is_refined));
    methods.merge(WorkScope::current()->methods());
    state->report.methods = methods;
    state->scatterers = scatterers;
    return Solution(std::move(state));
  }

  SolutionState refine(const Discretiser& discretiser, bool is_refined) {
    try {
      return solve_to_tolerance(*equation, discretiser, monitor, is_refined);
    } catch (const Breakdown&) {
      start_afresh();
      blame_breakdown_on_frequency(setting);
      throw;
    } catch (...) {
      start_afresh();
      throw;
    }
  }

  /// Work may be cancelled anywhere, and leave a plan half made.
  void start_afresh() { equation = std::make_unique<Equation>(setting, monitor); }

  Monitor monitor;
  Setting setting;
  std::shared_ptr<ScattererStore> scatterers = std::make_shared<ScattererStore>();
  std::unique_ptr<Equation> equation = std::make_unique<Equation>(setting, monitor);
  std::set<std::string> methods;  ///< Plans serve later solves too.
};

Solver::Solver(Scene scene, Options options) {
  const Frequency frequency = only_frequency(scene);
  *this = Solver(std::move(scene), frequency, std::move(options));
}

Solver::Solver(Scene scene, const Frequency& frequency, Options options) {
  Monitor(options).run([&] {
    implementation_ = std::make_unique<Implementation>(std::move(scene), frequency, std::move(options));
  });
}

Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

const Scene& Solver::scene() const { return implementation_->setting.scene; }

Estimate Solver::estimate() const {
  return implementation_->monitor.run(
      [&] { return estimate_solve(*implementation_->discretiser_for(scene().sources)); });
}

Solution Solver::solve() { return solve(scene().sources); }

Solution Solver::solve(const std::vector<Source>& sources) { return solve(sources, true); }

Solution Solver::solve(const std::vector<Source>& given, bool is_refined) {
  if (given.empty()) throw InputError("there is nothing to solve for: give at least one source");
  if (scene().array && given != scene().sources) {
    Scene plain = scene();
    plain.array.reset();
    plain.sources.clear();
    return Solver(std::move(plain), implementation_->setting.frequency, implementation_->monitor.options())
        .solve(given, is_refined);
  }
  if (!scene().array &&
      std::ranges::any_of(given, [](const Source& source) { return !source.drives.empty(); }))
    throw InputError("the firings of an array are solved all together, with the scene that has it");
  std::vector<Source> sources = given;
  settle_sources(scene(), implementation_->setting.extent, sources);
  check_sources(scene(), sources);
  return implementation_->monitor.run([&] { return implementation_->solve(sources, is_refined); },
                                      implementation_->held_bytes());
}

ScatteringMatrix Solver::scattering_matrix(int shape, int layer, int order) const {
  const Setting& setting = implementation_->setting;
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

  Monitor& monitor = implementation_->monitor;
  return monitor.run(
      [&] {
        const Monitor::Stage stage(monitor, "scattering matrices");
        const ParticleKind kind = setting.make_kind(shape, 1, layer);
        const auto make = [&] { return implementation_->scatterers->get(setting, monitor, kind, order, 1); };
        return export_matrix(*on_threads_that_fit(make), host, kind.radius, order);
      },
      implementation_->held_bytes());
}

}  // namespace elastrata
