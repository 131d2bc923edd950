#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "numerics/team.hpp"

namespace elastrata::coupling {

/// A term of G in x = T (b + G x): a planned linear map from what some sites send to the regular waves that
/// others receive. Rows hold each site's coefficients in turn. Safe to apply from many threads.
///
/// If it is planned for a team, each process names and holds its own sites alone, and its targets receive
/// from the sources of all. They then apply it together.
class Coupling {
 public:
  virtual ~Coupling() = default;
  /// Adds to `incoming`.
  virtual void apply(const ConstBlock& outgoing, Block incoming) const = 0;
  /// Bytes held by the plan.
  virtual std::int64_t memory() const = 0;
  /// Floating-point operations to apply it to one column.
  virtual double flops() const = 0;
};

class CouplingSum final : public Coupling {
 public:
  void add(std::unique_ptr<Coupling> term) { terms_.push_back(std::move(term)); }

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
  std::vector<std::unique_ptr<Coupling>> terms_;
};

}  // namespace elastrata::coupling
