#include <numeric>

#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"
#include "solver/preconditioner/factorisation.hpp"

namespace elastrata {
namespace {

class DenseFactorisation : public Factorisation {
 public:
  explicit DenseFactorisation(SingleMatrix transposed) : transposed_(std::move(transposed)) {}
  void solve_in_place(SingleMatrix& columns) const override {
    transposed_.solve_in_place(columns, Op::transpose);
  }
  double memory() const override {
    return sizeof(std::complex<float>) * square(static_cast<double>(transposed_.size()));
  }

 private:
  SingleLu transposed_;
};

}  // namespace

std::unique_ptr<Factorisation> factorise_densely(const LowOrderModel& model, bool with_echoes,
                                                 const Monitor& monitor) {
  const std::vector<Site>& sites = model.sites();
  const auto particles = static_cast<int>(sites.size());
  SingleMatrix matrix = SingleMatrix::Zero(model.size(), model.size());
  parallel_for(particles, [&](Index index) {
    const int source = static_cast<int>(index);
    for (int target = source + 1; target < particles; ++target) {
      if (sites[target].layer != sites[source].layer) continue;
      const SingleMatrix block = model.coupling(target, source);
      matrix.block(model.first_of(target), model.first_of(source), block.rows(), block.cols()) = block;
      matrix.block(model.first_of(source), model.first_of(target), block.cols(), block.rows()) =
          block.transpose();
    }
  });
  std::vector<int> all(with_echoes ? model.size() : 0);
  std::iota(all.begin(), all.end(), 0);
  model.add_echoes(all, matrix, [&] { monitor.progress(0.2); });
  monitor.progress(0.4);
  // I - G T is the transpose of the system, and can be formed a block of columns at a time.
  parallel_for(particles, [&](Index index) {
    const int particle = static_cast<int>(index);
    auto columns = matrix.middleCols(model.first_of(particle), model.count_of(particle));
    gemm(SingleMatrix(columns), model.scattering(particle), columns, -1);
  });
  matrix.diagonal().array() += 1;
  return std::make_unique<DenseFactorisation>(std::move(matrix));
}

}  // namespace elastrata
