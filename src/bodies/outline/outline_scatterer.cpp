#include "bodies/scatterer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <deque>

#include "bodies/matrix_cache.hpp"
#include "bodies/outline/boundary_solver.hpp"
#include "bodies/outline/near_source.hpp"
#include "model/shape_error.hpp"
#include "numerics/blas.hpp"
#include "waves/balanced_basis.hpp"

// Any 2D shape, by a Nystrom method. docs/method/outlines.md describes it.
namespace elastrata::bodies {
namespace {

using namespace outline;

constexpr const char* planar_method = "planar 4";
// Smaller systems are solved again sooner than they are read.
constexpr Index fewest_cached_unknowns = 400;
constexpr std::size_t kept_source_solutions = 16;
constexpr double bytes_of_kernel_tables = 3e4;

bool same_planar_medium(const Medium& a, const Medium& b) {
  return a.mu == b.mu && a.modulus(0) == b.modulus(0) && a.density == b.density;
}

std::string cuts_name(std::size_t wall) { return wall == 0 ? "cuts" : fmt::format("cuts {}", wall); }

OutlineWalls scatterer_walls(const Shape& shape, const ScattererContext& context) {
  return outline_walls(context.walls(shape), 3.1 * Outline(shape).enclosing_radius());
}

void check_corner_counts(const Shape& shape, const ScattererContext& context, double tolerance) {
  const Walls given = context.walls(shape);
  if (std::ranges::none_of(given, [](const Wall& wall) { return wall.shape.kind == ShapeKind::polygon; }))
    return;
  const OutlineWalls walls = scatterer_walls(shape, context);
  const std::vector<PanelDemands> demands =
      basic_demands(walls, boundary_accuracy(walls, tolerance, 0), true);
  const std::size_t most = std::ranges::min(demands, {}, &PanelDemands::most_panels).most_panels / 5;
  for (std::size_t wall = 0; wall < walls.size(); ++wall) {
    const std::size_t corners = walls[wall].outline->corners().size();
    if (corners <= most) continue;
    throw shape_error(
        given[wall].shape,
        fmt::format("{} corners are more than the {} that a polygon can have at this tolerance; for a "
                    "smooth outline use kind = \"curve\"",
                    corners, most));
  }
}

// Orders beyond ks R arrive weaker and weaker, or the solver would have kept more of them.
double unresolved_at(int order, int highest, const BoundaryAccuracy& accuracy, double size) {
  const double strong = size + 5;
  const double fraction = std::max(0.0, order - strong) / std::max(highest - strong, 15.0);
  return std::min(accuracy.unresolved * std::pow(30, fraction), 1e-2);
}

std::vector<PanelDemands> demands_of_waves(const OutlineWalls& walls, const BoundaryAccuracy& accuracy,
                                           double radius, int order) {
  std::vector<PanelDemands> demands = basic_demands(walls, accuracy, true);
  demands[0].order = order;
  demands[0].accuracy_at_order = unresolved_at(order, order, accuracy, demands[0].host_wavenumber * radius);
  return demands;
}

class OutlineScatterer final : public Scatterer {
 public:
  OutlineScatterer(const Shape& shape, const ScattererContext& context, const Resolution& resolution)
      : context_{context.host, context.interior, {}, {}},
        space_(*context.host.space),
        resolution_(resolution),
        radius_(Outline(shape).enclosing_radius()),
        walls_(scatterer_walls(shape, context)),
        outline_(walls_[0].outline),
        accuracy_(boundary_accuracy(walls_, resolution.tolerance, resolution.step)),
        moves_as_one_(shape.boundary == Boundary::elastic && walls_.size() == 1 && shape.bond.is_perfect() &&
                      context.host.space == context.interior.space),
        transparent_(moves_as_one_ && same_planar_medium(context.host, context.interior)),
        basis_(context.host, WaveKind::regular, radius_, resolution.order) {
    choose_interior_waves();
    const CacheKey key = CacheKey(planar_method, shape, context).add(resolution);
    if (const auto stored = load_matrices(context.cache_folder, key)) {
      restore(*stored);
      return;
    }
    if (resolution.step == 0) check_corner_counts(shape, context, resolution.tolerance);
    solve(context.poll);
    if (waves_.boundary->size() / waves_.boundary->outer().layout().sectors >= fewest_cached_unknowns)
      store_matrices(context.cache_folder, key, stored_form());
  }

