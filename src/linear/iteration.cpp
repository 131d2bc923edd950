#include "linear/iteration.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linear/gmres.hpp"
#include "numerics/blas.hpp"

namespace elastrata::linear {
namespace {

constexpr int most_iterations = 5000;
constexpr int longest_cycle = 600;
constexpr int shortest_cycle = 10;
/// For each column: those of GMRES beside its basis, and those of the operator and the preconditioner.
constexpr double working_vectors = 12;
/// More would be lost to the rounding of a preconditioner in single precision.
constexpr double most_digits_unless_flexible = 5;

/// The bytes of a Krylov vector over those of a plain one, in a cycle that is to gain so many digits.
double basis_share(double digits) { return digits < 4 ? 0.5 : digits < 9 ? 0.75 : 1; }

/// The restarted solve of one block of columns.
class BlockIteration {
 public:
  BlockIteration(const Equations& equations, Preconditioner& preconditioner, const Monitor& monitor,
                 double later_digits)
      : equations_(equations),
        preconditioner_(preconditioner),
        monitor_(monitor),
        later_digits_(later_digits) {}

  IterationReport run(double accuracy, double contraction, Block x) {
    report_.contraction = contraction;
    Matrix residual = equations_.residual(Matrix::Zero(x.rows(), x.cols()));
    const Team& team = equations_.team;
    scales_ = column_sizes(team.gather_rows(column_sizes(residual).transpose().cast<Complex>()));
    if (team.any(!is_all_zero(x))) {
      residual = {};
      residual = equations_.residual(x);
    }
    Eigen::VectorXd norms = normalise(residual);
    targets_ = (0.1 * norms).cwiseMin(accuracy).cwiseMax(1e-16);
    digits_ = std::log10(norms.cwiseQuotient(targets_).maxCoeff());
    if (digits_ > 0 && contraction_margin * contraction < std::pow(0.1, digits_)) {
      Matrix correction = residual;
      if (preconditioner_.is_active()) preconditioner_.apply(residual, correction);
      x += correction * scales_.asDiagonal();
      norms = normalise(residual = equations_.residual(x));
      note_iteration(norms);
    }
    while ((norms.array() > targets_.array()).any() && report_.iterations < most_iterations) {
      x += run_cycle(std::move(residual), norms) * scales_.asDiagonal();
      residual = equations_.residual(x);
      const Eigen::VectorXd before = std::exchange(norms, normalise(residual));
      if (wants_stronger_) {
        preconditioner_.strengthen();
        continue;
      }
      // A target is a round figure, and missing it narrowly is not worth another cycle.
      targets_ = (claimed_.array() <= targets_.array() && norms.array() < 1.5 * targets_.array())
                     .select(targets_.cwiseMax(norms), targets_);
      const bool misled =
          ((claimed_.array() <= targets_.array()) && (norms.array() > 2 * targets_.array())).any();
      if (!may_cut_corners_) give_up_on_stalled(before, norms, accuracy);
      may_cut_corners_ &=
          !misled && (norms.array() < 0.5 * before.array() || norms.array() <= targets_.array()).all();
    }
    if (report_.iterations >= most_iterations) miss(norms.maxCoeff(), false);
    return report_;
  }

 private:
  /// Makes residuals relative, and returns their norms.
  Eigen::VectorXd normalise(Matrix& residual) const {
    residual = residual * scales_.cwiseInverse().asDiagonal();
    Eigen::VectorXd norms = column_norms(equations_.team, residual);
    if (!norms.allFinite()) throw Breakdown("the coupled system holds a value that is not finite");
    return norms;
  }

  void note_iteration(const Eigen::VectorXd& residuals) {
    ++report_.iterations;
    report_.residuals.push_back(residuals.maxCoeff());
  }

