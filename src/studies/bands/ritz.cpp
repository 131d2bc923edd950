#include "studies/bands/ritz.hpp"

#include "numerics/blas.hpp"
#include "numerics/hermitian_eigen.hpp"

namespace elastrata::studies {

std::vector<double> ritz_values(const std::vector<Complex>& nodes, const std::vector<Matrix>& compliances,
                                const std::vector<double>& roughness, double scale) {
  const Index loads = compliances.front().rows();
  const Index size = loads * std::ssize(nodes);
  Matrix mass(size, size);
  Matrix energy(size, size);  // K + scale M, which is positive even with rigid motions.
  for (Index i = 0; i < std::ssize(nodes); ++i) {
    for (Index j = 0; j < std::ssize(nodes); ++j) {
      const Complex left = std::conj(nodes[i]);
      mass.block(loads * i, loads * j, loads, loads) =
          (compliances[i].adjoint() - compliances[j]) / (left - nodes[j]);
      energy.block(loads * i, loads * j, loads, loads) =
          ((left + scale) * compliances[i].adjoint() - (nodes[j] + scale) * compliances[j]) /
          (left - nodes[j]);
    }
  }
  // Each field is measured against the errors that its F brings.
  Eigen::VectorXd weights(size);
  for (Index i = 0; i < std::ssize(nodes); ++i)
    weights.segment(loads * i, loads)
        .setConstant(std::sqrt(nodes[i].imag() / (scale * roughness[i] * compliances[i].norm())));
  const HermitianEigen fields = hermitian_eigen(weights.asDiagonal() * energy * weights.asDiagonal(), true);
  // No field has a negative energy, so those that seem to tell the size of the errors.
  constexpr double margin = 30;
  const double floor = margin * std::max(-fields.values[0], 1e-16 * fields.values[size - 1]);
  const Index kept = (fields.values.array() > floor).count();
  if (kept == 0) return {};
  const Matrix basis = weights.asDiagonal() * fields.vectors.rightCols(kept) *
                       fields.values.tail(kept).cwiseSqrt().cwiseInverse().asDiagonal();
  const Eigen::VectorXd inverses =
      hermitian_eigen(product(basis, product(mass, basis), Op::adjoint), false).values;
  std::vector<double> values;
  for (Index k = kept - 1; k >= 0 && inverses[k] > 0; --k) values.push_back(1 / inverses[k] - scale);
  return values;
}

}  // namespace elastrata::studies
