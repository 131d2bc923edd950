#include "bodies/outline/boundary_solver.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/blas.hpp"

namespace elastrata::bodies::outline {
namespace {

// Turning the boundary by a sector maps it onto itself, so with each sector's vectors in its own frame the
// matrix is block circulant, and a Fourier transform over the sectors leaves one small system for each.
Matrix solve_by_sectors(const NestedBoundary& nested, Matrix sides, const std::function<void()>& poll) {
  const DiscreteBoundary& boundary = nested.outer();
  const BoundaryEquations& equations = boundary.equations();
  const int sectors = boundary.layout().sectors;
  const Index size = nested.size() / sectors;
  Matrix rows(size, nested.size());
  nested.fill(rows, poll);
  if (poll) poll();
  if (sectors == 1) return Lu(std::move(rows)).solve(std::move(sides));

  const Index absorbing = equations.components() * static_cast<Index>(boundary.layout().absorbers.size());
  const Index on_panels = size - absorbing;
  const Index columns = sides.cols();
  const auto turn = [&](int sector) { return std::polar(1.0, 2 * pi * (sector % sectors) / sectors); };
  const auto first_absorber = [&](int sector) { return sectors * on_panels + sector * absorbing; };
  // Each sector's block is one column of these.
  Matrix blocks(size * size, sectors);
  Matrix loads(size * columns, sectors);
  Matrix fourier(sectors, sectors);
  for (int sector = 0; sector < sectors; ++sector) {
    Eigen::Map<Matrix> block(&blocks(0, sector), size, size);
    block << rows.middleCols(sector * on_panels, on_panels),
        rows.middleCols(first_absorber(sector), absorbing);
    equations.turn_columns(block, std::conj(turn(sector)));
    Eigen::Map<Matrix> load(&loads(0, sector), size, columns);
    load << sides.middleRows(sector * on_panels, on_panels),
        sides.middleRows(first_absorber(sector), absorbing);
    equations.turn_rows(load, std::conj(turn(sector)));
    for (int mode = 0; mode < sectors; ++mode) fourier(sector, mode) = turn(sector * mode);
  }
  rows.resize(0, 0);
  const Eigen::VectorXd negligible = 2e-14 * sides.colwise().norm();
  blocks = product(blocks, fourier);
  loads = product(loads, fourier / sectors, Op::none, Op::adjoint);
  for (int mode = 0; mode < sectors; ++mode) {
    if (poll) poll();
    // A regular wave loads one mode alone.
    Eigen::Map<Matrix> load(&loads(0, mode), size, columns);
    std::vector<Index> loaded;
    for (Index column = 0; column < columns; ++column)
      if (load.col(column).norm() > negligible[column]) loaded.push_back(column);
    Matrix part = load(Eigen::indexing::all, loaded);
    if (!loaded.empty()) Lu(Eigen::Map<Matrix>(&blocks(0, mode), size, size)).solve_in_place(part);
    load.setZero();
    load(Eigen::indexing::all, loaded) = part;
  }
  loads = product(loads, fourier);
  for (int sector = 0; sector < sectors; ++sector) {
    Eigen::Map<Matrix> unknowns(&loads(0, sector), size, columns);
    equations.turn_rows(unknowns, turn(sector));
    sides.middleRows(sector * on_panels, on_panels) = unknowns.topRows(on_panels);
    sides.middleRows(first_absorber(sector), absorbing) = unknowns.bottomRows(absorbing);
  }
  return sides;
}

bool meets_fluid(const BoundaryEquations& equations) {
  return equations.host().is_fluid() ||
         (equations.boundary() == Boundary::elastic && equations.layer(Region::inside).medium().is_fluid());
}

// How much smaller the scattered field is than the errors of the forces would suggest.
double scattering_weakness(const OutlineWall& wall, bool is_whole_particle) {
  const BoundaryEquations& equations = *wall.equations;
  const Medium& host = equations.host();
  const double radius = wall.outline->enclosing_radius();
  // A spurious net force, or in a fluid a net flow, radiates better than what a small particle truly sends.
  const double smallness = std::min(1.0, host.largest_wavenumber() * radius);
  if (equations.boundary() != Boundary::elastic)
    return (equations.boundary() == Boundary::rigid) == host.is_solid() ? 1 : smallness;
  const Medium& inner = equations.layer(Region::inside).medium();
  const double contrast = !is_whole_particle || inner.is_solid() != host.is_solid()
                              ? 1
                              : (host.is_solid() ? std::abs(inner.mu / host.mu - 1.0) : 0) +
                                    std::abs(inner.density / host.density - 1) +
                                    std::abs(inner.modulus(0) / host.modulus(0) - 1.0);
  // Beside a fluid, only inertia holds what is inside, or only its squeezing lets it give way.
  if (meets_fluid(equations))
    return std::min(smallness, square(inner.largest_wavenumber() * radius)) * std::min(1.0, contrast);
  // The inner layer of a stiff shape balances forces far larger than those it passes on.
  return smallness * std::min({1.0, contrast, 10 * std::abs(host.mu / inner.mu)});
}

// For each of these fields, the size of the forces that rounding errors in its values give rise to.
Eigen::VectorXd rounding_forces(const DiscreteBoundary& boundary, const FieldValues& incident) {
  const BoundaryEquations& equations = boundary.equations();
  const int components = equations.host().space->components;
  Eigen::VectorXd largest;
  for (const Panel& panel : boundary.support().panels.first(boundary.layout().panel_count())) {
    // The gradient counts for a rigid shape too, for at a resonance a wave vanishes all along the boundary.
    Matrix values = incident(panel.nodes[0], Sampling::gradient);
    values.bottomRows(2 * components) *= panel.length();
    if (equations.boundary() == Boundary::free) values.topRows(components).setZero();
    const Eigen::VectorXd size = values.colwise().norm();
    largest = largest.size() == 0 ? size : largest.cwiseMax(size);
  }
  return 2e-15 * square(boundary.layout().nodes) * std::abs(equations.host().modulus(0)) * largest;
}

// For each wall, as DiscreteBoundary::unresolved. What hardly reaches a core need not be resolved there.
std::vector<std::vector<double>> unresolved_panels(const SolvedBoundary& solved, const BoundaryLoad& load) {
  const NestedBoundary& nested = *solved.boundary;
  Eigen::VectorXd floor = rounding_forces(nested.outer(), load.incident);
  std::vector<std::vector<double>> excess;
  for (const DiscreteBoundary& wall : nested.walls()) {
    const auto unknowns = nested.rows_of(excess.size(), solved.unknowns);
    excess.push_back(wall.unresolved(unknowns, load.unresolved, floor));
    if (excess.size() == nested.walls().size()) break;
    const double softening =
        wall.equations().stiffness(Region::inside) / wall.equations().stiffness(Region::outside);
    const Eigen::VectorXd sizes = unknowns.cwiseAbs().colwise().maxCoeff();
    floor = std::min(1.0, softening) * floor.cwiseMax(load.unresolved.cwiseProduct(sizes));
  }
  return excess;
}

}  // namespace

BoundaryAccuracy boundary_accuracy(const OutlineWalls& walls, double tolerance, int step, double margin) {
  constexpr double finest = 1e-11;
  constexpr double gain_per_step = 20;
  double weakness = 1;
  double corner_share = 1;
  bool has_corners = false;
  for (const OutlineWall& wall : walls) {
    const double own = scattering_weakness(wall, walls.size() == 1 && wall.equations->bond().is_perfect());
    weakness = std::min(weakness, own);
    if (meets_fluid(*wall.equations)) corner_share = std::min(corner_share, std::sqrt(own));
    has_corners = has_corners || !wall.outline->corners().empty();
  }
  const double aim = std::min(tolerance, 1e-3);
  const double tightened = std::max(aim * margin * weakness, 1e-13);
  const double digits = -std::log10(tightened);
  // Panels beside a corner cannot be halved to any effect, and gain 0.77 digits from each node.
  const int first_nodes = static_cast<int>(has_corners ? 1.3 * digits + 3.5 : std::min(digits + 6.5, 16.0));
  const int last_step = (most_panel_nodes - first_nodes) / 2;
  const int steps = std::min(step, last_step);
  const double gain = std::pow(gain_per_step, -steps);
  // As measured, the error of the gradient on the boundary is a few thousandths of the unresolved share, and
  // those of the displacement and the matrix are a hundred times smaller again.
  return {first_nodes + 2 * steps, std::max(std::min(30 * tightened, 5e-3) * gain, finest),
          std::max(0.3 * aim * corner_share * gain, 1e-14), step > last_step};
}

Distance distance_to_next_walls(const OutlineWalls& walls, std::size_t wall) {
  return [&walls, wall](Complex point) {
    const double outward = wall > 0 ? -walls[wall - 1].outline->nearest(point).distance : HUGE_VAL;
    return wall + 1 < walls.size() ? std::min(outward, walls[wall + 1].outline->nearest(point).distance)
                                   : outward;
  };
}

std::vector<PanelDemands> basic_demands(const OutlineWalls& walls, const BoundaryAccuracy& accuracy,
                                        bool by_sectors) {
  std::vector<PanelDemands> all(walls.size());
  for (std::size_t wall = 0; wall < walls.size(); ++wall) {
    const Outline& outline = *walls[wall].outline;
    const BoundaryEquations& equations = *walls[wall].equations;
    PanelDemands& demands = all[wall];
    demands.nodes = accuracy.nodes;
    demands.accuracy = demands.accuracy_at_order = accuracy.unresolved;
    demands.sectors = by_sectors && walls.size() == 1 && outline.corners().empty() ? outline.symmetry() : 1;
    demands.host_wavenumber = equations.host().largest_wavenumber();
    demands.largest_wavenumber = equations.wavenumber();
    // The sectors' blocks are held twice while they are transformed.
    const double copies = demands.sectors == 1 ? 1 : 2 * demands.sectors;
    demands.most_panels = static_cast<std::size_t>(most_boundary_unknowns / std::sqrt(copies) /
                                                   (equations.components() * accuracy.nodes)) /
                          walls.size();
    if (walls.size() == 1) continue;
    for (const std::size_t next : {wall - 1, wall + 1}) {
      if (next < walls.size())
        std::ranges::copy(walls[next].outline->corners(), std::back_inserter(demands.singular_points));
    }
    demands.too_long = [&outline, distance = distance_to_next_walls(walls, wall)](const Panel& panel) {
      return crowds_corner(outline, panel, distance);
    };
  }
  return all;
}

SolvedBoundary solve_boundary(const OutlineWalls& walls, const std::vector<PanelDemands>& demands,
                              double corner_accuracy, const BoundaryLoad& load,
                              const std::function<void()>& poll) {
  constexpr int most_rounds = 8;
  std::vector<PanelLayout> layouts(walls.size());
  for (std::size_t wall = 0; wall < walls.size(); ++wall)
    layouts[wall] = lay_out_panels(*walls[wall].outline, demands[wall]);
  // A corner that reaches the next wall is wrong there at every step alike.
  const bool is_crowded = walls.size() > 1 && std::ranges::any_of(layouts, &PanelLayout::curtailed);
  SolvedBoundary solved;
  for (int round = 1;; ++round) {
    solved.boundary =
        std::make_shared<NestedBoundary>(walls, layouts, corner_accuracy, solved.boundary.get(), load.force);
    const NestedBoundary& boundary = *solved.boundary;
    solved.unknowns = solve_by_sectors(
        boundary, boundary.with_cores(boundary.outer().right_hand_sides(load.incident, load.inner)), poll);
    const std::vector<std::vector<double>> excess = unresolved_panels(solved, load);
    double worst = is_crowded ? 1 / demands[0].accuracy : 0;
    bool has_grown = false;
    for (std::size_t wall = 0; wall < walls.size(); ++wall) {
      worst = std::max(worst, std::ranges::max(excess[wall]));
      // Once another solve is due, it may as well take in the panels that only just pass.
      std::vector<std::size_t> failing;
      for (std::size_t i = 0; i < excess[wall].size(); ++i)
        if (excess[wall][i] > 0.5) failing.push_back(i);
      if (failing.empty() || layouts[wall].panel_count() + failing.size() > demands[wall].most_panels)
        continue;
      halve_panels(*walls[wall].outline, failing, layouts[wall]);
      has_grown = true;
    }
    // What halving does not reduce is rounding.
    const bool stalled = round > 1 && worst > 0.5 * solved.excess && worst * demands[0].accuracy < 1e-4;
    solved.excess = worst;
    if (worst <= 1 || stalled || round == most_rounds || !has_grown) return solved;
  }
}

}  // namespace elastrata::bodies::outline
