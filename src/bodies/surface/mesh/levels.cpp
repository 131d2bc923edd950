#include "bodies/surface/mesh/levels.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "bodies/surface/mesh/flat_faces.hpp"
#include "bodies/surface/mesh/subdivision.hpp"

namespace elastrata::bodies::surface {
namespace {

constexpr double coarsest_mesh_error = 1e-2;
/// Single precision and the rules allow no less.
constexpr double finest_mesh_error = 1e-5;
/// In the units of level_cost: what is not worth saving, and the budgets for a further level and for the
/// first.
constexpr double cheap_level_cost = 40;
constexpr double usual_level_cost = 160;
constexpr double highest_level_cost = 400;

// The fitted constants. Arrays are by degree. `bench_cost_models` prints what they predict for cubes and
// balls, beside the true error and time. Each level's mesh follows from them, so a change needs a new cache
// key.
namespace error_fit {
/// The phase along a side at which the error of the waves would be 1, and what a static field counts as.
constexpr std::array longest_phase{5.5, 8.0, 10.5};
constexpr double static_phase_per_radius = 1.5;
/// A plate scatters as this share of its width says, however thin it is.
constexpr double least_length_per_radius = 0.8;
/// A slender triangle is too long in one direction only. With the second term an equilateral one counts as 1.
constexpr double sliver_weight = 0.4;
constexpr double weight_per_fatness = 1.39;
constexpr double corner_factor = 5e-5;
constexpr double corner_exponent = 1.8;
constexpr double ridge_factor = 0.004;
constexpr double sharpest_bend = 2.2;
/// So that the displacement goes as distance^0.545 at a right angle (Williams 1952).
constexpr double bend_weight = 1.67;
constexpr double rigid_continuity_factor = 2e-4;
constexpr double elastic_continuity_factor = 1.5e-3;
/// For each thinning of the space of degree 1, how much the error grows at least; for a rigid surface, at
/// most.
constexpr std::array<std::pair<int, double>, 3> thinning_growth{{{4, 4.5}, {2, 2.1}, {1, 1.0}}};
constexpr double rigid_thinning_growth = 1.5;
}  // namespace error_fit

namespace time_fit {
constexpr std::array seconds_per_pair{1e-6, 4e-6, 2e-5};  ///< Of a free surface.
constexpr double elastic_share = 1.7;
constexpr double rigid_share = 0.5;
/// Near pairs cost as much as this many far ones for each triangle.
constexpr double near_pairs = 600;
constexpr double seconds_per_cubed_unknown = 1.5e-11;
}  // namespace time_fit

/// Of a triangle's squared diameter over its area, for the rules of each degree.
constexpr std::array greatest_slenderness{1e30, 6e4, 4e3};
constexpr double equilateral_triangles_per_square = 2.3;
constexpr double most_triangles = 2e4;

/// The error of the scattering matrix is the energy of the error of the densities, so the errors of waves,
/// ridges and corners add.
class ErrorModel {
 public:
  ErrorModel(const ClosedSurface& surface, const MeshBody& body, int degree)
      : body_(body),
        degree_(degree),
        elastic_(body.boundary == Boundary::elastic),
        area_(surface.area()),
        radius_(std::sqrt(area_ / (4 * pi))),
        length_(std::max(std::sqrt(radius_ * 3 * surface.volume() / area_),
                         error_fit::least_length_per_radius * radius_)),
        longest_side_(longest_side(radius_)) {}

  double side_for(double error) const { return std::pow(error, 1.0 / (2 * degree_ + 1)) * longest_side_; }
  /// How much shorter the neighbours make that at a point.
  double shortening(const Vector3& point) const {
    return body_.detail ? longest_side(std::min(radius_, (*body_.detail)(point))) / longest_side_ : 1;
  }
  double triangles_for(double error) const {
    return equilateral_triangles_per_square * area_ / square(side_for(error));
  }

  double of_waves_and_corners(const ClosedSurface& surface) const {
    std::vector<double> deficits(surface.vertices.size(), 2 * pi);
    std::vector<double> reaches(deficits.size(), 0);
    double sum = 0;
    for (Index index = 0; index < surface.size(); ++index) {
      const Triangle triangle = surface.triangle(index);
      const double fatness = error_fit::sliver_weight +
                             error_fit::weight_per_fatness * triangle.area() / square(triangle.diameter());
      sum += fatness * triangle.area() / area_ *
             std::pow(triangle.diameter() / (shortening(triangle.centre()) * longest_side_), 2 * degree_ + 1);
      for (int corner = 0; corner < 3; ++corner) {
        const int vertex = surface.triangles[index][corner];
        deficits[vertex] -=
            std::atan2(2 * triangle.area(), -triangle.edge(corner).dot(triangle.edge((corner + 2) % 3)));
        reaches[vertex] = std::max(reaches[vertex], triangle.edge(corner).norm());
      }
    }
    for (std::size_t vertex = 0; vertex < deficits.size(); ++vertex) {
      if (reaches[vertex] > 0)
        sum += error_fit::corner_factor * square(deficits[vertex]) *
               std::pow(relative_width(reaches[vertex]), error_fit::corner_exponent);
    }
    return sum;
  }

