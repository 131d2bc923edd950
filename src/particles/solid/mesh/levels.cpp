#include "particles/solid/mesh/levels.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "particles/solid/mesh/subdivision.hpp"

namespace elastrata::solid {
namespace {

constexpr double coarsest_mesh_error = 1e-2;
/// Single precision and the rules allow no less.
constexpr double finest_mesh_error = 1e-5;
/// Budgets in the units of level_cost: for a further level, and for the first.
constexpr double usual_level_cost = 110;
constexpr double highest_level_cost = 240;

/// The error of the scattering matrix is the energy of the error of the densities, so the errors of waves,
/// ridges and corners add. The constants are fitted to cubes and balls.
class ErrorModel {
 public:
  ErrorModel(const ClosedSurface& surface, const SolidBody& body, int degree)
      : degree_(degree), elastic_(body.boundary == Boundary::elastic) {
    double volume = 0;
    for (Index index = 0; index < surface.size(); ++index) {
      const Triangle triangle = surface.triangle(index);
      area_ += triangle.area();
      volume += triangle.span().dot(triangle.centre()) / 6;
    }
    const double radius = std::sqrt(area_ / (4 * pi));
    length_ = std::sqrt(radius * 3 * volume / area_);
    longest_side_ =
        std::array{5.5, 8.0, 10.5}[degree - 1] / std::hypot(body.largest_wavenumber(), 1.5 / radius);
  }

  double side_for(double error) const { return std::pow(error, 1.0 / (2 * degree_ + 1)) * longest_side_; }
  double triangles_for(double error) const { return 2.3 * area_ / square(side_for(error)); }

  double of_waves_and_corners(const ClosedSurface& surface) const {
    std::vector<double> deficits(surface.vertices.size(), 2 * pi);
    std::vector<double> reaches(deficits.size(), 0);
    double sum = 0;
    for (Index index = 0; index < surface.size(); ++index) {
      const Triangle triangle = surface.triangle(index);
      sum += triangle.area() / area_ * std::pow(triangle.diameter() / longest_side_, 2 * degree_ + 1);
      for (int corner = 0; corner < 3; ++corner) {
        const int vertex = surface.triangles[index][corner];
        deficits[vertex] -=
            std::atan2(2 * triangle.area(), -triangle.edge(corner).dot(triangle.edge((corner + 2) % 3)));
        reaches[vertex] = std::max(reaches[vertex], triangle.edge(corner).norm());
      }
    }
    for (std::size_t vertex = 0; vertex < deficits.size(); ++vertex) {
      if (reaches[vertex] > 0)
        sum += 5e-5 * square(deficits[vertex]) * std::pow(relative_width(reaches[vertex]), 1.8);
    }
    return sum;
  }

  /// Of a ridge as long as the body is thick, beside triangles of this width. The displacement goes as
  /// distance^exponent: 1 on a plane, 0.545 on a right angle, 1/2 on a knife's edge.
  double of_ridge(double bend, double width) const {
    const double exponent = bend < 0 && !elastic_ ? 1 : std::max(0.5, pi / (pi + 1.67 * std::abs(bend)));
    return 0.004 * square(std::min(std::abs(bend), 2.2)) * std::pow(relative_width(width), 2 * exponent);
  }
  double relative_length(const SurfaceEdge& edge) const { return edge.length / length_; }

  struct Layers {
    std::vector<double> fractions;
    double error = 0;
  };
  /// Layers that each leave at most about `ceiling`. One from the width t down to ratio t leaves
  /// ((1 - sqrt ratio) / (1 + sqrt ratio))^(2 degree) of the error that the width t has.
  Layers layers(double bend, double width, double ceiling) const {
    Layers layers;
    double fraction = 1;
    while (of_ridge(bend, fraction * width) > ceiling && fraction > 0.01) {
      const double error = of_ridge(bend, fraction * width);
      const double gain = std::pow(ceiling / error, 0.5 / degree_);
      const double root = std::clamp((1 - gain) / (1 + gain), 0.35, 0.75);
      layers.error += error * std::pow((1 - root) / (1 + root), 2 * degree_);
      layers.fractions.insert(layers.fractions.begin(), fraction *= square(root));
    }
    layers.error += of_ridge(bend, fraction * width);
    return layers;
  }

 private:
  double relative_width(double width) const { return width / (square(degree_) * length_); }

