#pragma once

#include <functional>
#include <span>
#include <vector>

#include "model/solid_triangle.hpp"
#include "namespaces.hpp"

namespace elastrata::bodies::boundary {

/// A box that fits some triangles closely, and the range of their normals.
struct FacetBox {
  explicit FacetBox(std::span<const Triangle> triangles);

  double radius() const { return halves.norm(); }

  Vector3 centre;
  Eigen::Matrix3d axes;
  Vector3 halves;
  Vector3 middle_normal;  ///< These two are along the axes.
  Vector3 normal_halves;
};

/// Where a layer may lie: a point of a boundary, its normal into the particle, and the area that it stands
/// for.
struct SurfacePoint {
  Vector3 position;
  Vector3 normal;
  double area;
};

/// Gauss's rule on a triangle, with so many nodes along a side of some half-length.
void add_gauss_points(const Triangle& triangle, const std::function<int(double)>& count_for,
                      std::vector<SurfacePoint>& points);

/// The functions that span the displacement and the traction of a smooth field on the triangles in a box:
/// products of Legendre's polynomials along its axes, alone and times each component of the normal. So a
/// rough surface needs few more than a flat one. Each is scaled by the share that it can have in the field.
class SmoothFunctions {
 public:
  /// The field is singular at `distance`, and turns by `wavenumber` for each unit of length. Shares below
  /// `least` are left out.
  SmoothFunctions(FacetBox box, double distance, double wavenumber, double least);

  Index size() const { return std::ssize(terms_); }
  /// Of each function (columns) at each point.
  RealMatrix values(std::span<const SurfacePoint> points) const;

 private:
  struct Term {
    std::array<int, 3> degrees;
    int component;  ///< Of the normal, or -1.
    double scale;
  };

  FacetBox box_;
  std::array<int, 3> highest_{};
  std::vector<Term> terms_;
};

}  // namespace elastrata::bodies::boundary
