#pragma once

#include <memory>
#include <vector>

#include "elastrata/solution.hpp"
#include "equation/answer.hpp"

namespace elastrata {

/// All that a Solution holds. A result file stores it whole.
struct SolutionState {
  Scene scene;
  Frequency frequency;
  Report report;
  equation::Coefficients fine;
  equation::Coefficients coarse;  ///< The resolution before `fine`, kept to estimate the error at new points.
  Field receivers;
  std::vector<Field> grids;
  FarField far_field;
  Field array;
  Field stress_intensity;
  std::vector<DiffractedWave> diffraction;
  /// Not stored: spares new points the rebuilding of scattering matrices. May be null.
  std::shared_ptr<bodies::ScattererStore> scatterers;
};

}  // namespace elastrata
