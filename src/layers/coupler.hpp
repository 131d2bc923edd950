#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "numerics/types.hpp"

namespace elastrata::layers {

/// One term of a LayerCoupling, whose functions these are.
class Coupler {
 public:
  virtual ~Coupler() = default;
  virtual void apply(const ConstBlock& outgoing, Block incoming) const = 0;
  virtual std::int64_t memory() const = 0;
  virtual double flops() const = 0;
};

class CouplerSum final : public Coupler {
 public:
  void add(std::unique_ptr<Coupler> term) { terms_.push_back(std::move(term)); }

  void apply(const ConstBlock& outgoing, Block incoming) const override {
    for (const auto& term : terms_) term->apply(outgoing, incoming);
  }
  std::int64_t memory() const override {
    std::int64_t sum = 0;
    for (const auto& term : terms_) sum += term->memory();
    return sum;
  }
  double flops() const override {
    double sum = 0;
    for (const auto& term : terms_) sum += term->flops();
    return sum;
  }

 private:
  std::vector<std::unique_ptr<Coupler>> terms_;
};

}  // namespace elastrata::layers
