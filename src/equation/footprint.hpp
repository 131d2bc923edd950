#pragma once

#include "bodies/discretiser.hpp"

namespace elastrata::equation {

/// In bytes.
struct Footprint {
  double least = 0;    ///< With one column at a time, the shortest cycles and no preconditioner.
  double peak = 0;     ///< If memory is ample.
  double answers = 0;  ///< What fields are found from: a part of both.
  double kept = 0;     ///< The answers, and the plans and factors that stay if memory is ample.
};

/// Of the step that `forecast` is for, with the answer of the step before.
Footprint footprint_of_equation(const Discretiser& discretiser, const Discretiser::Forecast& forecast);

}  // namespace elastrata::equation
