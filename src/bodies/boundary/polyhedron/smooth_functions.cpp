#include "bodies/boundary/polyhedron/smooth_functions.hpp"

#include "bodies/boundary/sheet.hpp"
#include "numerics/quadrature.hpp"

namespace elastrata::bodies::boundary {
namespace {

/// Of each degree along one axis, down to `least`.
std::vector<double> shares_of_degrees(double half, double distance, double wavenumber, double least) {
  const double decay = half / (distance + std::hypot(distance, half));
  std::vector<double> shares{1};
  for (double of_pole = 1, of_wave = 1;;) {
    of_pole *= decay;
    of_wave *= wavenumber * half / (2.0 * static_cast<double>(shares.size()));
    if (std::max(of_pole, of_wave) < least) return shares;
    shares.push_back(std::min(1.0, std::max(of_pole, of_wave)));
  }
}

}  // namespace

// Symmetric shapes have many boxes that are equally good, and rounding must not choose among them.
FacetBox::FacetBox(std::span<const Triangle> triangles) {
  constexpr std::size_t most_tries = 8;
  constexpr double real_gain = 0.99;
  Vector3 mean_normal = Vector3::Zero();
  for (const Triangle& triangle : triangles) mean_normal += triangle.span();
  double least = HUGE_VAL;
  const auto try_frame = [&](const Vector3& normal, const Vector3& along) {
    const Vector3 across = normal.cross(along);
    if (across.norm() <= 1e-3 * along.norm() * triangles[0].area()) return;
    Eigen::Matrix3d frame;
    frame << across.cross(normal).normalized(), across.normalized(), normal.normalized();
    Eigen::AlignedBox3d box;
    for (const Triangle& triangle : triangles) {
      for (const Vector3& corner : triangle.corners) box.extend(frame.transpose() * corner);
    }
    if (box.sizes().squaredNorm() >= real_gain * least) return;
    least = box.sizes().squaredNorm();
    centre = frame * box.center();
    axes = frame;
    halves = box.sizes() / 2;
  };
  for (std::size_t index = 0; index < triangles.size(); index += 1 + triangles.size() / most_tries) {
    for (int side = 0; side < 3; ++side) {
      try_frame(triangles[index].span(), triangles[index].edge(side));
      if (triangles.size() > 1) try_frame(mean_normal, triangles[index].edge(side));
    }
  }
  Eigen::AlignedBox3d normals;
  for (const Triangle& triangle : triangles) normals.extend(-axes.transpose() * triangle.normal());
  middle_normal = normals.center();
  normal_halves = normals.sizes() / 2;
}

void add_gauss_points(const Triangle& triangle, const std::function<int(double)>& count_for,
                      std::vector<SurfacePoint>& points) {
  int tip = 0;  // It faces the shortest side.
  for (int corner = 1; corner < 3; ++corner) {
    if (triangle.edge((corner + 1) % 3).norm() < triangle.edge((tip + 1) % 3).norm()) tip = corner;
  }
  const Vector3 base = triangle.edge((tip + 1) % 3);
  const Vector3 normal = -triangle.normal();
  const double area = triangle.area();
  const QuadratureRule& along = gauss_legendre(count_for(triangle.diameter() / 2));
  const QuadratureRule& across = gauss_legendre(count_for(base.norm() / 2));
  for (std::size_t i = 0; i < along.nodes.size(); ++i) {
    const double s = (1 + along.nodes[i]) / 2;
    for (std::size_t j = 0; j < across.nodes.size(); ++j)
      points.push_back({triangle.corners[tip] + s * (triangle.edge(tip) + (1 + across.nodes[j]) / 2 * base),
                        normal, area * s * along.weights[i] * across.weights[j] / 2});
  }
}

SmoothFunctions::SmoothFunctions(FacetBox box, double distance, double wavenumber, double least)
    : box_(std::move(box)) {
  std::array<std::vector<double>, 3> shares;
  for (int axis = 0; axis < 3; ++axis) {
    shares[axis] = shares_of_degrees(box_.halves[axis], distance, wavenumber, least);
    highest_[axis] = static_cast<int>(shares[axis].size()) - 1;
  }
  for (int component = -1; component < 3; ++component) {
    const double of_normal = component < 0 ? 1 : box_.normal_halves[component];
    for (int k = 0; k <= highest_[2]; ++k) {
      for (int j = 0; j <= highest_[1]; ++j) {
        for (int i = 0; i <= highest_[0]; ++i) {
          const double share = shares[0][i] * shares[1][j] * shares[2][k];
          if (share * of_normal < least) break;
          terms_.push_back(
              {{i, j, k}, component, share * std::sqrt((2 * i + 1) * (2 * j + 1) * (2 * k + 1))});
        }
      }
    }
  }
}

RealMatrix SmoothFunctions::values(std::span<const SurfacePoint> points) const {
  RealMatrix all(points.size(), size());
  std::array<std::vector<double>, 3> polynomials;
  for (int axis = 0; axis < 3; ++axis) polynomials[axis].resize(highest_[axis] + 1);
  for (Index point = 0; point < all.rows(); ++point) {
    const Vector3 place = box_.axes.transpose() * (points[point].position - box_.centre);
    const Vector3 tilt = box_.axes.transpose() * points[point].normal - box_.middle_normal;
    for (int axis = 0; axis < 3; ++axis)
      write_legendre(highest_[axis] > 0 ? place[axis] / box_.halves[axis] : 0, highest_[axis],
                     polynomials[axis].data());
    for (Index column = 0; const auto& [degrees, component, scale] : terms_) {
      all(point, column++) = scale * polynomials[0][degrees[0]] * polynomials[1][degrees[1]] *
                             polynomials[2][degrees[2]] * (component < 0 ? 1 : tilt[component]);
    }
  }
  return all;
}

}  // namespace elastrata::bodies::boundary
