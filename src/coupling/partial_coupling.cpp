#include "coupling/partial_coupling.hpp"

namespace elastrata::coupling {
namespace {

class PartialCoupling final : public Coupling {
 public:
  using Rows = decltype(SiteShare::rows);
  PartialCoupling(std::unique_ptr<Coupling> inner, Rows source_rows, Rows target_rows)
      : inner_(std::move(inner)),
        source_rows_(std::move(source_rows)),
        target_rows_(std::move(target_rows)) {}

  void apply(const ConstBlock& outgoing, Block incoming) const override {
    const Matrix gathered =
        source_rows_ ? outgoing(std::span(*source_rows_), Eigen::indexing::all) : Matrix();
    Matrix sums = Matrix::Zero(target_rows_ ? std::ssize(*target_rows_) : 0, outgoing.cols());
    inner_->apply(source_rows_ ? ConstBlock(gathered) : outgoing, target_rows_ ? Block(sums) : incoming);
    if (target_rows_) incoming(std::span(*target_rows_), Eigen::indexing::all) += sums;
  }
  std::int64_t memory() const override { return inner_->memory(); }
  double flops() const override { return inner_->flops(); }

 private:
  std::unique_ptr<Coupling> inner_;
  Rows source_rows_;
  Rows target_rows_;
};

}  // namespace

SiteShare::SiteShare(const Stack& stack, const std::vector<Site>& all,
                     const std::function<bool(Index)>& is_in) {
  for (Index site = 0; site < std::ssize(all); ++site) {
    if (is_in(site)) sites.push_back(all[site]);
  }
  if (sites.size() == all.size()) return;
  std::vector<Index>& chosen = rows.emplace();
  for (Index site = 0, row = 0; site < std::ssize(all); ++site) {
    const Index end = row + stack.coefficient_count(all[site]);
    for (row = is_in(site) ? row : end; row < end; ++row) chosen.push_back(row);
  }
}

std::unique_ptr<Coupling> make_partial_coupling(std::unique_ptr<Coupling> inner, SiteShare sources,
                                                SiteShare targets) {
  return std::make_unique<PartialCoupling>(std::move(inner), std::move(sources.rows),
                                           std::move(targets.rows));
}

}  // namespace elastrata::coupling
