#include "coupling/direct_coupling.hpp"

#include "coupling/free/free_coupling.hpp"
#include "coupling/partial_coupling.hpp"

namespace elastrata::coupling {

std::unique_ptr<Coupling> make_direct_coupling(const Stack& stack, const std::vector<Site>& sources,
                                               const std::vector<Site>& targets,
                                               const std::vector<double>& exclusion_radii, double accuracy,
                                               const std::vector<double>& target_radii, const Team& team) {
  auto sum = std::make_unique<CouplingSum>();
  for (int layer = 0; layer < std::ssize(stack.media); ++layer) {
    SiteShare from(stack, sources, [&](Index site) { return sources[site].layer == layer; });
    if (!team.any(!from.sites.empty())) continue;
    SiteShare to(stack, targets, [&](Index site) { return targets[site].layer == layer; });
    if (!team.is_shared() && (to.sites.empty() || (from.sites.size() == 1 && from.sites == to.sites)))
      continue;
    const auto of_layer = [&](const std::vector<Site>& sites, const std::vector<double>& radii) {
      std::vector<double> own;
      for (std::size_t site = 0; site < radii.size(); ++site) {
        if (sites[site].layer == layer) own.push_back(radii[site]);
      }
      return own;
    };
    auto inner =
        make_free_coupling(stack.media[layer], from.sites, to.sites, of_layer(sources, exclusion_radii),
                           accuracy, of_layer(targets, target_radii), team);
    sum->add(make_partial_coupling(std::move(inner), std::move(from), std::move(to)));
  }
  return sum;
}

}  // namespace elastrata::coupling
