#include "layers/layer_coupling.hpp"

#include <algorithm>

#include "layers/reach.hpp"
#include "layers/spectral_coupler.hpp"

namespace elastrata {
namespace {

bool is_same_site(const Site& first, const Site& second) {
  return first.position == second.position && first.radius == second.radius && first.order == second.order &&
         first.layer == second.layer;
}

}  // namespace

class LayerCoupling::Plan {
 public:
  std::unique_ptr<Coupler> coupler = std::make_unique<CouplerSum>();
};

LayerCoupling::LayerCoupling(const Stack& stack, const std::vector<Site>& sources,
                             const std::vector<Site>& targets, double accuracy)
    : plan_(std::make_unique<Plan>()) {
  if (stack.heights.empty() || sources.empty() || targets.empty()) return;
  const Members from = in_rows(stack.dimension, sources);
  const bool same = std::ranges::equal(sources, targets, is_same_site);
  const Members others = same ? Members() : in_rows(stack.dimension, targets);
  const Members& to = same ? from : others;
  plan_->coupler =
      make_spectral_coupler(stack, from, to, digits_for(stack, from, to, accuracy), Summation::fastest);
}

LayerCoupling::LayerCoupling(LayerCoupling&&) noexcept = default;
LayerCoupling& LayerCoupling::operator=(LayerCoupling&&) noexcept = default;
LayerCoupling::~LayerCoupling() = default;

void LayerCoupling::apply(const ConstBlock& outgoing, Block incoming) const {
  plan_->coupler->apply(outgoing, incoming);
}

std::int64_t LayerCoupling::memory() const { return plan_->coupler->memory(); }
double LayerCoupling::flops() const { return plan_->coupler->flops(); }

}  // namespace elastrata