  bool is_exhausted() const override {
    return accuracy_.exhausted || (resolution_.step > 0 && waves_.excess > 20);
  }

  double error() const override { return error_; }

  void scatter(const ConstBlock& incoming, Block outgoing) const override {
    Matrix balanced = incoming;
    basis_.to_balanced(balanced);
    gemm(work_.topLeftCorner(incoming.rows(), incoming.rows()), balanced, outgoing);
    basis_.from_dual(outgoing);
  }

  Matrix field(const ConstBlock& incoming, const std::vector<Vector3>& points, const Depths& depths,
               Sampling sampling) const override {
    const Index waves = incoming.rows();
    return waves_.boundary->field(product(waves_.unknowns.leftCols(waves), incoming),
                                  known_inside(product(interior_waves_.leftCols(waves), incoming)), points,
                                  depths, sampling);
  }

  Vector scatter_source(const PointSource& source, int order) const override {
    const Matrix values = waves_.boundary->outer().field(
        Region::outside,
        waves_.boundary->rows_of(0, waves_.unknowns).leftCols(space_.coefficient_count(order)),
        {snapped_to_corner(*outline_, in_plane(source.position))}, source.sampling());
    Vector outgoing = product(values, source.strengths(space_), Op::transpose);
    work_to_coefficients(context_.host, outgoing);
    return outgoing;
  }

  Matrix source_field(const PointSource& source, const std::vector<Vector3>& points, const Depths& depths,
                      Sampling sampling, int step) const override {
    const Outline::Foot foot = outline_->nearest(in_plane(source.position));
    double scale = waves_.boundary->outer().panel_at(foot.parameter).length();
    for (const Vector3& point : points) {
      // A point at a source on the boundary has no finite answer to spoil.
      const double distance = std::abs(in_plane(point) - foot.position);
      if (distance > 1e-10 * radius_) scale = std::min(scale, distance);
    }
    const double accuracy = boundary_accuracy(walls_, resolution_.tolerance, step).corners;
    const SourceStandIns stand_ins = corner_stand_in(source, *outline_, scale, accuracy)
                                         .value_or(stand_ins_for(source, *outline_, scale, accuracy));
    const std::shared_ptr<const SolvedBoundary> solved = solution_for(stand_ins, step);
    return solved->boundary->field(solved->unknowns, load_of(stand_ins).inner, points, depths, sampling);
  }

 private:
  struct SourceSolution {
    SourceStandIns stand_ins;
    int step;
    std::shared_ptr<const SolvedBoundary> solved;
  };

  Matrix regular_waves(Complex point, Sampling sampling) const {
    return wave_values(context_.host, WaveKind::regular, radius_, resolution_.order, in_space(point),
                       sampling);
  }

  // `interior_waves_` takes incoming waves to regular waves inside that the inner layer need not make. A
  // small shape moves almost as a whole, and leaving that to the layer would drown what it scatters in the
  // layer's errors.
  void choose_interior_waves() {
    const Index waves = space_.coefficient_count(resolution_.order);
    interior_waves_ = Matrix::Zero(0, waves);
    if (transparent_) {
      interior_waves_ = Matrix::Identity(waves, waves);
    } else if (moves_as_one_ && context_.host.is_solid() && std::abs(context_.interior.kp) * radius_ < 1) {
      const Matrix inner = wave_values(context_.interior, WaveKind::regular, radius_, 1, Vector3::Zero(),
                                       Sampling::displacement);
      // The P waves of order 1 move the centre, or in SH motion the wave of order 0.
      const std::vector<Index> movers =
          space_.is_antiplane() ? std::vector<Index>{0} : std::vector<Index>{2, 4};
      interior_waves_ = Matrix::Zero(inner.cols(), waves);
      interior_waves_(movers, Eigen::indexing::all) =
          Lu(inner(Eigen::indexing::all, movers)).solve(regular_waves(0, Sampling::displacement));
    }
  }

