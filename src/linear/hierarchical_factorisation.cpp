#include <limits>

#include "linear/factorisation.hpp"
#include "linear/skeleton_factors.hpp"
#include "numerics/hermitian_eigen.hpp"
#include "numerics/parallel.hpp"

// (I - S G)^-1 is (S^-1 - G)^-1 S^-1, and S^-1 - G is symmetric.
namespace elastrata::linear {
namespace {

constexpr int blocks_per_task = 256;

/// A response may be all but singular, as that of a thin body is to waves that pass it by. So its singular
/// values are raised to `least`.
SingleMatrix stiffness_of(const SingleMatrix& single, double least) {
  if (single.size() == 0) return {};
  const Matrix identity = Matrix::Identity(single.rows(), single.cols());
  const Matrix response = single.cast<Complex>() + 1e-6 * identity;
  Matrix inverse = Lu(response).solve(identity);
  if (least * inverse.norm() < 1) return to_single(inverse);
  const HermitianEigen squares = hermitian_eigen(product(response, response, Op::adjoint), true);
  const Eigen::VectorXd shares = (squares.values.cwiseMax(1e-14).cwiseSqrt() / least).cwiseMin(1.0);
  inverse = product(squares.vectors * shares.asDiagonal(), product(squares.vectors, inverse, Op::adjoint));
  return to_single(Matrix(0.5 * (inverse + inverse.transpose())));
}

std::vector<SingleMatrix> stiffnesses_of(const BlockSystem& system, double threshold) {
  // A stiffer block would drown its neighbours in the rounding of single precision.
  const double least = std::max(threshold / 5, 1e-4);
  std::vector<SingleMatrix> all(system.responses.size());
  parallel_for(std::ssize(all),
               [&](Index index) { all[index] = stiffness_of(system.responses[index], least); });
  return all;
}

template <typename Dense>
class HierarchicalFactorisation : public Factorisation {
 public:
  HierarchicalFactorisation(const BlockSystem& system, std::vector<SingleMatrix> stiffnesses,
                            const Entries& entries, const HierarchyOptions& options, const Monitor& monitor)
      : system_(system),
        stiffnesses_(std::move(stiffnesses)),
        factors_({system, stiffnesses_, entries, options, monitor}) {}

  void solve_in_place(SingleMatrix& columns) const override {
    using Number = typename Dense::Scalar;
    Dense loads(columns.rows(), columns.cols());
    const auto own_rows = [&](int block) {
      return columns.middleRows(system_.first_of(block), system_.count_of(block));
    };
    const auto load_rows = [&](int block) {
      return loads.middleRows(factors_.row_of(block), system_.count_of(block));
    };
    const auto load = [&](int block) {
      gemm(stiffnesses_[system_.response_of[block]].template cast<Number>(),
           own_rows(block).template cast<Number>(), load_rows(block));
    };
    const auto deliver = [&](int block) {
      own_rows(block) = load_rows(block).template cast<std::complex<float>>();
    };
    parallel_for(system_.blocks(), load, blocks_per_task);
    factors_.solve_in_place(loads);
    parallel_for(system_.blocks(), deliver, blocks_per_task);
  }

  double memory() const override {
    double bytes = factors_.memory();
    for (const SingleMatrix& stiffness : stiffnesses_)
      bytes += sizeof(std::complex<float>) * static_cast<double>(stiffness.size());
    return bytes;
  }

  bool file_beyond(double most) override {
    return factors_.file_beyond(most - (memory() - factors_.memory()));
  }

 private:
  const BlockSystem& system_;
  std::vector<SingleMatrix> stiffnesses_;
  SkeletonFactors<Dense> factors_;
};

}  // namespace

std::unique_ptr<Factorisation> factorise_hierarchically(const BlockSystem& system, const Entries& entries,
                                                        const HierarchyOptions& options,
                                                        const Monitor& monitor) {
  std::vector<SingleMatrix> stiffnesses = stiffnesses_of(system, options.threshold);
  double stiffest = 0;
  for (const SingleMatrix& own : stiffnesses)
    stiffest = std::max<double>(stiffest, own.size() > 0 ? own.cwiseAbs().maxCoeff() : 0);
  // Nothing is pivoted between a skeleton and the rest, so entries grow as the square of the stiffest.
  constexpr double growth = 30;
  if (growth * square(system.team.most(stiffest)) * std::numeric_limits<float>::epsilon() <
      rounding_share * options.threshold)
    return std::make_unique<HierarchicalFactorisation<SingleMatrix>>(system, std::move(stiffnesses), entries,
                                                                     options, monitor);
  return std::make_unique<HierarchicalFactorisation<Matrix>>(system, std::move(stiffnesses), entries, options,
                                                             monitor);
}

}  // namespace elastrata::linear
