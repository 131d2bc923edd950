#include "coupling/layered/sums/cells.hpp"

namespace elastrata::coupling::layered {
namespace {

class CellSum final : public Coupling {
 public:
  CellSum(const Layout& layout, Panels panels)
      : sources_(std::make_shared<Cells>(layout, source_role, panels)),
        targets_(&layout.sources == &layout.targets ? sources_
                                                    : std::make_shared<Cells>(layout, target_role, panels)),
        sum_(make_line_sum(
            {layout.integrand, sources_->centres(), targets_->centres(), layout.memory, layout.team},
            std::move(panels))) {}

  void apply(const ConstBlock& outgoing, Block incoming) const override {
    constexpr Index slab = 64;
    for (Index first = 0; first < outgoing.cols(); first += slab) {
      const Index columns = std::min(slab, outgoing.cols() - first);
      Matrix at_centres = Matrix::Zero(row_count(targets_->centres()), columns);
      sum_->apply(sources_->gather(outgoing.middleCols(first, columns)), at_centres);
      targets_->scatter(at_centres, incoming.middleCols(first, columns));
    }
  }

  std::int64_t memory() const override {
    return sources_->memory() + (targets_ == sources_ ? 0 : targets_->memory()) + sum_->memory();
  }
  double flops() const override { return sources_->flops() + targets_->flops() + sum_->flops(); }

 private:
  std::shared_ptr<const Cells> sources_;
  std::shared_ptr<const Cells> targets_;
  std::unique_ptr<Coupling> sum_;
};

}  // namespace

std::unique_ptr<Coupling> make_cell_sum(const Layout& layout, Panels panels) {
  return std::make_unique<CellSum>(layout, std::move(panels));
}

}  // namespace elastrata::coupling::layered
