#include "solver/direct/manufactured.hpp"

#include <ctime>
#include <utility>

#include "numerics/bessel.hpp"
#include "numerics/gmres.hpp"
#include "numerics/parallel.hpp"
#include "solver/background.hpp"
#include "solver/direct/direct_system.hpp"
#include "solver/direct/discretiser.hpp"
#include "solver/multipole/system.hpp"

namespace elastrata::solver::direct {
namespace {

constexpr double manufactured_residual = 1e-9;
constexpr double manufactured_accuracy = 1e-12;
constexpr int star_with_source = 6;

Vector3 centre_of_layer_field(int layer) { return layer == 0 ? Vector3(0, -3, 0) : Vector3(-3, -8.9, 0); }

// The paper gives no positions but that of the source in the seventh star.
Scene nine_stars(double omega, int arms) {
  Scene scene{.omegas = {omega}, .tolerance = 1e-9};
  scene.layers = {{{1, 2}}, {{3, 4}, 0}};
  scene.shapes = {{.name = "star", .kind = ShapeKind::star, .radius = 0.8, .amplitude = 0.2, .arms = arms}};
  const std::array<Point, 9> places{{{-3.1, -3.0, 0.3},
                                     {0.1, -2.8, 1.1},
                                     {2.9, -3.2, 2.5},
                                     {-2.8, -6.1, 4.0},
                                     {0.2, -5.9, 5.2},
                                     {3.2, -6.2, 0.9},
                                     {-3.0, -9.0, 3.3},
                                     {-0.1, -9.1, 1.8},
                                     {3.0, -8.9, 6.0}}};
  for (const auto& [x, y, angle] : places) scene.particles.push_back({0, {x, y, 0}, {angle, 0, 0}});
  return scene;
}

// An explosion whose field is -i grad H_0(kp r).
PointSource source_of_layer_field(const Stack& stack, int layer) {
  const Medium& medium = stack.media[layer];
  return {centre_of_layer_field(layer), Vector3::Zero(),
          4 * (medium.lambda + 2.0 * medium.mu).real() * Eigen::Matrix3d::Identity()};
}

class Stopwatch {
 public:
  double lap() {
    const auto before = std::exchange(start_, std::clock());
    return static_cast<double>(start_ - before) / CLOCKS_PER_SEC;
  }

