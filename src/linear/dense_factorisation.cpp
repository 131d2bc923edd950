#include <optional>

#include "linear/channel_columns.hpp"
#include "numerics/blas.hpp"
#include "numerics/symmetric_factors.hpp"

namespace elastrata::linear {
namespace {

/// What lies outside the channels passes through unchanged.
class DenseFactorisation : public Factorisation {
 public:
  DenseFactorisation(const BlockSystem& system, const Entries& entries, std::vector<Channels> channels,
                     bool symmetric, bool with_indirect, const Monitor& monitor)
      : system_(system),
        channels_(std::move(channels)),
        starts_{0},
        symmetric_(symmetric && !system.team.is_shared()) {
    for (const Channels& own : channels_) starts_.push_back(starts_.back() + own.send.cols());
    if (symmetric_) upper_half_.emplace(SymmetricFactors::untouched_bytes(starts_.back()));
    SingleMatrix matrix =
        assemble_channel_columns(system, entries, channels_, starts_, symmetric_, with_indirect, monitor);
    if (system.team.is_shared()) {
      shared_factors_ = system.team.factorise(matrix);
    } else if (symmetric_) {
      symmetric_factors_ =
          SymmetricFactors(std::move(matrix), [&](double done) { monitor.progress(0.2 + 0.8 * done); });
    } else {
      factors_ = SingleLu(std::move(matrix));
    }
  }

  void solve_in_place(SingleMatrix& columns) const override {
    SingleMatrix projected(starts_.back(), columns.cols());
    SingleMatrix solved(starts_.back(), columns.cols());
    for (int block = 0; block < block_count(); ++block) {
      gemm(channels_[block].project, unknowns_of(block, columns), channels_of(block, projected));
      gemm(channels_[block].stiffness, channels_of(block, projected), channels_of(block, solved));
    }
    if (shared_factors_) {
      shared_factors_->solve_in_place(solved);
    } else if (symmetric_) {
      symmetric_factors_.solve_in_place(solved);
    } else {
      factors_.solve_in_place(solved);
    }
    projected = solved - projected;
    for (int block = 0; block < block_count(); ++block) {
      gemm(channels_[block].send, channels_of(block, projected), unknowns_of(block, columns), 1, 1);
    }
  }

  double memory() const override {
    if (shared_factors_) return shared_factors_->memory();
    return (symmetric_ ? 0.5 : 1) * sizeof(std::complex<float>) * square(static_cast<double>(starts_.back()));
  }

 private:
  int block_count() const { return static_cast<int>(channels_.size()); }
  SingleBlock unknowns_of(int block, SingleMatrix& columns) const {
    return columns.middleRows(system_.first_of(block), system_.count_of(block));
  }
  SingleBlock channels_of(int block, SingleMatrix& columns) const {
    return columns.middleRows(starts_[block], channels_[block].send.cols());
  }

  const BlockSystem& system_;
  std::vector<Channels> channels_;
  std::vector<Index> starts_;
  bool symmetric_;
  SingleLu factors_;
  std::optional<UntouchedMemory> upper_half_;
  SymmetricFactors symmetric_factors_;
  std::unique_ptr<SharedLu<SingleMatrix>> shared_factors_;
};

}  // namespace

std::unique_ptr<Factorisation> factorise_densely(const BlockSystem& system, const Entries& entries,
                                                 std::vector<Channels> channels, bool symmetric,
                                                 bool with_indirect, const Monitor& monitor) {
  return std::make_unique<DenseFactorisation>(system, entries, std::move(channels), symmetric, with_indirect,
                                              monitor);
}

}  // namespace elastrata::linear
