#include "accuracy/refinement.hpp"

#include <fmt/format.h>

#include <limits>
#include <optional>
#include <set>
#include <utility>

#include "accuracy/error_measure.hpp"
#include "accuracy/footprint.hpp"
#include "accuracy/probes.hpp"
#include "accuracy/rounding.hpp"
#include "accuracy/undefined.hpp"
#include "equation/diffraction.hpp"
#include "equation/fields.hpp"
#include "numerics/process.hpp"

namespace elastrata::accuracy {
namespace {

constexpr int most_steps = 12;

/// Each set of points on which the tolerance is promised, thinned if it is large: the receivers, each
/// grid, and the ring if there are no others.
std::vector<std::vector<Point>> watched_points(const Setting& setting) {
  const Scene& scene = setting.scene;
  std::vector<std::vector<Point>> sets{sample_points(scene.receivers)};
  for (const Grid& grid : scene.grids) sets.push_back(sample_points(grid_points(grid)));
  if (setting.watches_ring()) sets.push_back(setting.ring_points());
  return sets;
}

/// One step's answer, and what it gives at the watched points.
struct Step {
  Answer answer;
  std::vector<Field> fields;
  FarField far_field;
  Field array{};
  Field intensity{};
  Diffraction diffraction{};
  std::vector<Index> offsets{};  ///< If a team shares the rows, those of the whole.
};

class Refiner {
 public:
  Refiner(Equation& equation, const Discretiser& discretiser, Monitor& monitor)
      : setting_(discretiser.setting),
        equation_(equation),
        discretiser_(discretiser),
        monitor_(monitor),
        sources_(discretiser.sources),
        tolerance_(setting_.scene.tolerance),
        watched_(watched_points(setting_)),
        risk_(scene_risk(setting_, sources_, watched_)),
        noise_(Eigen::ArrayXd::Zero(std::ssize(sources_))) {}

  SolutionState run(bool is_refined) {
    advance(take_step(0));
    if (is_refined) {
      advance(take_step(1));
      while (errors().maxCoeff() > tolerance_ && (state_.report.reason = reason_to_stop()).empty() &&
             advance_if_it_fits()) {
      }
    } else {
      coarse_ = fine_;
    }
    evaluate_everywhere();
    finish_report();
    if (team().is_shared()) {
      equation_.release();
      release_freed_memory();
    }
    state_.fine = collect(fine_);
    state_.coarse = collect(coarse_);
    return std::move(state_);
  }

 private:
  std::vector<Refinement>& history() { return state_.report.refinements; }

  const Team& team() const { return setting_.team(); }

  Coefficients collect(Step& step) const {
    Coefficients coefficients = std::move(step.answer.coefficients);
    for (Matrix* rows : {&coefficients.outgoing, &coefficients.incoming}) {
      if (team().is_shared()) *rows = setting_.partition.collect(*rows, step.offsets);
    }
    return coefficients;
  }

  RoundingRisk echoes() const {
    RoundingRisk risk = echo_risk();
    risk.possible = team().most(risk.possible);
    return risk;
  }

  bool wants_far_field() const {
    return setting_.scene.outputs.cross_sections || !setting_.scene.outputs.far_field_directions.empty();
  }

  /// The equation's plans and factors give way to work that needs their room.
  template <typename Work>
  auto with_room(const Work& work) {
    try {
      return team().together(work);
    } catch (const std::bad_alloc&) {
      if (!equation_.release()) throw;
    }
    return work();
  }

  Field field_at(const Answer& answer, const std::vector<Point>& points, bool is_last = false) {
    const Monitor::Stage stage(monitor_, "fields", is_last ? 0 : -1);
    return with_room([&] { return evaluate_field(answer, sources_, points, monitor_); });
  }

