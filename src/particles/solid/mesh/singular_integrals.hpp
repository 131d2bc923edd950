#pragma once

#include "particles/solid/mesh/element.hpp"

namespace elastrata::solid {

/// The integrals over an element of its functions times the kernels that are not smooth, in closed form.
/// r runs from the element to a point, and its components are those of the element's frame.
struct SingularIntegrals {
  /// r_i r_j / r^3 and then r_i r_j / r, each in the order xx, yy, zz, yz, zx, xy.
  using Dyads = Eigen::Array<double, 12, 1>;
  /// 1 / r, r, then r_i / r^3 and r_i / r.
  using Scalars = Eigen::Array<double, 8, 1>;

  std::array<Dyads, most_forces> dyads;
  std::array<Scalars, most_functions> scalars;
};

/// With (u, v) measured from the point's foot and z its height, let I(a, b, q) be the integral of
/// u^a v^b r^q. The divergence theorem gives, with d the signed distance of a side and (nu, nv) its normal,
///   (a + b + 2 + q) I(a, b, q) = sum over sides of d (u^a v^b r^q)  +  q z^2 I(a, b, q - 2),
///   I(a + 1, b, -3) = a I(a - 1, b, -1) - sum over sides of nu (u^a v^b / r),
/// and z I(0, 0, -3) is the solid angle. About (distance / width)^(degree + 1) ulps are lost.
class SingularIntegrator {
 public:
  explicit SingularIntegrator(const Element& element);

  /// With `on_element`, the point lies in it and the integrals are principal values.
  SingularIntegrals at(const Vector3& point, bool on_element) const;

  /// Its columns are the frame's axes.
  const Eigen::Matrix3d& frame() const { return frame_; }

 private:
  const Element& element_;
  Eigen::Matrix3d frame_;
  std::array<Eigen::Vector2d, 3> corners_;
  std::array<Eigen::Vector2d, 3> tangents_;
  std::array<Eigen::Vector2d, 3> gradients_;
};

}  // namespace elastrata::solid
