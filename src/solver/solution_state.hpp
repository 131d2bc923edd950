#pragma once

#include <memory>
#include <vector>

#include "elastrata/solution.hpp"
#include "numerics/types.hpp"

namespace elastrata::solver {

class ScattererStore;

/// The answer at one resolution: with the scene, all that is needed to evaluate fields.
struct Coefficients {
  int step = 0;             ///< How often the resolution had been refined.
  double accuracy = 0;      ///< Asked of translations and spectral integrals.
  std::vector<int> orders;  ///< For each particle. Direct method: its number of boundary points.
  /// A column for each source; the particles' coefficients follow one another down it.
  Matrix outgoing;  ///< Direct method: the boundary densities.
  Matrix incoming;  ///< What reaches each particle, less the direct field of a point source close to it.
};

}  // namespace elastrata::solver

namespace elastrata {

/// All that a Solution holds. A result file stores it whole.
struct SolutionState {
  Scene scene;
  Frequency frequency;
  Report report;
  solver::Coefficients fine;
  solver::Coefficients coarse;  ///< The resolution before `fine`, kept to estimate the error at new points.
  Field receivers;
  std::vector<Field> grids;
  FarField far_field;
  /// Not stored: spares new points the rebuilding of scattering matrices. May be null.
  std::shared_ptr<solver::ScattererStore> scatterers;
};

}  // namespace elastrata
