#include "bodies/surface/mesh/mesh_problem.hpp"

#include <fmt/format.h>

#include "bodies/surface/mesh/mesh_system.hpp"
#include "bodies/surface/mesh/walled_system.hpp"
#include "model/shape_error.hpp"

namespace elastrata::bodies::surface {
namespace {

/// `bench_cost_models` prints this ratio for the machine at hand.
constexpr double seconds_per_level_cost = 0.5;

bool is_plain(const Walls& walls) {
  return walls.size() == 1 && walls[0].outside.is_solid() && !walls[0].inside.is_fluid();
}

/// A WalledSystem integrates each medium twice, and has four times the bytes for its unknowns.
MeshBody planned_body(const Walls& walls, std::optional<Detail> detail) {
  if (is_plain(walls))
    return {{walls[0].shape.boundary, walls[0].outside, walls[0].inside}, 1, 1, std::move(detail)};
  MeshBody body{{Boundary::elastic, walls[0].outside, walls[0].outside}, 0, 0, std::move(detail)};
  const auto count = static_cast<double>(walls.size());
  for (const Wall& wall : walls) {
    if (wall.inside.largest_wavenumber() > body.largest_wavenumber()) body.interior = wall.inside;
    body.pair_weight += (wall.inside.is_vacuum() ? 1.5 : 3) / count;
    body.unknown_weight += 2 * unknown_share(wall) / count;
  }
  return body;
}

std::vector<ClosedSurface> polyhedra_of(const Walls& walls) {
  std::vector<ClosedSurface> polyhedra;
  for (const Wall& wall : walls) polyhedra.push_back(closed_surface(wall.shape));
  return polyhedra;
}

/// How much softer the bending of a thin solid part is than its material, for the part in which that is most.
/// It is held by its thickness, by the solids beside it, and by the inertia of all that it moves.
double bending_softness(const Walls& walls, const std::vector<ClosedSurface>& polyhedra) {
  double softest = 0;
  for (std::size_t index = 0; index < walls.size() && !is_plain(walls); ++index) {
    const Wall& wall = walls[index];
    const bool has_core = index + 1 < walls.size();
    const double area = polyhedra[index].area() + (has_core ? polyhedra[index + 1].area() : 0);
    const double thickness =
        2 * (polyhedra[index].volume() - (has_core ? polyhedra[index + 1].volume() : 0)) / area;
    const double length = std::sqrt(area / (4 * pi));
    const double mu = std::abs(wall.inside.mu);
    const double hold = std::max({10 * mu * std::pow(thickness / length, 3), std::abs(wall.outside.mu),
                                  has_core ? std::abs(walls[index + 1].inside.mu) : 0,
                                  0.1 * wall.outside.density * std::norm(wall.outside.omega * length)});
    softest = std::max(softest, mu / hold);
  }
  return softest;
}

std::optional<Detail> own_detail(const ClosedSurface& surface) {
  Detail detail(surface.enclosing_radius());
  detail.follow_own_parts(surface);
  return detail.is_even() ? std::nullopt : std::optional(detail);
}

}  // namespace

MeshProblem::MeshProblem(Walls all, std::optional<Detail> detail)
    : walls(std::move(all)),
      polyhedra(polyhedra_of(walls)),
      levels(joined_surface(polyhedra),
             planned_body(walls, detail ? std::move(detail) : own_detail(polyhedra[0]))),
      radius(polyhedra[0].enclosing_radius()),
      softness_(bending_softness(walls, polyhedra)) {
  if (levels.at(0) != nullptr) return;
  const Shape& shape = walls[0].shape;
  throw shape_error(
      shape, fmt::format("a mesh of {} triangles that is {:.3g} wavelengths across is too large to solve; "
                         "use fewer triangles or a lower frequency",
                         shape.triangles.size(), levels.body.largest_wavenumber() * radius / pi));
}

std::pair<int, bool> MeshProblem::level_at(double tolerance, int step) const {
  const int wanted = levels.start_for(tolerance) + step;
  int level = wanted;
  while (levels.at(level) == nullptr) --level;
  return {level, level < wanted};
}

// True gains are often half those of the model, but small ones are nearer to it, and those over a thinned
// level were measured.
double MeshProblem::contraction(int level) const {
  const MeshLevel& before = *levels.at(level - 1);
  const double ratio = levels.at(level)->expected_error / before.expected_error;
  return std::max(std::min(0.5, 2 * ratio), before.thinning > 1 ? 0 : 1.25 * ratio);
}

ScattererForecast MeshProblem::forecast(const Resolution& resolution) const {
  const auto [level, exhausted] = level_at(resolution.tolerance, resolution.step);
  // Its near field would repeat, so a further step could not tell its error.
  if (exhausted)
    return {.obstacle = "a mesh cannot be refined any further within the limits of time and memory"};
  // The loads are copied on their way through the factors.
  const double most = bytes(level, resolution.order) + 4.0 * sizeof(Complex) *
                                                           levels.body.unknowns(*levels.at(level)) *
                                                           solid_3d().coefficient_count(resolution.order);
  double ratio = level > 0 ? contraction(level) : 0;
  // A fluid's displacement is a gradient, which near a wall gains only as the densities do.
  const auto is_wet = [](const Wall& wall) { return wall.outside.is_fluid() || wall.inside.is_fluid(); };
  if (std::ranges::any_of(walls, is_wet)) ratio = std::sqrt(ratio);
  return {most,
          ratio,
          least_error(level),
          {},
          seconds_per_level_cost * level_cost(*levels.at(level), levels.body),
          0,
          bytes(level, resolution.order)};
}

// Two levels may agree because what they differ in matters less than the model thinks, while the rest does
// not. They also agree if both are too stiff to bend.
double MeshProblem::least_error(int level) const {
  const double expected = levels.at(level)->expected_error;
  return softness_ * expected > 0.2 ? std::min(1.0, softness_ * expected) : 0.45 * expected;
}

double MeshProblem::bytes(int level, int order) const {
  return MeshSystem::bytes(levels.body.unknowns(*levels.at(level)), order);
}

std::shared_ptr<const MeshEquations> MeshProblem::system(int level, const std::function<void()>& poll) const {
  if (is_plain(walls))
    return std::make_shared<MeshSystem>(levels.polyhedron, *levels.at(level), levels.body, poll);
  return std::make_shared<WalledSystem>(mesh_faces(walls, polyhedra, *levels.at(level)), poll);
}

std::vector<Dashpot> MeshProblem::outer_dashpots() const {
  if (is_plain(walls)) return place_dashpots(levels.polyhedron, levels.body);
  return place_dashpots(polyhedra[0], {walls[0].shape.boundary, walls[0].outside, walls[0].outside});
}

}  // namespace elastrata::bodies::surface