 private:
  std::clock_t start_ = std::clock();
};

}  // namespace

ManufacturedProblem::ManufacturedProblem(double omega, int arms)
    : setting_(nine_stars(omega, arms), {omega}),
      jumps_(setting_.stack, centre_of_layer_field(0), centre_of_layer_field(1)) {}

std::vector<Vector3> ManufacturedProblem::probes() {
  return {{-5.2, -1.1, 0}, {-1.4, -0.8, 0},  {4.6, -1.7, 0},  {1.6, -4.4, 0},
          {-1.5, -4.6, 0}, {-5.5, -5.3, 0},  {5.4, -7.1, 0},  {1.5, -7.6, 0},
          {-1.3, -7.4, 0}, {-4.9, -10.6, 0}, {0.7, -11.3, 0}, {4.8, -10.9, 0}};
}

Vector ManufacturedProblem::true_displacement(const Vector3& point) const {
  const int layer = setting_.layer_of(point);
  const Complex wavenumber = setting_.stack.media[layer].kp;
  const Vector3 offset = point - centre_of_layer_field(layer);
  return -wavenumber * hankel01(wavenumber * offset.norm()).h1 * offset.head(2).normalized();
}

template <typename Scattered>
void ManufacturedProblem::measure(const std::vector<Vector3>& points, const Scattered& scattered,
                                  ManufacturedRun& run) const {
  std::vector<Index> places;
  std::vector<Vector3> clear;
  for (Index i = 0; i < std::ssize(points); ++i) {
    bool enclosed = false;
    setting_.enclosures.visit_within(points[i], 0, [&](int) { enclosed = true; });
    if (enclosed) continue;
    places.push_back(i);
    clear.push_back(points[i]);
  }
  const Matrix field = scattered(setting_.locate(clear));
  run.errors = run.sizes =
      Eigen::VectorXd::Constant(std::ssize(points), std::numeric_limits<double>::quiet_NaN());
  parallel_for(std::ssize(clear), [&](Index i) {
    const Vector truth = true_displacement(clear[i]);
    run.errors[places[i]] = (jumps_.displacement(clear[i]) + field.middleRows(2 * i, 2) - truth).norm();
    run.sizes[places[i]] = truth.norm();
  });
}

ManufacturedRun ManufacturedProblem::solve_directly(int boundary_points,
                                                    const std::vector<Vector3>& points) const {
  Stopwatch clock;
  Monitor monitor({});
  Discretiser discretiser(setting_);
  const int nodes = std::min(16, boundary_points / 2);
  const std::vector<Body> bodies =
      discretiser.bodies(discretiser.uniform_layouts(boundary_points / nodes, nodes), 0);
  const DirectSystem system(setting_.stack, bodies, monitor, manufactured_accuracy);
  ManufacturedRun run;
  run.unknowns = unknown_count(bodies);
  run.setup_seconds = clock.lap();

  // Holding the stars at the true displacement is holding them still in this incident field.
  Matrix incident(2 * system.nodes().size(), 1);
  parallel_for(system.nodes().size(), [&](Index node) {
    const Vector3& position = system.nodes().positions[node];
    incident.middleRows(2 * node, 2) = jumps_.displacement(position) - true_displacement(position);
  });
  clock.lap();
  const DirectSolution solution = system.solve(incident, manufactured_residual);
  run.solve_seconds = clock.lap();
  run.residuals = solution.residuals;
  const auto scattered = [&](PointSet set) {
    return Radiation(setting_.stack, bodies, std::move(set), Sampling::displacement, manufactured_accuracy)
        .apply(solution.unknowns);
  };
  measure(points, scattered, run);
  return run;
}

ManufacturedRun ManufacturedProblem::solve_by_multipoles(int order,
                                                         const std::vector<Vector3>& points) const {
  Stopwatch clock;
  const Stack& stack = setting_.stack;
  const Medium& host = stack.media[1];
  const MultipoleSystem system(
      setting_, std::vector<int>(setting_.sites.size(), order),
      {make_scatterer(setting_.scene.shapes[0], {host, {}, {}, {}}, {order, setting_.scene.tolerance, 0})},
      manufactured_accuracy);
  ManufacturedRun run;
  run.unknowns = system.size();
  run.setup_seconds = clock.lap();

  // The true field falls on the other stars with its sign changed, and its own star answers with that very
  // field.
  Matrix load(system.size(), 1);
  Matrix own = Matrix::Zero(system.size(), 1);
  for (int star = 0; star < setting_.particle_count(); ++star) {
    const Site& site = system.sites()[star];
    const WaveKind kind = star == star_with_source ? WaveKind::outgoing : WaveKind::regular;
    const Vector truth =
        imaginary_unit * source_coefficients(host, kind, source_of_layer_field(stack, 1), site);
    load.middleRows(system.offsets()[star], truth.size()) = jumps_.coefficients(site);
    (star == star_with_source ? own : load).middleRows(system.offsets()[star], truth.size()) +=
        star == star_with_source ? truth : Vector(-truth);
  }
  system.scatter(load);
  system.to_traces(own);
  load += own;

  GmresCycle cycle;
  cycle.apply = [&](const ConstBlock& in, const Block& out) { system.apply(in, out); };
  cycle.most_iterations = 500;
  cycle.observe = [&](const Eigen::VectorXd& norms) {
    run.residuals.push_back(norms[0] / load.norm());
    return true;
  };
  clock.lap();
  Matrix outgoing = gmres(cycle, load, Eigen::VectorXd::Constant(1, manufactured_residual * load.norm()));
  run.solve_seconds = clock.lap();
  system.to_outgoing(outgoing);
  const auto scattered = [&](const PointSet& set) {
    Matrix incoming = Matrix::Zero(coefficient_count(2, 1) * set.size(), 1);
    Propagator(stack, system.sites(), point_sites(set, Sampling::displacement),
               std::vector<double>(system.sites().size(), 0), manufactured_accuracy)
        .apply(outgoing, incoming);
    return values_at_centres(stack, set, Sampling::displacement, incoming);
  };
  measure(points, scattered, run);
  return run;
}

}  // namespace elastrata::solver::direct