  Step take_step(int step) {
    Step next{equation_.solve(discretiser_, step, step > 0 ? &fine_.answer : nullptr), {}, {}};
    if (team().is_shared()) {
      next.offsets = next.answer.bodies->whole().offsets();
      equation_.release_couplings();  // A team takes each step once.
    }
    for (const std::vector<Point>& points : watched_) next.fields.push_back(field_at(next.answer, points));
    if (wants_far_field()) {
      const Monitor::Stage stage(monitor_, "fields");
      next.far_field = with_room([&] { return evaluate_far_field(next.answer, sources_); });
    }
    if (setting_.scene.array) {
      const Monitor::Stage stage(monitor_, "fields");
      next.array = with_room([&] { return evaluate_array(next.answer); });
      next.answer.background = {};
    }
    next.intensity = with_room([&] { return evaluate_intensity(next.answer, sources_); });
    next.diffraction = with_room(
        [&] { return evaluate_diffraction(next.answer, sources_, travelling_waves(setting_, sources_)); });
    return next;
  }

  /// If not, the last two answers stand.
  bool advance_if_it_fits() {
    const int step = static_cast<int>(history().size());
    coarse_.answer.bodies.reset();  // They may be large, and only a rounding check would need them.
    Step next;
    try {
      next = team().together([&] { return take_step(step); });
    } catch (const std::bad_alloc&) {
      equation_.release();
      state_.report.reason = beyond_the_budget(discretiser_.forecast(step).size.unknowns);
      return false;
    }
    advance(std::move(next));
    return true;
  }

  void advance(Step next) {
    coarse_ = std::exchange(fine_, std::move(next));
    state_.report.iterations += fine_.answer.iterations;
    history().push_back(fine_.answer.refinement);
    history().back().change =
        history().size() > 1 ? changes().maxCoeff() : std::numeric_limits<double>::quiet_NaN();
  }

  Eigen::ArrayXd changes() const {
    Eigen::ArrayXd worst = far_field_change(fine_.far_field, coarse_.far_field, sources_.size());
    for (std::size_t set = 0; set < watched_.size(); ++set) {
      worst = worst.max(field_change(fine_.fields[set], coarse_.fields[set], tolerance_));
    }
    if (setting_.scene.array) worst = worst.max(field_change(fine_.array, coarse_.array, tolerance_));
    if (!fine_.diffraction.waves.empty())
      worst = worst.max(field_change(fine_.diffraction.field, coarse_.diffraction.field, tolerance_));
    worst = worst.max(intensity_changes());
    // Processes may round differently, and must all stop at the same step.
    team().fold({worst.data(), sources_.size()}, Fold::most);
    return worst;
  }

  /// A wave that passes along the cracks leaves them nothing but rounding.
  Eigen::ArrayXd intensity_changes() const {
    if (fine_.intensity.total.values.empty()) return Eigen::ArrayXd::Zero(std::ssize(sources_));
    Eigen::ArrayXd shares = scattered_shares(fine_.array, sources_.size());
    shares = shares.max(scattered_shares(fine_.diffraction.field, sources_.size()));
    for (const Field& field : fine_.fields) shares = shares.max(scattered_shares(field, sources_.size()));
    return (shares > 1e-13).select(field_change(fine_.intensity, coarse_.intensity, tolerance_), 0);
  }

  /// The last change over the one before, once there are two.
  double observed_contraction() {
    const std::size_t steps = history().size();
    return steps >= 3 && history()[steps - 2].change > 0
               ? history()[steps - 1].change / history()[steps - 2].change
               : 0;
  }

  Eigen::ArrayXd errors_from(const Eigen::ArrayXd& change) {
    const Convergence& parts = fine_.answer.convergence;
    const double factor = error_per_change(std::max(parts.contraction, observed_contraction()));
    return (factor * change).max(parts.least_error) + parts.hidden_error + risk_.certain + noise_;
  }
  Eigen::ArrayXd errors() { return errors_from(changes()); }

