#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "elastrata/solution.hpp"
#include "numerics/types.hpp"

// Errors as docs/conventions.md defines the tolerance, written apart from the product's own measure.
namespace elastrata::testing {

using namespace numerics;

/// A source's values, for norms: those that are not defined count as zero.
inline Vector of_source(const FieldArray& array, std::size_t source = 0) {
  const auto length = static_cast<Index>(array.points * array.components);
  Vector values = Eigen::Map<const Vector>(array.values.data() + source * length, length);
  for (Complex& value : values) value = std::isnan(value.real()) ? 0 : value;
  return values;
}

/// Infinite unless the two lack the same values.
inline double distance(const FieldArray& found, const FieldArray& truth, std::size_t source) {
  const std::size_t length = truth.points * truth.components;
  for (std::size_t index = source * length; index < (source + 1) * length; ++index) {
    if (is_finite(found.values.at(index)) != is_finite(truth.values[index])) return HUGE_VAL;
  }
  return (of_source(found, source) - of_source(truth, source)).stableNorm();
}

/// For the total and for the scattered field.
inline std::array<double, 2> allowed_errors(const FieldArray& total, const FieldArray& scattered,
                                            std::size_t source, double tolerance) {
  FieldArray difference = total;
  std::ranges::transform(total.values, scattered.values, difference.values.begin(), std::minus());
  const double background = of_source(difference, source).stableNorm();
  return {tolerance * std::max(of_source(total, source).stableNorm(), background),
          std::max(tolerance * of_source(scattered, source).stableNorm(), 1e-14 * background)};
}

/// The worst over sources, and over displacement, stress and pressure.
inline double true_error(const Field& field, const Field& truth, double tolerance) {
  double worst = 0;
  for (const auto& arrays : {std::array{&Field::total, &Field::scattered},
                             std::array{&Field::total_stress, &Field::scattered_stress},
                             std::array{&Field::total_pressure, &Field::scattered_pressure}}) {
    for (std::size_t source = 0; source < (truth.*arrays[0]).sources; ++source) {
      const auto allowed = allowed_errors(truth.*arrays[0], truth.*arrays[1], source, tolerance);
      for (const int part : {0, 1}) {
        const double error = distance(field.*arrays[part], truth.*arrays[part], source);
        if (std::isinf(error)) return error;
        if (error > 0) worst = std::max(worst, tolerance * error / allowed[part]);
      }
    }
  }
  return worst;
}

}  // namespace elastrata::testing