  FieldValues known_inside(Matrix coefficients) const {
    if (coefficients.rows() == 0) return {};
    return [this, coefficients = std::move(coefficients)](Complex point, Sampling sampling) {
      const int order = space_.mode_of(coefficients.rows() - 1).order;
      return product(
          wave_values(context_.interior, WaveKind::regular, radius_, order, in_space(point), sampling),
          coefficients);
    };
  }

  void solve(const std::function<void()>& poll) {
    const std::vector<PanelDemands> demands = demands_of_waves(walls_, accuracy_, radius_, resolution_.order);
    BoundaryLoad load{[this](Complex point, Sampling sampling) { return regular_waves(point, sampling); },
                      known_inside(interior_waves_), Eigen::VectorXd(interior_waves_.cols())};
    for (int wave = 0; wave < load.unresolved.size(); ++wave)
      load.unresolved[wave] = unresolved_at(space_.mode_of(wave).order, resolution_.order, accuracy_,
                                            context_.host.largest_wavenumber() * radius_);
    waves_ = solve_boundary(walls_, demands, accuracy_.corners, load, poll);

    find_work();
    error_ = lack_of_reciprocity();
    if (waves_.excess > 1) error_ = std::max(error_, 0.01 * waves_.excess * accuracy_.unresolved);
  }

  void find_work() {
    Matrix values = waves_.boundary->work_on_waves(resolution_.order).transpose();
    Matrix forces = waves_.boundary->outer_forces(waves_.unknowns).transpose();
    basis_.balance_waves(values);
    basis_.balance_waves(forces);
    work_ = product(values, forces, Op::none, Op::transpose);
  }

  /// Collocation does not build reciprocity in, so this measures the error. Each wave counts by its plain
  /// size.
  double lack_of_reciprocity() const {
    Eigen::VectorXd sizes(work_.rows());
    for (Index wave = 0; wave < sizes.size(); ++wave)
      sizes[wave] = basis_.scale(space_.mode_of(wave).order, space_.family_of(wave));
    const Matrix work = sizes.asDiagonal() * work_ * sizes.asDiagonal();
    return is_all_zero(work) ? 0 : (work - work.transpose()).norm() / work.norm();
  }

  NamedMatrices stored_form() const {
    NamedMatrices named{{"unknowns", waves_.unknowns}, {"errors", Eigen::Vector2cd(error_, waves_.excess)}};
    for (std::size_t wall = 0; wall < walls_.size(); ++wall) {
      const std::vector<double>& cuts = waves_.boundary->walls()[wall].layout().cuts;
      named[cuts_name(wall)] = Eigen::VectorXd::Map(cuts.data(), std::ssize(cuts)).cast<Complex>();
    }
    return named;
  }

  void restore(const NamedMatrices& stored) {
    std::vector<PanelLayout> layouts;
    for (const PanelDemands& demands : basic_demands(walls_, accuracy_, true)) {
      const std::size_t wall = layouts.size();
      layouts.push_back({demands.nodes,
                         demands.sectors,
                         {},
                         place_absorbers(*walls_[wall].outline, demands.sectors, demands.host_wavenumber)});
      for (const Complex cut : stored.at(cuts_name(wall)).col(0)) layouts.back().cuts.push_back(cut.real());
    }
    waves_ = {std::make_shared<NestedBoundary>(walls_, std::move(layouts), accuracy_.corners),
              stored.at("unknowns"), stored.at("errors")(1).real()};
    find_work();
    error_ = stored.at("errors")(0).real();
  }

  BoundaryLoad load_of(const SourceStandIns& stand_ins) const {
    const FieldValues values = [this, &stand_ins](Complex point, Sampling sampling) {
      return stand_ins.values(context_.host, point, sampling);
    };
    if (transparent_) return {values, values};
    return {.incident = values, .force = stand_ins.at_corner};
  }

