#include "elastrata/solution.hpp"

#include <fmt/format.h>

#include "accuracy/error_measure.hpp"
#include "accuracy/probes.hpp"
#include "accuracy/rounding.hpp"
#include "accuracy/solution_state.hpp"
#include "accuracy/undefined.hpp"
#include "elastrata/errors.hpp"
#include "equation/fields.hpp"
#include "model/validation.hpp"

namespace elastrata {

using namespace accuracy;

namespace {

Field evaluate_stored(const SolutionState& state, const std::vector<Point>& points, Monitor& monitor) {
  const Monitor::Stage stage(monitor, "fields");
  Setting setting(state.scene, state.frequency);
  // What was stored tells which particles had boundary elements.
  for (std::size_t particle = 0; particle < std::min(setting.is_close.size(), state.fine.orders.size());
       ++particle)
    setting.is_close[particle] = state.fine.orders[particle] < 0;
  const std::vector<Source>& sources = state.scene.sources;
  const auto scatterers = state.scatterers ? state.scatterers : std::make_shared<ScattererStore>();
  const auto discretiser = make_discretiser(setting, sources, monitor, *scatterers);
  Field field = evaluate_field(restore_answer(*discretiser, state.fine), sources, points, monitor);
  const Field coarse =
      evaluate_field(restore_answer(*discretiser, state.coarse), sources, sample_points(points), monitor);
  const double tolerance = state.scene.tolerance;
  // The orders were not chosen for these points, so a step is not trusted to have gained more than two.
  // Errors that no comparison shows are in the solve's own estimate.
  field.estimated_error =
      error_per_change(0.5) * field_change(sample_field(field), coarse, tolerance).maxCoeff();
  const RoundingRisk risk = point_risk(setting, sources, points, field);
  field.estimated_error =
      std::max({field.estimated_error, state.report.estimated_error, std::min(risk.possible, 1.0),
                scene_risk(setting, sources, {points}).certain});
  if (Report counts; !count_undefined(setting, sources, points, field, counts).empty())
    field.estimated_error = HUGE_VAL;
  if (field.estimated_error > tolerance) {
    monitor.warn(
        fmt::format("the estimated error at these points is {:.1e}, above the tolerance {:.1e}; list them as "
                    "receivers and solve again",
                    field.estimated_error, tolerance));
  }
  return field;
}

}  // namespace

const Scene& Solution::scene() const { return state_->scene; }
const Frequency& Solution::frequency() const { return state_->frequency; }
const Report& Solution::report() const { return state_->report; }
const Field& Solution::receivers() const { return state_->receivers; }
const std::vector<Field>& Solution::grids() const { return state_->grids; }
const Field& Solution::array() const { return state_->array; }
const Field& Solution::stress_intensity() const { return state_->stress_intensity; }
const std::vector<DiffractedWave>& Solution::diffraction() const { return state_->diffraction; }
const FarField& Solution::far_field() const { return state_->far_field; }

Field Solution::evaluate(const std::vector<Point>& points, const Options& options) const {
  check_points(scene(), points);
  if (report().refinements.empty()) throw InputError("there is no solution to evaluate; " + report().reason);
  Monitor monitor(options);
  return monitor.run([&] { return evaluate_stored(*state_, points, monitor); });
}

}  // namespace elastrata
