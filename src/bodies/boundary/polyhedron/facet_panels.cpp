#include "bodies/boundary/polyhedron/facet_panels.hpp"

#include "numerics/blas.hpp"

// Stored strengths mean these panels and functions, so no choice here may hang on rounding. Hence the numbers
// that are not quite round.
namespace elastrata::bodies::boundary {
namespace {

/// What each degree takes off a function's share.
constexpr double share_per_degree = 0.3;
/// A panel that is not flat has as many functions as this many that are.
constexpr int fewest_faces_together = 4;

/// For each triangle, the centre of all those in its plane, and how many planes there are.
std::pair<std::vector<Vector3>, int> face_centres(const Triangles& triangles, double size) {
  constexpr double bend = 1e-5;  // Single precision bends a flat face by less.
  struct Face {
    Vector3 normal;
    Vector3 point;
    Vector3 moment = Vector3::Zero();
    double area = 0;
  };
  std::vector<Face> faces;
  std::vector<std::size_t> face_of;
  for (const Triangle& triangle : triangles) {
    const Vector3 normal = triangle.normal();
    const Vector3 centre = triangle.centre();
    const auto found = std::ranges::find_if(faces, [&](const Face& face) {
      return (face.normal - normal).squaredNorm() < square(bend) &&
             std::abs(normal.dot(centre - face.point)) < bend * size;
    });
    face_of.push_back(found - faces.begin());
    Face& face = found == faces.end() ? faces.emplace_back(Face{normal, centre}) : *found;
    face.moment += triangle.area() * centre;
    face.area += triangle.area();
  }
  std::vector<Vector3> centres(triangles.size());
  std::ranges::transform(face_of, centres.begin(),
                         [&](std::size_t face) -> Vector3 { return faces[face].moment / faces[face].area; });
  return {std::move(centres), static_cast<int>(faces.size())};
}

}  // namespace

std::array<Triangles, 2> halves_of(const Triangles& triangles, const FacetBox& box) {
  if (triangles.size() == 1) {
    const auto [one, other] = triangles[0].halves();
    return {Triangles{one}, Triangles{other}};
  }
  std::vector<Vector3> keys = face_centres(triangles, box.radius()).first;
  const auto bounds_of_keys = [&] {
    Eigen::AlignedBox3d bounds;
    for (const Vector3& key : keys) bounds.extend(box.axes.transpose() * key);
    return bounds;
  };
  if (bounds_of_keys().sizes().norm() < 1e-6 * box.radius())
    std::ranges::transform(triangles, keys.begin(), &Triangle::centre);
  const Eigen::AlignedBox3d bounds = bounds_of_keys();
  Index axis = 0;
  bounds.sizes().cwiseProduct(Vector3(1, 0.9931, 0.9857)).maxCoeff(&axis);
  const double middle = std::lerp(bounds.min()[axis], bounds.max()[axis], 0.50137);
  std::array<Triangles, 2> halves;
  for (std::size_t index = 0; index < triangles.size(); ++index)
    halves[box.axes.col(axis).dot(keys[index]) < middle ? 0 : 1].push_back(triangles[index]);
  return halves;
}

std::vector<Triangles> group_into_panels(Triangles triangles,
                                         const std::function<double(const Vector3&)>& largest_radius) {
  std::vector<Triangles> panels;
  std::vector<Triangles> open;
  for (open.push_back(std::move(triangles)); !open.empty();) {
    Triangles group = std::move(open.back());
    open.pop_back();
    const FacetBox box(group);
    const auto is_too_large_at = [&](const Triangle& triangle) {
      return box.radius() > largest_radius(triangle.centre());
    };
    const auto are_few_faces = [&] {
      const int faces = face_centres(group, box.radius()).second;
      return faces > 1 && faces <= fewest_faces_together;
    };
    if (group.size() > 1 && (std::ranges::any_of(group, is_too_large_at) || are_few_faces())) {
      for (Triangles& half : halves_of(group, box)) open.push_back(std::move(half));
    } else {
      panels.push_back(std::move(group));
    }
  }
  return panels;
}

PanelFunctions::PanelFunctions(const Triangles& panel, int degree)
    : PanelFunctions(panel, degree, FacetBox(panel)) {}

// Gram and Schmidt's process, which takes next the candidate that has most left.
PanelFunctions::PanelFunctions(const Triangles& panel, int degree, const FacetBox& box)
    : candidates_(box, box.halves.maxCoeff() * (1 / share_per_degree - share_per_degree) / 2, 0,
                  std::pow(share_per_degree, degree + 0.9)) {
  std::vector<SurfacePoint> points;
  for (const Triangle& triangle : panel)
    add_gauss_points(
        triangle, [&](double) { return degree + 1; }, points);
  Eigen::VectorXd roots(points.size());
  std::ranges::transform(points, roots.begin(),
                         [](const SurfacePoint& point) { return std::sqrt(point.area); });
  RealMatrix remainders = roots.asDiagonal() * candidates_.values(points);
  RealMatrix recipes = RealMatrix::Identity(candidates_.size(), candidates_.size());
  combinations_.resize(candidates_.size(), 0);
  for (;;) {
    const Eigen::VectorXd shares = remainders.colwise().norm() / roots.norm();
    const double best = shares.maxCoeff();
    const double rank = std::log(best) / std::log(share_per_degree);
    if (rank > degree + 0.9) return;
    const Index next =
        std::ranges::find_if(shares, [&](double share) { return share > 0.8317 * best; }) - shares.begin();
    const double norm = remainders.col(next).norm();
    const Eigen::VectorXd function = remainders.col(next) / norm;
    const Eigen::VectorXd recipe = recipes.col(next) / norm;
    for (Index other = 0; other < remainders.cols(); ++other) {
      const double part = function.dot(remainders.col(other));
      remainders.col(other) -= part * function;
      recipes.col(other) -= part * recipe;
    }
    combinations_.conservativeResize(Eigen::NoChange, size() + 1);
    combinations_.rightCols<1>() = recipe;
    ranks_.push_back(std::max(0, static_cast<int>(rank + 0.1)));
  }
}

RealMatrix PanelFunctions::values(std::span<const SurfacePoint> points) const {
  RealMatrix all(points.size(), size());
  gemm(candidates_.values(points), combinations_, all);
  return all;
}

}  // namespace elastrata::bodies::boundary