  // The boundary is solved afresh, on panels graded towards the source.
  std::shared_ptr<const SolvedBoundary> solution_for(const SourceStandIns& stand_ins, int step) const {
    const PointSource& nearest = stand_ins.sources.front();
    {
      const std::lock_guard lock(mutex_);
      for (const SourceSolution& kept : source_solutions_)
        if (kept.step == step && kept.stand_ins == stand_ins) return kept.solved;
    }
    // The forces under a moment grow as it nears the boundary, and cancel.
    const double margin =
        nearest.sampling() == Sampling::gradient ? std::min(1.0, 100 * stand_ins.distance / radius_) : 1;
    const BoundaryAccuracy accuracy = boundary_accuracy(walls_, resolution_.tolerance, step, margin);
    std::vector<PanelDemands> demands = basic_demands(walls_, accuracy, false);
    for (const PointSource& source : stand_ins.sources) {
      if (!stand_ins.at_corner) demands[0].singular_points.push_back(in_plane(source.position));
    }
    BoundaryLoad load = load_of(stand_ins);
    // Positions are rounded, which shows in the field of a source this close.
    demands[0].accuracy = std::max(accuracy.unresolved, std::min(stand_ins.noise(radius_), 1e-2));
    load.unresolved = Eigen::VectorXd::Constant(1, demands[0].accuracy);
    auto solved =
        std::make_shared<const SolvedBoundary>(solve_boundary(walls_, demands, accuracy.corners, load, {}));
    const std::lock_guard lock(mutex_);
    if (source_solutions_.size() == kept_source_solutions) source_solutions_.pop_front();
    source_solutions_.push_back({stand_ins, step, solved});
    return solved;
  }

  ScattererContext context_;
  const WaveSpace& space_;
  Resolution resolution_;
  double radius_;
  OutlineWalls walls_;
  std::shared_ptr<const Outline> outline_;  ///< The outermost.
  BoundaryAccuracy accuracy_;
  bool moves_as_one_;  ///< Of one piece, and bonded to a host of its own kind.
  bool transparent_;   ///< Of the host's own material.
  BalancedBasis basis_;
  Matrix interior_waves_;
  SolvedBoundary waves_;  ///< For each regular wave.
  Matrix work_;           ///< That the forces excited by each balanced wave (columns) do on each (rows).
  double error_ = 0;
  mutable std::mutex mutex_;
  mutable std::deque<SourceSolution> source_solutions_;
};

std::shared_ptr<const Scatterer> make_outline_scatterer(const Shape& shape, const ScattererContext& context,
                                                        const Resolution& resolution) {
  return std::make_shared<OutlineScatterer>(shape, context, resolution);
}

// From the first panels, of which the solve may halve some.
ScattererForecast forecast_outline(const Shape& shape, const ScattererContext& context,
                                   const Resolution& resolution) {
  const double radius = Outline(shape).enclosing_radius();
  const OutlineWalls walls = scatterer_walls(shape, context);
  const BoundaryAccuracy accuracy = boundary_accuracy(walls, resolution.tolerance, resolution.step);
  const std::vector<PanelDemands> demands = demands_of_waves(walls, accuracy, radius, resolution.order);
  double unknowns = 0;
  double corner_entries = 0;
  for (std::size_t wall = 0; wall < walls.size(); ++wall) {
    const PanelLayout layout = lay_out_panels(*walls[wall].outline, demands[wall]);
    const double each = walls[wall].equations->components() * layout.nodes;
    unknowns += layout.sectors * each * static_cast<double>(layout.panel_count());
    corner_entries += static_cast<double>(walls[wall].outline->corners().size()) * square(4 * each);
  }
  const double waves = context.host.space->coefficient_count(resolution.order);
  const double sectors = demands[0].sectors;
  return {
      .bytes = sizeof(Complex) * unknowns * ((sectors > 1 ? 2 / sectors : 1) * unknowns + 4 * waves),
      .kept_bytes = sizeof(Complex) * (waves * (unknowns + waves) + corner_entries) + bytes_of_kernel_tables};
}

}  // namespace

const ShapeMethod smooth_outline_method{
    .make = make_outline_scatterer, .forecast = forecast_outline, .source_noise = 1e-9};
const ShapeMethod polygon_method{.make = make_outline_scatterer,
                                 .forecast = forecast_outline,
                                 .affordable_tolerance = 1e-7,
                                 .source_noise = 1e-9,
                                 .check = check_corner_counts};

}  // namespace elastrata::bodies
