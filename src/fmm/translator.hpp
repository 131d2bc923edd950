#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "waves/basis.hpp"

namespace elastrata::fmm {

/// Sums the outgoing waves of some sites into regular waves about others, in one homogeneous medium.
/// It is planned once, and sums by a fast multipole method or directly, whichever is quicker.
///
/// Sites differ freely in radius and order. `accuracy` bounds the error of the field on each target
/// relative to the field that the sources send there, for coefficients of like size; it also decides how
/// many orders a given pair needs.
class Translator {
 public:
  /// Among sites that do not overlap, each from all the others.
  Translator(const Medium& medium, const std::vector<Site>& sites, double accuracy);

  /// From sources to targets. A pair is left out exactly when the distance of its centres is at most
  /// that source's entry of `exclusion_radii`. Other targets are outside the source's radius, or on it.
  Translator(const Medium& medium, const std::vector<Site>& sources, const std::vector<Site>& targets,
             const std::vector<double>& exclusion_radii, double accuracy);

  Translator(Translator&&) noexcept;
  Translator& operator=(Translator&&) noexcept;
  ~Translator();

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

/// The dense matrix from the outgoing coefficients of one site to the regular coefficients of another.
Matrix translation_matrix(const Medium& medium, const Site& source, const Site& target);

}  // namespace elastrata::fmm
