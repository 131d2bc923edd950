#include "coupling/lattice/lattice_coupling.hpp"
#include "coupling/layered/entries/line_entries.hpp"

namespace elastrata::coupling {

void add_lattice_entries(const Stack& stack, const Bloch& bloch, const WaveList& list,
                         std::span<const int> chosen, double accuracy, SingleMatrix& entries,
                         const std::function<void()>& poll) {
  if (chosen.empty()) return;
  const layered::ChosenWaves waves(stack, list, chosen);
  const std::vector<Site>& sites = waves.sites;
  // Single precision could not hold the term of a grazing order beside the rest.
  Bloch model = bloch;
  model.least_rate = 1e-2;
  // The parts of two close boundaries may overlap, and are then left to the iteration.
  std::vector<double> radii(sites.size());
  std::ranges::transform(sites, radii.begin(), [](const Site& site) { return 0.999 * site.radius; });
  const NearCells near(stack, bloch.lattice, sites, sites, accuracy, 0);
  CouplingSum sum;
  sum.add(make_direct_lattice_coupling(stack, model, sites, sites, {radii, radii, true}, accuracy));
  sum.add(make_echoes_of_images(stack, model, sites, sites, near, accuracy));
  add_entries_by_columns(stack, waves, sum, entries, poll);
  if (!near.shifts.empty()) add_layered_entries(stack, list, chosen, accuracy, entries, poll);
}

}  // namespace elastrata::coupling
