#include "solver/preconditioner/fitted_block.hpp"

#include <random>

#include "numerics/blas.hpp"
#include "waves/scalar_waves.hpp"

namespace elastrata::solver {

FittedBlock::FittedBlock(const Medium& medium, int order, double shortest, double longest,
                         const std::function<Vector(const Vector3&)>& block_at)
    : medium_(medium), order_(order), shortest_(shortest) {
  std::mt19937 engine(1);
  std::normal_distribution<double> normal;
  std::vector<Vector3> offsets(samples(medium.dimension, order));
  // Beyond this, loss would leave a sample nothing to say.
  const double farthest = std::min(longest, shortest + 10 / std::max(medium.ks.imag(), medium.kp.imag()));
  for (std::size_t k = 0; k < offsets.size(); ++k) {
    const Vector3 direction{normal(engine), normal(engine), medium.dimension == 3 ? normal(engine) : 0};
    offsets[k] = shortest *
                 std::pow(farthest / shortest, static_cast<double>(k) / static_cast<double>(offsets.size())) *
                 direction.normalized();
  }
  Matrix waves = scalar_waves(offsets).transpose();
  Matrix entries;
  for (Index k = 0; k < waves.rows(); ++k) {
    const Vector block = block_at(offsets[k]);
    if (k == 0) entries.resize(waves.rows(), block.size());
    const double scale = 1 / waves.row(k).norm();
    entries.row(k) = scale * block.transpose();
    waves.row(k) *= scale;
  }
  weights_ = LeastSquares(std::move(waves)).solve(std::move(entries));
}

Matrix FittedBlock::at(const std::vector<Vector3>& offsets) const {
  return product(weights_, scalar_waves(offsets), Op::transpose);
}

Matrix FittedBlock::scalar_waves(const std::vector<Vector3>& offsets) const {
  const int modes = mode_count(medium_.dimension, order_);
  Matrix waves(2 * modes, offsets.size());
  for (Index k = 0; k < waves.cols(); ++k) {
    for (int family = 0; family < 2; ++family) {
      const ScalarWaves values(medium_.dimension, WaveKind::outgoing, medium_.wavenumber(family), shortest_,
                               order_, offsets[k]);
      for (int mode = 0; mode < modes; ++mode) waves(family * modes + mode, k) = values[mode];
    }
  }
  return waves;
}

}  // namespace elastrata::solver