  std::string rounding_reason(double level) const {
    RoundingRisk worst = risk_;
    worst.include(echoes());
    for (std::size_t set = 0; set < watched_.size(); ++set)
      worst.include(point_risk(setting_, sources_, watched_[set], fine_.fields[set]));
    const bool explains = std::max(worst.possible, worst.certain) > 0.03 * std::min(level, 1.0);
    return fmt::format("rounding limits this scene to {:.0e}: {}", level,
                       (explains ? worst : RoundingRisk()).cause);
  }

  std::string reason_to_stop() {
    const int step = static_cast<int>(history().size());
    const Convergence& parts = fine_.answer.convergence;
    if (risk_.certain > tolerance_) return rounding_reason(risk_.certain);
    if (parts.hidden_error > tolerance_) return parts.limit;
    const bool at_finest = coarse_.answer.coefficients.accuracy < 2e-15;
    slow_steps_ = observed_contraction() > 0.7 ? slow_steps_ + 1 : 0;
    has_stalled_ = has_stalled_ || slow_steps_ > 0;
    if (slow_steps_ >= (at_finest ? 1 : 2) || step == most_steps || !std::isfinite(history().back().change))
      return !parts.limit.empty() ? parts.limit : rounding_reason(errors().maxCoeff());
    return equation_.obstacle(discretiser_, step);
  }

  /// Steps that agree only after some that did not may do so by chance. And without particles the first step
  /// is already well within the tolerance, but for rounding.
  bool may_be_noisy() {
    return has_stalled_ || (setting_.sites.empty() && history()[1].change > 0.1 * tolerance_);
  }

  /// If the risk is not far below the tolerance, adds the change that compare(a perturbed solve) finds.
  template <typename Compare>
  void measure_rounding(double possible, const Compare& compare) {
    if (history().size() == 1 || !coarse_.answer.bodies) return;
    const bool is_suspect = may_be_noisy() && state_.report.reason.empty();
    if ((std::max(possible, echoes().possible) < 0.03 * tolerance_ && !is_suspect) || risk_.certain >= 1)
      return;
    const Monitor::Stage stage(monitor_, "rounding check");
    const Eigen::ArrayXd change = with_room([&] {
      if (!perturbed_) perturbed_.emplace(setting_, monitor_.options(), sources_, coarse_.answer);
      return compare(*perturbed_);
    });
    noise_ = noise_.max(2.5 * change);  // One draw may be small by chance.
  }

  void mark_overflowed(const std::vector<std::size_t>& sources) {
    for (const std::size_t source : sources) overflowed_.insert(source);
  }

  void check_values(const std::vector<Point>& points, const Field& field, Report& counts) {
    mark_overflowed(count_undefined(setting_, sources_, points, field, counts));
    if (points.empty()) return;
    const RoundingRisk here = point_risk(setting_, sources_, points, field);
    noise_ = noise_.max(here.certain);
    measure_rounding(std::max(risk_.possible, here.possible), [&](PerturbedSolve& perturbed) {
      return field_change(field, perturbed.field(points), tolerance_);
    });
  }

  // The estimate for a large set is taken again from the values that are delivered.
  Field deliver(std::size_t set, const std::vector<Point>& points) {
    Field field = points.size() == watched_[set].size()
                      ? fine_.fields[set]
                      : field_at(fine_.answer, points, set + 1 == watched_.size());
    if (points.size() != watched_[set].size()) fine_.fields[set] = sample_field(field);
    check_values(points, field, state_.report);
    field.estimated_error =
        errors_from(field_change(fine_.fields[set], coarse_.fields[set], tolerance_)).maxCoeff();
    return field;
  }

  void deliver_array() {
    const FieldArray& total = fine_.array.total;
    for (std::size_t k = 0; k < total.values.size(); ++k) {
      if (!is_finite(total.values[k])) overflowed_.insert(k / total.points);
    }
    const RoundingRisk here = point_risk(setting_, sources_, setting_.scene.mirror.points, fine_.array);
    measure_rounding(std::max(risk_.possible, here.possible), [&](PerturbedSolve& perturbed) {
      return field_change(fine_.array, perturbed.array(), tolerance_);
    });
    state_.array = fine_.array;
    state_.array.estimated_error =
        errors_from(field_change(fine_.array, coarse_.array, tolerance_)).maxCoeff();
  }

