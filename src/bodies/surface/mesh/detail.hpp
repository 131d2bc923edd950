#pragma once

#include <functional>

#include "model/solid_surface.hpp"
#include "namespaces.hpp"

namespace elastrata::bodies::surface {

/// The length over which the field of its neighbours changes along a surface. It rises evenly from a few
/// points where it is least.
class Detail {
 public:
  /// With no neighbour.
  explicit Detail(double most) : most_(most) {}

  /// Takes in neighbours. Beyond `range` a lower bound of the gap to them will do.
  void follow(const ClosedSurface& surface, double radius,
              const std::function<double(const Vector3& point, double range)>& gap_at);
  /// The separate bodies of one surface are neighbours too.
  void follow_own_parts(const ClosedSurface& surface);

  bool operator==(const Detail&) const = default;
  bool is_even() const { return foci_.empty(); }
  double least() const;
  double operator()(const Vector3& point) const;

 private:
  struct Focus {
    Vector3 point;
    double detail;
    bool operator==(const Focus&) const = default;
  };

  double most_;
  std::vector<Focus> foci_;
};

}  // namespace elastrata::bodies::surface
