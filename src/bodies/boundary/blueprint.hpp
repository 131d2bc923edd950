#pragma once

#include "bodies/boundary/emitters.hpp"
#include "bodies/boundary/fineness.hpp"
#include "bodies/discretiser.hpp"

namespace elastrata::bodies::boundary {

class BoundaryBody;

/// All that is known of a body before its step.
class Blueprint {
 public:
  virtual ~Blueprint() = default;

  struct Forecast {
    double strengths = 0;
    double bytes = 0;  ///< With those of the step before.
    std::string obstacle{};
    double making_bytes = 0;  ///< Beside those.
  };
  virtual Forecast forecast(const Fineness& fineness, GreenFunctions& greens) const = 0;
  virtual Convergence convergence(const Fineness& /*fineness*/) const { return {}; }
  virtual std::shared_ptr<BoundaryBody> build(const Fineness& fineness, GreenFunctions& greens) const = 0;

  Site site;                                            ///< In the scene.
  Eigen::Matrix3d frame = Eigen::Matrix3d::Identity();  ///< From that of its sheets to the body's.
  /// Numbers that fix its panels and elements, among the bodies of one kind.
  std::vector<double> signature;
  /// Set if an interface or a transducer is too near for an expansion of a whole patch. For a point of the
  /// body's frame.
  std::function<Emitters::Room(const Vector3&)> room_at;
  double echo_radius = 0;          ///< As in Body.
  double radii_to_neighbours = 0;  ///< From a patch, to the nearest that it meets through its expansion.
  double cancellation = 1;         ///< How much larger its terms are than their sum.
  bool has_close_source = false;
  /// If not, it solves its equations again for a near field.
  bool keeps_equations = true;
  bool holds_response = false;  ///< As a matrix.
  bool fills_threads = false;   ///< By itself, while it is made.
  std::vector<Vector3> tips;    ///< In the body's frame.
};

/// For a body that reaches this far. It is no round number, so that no point of a grid lies at just this
/// distance.
inline double echo_radius_for(double farthest) { return std::sqrt(2.29) * farthest; }

/// In radii of a patch.
double reach_in(int dimension);

}  // namespace elastrata::bodies::boundary
