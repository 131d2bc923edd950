#include "layers/layer_coupling.hpp"

#include <algorithm>

#include "layers/offset_table.hpp"
#include "layers/proxies.hpp"
#include "layers/reach.hpp"
#include "layers/spectral_coupler.hpp"

namespace elastrata::layers {
namespace {

bool is_same_site(const Site& first, const Site& second) {
  return first.position == second.position && first.radius == second.radius && first.order == second.order &&
         first.layer == second.layer;
}

std::unique_ptr<Coupler> site_coupler(const Stack& stack, const Members& sources, const Members& targets,
                                      double digits) {
  std::unique_ptr<Coupler> table = make_offset_table(stack, sources, targets, digits);
  return table ? std::move(table)
               : make_spectral_coupler(stack, sources, targets, digits, Summation::fastest);
}

class ProxyCoupler final : public Coupler {
 public:
  ProxyCoupler(const Stack& stack, const Members& sources, const Members& targets, double digits)
      : proxies_(stack, targets, singularities(sources), field_bandwidth(stack, sources, targets, digits),
                 digits),
        rows_(row_count(stack.dimension, proxies_.stand_ins())),
        inner_(site_coupler(stack, sources, proxies_.stand_ins(), digits)) {}

  void apply(const ConstBlock& outgoing, Block incoming) const override {
    Matrix of_stand_ins = Matrix::Zero(rows_, outgoing.cols());
    inner_->apply(outgoing, of_stand_ins);
    proxies_.expand(of_stand_ins, incoming);
  }
  std::int64_t memory() const override { return proxies_.memory() + inner_->memory(); }
  double flops() const override { return proxies_.flops() + inner_->flops(); }

 private:
  static std::vector<Singularity> singularities(const Members& sources) {
    std::vector<Singularity> result;
    for (const Member& source : sources) result.push_back({source});
    return result;
  }

  Proxies proxies_;
  Index rows_;
  std::unique_ptr<Coupler> inner_;
};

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
  const double digits = digits_for(stack, from, to, accuracy);
  const std::size_t points = std::ranges::count(targets, 0.0, &Site::radius);
  if (points >= Proxies::fewest_targets && !same) {
    plan_->coupler = std::make_unique<ProxyCoupler>(stack, from, to, digits);
  } else {
    plan_->coupler = site_coupler(stack, from, to, digits);
  }
}

LayerCoupling::LayerCoupling(LayerCoupling&&) noexcept = default;
LayerCoupling& LayerCoupling::operator=(LayerCoupling&&) noexcept = default;
LayerCoupling::~LayerCoupling() = default;

// NOLINTNEXTLINE(performance-unnecessary-value-param): a Block is a view, and is written through.
void LayerCoupling::apply(const ConstBlock& outgoing, Block incoming) const {
  plan_->coupler->apply(outgoing, incoming);
}

std::int64_t LayerCoupling::memory() const { return plan_->coupler->memory(); }
double LayerCoupling::flops() const { return plan_->coupler->flops(); }

}  // namespace elastrata::layers
