#include "solver/direct/direct_system.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "numerics/gmres.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::solver::direct {
namespace {

// Up to this many columns share the vectorised sums over panels.
constexpr Index columns_at_once = 4;

}  // namespace

DirectSystem::DirectSystem(const Stack& stack, const std::vector<Body>& bodies, Monitor& monitor,
                           double accuracy)
    : bodies_(bodies), monitor_(monitor), first_nodes_{0} {
  for (int index = 0; index < std::ssize(bodies); ++index) {
    const Body& body = bodies[index];
    const DiscreteBoundary& boundary = body.boundary();
    if (boundary.equations().sampling() == Sampling::gradient) sampling_ = Sampling::gradient;
    for (const Panel& panel : boundary.support().panels)
      for (int j = 0; j < panel.rule->size; ++j)
        nodes_.positions.push_back(in_space(body.placed.to_scene(panel.nodes[j])));
    nodes_.layers.resize(nodes_.size(), body.site.layer);
    nodes_.particles.resize(nodes_.size(), index);
    first_nodes_.push_back(nodes_.size());
    if (body.shared->factors) continue;
    Matrix matrix(boundary.size(), boundary.size());
    boundary.fill(matrix, [&] { monitor.progress(index / static_cast<double>(bodies.size())); });
    body.shared->factors.emplace(std::move(matrix));
  }
  coupling_.emplace(stack, bodies, nodes_, sampling_, accuracy);
}

// Bodies with the same factors are solved as one block, for reading the factors is most of the cost.
Matrix DirectSystem::respond(const ConstBlock& values) const {
  const int count = value_count(2, sampling_);
  const Index width = values.cols();
  std::map<const SharedBoundary*, std::vector<std::size_t>> alike;
  for (std::size_t index = 0; index < bodies_.size(); ++index)
    alike[bodies_[index].shared.get()].push_back(index);
  Matrix unknowns(unknown_count(bodies_), width);
  parallel_for(std::ssize(alike), [&](Index group) {
    const auto& [shared, members] = *std::next(alike.begin(), group);
    Matrix sides(shared->boundary.size(), width * std::ssize(members));
    for (Index k = 0; k < std::ssize(members); ++k) {
      const std::size_t index = members[k];
      Matrix own = values.middleRows(count * first_nodes_[index],
                                     count * (first_nodes_[index + 1] - first_nodes_[index]));
      turn_planar_values(own, sampling_, std::conj(bodies_[index].placed.turn));
      sides.middleCols(k * width, width) = shared->boundary.right_hand_sides(ConstBlock(own));
    }
    shared->factors.value().solve_in_place(sides);
    for (Index k = 0; k < std::ssize(members); ++k)
      unknowns.middleRows(bodies_[members[k]].first_unknown, sides.rows()) =
          sides.middleCols(k * width, width);
  });
  return unknowns;
}

void DirectSystem::iterate(const ConstBlock& first_response, double residual, Block unknowns,
                           DirectSolution& record) const {
  constexpr int most_cycles = 8;
  const Eigen::VectorXd sizes = column_sizes(first_response);
  std::size_t iteration = 0;
  GmresCycle cycle;
  cycle.apply = [&](const ConstBlock& in, Block out) { out = in - respond(coupling_.value().apply(in)); };
  cycle.most_iterations = static_cast<int>(most_vectors / unknowns.cols());
  cycle.observe = [&](const Eigen::VectorXd& norms) {
    const double worst = norms.cwiseQuotient(sizes).maxCoeff();
    if (iteration == record.residuals.size()) record.residuals.push_back(0);
    record.residuals[iteration] = std::max(record.residuals[iteration], worst);
    ++iteration;
    monitor_.progress(std::clamp(std::log(worst) / std::log(residual), 0.0, 1.0));
    return true;
  };
  Matrix remainder = first_response;
  double worst = 1;
  for (int round = 0; round < most_cycles; ++round) {
    unknowns += gmres(cycle, remainder, 0.7 * residual * sizes);
    cycle.apply(unknowns, remainder);
    remainder = first_response - remainder;
    const double before =
        std::exchange(worst, remainder.colwise().norm().cwiseQuotient(sizes.transpose()).maxCoeff());
    if (worst <= residual) return;
    if (!(worst < 0.3 * before)) break;
  }
  record.missed_residual = std::max(record.missed_residual, worst);
}

DirectSolution DirectSystem::solve(const ConstBlock& incident, double residual) const {
  // Squares of the forces must stay in range, whatever the size of the wave.
  Matrix first_response = respond(incident);
  const Eigen::VectorXd sizes = column_sizes(first_response);
  first_response = first_response * sizes.cwiseInverse().asDiagonal();
  DirectSolution solution;
  solution.unknowns = Matrix::Zero(first_response.rows(), first_response.cols());
  for (Index first = 0; first < incident.cols(); first += columns_at_once) {
    const Index count = std::min(columns_at_once, incident.cols() - first);
    iterate(first_response.middleCols(first, count), residual, solution.unknowns.middleCols(first, count),
            solution);
  }
  solution.unknowns = solution.unknowns * sizes.asDiagonal();
  solution.iterations = static_cast<int>(solution.residuals.size());
  return solution;
}

}  // namespace elastrata::solver::direct