  Matrix run_cycle(Matrix residual, const Eigen::VectorXd& norms) {
    GmresCycle cycle;
    if (preconditioner_.is_active()) {
      cycle.precondition = [&](const ConstBlock& in, const Block& out) { preconditioner_.apply(in, out); };
    }
    const Team& team = equations_.team;
    const double vectors =
        team.least(preconditioner_.spare_memory() / (sizeof(Complex) * static_cast<double>(residual.size())) -
                   working_vectors);
    std::vector<double> digits_left{std::log10(norms.cwiseQuotient(targets_).maxCoeff())};
    cycle.rounds_vectors = may_cut_corners_;
    constexpr double large_bytes = 2 << 20;
    cycle.is_flexible = !may_cut_corners_ || digits_left[0] > most_digits_unless_flexible ||
                        team.most(sizeof(Complex) * static_cast<double>(residual.rows())) < large_bytes;
    const auto share_for = [&](double digits) {
      return cycle.rounds_vectors && !team.is_shared() ? basis_share(digits) : 1;
    };
    const double each =
        share_for(digits_left[0]) + (cycle.precondition && cycle.is_flexible ? share_for(0) : 0);
    cycle.most_iterations =
        static_cast<int>(std::clamp<double>(vectors / each, shortest_cycle, longest_cycle));
    // An error in the operator counts in proportion to the residual at the time, so the last digits come
    // cheap (Simoncini and Szyld 2003).
    cycle.apply = [&](const ConstBlock& in, const Block& out) {
      const bool roughly = may_cut_corners_ && digits_left.back() < std::log10(0.3 / rough_accuracy);
      equations_.apply(in, out, roughly);
    };
    report_.contraction = 1;
    if (may_cut_corners_) cycle.contraction = &report_.contraction;
    wants_stronger_ = false;
    claimed_ = norms;
    const double working_bytes = working_vectors / 4 * sizeof(Complex) * static_cast<double>(residual.size());
    cycle.observe = [&](const Eigen::VectorXd& residuals) {
      claimed_ = residuals;
      note_iteration(residuals);
      digits_left.push_back(std::log10(residuals.cwiseQuotient(targets_).maxCoeff()));
      monitor_.progress(1 - digits_left.back() / digits_);
      wants_stronger_ = digits_left.back() > 0 &&
                        preconditioner_.should_strengthen(static_cast<int>(digits_left.size()) - 1,
                                                          iterations_left(digits_left));
      // The operator's tables may have grown since the cycle was sized.
      return !wants_stronger_ &&
             (std::ssize(digits_left) <= shortest_cycle || !team.any(spare_memory() < working_bytes));
    };
    // A margin keeps the true residual, which differs a little from the recurrence's, below the target.
    const Eigen::VectorXd aims = (norms.array() > targets_.array()).select(0.7 * targets_, targets_);
    return team.is_shared() ? shared_gmres(team, cycle, std::move(residual), aims)
                            : gmres(cycle, std::move(residual), aims);
  }

  /// From the rate over the later half of the cycle so far.
  double iterations_left(const std::vector<double>& digits_left) const {
    const std::size_t done = digits_left.size() - 1;
    const std::size_t half = done / 2;
    const double rate = (digits_left[half] - digits_left[done]) / static_cast<double>(done - half);
    return std::min<double>((digits_left[done] + later_digits_) / std::max(rate, 1e-9), most_iterations);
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

  const Equations& equations_;
  Preconditioner& preconditioner_;
  const Monitor& monitor_;
  double later_digits_;
  Eigen::VectorXd scales_;
  Eigen::VectorXd targets_;
  Eigen::VectorXd claimed_;  ///< The residuals according to GMRES's recurrence.
  double digits_ = 0;
  bool wants_stronger_ = false;
  /// By a rough operator, rounded vectors or a last step unseen, until any has misled it.
  bool may_cut_corners_ = true;
  IterationReport report_;
};

}  // namespace

void IterationReport::include(IterationReport other) {
  if (other.iterations > iterations) {
    iterations = other.iterations;
    residuals = std::move(other.residuals);
  }
  missed_residual = std::max(missed_residual, other.missed_residual);
  rounding_bound &= other.rounding_bound;
}

Index block_width(Index rows, const Preconditioner& preconditioner) {
  constexpr double most_bytes = 2e9;
  constexpr Index widest = 32;
  const double vectors =
      std::min(preconditioner.spare_memory(), most_bytes) / (sizeof(Complex) * static_cast<double>(rows));
  const double useful_cycle = preconditioner.is_active() ? 60 : 200;
  return std::clamp<Index>(static_cast<Index>(vectors / useful_cycle), 1, widest);
}

IterationReport iterate(const Equations& equations, Preconditioner& preconditioner, const Monitor& monitor,
                        double accuracy, double later_digits, double contraction, Block x) {
  return BlockIteration(equations, preconditioner, monitor, later_digits).run(accuracy, contraction, x);
}

}  // namespace elastrata::linear
