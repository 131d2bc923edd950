#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "layers/stack.hpp"
#include "waves/basis.hpp"

namespace elastrata::layers {

/// What the interfaces add to free space: takes outgoing waves at some sites to regular waves at others.
/// Within a layer that is every reflected wave, a site's own echo included; between layers, the whole
/// field. It is zero for a single layer.
///
/// Sites lie in any layer but vacuum. None crosses an interface, but points may lie on one, sources and
/// targets at once. A source and a target at the same point of an interface give a finite, unspecified value.
/// `accuracy` is relative to the field that the sources send to the targets.
class LayerCoupling {
 public:
  LayerCoupling(const Stack& stack, const std::vector<Site>& sources, const std::vector<Site>& targets,
                double accuracy);
  LayerCoupling(LayerCoupling&&) noexcept;
  LayerCoupling& operator=(LayerCoupling&&) noexcept;
  ~LayerCoupling();

  /// Adds to `incoming`. Rows are laid out by coefficient_offsets.
  void apply(const ConstBlock& outgoing, Block incoming) const;

  /// Bytes held by the plan.
  std::int64_t memory() const;
  /// Floating-point operations to apply it to one column.
  double flops() const;

 private:
  class Plan;
  std::unique_ptr<Plan> plan_;
};

}  // namespace elastrata::layers
