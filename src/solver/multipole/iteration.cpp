#include "solver/multipole/iteration.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numerics/blas.hpp"
#include "numerics/gmres.hpp"

namespace elastrata::solver {
namespace {

constexpr int most_iterations = 5000;
constexpr int longest_cycle = 600;
constexpr int shortest_cycle = 10;

/// The restarted solve of one block of sources.
class BlockIteration {
 public:
  BlockIteration(const MultipoleSystem& system, Strategy& strategy, Monitor& monitor, Index sources_left,
                 double later_digits)
      : system_(system),
        strategy_(strategy),
        monitor_(monitor),
        sources_left_(sources_left),
        later_digits_(later_digits) {}

  IterationReport run(const ConstBlock& direct, double accuracy, Block traces, Block incoming) {
    const Matrix background = incoming;
    Matrix residual = background;
    system_.scatter(residual);
    residual += direct;
    scales_ = column_sizes(residual);
    const auto update_residual = [&] {
      residual = traces;
      system_.to_outgoing(residual);
      incoming = background;
      system_.propagator().apply(residual, incoming);
      residual = incoming;
      system_.scatter(residual);
      residual += direct - traces;
    };
    if (!traces.isZero(0)) update_residual();
    Eigen::VectorXd norms = normalise(residual);
    targets_ = (0.1 * norms).cwiseMin(accuracy).cwiseMax(1e-16);
    digits_ = std::log10(norms.cwiseQuotient(targets_).maxCoeff());
    while ((norms.array() > targets_.array()).any() && report_.iterations < most_iterations) {
      const Matrix correction = run_cycle(residual, norms);
      traces += correction * scales_.asDiagonal();
      update_residual();
      const Eigen::VectorXd before = std::exchange(norms, normalise(residual));
      if (wants_stronger_) {
        strategy_.strengthen(system_);
        continue;
      }
      const bool misled =
          ((claimed_.array() <= targets_.array()) && (norms.array() > 2 * targets_.array())).any();
      if (!may_be_rough_) give_up_on_stalled(before, norms, accuracy);
      may_be_rough_ &=
          !misled && (norms.array() < 0.5 * before.array() || norms.array() <= targets_.array()).all();
    }
    if (report_.iterations >= most_iterations) miss(norms.maxCoeff(), false);
    return report_;
  }

 private:
  /// Makes residuals relative, and returns their norms.
  Eigen::VectorXd normalise(Matrix& residual) const {
    residual = residual * scales_.cwiseInverse().asDiagonal();
    Eigen::VectorXd norms = residual.colwise().norm();
    if (!norms.allFinite()) throw Breakdown("the coupled system holds a value that is not finite");
    return norms;
  }

  Matrix run_cycle(const Matrix& residual, const Eigen::VectorXd& norms) {
    GmresCycle cycle;
    if (strategy_.has_preconditioner()) {
      cycle.precondition = [&](const ConstBlock& in, const Block& out) {
        strategy_.precondition(system_.offsets(), in, out);
      };
    }
    const double vectors =
        strategy_.spare_memory() / (sizeof(Complex) * static_cast<double>(residual.size()));
    cycle.most_iterations = static_cast<int>(
        std::clamp<double>(vectors / (cycle.precondition ? 2 : 1), shortest_cycle, longest_cycle));
    std::vector<double> digits_left{std::log10(norms.cwiseQuotient(targets_).maxCoeff())};
    // An error in the operator counts in proportion to the residual at the time, so the last digits come
    // cheap.
    cycle.apply = [&](const ConstBlock& in, const Block& out) {
      const bool roughly =
          may_be_rough_ && digits_left.back() < std::log10(0.3 / MultipoleSystem::rough_accuracy);
      system_.apply(in, out, roughly);
    };
    wants_stronger_ = false;
    claimed_ = norms;
    cycle.observe = [&](const Eigen::VectorXd& residuals) {
      claimed_ = residuals;
      ++report_.iterations;
      report_.residuals.push_back(residuals.maxCoeff());
      digits_left.push_back(std::log10(residuals.cwiseQuotient(targets_).maxCoeff()));
      monitor_.progress(1 - digits_left.back() / digits_);
      wants_stronger_ = digits_left.back() > 0 &&
                        strategy_.should_strengthen(system_, forecast(digits_left), sources_left_);
      return !wants_stronger_;
    };
    // A margin keeps the true residual, which differs a little from the recurrence's, below the target.
    return gmres(cycle, residual, (norms.array() > targets_.array()).select(0.7 * targets_, targets_));
  }

  /// From the rate over the later half of the cycle so far.
  Forecast forecast(const std::vector<double>& digits_left) const {
    const std::size_t done = digits_left.size() - 1;
    const std::size_t half = done / 2;
    const double rate = (digits_left[half] - digits_left[done]) / static_cast<double>(done - half);
    return {static_cast<int>(done),
            std::min<double>((digits_left[done] + later_digits_) / std::max(rate, 1e-9), most_iterations)};
  }

  void give_up_on_stalled(const Eigen::VectorXd& before, const Eigen::VectorXd& norms, double accuracy) {
    for (Index column = 0; column < norms.size(); ++column) {
      const bool by_rounding = claimed_[column] <= targets_[column];
      if (norms[column] <= targets_[column] || norms[column] < (by_rounding ? 0.3 : 0.95) * before[column])
        continue;
      if (norms[column] > accuracy) miss(norms[column], by_rounding);
      targets_[column] = 10 * norms[column];
    }
  }

  void miss(double residual, bool by_rounding) {
    report_.missed_residual = std::max(report_.missed_residual, residual);
    report_.rounding_bound &= by_rounding;
  }

  const MultipoleSystem& system_;
  Strategy& strategy_;
  Monitor& monitor_;
  Index sources_left_;
  double later_digits_;
  Eigen::VectorXd scales_;
  Eigen::VectorXd targets_;
  Eigen::VectorXd claimed_;  ///< The residuals according to GMRES's recurrence.
  double digits_ = 0;
  bool wants_stronger_ = false;
  bool may_be_rough_ = true;
  IterationReport report_;
};

}  // namespace

IterationReport iterate(const MultipoleSystem& system, Strategy& strategy, Monitor& monitor,
                        const ConstBlock& direct, double accuracy, double later_digits, Block traces,
                        Block incoming) {
  const Monitor::Stage stage(monitor, "iterations");
  // No system is solved in fewer iterations than this, so a preconditioner that costs less is taken at once.
  if (strategy.should_strengthen(system, {0, 12}, traces.cols())) strategy.strengthen(system);
  IterationReport worst;
  for (Index first = 0; first < traces.cols();) {
    // Wide blocks run faster, as long as each source keeps room for a useful cycle.
    const double room =
        std::min(strategy.spare_memory(), 2e9) / (sizeof(Complex) * static_cast<double>(system.size()));
    const auto fitting = static_cast<Index>(room / (strategy.has_preconditioner() ? 60 : 200));
    const Index width = std::min(std::clamp<Index>(fitting, 1, 32), traces.cols() - first);
    IterationReport block = BlockIteration(system, strategy, monitor, traces.cols() - first, later_digits)
                                .run(direct.middleCols(first, width), accuracy,
                                     traces.middleCols(first, width), incoming.middleCols(first, width));
    if (block.iterations > worst.iterations) {
      worst.iterations = block.iterations;
      worst.residuals = std::move(block.residuals);
    }
    worst.missed_residual = std::max(worst.missed_residual, block.missed_residual);
    worst.rounding_bound &= block.rounding_bound;
    first += width;
  }
  return worst;
}

}  // namespace elastrata::solver
