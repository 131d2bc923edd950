#pragma once

#include "bodies/boundary/penny/cut_penny.hpp"
#include "bodies/boundary/penny/graded_rules.hpp"

// Rules for integrals over the chords of two strips.
namespace elastrata::bodies::boundary::penny {

/// The least decay for which an interval gets a rule, and is not halved.
inline constexpr double least_decay = 0.6;

/// For an interval of angles, from how far off the integrand is singular as seen from each angle.
double decay_between(double from, double to, const std::function<double(double)>& room_at);

/// That room, for the integral along a chord of a kernel that is singular `distance` from its line, and `x`
/// from its middle.
double room_of(const CutPenny& penny, const Chord& chord, double x, double distance);

struct PairNode {
  double test;
  double source;
  double weight;
};

struct PairRules {
  const CutPenny& penny;
  double frequency;  ///< Of the integrands, by the angle.
  double digits;
  /// An echo and its direct field are each unbounded at an interface, and cancel. So both are tested only
  /// beyond this distance from there, which is far below the accuracy.
  double cutoff;
  /// Within this angle of an interface, the echo is that of one plain interface.
  double corner;

  /// For a kernel that is logarithmic where two chords meet. The test strip is not below the source's, and
  /// one of no length is a single chord. A strip with itself gets half of its nodes, and the rest follow by
  /// symmetry.
  std::vector<PairNode> direct(const Strip& test, const Strip& source) const;
  /// For the echo, which at an interface goes as the inverse square of the depth.
  std::vector<PairNode> echo(const Strip& test, const Strip& source) const;
};

}  // namespace elastrata::bodies::boundary::penny
