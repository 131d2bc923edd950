#pragma once

namespace elastrata::bodies::boundary {

/// How finely one step solves a body.
struct Fineness {
  int degree = 0;
  int first_degree = 0;  ///< That of step 0.
  int degrees_per_step = 0;
  int highest_harmonic = 0;
  int step = 0;
  double accuracy = 0;
  /// That of all but the elements. It falls more slowly once it is far below the tolerance.
  double quadrature = 0;
};

}  // namespace elastrata::bodies::boundary