  /// Of a ridge as long as the body is thick, beside triangles of this width. The displacement goes as
  /// distance^exponent: 1 on a plane, 0.545 on a right angle, 1/2 on a knife's edge.
  double of_ridge(double bend, double width) const {
    const double exponent =
        bend < 0 && !elastic_ ? 1 : std::max(0.5, pi / (pi + error_fit::bend_weight * std::abs(bend)));
    return error_fit::ridge_factor * square(std::min(std::abs(bend), error_fit::sharpest_bend)) *
           std::pow(relative_width(width), 2 * exponent);
  }
  /// Of a force that is continuous across an edge, where the true one jumps. A higher degree does not help.
  double of_continuity(const SurfaceEdge& edge) const {
    return (elastic_ ? error_fit::elastic_continuity_factor : error_fit::rigid_continuity_factor) *
           square(edge.bend * edge.width / length_) * relative_length(edge);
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
  double longest_side(double static_length) const {
    return error_fit::longest_phase[degree_ - 1] /
           std::hypot(body_.largest_wavenumber(), error_fit::static_phase_per_radius / static_length);
  }

  const MeshBody& body_;
  int degree_;
  bool elastic_;
  double area_;
  double radius_;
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

/// Continuity saves most of the force's unknowns, so it is kept across as many gentle edges as the error
/// allows.
void limit_continuity(MeshLevel& level, const ErrorModel& model, std::vector<SurfaceEdge> edges,
                      double error) {
  std::ranges::sort(edges, {}, [](const SurfaceEdge& edge) { return std::abs(edge.bend); });
  double sum = 0;
  for (const SurfaceEdge& edge : edges) {
    const double chord = 2 * std::sin(std::abs(edge.bend) / 2);
    if (sum + model.of_continuity(edge) > error) level.crease = std::min(level.crease, 0.999 * chord);
    if (chord >= level.crease) break;
    sum += model.of_continuity(edge);
  }
  level.expected_error += sum;
}

void grade_ridges(MeshLevel& level, const ErrorModel& model, const std::vector<SurfaceEdge>& edges,
                  double error) {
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
  cut_layers(
      level.surface, ridges,
      [&](int vertex) {
        const std::vector<double> cuts =
            model.layers(worst[vertex].bend, worst[vertex].width, ceiling).fractions;
        return cuts.empty() ? std::vector{0.3} : cuts;
      },
      level.is_reserve);
}

std::optional<MeshLevel> cheapest_level(const ClosedSurface& polyhedron, const MeshBody& body, double error,
                                        double budget, bool is_reserve = false) {
  std::optional<MeshLevel> cheapest;
  for (int degree = 1; degree <= 3; ++degree) {
    const ErrorModel model(polyhedron, body, degree);
    for (double aim = 4 * error; aim > error / 100 && model.triangles_for(aim) < most_triangles; aim *= 0.6) {
      MeshLevel level = mesh_level(polyhedron, body, degree, aim, is_reserve);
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

/// It gains a factor of three, or of two if that is far cheaper or all there is.
std::optional<MeshLevel> next_level(const ClosedSurface& polyhedron, const MeshBody& body, double error,
                                    double budget) {
  if (error < finest_mesh_error) return {};
  auto usual = cheapest_level(polyhedron, body, error / 3, budget);
  if (usual && level_cost(*usual, body) < cheap_level_cost) return usual;
  // A long wait is better than missing a tolerance of 1e-3.
  if (!usual && error > 5e-4) budget = highest_level_cost;
  auto modest = cheapest_level(polyhedron, body, error / 2, usual ? level_cost(*usual, body) / 5 : budget);
  if (modest || usual) return modest ? modest : usual;
  // The model understates the error of a slender body, such as a ring, up to three times.
  return error > 2e-4 ? cheapest_level(polyhedron, body, error / 2, highest_level_cost, true) : std::nullopt;
}

/// Parts of the space of degree 1, for a surface that is finer as given than a first level need be. On a
/// rigid one their errors would hardly differ.
std::deque<MeshLevel> thinned_levels(const ClosedSurface& polyhedron, const MeshBody& body) {
  const ErrorModel model(polyhedron, body, 1);
  if (model.triangles_for(coarsest_mesh_error) > 4.0 * static_cast<double>(polyhedron.size())) return {};
  MeshLevel level = mesh_level(polyhedron, body, 1, 4 * coarsest_mesh_error);
  const double whole_error = level.expected_error;
  std::deque<MeshLevel> levels;
  for (const auto& [thinning, growth] : error_fit::thinning_growth) {
    const bool is_rigid = body.boundary == Boundary::rigid;
    level.thinning = thinning;
    level.expected_error = (is_rigid ? error_fit::rigid_thinning_growth : growth) * whole_error;
    if (level.expected_error < 2 * coarsest_mesh_error && level_cost(level, body) < highest_level_cost)
      levels.push_back(level);
    if (is_rigid) break;
  }
  return levels;
}

ClosedSurface cut_afresh(ClosedSurface given, const MeshBody& body) {
  ClosedSurface surface = merge_flat_faces(std::move(given));
  if (body.detail) halve_long_edges(surface, [&](const Vector3& point) { return 2 * (*body.detail)(point); });
  return surface;
}

}  // namespace

MeshLevel mesh_level(const ClosedSurface& polyhedron, const MeshBody& body, int degree, double error,
                     bool is_reserve) {
  const ErrorModel model(polyhedron, body, degree);
  MeshLevel level{polyhedron, {degree}, 0.3};
  level.is_reserve = is_reserve;
  halve_long_edges(level.surface, model.side_for(error));
  if (body.detail)
    halve_long_edges(level.surface,
                     [&](const Vector3& point) { return model.shortening(point) * model.side_for(error); });
  level.expected_error = model.of_waves_and_corners(level.surface);
  const std::vector<SurfaceEdge> edges = surface_edges(level.surface);
  grade_ridges(level, model, edges, error);
  if (degree > 1 && body.boundary != Boundary::free) limit_continuity(level, model, edges, error / 2);
  sort_triangles(level.surface);
  return level;
}

double level_cost(const MeshLevel& level, const MeshBody& body) {
  using namespace time_fit;
  const int degree = level.degree.degree;
  for (Index index = 0; index < level.surface.size(); ++index) {
    const Triangle triangle = level.surface.triangle(index);
    if (square(triangle.diameter()) > greatest_slenderness[degree - 1] * triangle.area()) return HUGE_VAL;
  }
  const double unknowns = body.unknowns(level);
  const double share = body.boundary == Boundary::elastic ? elastic_share
                       : body.boundary == Boundary::free  ? 1
                                                          : rigid_share;
  const auto triangles = static_cast<double>(level.surface.size());
  return seconds_per_pair[degree - 1] * share * body.pair_weight * triangles * (triangles / 2 + near_pairs) +
         seconds_per_cubed_unknown * unknowns * unknowns * unknowns;
}

MeshLevels::MeshLevels(ClosedSurface given, const MeshBody& body)
    : polyhedron(cut_afresh(std::move(given), body)), body(body), levels_(thinned_levels(polyhedron, body)) {
  for (const double error : {coarsest_mesh_error, 10 * coarsest_mesh_error}) {
    if (!levels_.empty()) break;
    if (auto level = cheapest_level(polyhedron, body, error, highest_level_cost))
      levels_.push_back(std::move(*level));
  }
  is_complete_ = levels_.empty();
  if (is_complete_ || at(1) != nullptr) return;
  // A level alone has nothing to be compared with, but for a part of its own space.
  MeshLevel below = levels_.front();
  if (below.thinning == 4) {
    levels_.clear();
    return;
  }
  below.thinning = below.degree.degree == 1 ? 4 : 1;
  below.degree.degree = std::max(1, below.degree.degree - 1);
  below.expected_error *= 2;
  levels_.push_front(std::move(below));
}

const MeshLevel* MeshLevels::at(int index) const {
  const std::lock_guard lock(mutex_);
  while (index >= std::ssize(levels_) && !is_complete_) {
    auto next = next_level(polyhedron, body, levels_.back().expected_error,
                           levels_.size() == 1 ? highest_level_cost : usual_level_cost);
    is_complete_ = !next;
    if (next) levels_.push_back(std::move(*next));
  }
  return index < std::ssize(levels_) ? &levels_[index] : nullptr;
}

// The model overstates errors two or three times, so a level may do that it puts above the tolerance. That is
// worth a try only if the next costs much more.
int MeshLevels::start_for(double tolerance) const {
  int second = 1;
  for (; at(second)->expected_error > 0.7 * tolerance && at(second + 1) != nullptr; ++second) {
    if (at(second + 1)->is_reserve) break;
    if (at(second)->expected_error < 2 * tolerance &&
        level_cost(*at(second + 1), body) > 3 * level_cost(*at(second), body))
      break;
  }
  return second - 1;
}

}  // namespace elastrata::bodies::surface
