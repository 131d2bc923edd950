#pragma once

#include <functional>

#include "bodies/body.hpp"

namespace elastrata::bodies::boundary {

/// At a distance r behind the edge of a crack its faces part by K sqrt(r) over these, in modes I and II and
/// in mode III (Irwin 1957).
inline std::pair<Complex, Complex> intensities_per_opening(const Medium& medium) {
  const Complex tearing = std::sqrt(2 * pi) * medium.mu / 4.0;
  return {tearing * 2.0 * (medium.lambda + medium.mu) / (medium.lambda + 2.0 * medium.mu), tearing};
}

/// How a body answers what reaches its panels. All is in the frame of its sheets.
class OwnEquations {
 public:
  virtual ~OwnEquations() = default;

  /// For the works of the panels on what comes through the couplings, and for close sources.
  virtual Matrix densities_for(const ConstBlock& works, const std::vector<CloseSource>& sources) const = 0;
  /// The layers on the panels that stand for those.
  virtual Matrix on_panels(const ConstBlock& densities) const = 0;
  /// As Body::near_field. `is_near` tells whether a point needs a patch.
  virtual Matrix field(const ConstBlock& densities, const NearPoints& points, Sampling sampling,
                       const std::function<bool(Index, std::size_t)>& is_near) const = 0;
  /// The stress intensity factors at a place on the edge of a crack. NaN if no tip within one layer is there.
  virtual Matrix intensity(const Vector3& /*place*/, const ConstBlock& densities) const {
    return Matrix::Constant(3, densities.cols(), Complex(NAN, NAN));
  }
  /// In bytes.
  virtual double memory() const = 0;
};

}  // namespace elastrata::bodies::boundary