  int degree_;
  bool elastic_;
  double area_ = 0;
  double length_;
  double longest_side_;
};

/// The ceiling on each ridge's error at which they sum to `error`.
double ridge_ceiling(const ErrorModel& model, const std::vector<SurfaceEdge>& edges, double error) {
  std::vector<std::pair<double, double>> ridges;
  double length = 0;
  for (const SurfaceEdge& edge : edges) {
    ridges.emplace_back(model.of_ridge(edge.bend, edge.width), model.relative_length(edge));
    length += ridges.back().second;
  }
  std::ranges::sort(ridges);
  for (const auto& [own, own_length] : ridges) {
    if (own * length > error) return error / length;
    error -= own * own_length;
    length -= own_length;
  }
  return std::numeric_limits<double>::infinity();
}

void grade_ridges(MeshLevel& level, const ErrorModel& model, double error) {
  const std::vector<SurfaceEdge> edges = surface_edges(level.surface);
  const double ceiling = ridge_ceiling(model, edges, error);
  // Edges that bend alike are graded alike, so that a ridge is graded from end to end.
  double gentlest = 2 * pi;
  for (const SurfaceEdge& edge : edges) {
    if (model.of_ridge(edge.bend, edge.width) > ceiling)
      gentlest = std::min(gentlest, 0.999 * std::abs(edge.bend));
  }
  std::vector<SurfaceEdge> ridges;
  std::vector<SurfaceEdge> worst(level.surface.vertices.size(), SurfaceEdge{});
  for (const SurfaceEdge& edge : edges) {
    const bool is_ridge =
        std::abs(edge.bend) >= gentlest && model.of_ridge(edge.bend, 4 * edge.width) > ceiling;
    level.expected_error += model.relative_length(edge) * model.layers(edge.bend, edge.width, ceiling).error;
    if (!is_ridge) continue;
    ridges.push_back(edge);
    for (const int end : {edge.from, edge.to}) {
      if (model.of_ridge(edge.bend, edge.width) > model.of_ridge(worst[end].bend, worst[end].width))
        worst[end] = edge;
    }
  }
  level.crease = std::min(level.crease, 1.8 * std::sin(std::min(gentlest, pi) / 2));
  cut_layers(level.surface, ridges, [&](int vertex) {
    const std::vector<double> cuts = model.layers(worst[vertex].bend, worst[vertex].width, ceiling).fractions;
    return cuts.empty() ? std::vector{0.3} : cuts;
  });
}

/// Work, in units of a second or two on two cores. It is infinite if a triangle is too thin for the degree.
double level_cost(const MeshLevel& level, const SolidBody& body) {
  const int degree = level.degree.degree;
  for (Index index = 0; index < level.surface.size(); ++index) {
    const Triangle triangle = level.surface.triangle(index);
    if (square(triangle.diameter()) > std::array{1e30, 6e4, 4e3}[degree - 1] * triangle.area())
      return std::numeric_limits<double>::infinity();
  }
  const double unknowns = 3.0 * MeshSpace(level, body.boundary, 0).node_count();
  const double per_pair =
      std::array{2e-6, 1.5e-5, 9e-5}[degree - 1] * (body.boundary == Boundary::elastic ? 1.7 : 1);
  return per_pair * square(static_cast<double>(level.surface.size())) / 2 +
         1e-11 * unknowns * unknowns * unknowns;
}

std::optional<MeshLevel> cheapest_level(const ClosedSurface& polyhedron, const SolidBody& body, double error,
                                        double budget) {
  std::optional<MeshLevel> cheapest;
  for (int degree = 1; degree <= 3; ++degree) {
    const ErrorModel model(polyhedron, body, degree);
    for (double aim = 4 * error; aim > error / 100 && model.triangles_for(aim) < 2e4; aim *= 0.6) {
      MeshLevel level = mesh_level(polyhedron, body, degree, aim);
      const double cost = level_cost(level, body);
      if (cost > budget) break;
      if (level.expected_error > error) continue;
      cheapest = std::move(level);
      budget = cost;
      break;
    }
  }
  return cheapest;
}

/// A part of the same space, for a surface that is finer as given than a first level need be.
MeshLevel level_below(MeshLevel level) {
  level.thinned = level.degree.degree == 1;
  level.degree.degree = std::max(1, level.degree.degree - 1);
  level.expected_error *= 6;
  return level;
}

}  // namespace

MeshLevel mesh_level(const ClosedSurface& polyhedron, const SolidBody& body, int degree, double error) {
  const ErrorModel model(polyhedron, body, degree);
  MeshLevel level{polyhedron, {degree}, 0.3};
  halve_long_edges(level.surface, model.side_for(error));
  level.expected_error = model.of_waves_and_corners(level.surface);
  grade_ridges(level, model, error);
  return level;
}

std::vector<MeshLevel> mesh_levels(const ClosedSurface& polyhedron, const SolidBody& body) {
  std::vector<MeshLevel> levels;
  std::optional<MeshLevel> level = cheapest_level(polyhedron, body, coarsest_mesh_error, highest_level_cost);
  if (!level) level = cheapest_level(polyhedron, body, 10 * coarsest_mesh_error, highest_level_cost);
  while (level) {
    const double error = levels.emplace_back(std::move(*level)).expected_error;
    if (error < finest_mesh_error) break;
    level = cheapest_level(polyhedron, body, error / 4, usual_level_cost);
    if (!level) level = cheapest_level(polyhedron, body, error / 3, usual_level_cost);
  }
  if (levels.size() == 1 || (!levels.empty() && levels[0].degree.degree == 1 &&
                             levels[0].expected_error < coarsest_mesh_error / 6)) {
    levels.insert(levels.begin(), level_below(levels[0]));
  }
  return levels;
}

}  // namespace elastrata::solid
