#include "bodies/boundary/polyhedron/polyhedron_body.hpp"

#include "bodies/boundary/boundary_body.hpp"
#include "bodies/boundary/polyhedron/polyhedron_sheet.hpp"
#include "bodies/surface/mesh/faces.hpp"
#include "bodies/surface/mesh/mesh_problem.hpp"

namespace elastrata::bodies::boundary {
namespace {

/// In radii: the detail of a mesh that has room, and the least that many such bodies let pass for that.
constexpr double even_detail = 0.7813;
constexpr double least_even_detail = 0.3;
/// The radius of a panel, in details and in wavelengths.
constexpr double panel_per_detail = 1.1371;
constexpr double panel_per_wavelength = 0.3119;

class PolyhedronEquations final : public OwnEquations {
 public:
  PolyhedronEquations(std::shared_ptr<const surface::MeshEquations> system, const PolyhedronSheet& sheet,
                      double bytes)
      : system_(std::move(system)), projection_(sheet.projection(system_->outer_layers())), bytes_(bytes) {}

  Matrix densities_for(const ConstBlock& works, const std::vector<CloseSource>& sources) const override {
    std::vector<Matrix> loads(1, -projection_.transposed_times(works));
    for (const CloseSource& close : sources)
      loads[0].col(close.column) += system_->source_loads(close.source)[0];
    return std::move(system_->solve(std::move(loads))[0]);
  }
  Matrix on_panels(const ConstBlock& densities) const override { return projection_.times(densities); }
  /// It is one patch, so all these points are near it.
  Matrix field(const ConstBlock& densities, const NearPoints& points, Sampling sampling,
               const std::function<bool(Index, std::size_t)>& /*is_near*/) const override {
    return system_->field({densities}, points.positions, points.depths, sampling);
  }
  double memory() const override { return bytes_; }

 private:
  std::shared_ptr<const surface::MeshEquations> system_;
  SparseMatrix projection_;
  double bytes_;
};

}  // namespace

/// A mesh with its panels and its levels. The bodies that have it share what each step makes of them.
class Polyhedron {
 public:
  Polyhedron(const Walls& walls, const surface::Detail& detail, int layer, double tolerance)
      : problem(walls, detail), layer_(layer), tolerance_(tolerance), dashpots_(problem.outer_dashpots()) {
    Triangles outer;
    for (Index index = 0; index < problem.levels.polyhedron.size(); ++index) {
      const Triangle triangle = problem.levels.polyhedron.triangle(index);
      if (surface::wall_at(problem.polyhedra, triangle.centre()) == 0) outer.push_back(triangle);
    }
    panels_ = group_into_panels(std::move(outer),
                                [&](const Vector3& point) { return panel_per_detail * detail(point); });
  }

  Resolution resolution(int step) const { return {0, tolerance_, step}; }

  std::shared_ptr<const PolyhedronSheet> sheet(int step, GreenFunctions& greens) {
    const Wall& wall = problem.walls[0];
    const int first_degree = std::max(1, static_cast<int>(-std::log10(tolerance_) - 0.5));
    return shared(sheets_, step, [&] {
      return std::make_shared<PolyhedronSheet>(greens.of(wall.outside), layer_, panels_, wall.shape.boundary,
                                               dashpots_, std::min(first_degree, 3) + step);
    });
  }

  std::shared_ptr<const OwnEquations> equations(int step, const PolyhedronSheet& sheet) {
    return shared(equations_, step, [&] {
      const int level = problem.level_at(tolerance_, step).first;
      return std::make_shared<PolyhedronEquations>(problem.system(level, {}), sheet, problem.bytes(level, 0));
    });
  }

  const surface::MeshProblem problem;

 private:
  template <typename Value, typename Make>
  std::shared_ptr<const Value> shared(std::map<int, std::weak_ptr<const Value>>& of_steps, int step,
                                      const Make& make) {
    const std::lock_guard lock(guard_);
    std::shared_ptr<const Value> value = of_steps[step].lock();
    if (!value) of_steps[step] = value = make();
    return value;
  }

  int layer_;
  double tolerance_;
  std::vector<surface::Dashpot> dashpots_;
  std::vector<Triangles> panels_;
  std::mutex guard_;
  std::map<int, std::weak_ptr<const PolyhedronSheet>> sheets_;
  std::map<int, std::weak_ptr<const OwnEquations>> equations_;
};

namespace {

class PolyhedronBody final : public BoundaryBody {
 public:
  PolyhedronBody(const Stack& stack, const Blueprint& blueprint, std::shared_ptr<Polyhedron> polyhedron,
                 const Fineness& fineness, GreenFunctions& greens)
      : BoundaryBody(stack, blueprint, fineness),
        polyhedron_(std::move(polyhedron)),
        step_(fineness.step),
        sheet_(polyhedron_->sheet(step_, greens)) {
    place({sheet_.get()}, blueprint, fineness.accuracy);
  }

