#pragma once

#include <functional>
#include <optional>

#include "coupling/coupling.hpp"
#include "stack/stack.hpp"

namespace elastrata::coupling {

/// Some of a list's sites.
struct SiteShare {
  SiteShare(const Stack& stack, const std::vector<Site>& all, const std::function<bool(Index)>& is_in);

  std::vector<Site> sites;
  std::optional<std::vector<Index>> rows;  ///< Of their coefficients among all, unless it has all.
};

/// `inner` is between the two shares, and the result between the whole lists.
std::unique_ptr<Coupling> make_partial_coupling(std::unique_ptr<Coupling> inner, SiteShare sources,
                                                SiteShare targets);

}  // namespace elastrata::coupling
