#pragma once

#include <vector>

#include "numerics/bessel.hpp"

namespace elastrata::numerics {

/// H_0(k r) and H_1(k r) for one wavenumber by piecewise polynomials: as accurate as hankel01 and many
/// times faster. Distances outside the table are computed directly.
class HankelTable {
 public:
  HankelTable(Complex wavenumber, double shortest, double longest);
  HankelPair operator()(double distance) const;

 private:
  Complex wavenumber_;
  double modulus_;
  long first_piece_;
  std::vector<double> coefficients_;
};

}  // namespace elastrata::numerics
