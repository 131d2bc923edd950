#include "layers/cells.hpp"

namespace elastrata::layers {
namespace {

class CellBand final : public Coupler {
 public:
  CellBand(const Layout& layout, Panels panels)
      : sources_(std::make_shared<Cells>(layout, source_role, panels)),
        targets_(&layout.sources == &layout.targets ? sources_
                                                    : std::make_shared<Cells>(layout, target_role, panels)),
        band_(make_line_band({layout.reach, sources_->centres(), targets_->centres(), layout.memory},
                             std::move(panels))) {}

  void apply(const ConstBlock& outgoing, Block incoming) const override {
    constexpr Index slab = 64;
    for (Index first = 0; first < outgoing.cols(); first += slab) {
      const Index columns = std::min(slab, outgoing.cols() - first);
      Matrix at_centres = Matrix::Zero(row_count(2, targets_->centres()), columns);
      band_->apply(sources_->gather(outgoing.middleCols(first, columns)), at_centres);
      targets_->scatter(at_centres, incoming.middleCols(first, columns));
    }
  }

  std::int64_t memory() const override {
    return sources_->memory() + (targets_ == sources_ ? 0 : targets_->memory()) + band_->memory();
  }
  double flops() const override { return sources_->flops() + targets_->flops() + band_->flops(); }

 private:
  std::shared_ptr<const Cells> sources_;
  std::shared_ptr<const Cells> targets_;
  std::unique_ptr<Coupler> band_;
};

}  // namespace

std::unique_ptr<Coupler> make_cell_band(const Layout& layout, Panels panels) {
  return std::make_unique<CellBand>(layout, std::move(panels));
}

}  // namespace elastrata::layers
