#include <algorithm>

#include "net/checks.hpp"
#include "net/twins.hpp"
#include "support/periodic_scenes.hpp"
#include "support/true_error.hpp"

namespace elastrata::net {
namespace {

constexpr double twin_share = 0.1;

/// `whole` with the values that the twin has in place of its own.
FieldArray overlaid(FieldArray whole, const FieldArray& part, const Twin& twin,
                    const std::vector<std::size_t>& points, double factor) {
  for (std::size_t source = 0; source < part.sources; ++source) {
    const Complex scale = factor * (twin.source_factors.empty() ? 1 : twin.source_factors[source]);
    for (std::size_t point = 0; point < part.points; ++point) {
      for (std::size_t component = 0; component < part.components; ++component) {
        whole(twin.sources.empty() ? source : twin.sources[source], points.empty() ? point : points[point],
              component) = scale * part(source, point, component);
      }
    }
  }
  return whole;
}

double field_error(const Field& found, const Field& other, const Twin& twin,
                   const std::vector<std::size_t>& points, double tolerance) {
  Field truth;
  for (const auto array : {&Field::total, &Field::scattered})
    truth.*array = overlaid(found.*array, other.*array, twin, points, 1);
  for (const auto array :
       {&Field::total_stress, &Field::scattered_stress, &Field::total_pressure, &Field::scattered_pressure})
    truth.*array = overlaid(found.*array, other.*array, twin, points, twin.stress_factor);
  return testing::true_error(found, truth, tolerance);
}

double far_field_error(const Solution& solution, const FarField& other, const Twin& twin) {
  const FarField& found = solution.far_field();
  const double spreading = std::pow(twin.length_factor, 0.5 * (solution.scene().dimension - 1));
  const FieldArray p = overlaid(found.p, other.p, twin, {}, spreading);
  const FieldArray s = overlaid(found.s, other.s, twin, {}, spreading);
  double worst = 0;
  for (std::size_t source = 0; source < p.sources; ++source) {
    const double size =
        std::hypot(testing::of_source(p, source).stableNorm(), testing::of_source(s, source).stableNorm());
    const double error =
        std::hypot(testing::distance(found.p, p, source), testing::distance(found.s, s, source));
    if (error > 0) worst = std::max(worst, error / size);
  }
  for (std::size_t source = 0; source < other.scattering_cross_section.size(); ++source) {
    if (solution.scene().sources[source].kind != SourceKind::plane) continue;
    const Eigen::Vector2d own(found.scattering_cross_section[source], found.extinction_cross_section[source]);
    const Eigen::Vector2d truth(other.scattering_cross_section[source],
                                other.extinction_cross_section[source]);
    worst = std::max(worst, (own - square(spreading) * truth).norm() / own.norm());
  }
  return worst;
}

Excess compare(Trial& trial, const Solution& solution, std::optional<Twin> twin) {
  if (!twin) return {};
  const double tolerance = solution.scene().tolerance;
  twin->scene.tolerance = twin_share * tolerance;
  const Solution other = trial.solve(twin->scene);
  if (!other.report().converged) return {};
  double error =
      std::max(field_error(solution.receivers(), other.receivers(), *twin, twin->receivers, tolerance),
               far_field_error(solution, other.far_field(), *twin));
  if (const FieldArray& factors = solution.stress_intensity().total; factors.points > 0) {
    const FieldArray truth = overlaid(factors, other.stress_intensity().total, *twin, {},
                                      twin->stress_factor * std::sqrt(twin->length_factor));
    error = std::max(error, testing::true_error({.total = factors, .scattered = factors},
                                                {.total = truth, .scattered = truth}, tolerance));
  }
  for (std::size_t grid = 0; grid < other.grids().size(); ++grid)
    error = std::max(error, field_error(solution.grids()[grid], other.grids()[grid], *twin, {}, tolerance));
  return error / ((1 + twin_share) * tolerance);
}

}  // namespace

Solution Trial::solve(const Scene& other) {
  Solution solution = Solver(other, options).solve();
  methods.insert(solution.report().methods.begin(), solution.report().methods.end());
  return solution;
}

Excess check_tighter(Trial& trial, const Solution& solution) {
  return compare(trial, solution, same_scene(trial.scene, trial.dice));
}
Excess check_halves(Trial& trial, const Solution& solution) {
  return compare(trial, solution, halves(trial.scene, trial.dice));
}
Excess check_alone(Trial& trial, const Solution& solution) {
  return compare(trial, solution, alone(trial.scene, trial.dice));
}
Excess check_units(Trial& trial, const Solution& solution) {
  return compare(trial, solution, other_units(trial.scene, trial.dice));
}
Excess check_origin(Trial& trial, const Solution& solution) {
  return compare(trial, solution, other_origin(trial.scene, trial.dice));
}
Excess check_method(Trial& trial, const Solution& solution) {
  return compare(trial, solution, other_method(trial.scene, trial.dice));
}
Excess check_doubled_cell(Trial& trial, const Solution& solution) {
  Twin twin{testing::with_doubled_cell(trial.scene)};
  twin.scene.outputs.stress_intensity = false;
  return compare(trial, solution, twin);
}

Excess check_powers(Trial& trial, const Solution& solution) {
  const auto has_loss = [](const auto& part) {
    return std::isfinite(part.material.qp) || std::isfinite(part.material.qs);
  };
  if (std::ranges::any_of(trial.scene.layers, has_loss) || std::ranges::any_of(trial.scene.shapes, has_loss))
    return {};
  double worst = 0;
  for (const double power : testing::total_powers(solution)) worst = std::max(worst, std::abs(power - 1));
  // An error of the amplitudes counts twice, and more in a medium of higher impedance.
  return worst / (10 * trial.scene.tolerance);
}

Excess check_equal_layers(Trial& trial, const Solution&) {
  if (trial.scene.layers.size() == 1 ||
      std::ranges::count(trial.scene.shapes, ShapeKind::profile, &Shape::kind) > 0)
    return {};
  Scene equal = trial.scene;
  const auto solid = std::ranges::find_if(trial.scene.layers.begin() + 1, trial.scene.layers.end(),
                                          [](const Layer& layer) { return layer.material.mu > 0; });
  if (solid == trial.scene.layers.end() && trial.scene.layers[0].material.mu > 0) return {};
  for (Layer& layer : equal.layers)
    layer = {(solid != trial.scene.layers.end() ? *solid : trial.scene.layers[1]).material, layer.top};
  // The stress on a transducer's face has a value only at an interface.
  equal.outputs.stress &= std::ranges::none_of(
      equal.sources, [](const Source& source) { return source.kind == SourceKind::transducer; });
  if (needs_outlines(equal) && !is_valid(equal)) return {};
  const Solution layered = trial.solve(equal);
  if (!layered.report().converged) return {};
  equal.layers.resize(1);
  return compare(trial, layered, Twin{equal});
}

}  // namespace elastrata::net