  void deliver_diffraction() {
    state_.diffraction = fine_.diffraction.waves;
    for (const DiffractedWave& wave : state_.diffraction) {
      if (!is_finite(wave.amplitude + wave.power)) overflowed_.insert(wave.source);
    }
    measure_rounding(risk_.possible, [&](PerturbedSolve& perturbed) {
      const Diffraction again = evaluate_diffraction(perturbed.answer(), sources_, state_.diffraction);
      return field_change(fine_.diffraction.field, again.field, tolerance_);
    });
  }

  void evaluate_everywhere() {
    const Scene& scene = setting_.scene;
    if (team().any(spare_memory() < 2 * bytes_of_fields(scene, sources_.size()))) equation_.release();
    if (!fine_.diffraction.waves.empty()) deliver_diffraction();
    if (scene.array) deliver_array();
    state_.receivers = deliver(0, scene.receivers);
    for (std::size_t grid = 0; grid < scene.grids.size(); ++grid)
      state_.grids.push_back(deliver(1 + grid, grid_points(scene.grids[grid])));
    if (Report unreported; setting_.watches_ring()) check_values(watched_[1], fine_.fields[1], unreported);
    state_.stress_intensity = fine_.intensity;
    state_.stress_intensity.estimated_error = errors_from(intensity_changes()).maxCoeff();
    state_.far_field = fine_.far_field;
    if (!wants_far_field()) return;
    mark_overflowed(count_undefined(setting_, sources_, fine_.far_field, state_.report));
    measure_rounding(risk_.possible, [&](PerturbedSolve& perturbed) {
      return far_field_change(fine_.far_field, perturbed.far_field(), sources_.size());
    });
  }

  void finish_report() {
    Report& report = state_.report;
    const Eigen::ArrayXd estimates = errors();
    report.source_errors.assign(estimates.begin(), estimates.end());
    report.estimated_error = estimates.maxCoeff();
    for (const std::size_t source : overflowed_) {
      report.estimated_error = report.source_errors[source] = std::numeric_limits<double>::quiet_NaN();
      report.reason = fmt::format(
          "the field of source {} is not a finite number everywhere; scale the source down, or move the "
          "origin of the coordinates to the site",
          source);
    }
    report.converged = report.estimated_error <= tolerance_;
    if (!report.converged && report.reason.empty()) {
      report.reason = noise_.maxCoeff() > tolerance_ / 2
                          ? rounding_reason(noise_.maxCoeff())
                          : "the field at all points is less accurate than at their sample";
    }
    report.particles = setting_.particle_count();
    report.unknowns = history().back().unknowns;
    report.order = history().back().order;
    report.strategy = equation_.strategy();
    if (team().is_shared()) report.strategy += fmt::format(", on {} ranks", team().size());
    report.seconds = monitor_.take_seconds();
  }

  const Setting& setting_;
  Equation& equation_;
  const Discretiser& discretiser_;
  Monitor& monitor_;
  const std::vector<Source>& sources_;
  double tolerance_;
  std::vector<std::vector<Point>> watched_;
  RoundingRisk risk_;
  Eigen::ArrayXd noise_;  ///< For each source, the rounding that was measured.
  std::optional<PerturbedSolve> perturbed_;
  int slow_steps_ = 0;
  bool has_stalled_ = false;
  std::set<std::size_t> overflowed_;
  Step coarse_;
  Step fine_;
  SolutionState state_;
};

}  // namespace

SolutionState solve_to_tolerance(Equation& equation, const Discretiser& discretiser, Monitor& monitor,
                                 bool is_refined) {
  SolutionState state = Refiner(equation, discretiser, monitor).run(is_refined);
  state.scene = discretiser.setting.scene;
  state.scene.sources = discretiser.sources;
  state.frequency = discretiser.setting.frequency;
  return state;
}

}  // namespace elastrata::accuracy