 private:
  std::shared_ptr<const OwnEquations> make_equations() const override {
    return polyhedron_->equations(step_, *sheet_);
  }

  std::shared_ptr<Polyhedron> polyhedron_;
  int step_;
  std::shared_ptr<const PolyhedronSheet> sheet_;
};

struct PolyhedronBlueprint final : Blueprint {
  PolyhedronBlueprint(const Stack& of, std::shared_ptr<Polyhedron> with)
      : stack(of), polyhedron(std::move(with)) {}

  Forecast forecast(const Fineness& fineness, GreenFunctions& greens) const override {
    const ScattererForecast own = polyhedron->problem.forecast(polyhedron->resolution(fineness.step));
    const auto strengths = static_cast<double>(polyhedron->sheet(fineness.step, greens)->size());
    const double response = 1.5 * sizeof(Complex) * square(strengths);
    return {strengths,
            response + (keeps_equations ? own.bytes / static_cast<double>(polyhedron.use_count()) : 0),
            own.obstacle, keeps_equations ? 0 : own.bytes};
  }
  Convergence convergence(const Fineness& fineness) const override {
    const ScattererForecast own = polyhedron->problem.forecast(polyhedron->resolution(fineness.step));
    return {own.contraction, own.least_error, 0, {}};
  }
  std::shared_ptr<BoundaryBody> build(const Fineness& fineness, GreenFunctions& greens) const override {
    return std::make_shared<PolyhedronBody>(stack, *this, polyhedron, fineness, greens);
  }

  const Stack& stack;
  std::shared_ptr<Polyhedron> polyhedron;
};

}  // namespace

PolyhedronDraughts::PolyhedronDraughts(std::shared_ptr<const Scenery> scenery)
    : scenery_(std::move(scenery)) {
  const Setting& setting = scenery_->setting;
  int count = 0;
  for (int particle = 0; particle < setting.particle_count(); ++particle)
    count += setting.is_close[particle] && setting.shape_of(particle).kind == ShapeKind::mesh ? 1 : 0;
  are_few_ = count <= few_bodies;
}

std::unique_ptr<Blueprint> PolyhedronDraughts::draw(int particle) {
  const Setting& setting = scenery_->setting;
  const ParticleKind& kind = setting.kinds[setting.kind_of[particle]];
  const Walls walls = setting.context_of(kind).walls(setting.shape_of(kind));
  const double wavenumber = walls[0].outside.largest_wavenumber();
  const Neighbourhood around(scenery_, particle, false);
  const ClosedSurface outer = closed_surface(walls[0].shape);
  surface::Detail even(
      std::min(even_detail * kind.radius, panel_per_wavelength / panel_per_detail * 2 * pi / wavenumber));
  even.follow_own_parts(outer);
  surface::Detail detail = even;
  detail.follow(outer, kind.radius, [&](const Vector3& point, double range) {
    return around.distance(around.to_scene(point), range);
  });
  const bool is_even =
      detail == even ||
      (!are_few_ && detail.least() >= std::min(even.least(), least_even_detail * kind.radius));
  const auto make = [&](const surface::Detail& with) {
    return std::make_shared<Polyhedron>(walls, with, kind.layer, setting.scene.tolerance);
  };
  std::shared_ptr<Polyhedron> polyhedron;
  if (is_even) {
    const std::lock_guard lock(guard_);
    std::shared_ptr<Polyhedron>& of_kind = even_[setting.kind_of[particle]];
    polyhedron = of_kind ? of_kind : of_kind = make(even);
  } else {
    polyhedron = make(detail);
  }
  auto blueprint = std::make_unique<PolyhedronBlueprint>(setting.stack, std::move(polyhedron));
  around.complete(*blueprint);
  blueprint->signature = {is_even ? -1.0 : particle};
  std::vector<Medium> media{walls[0].outside};
  for (const Wall& wall : walls) {
    if (!wall.inside.is_vacuum()) media.push_back(wall.inside);
  }
  blueprint->cancellation = cancellation_of(media, wavenumber, kind.radius);
  // Its factors have single precision, so only a matrix is linear enough to iterate on.
  blueprint->holds_response = blueprint->fills_threads = true;
  blueprint->keeps_equations |= are_few_ || (is_even && std::ssize(setting.kinds) <= few_bodies);
  return blueprint;
}

}  // namespace elastrata::bodies::boundary
