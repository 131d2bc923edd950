#include "coupling/layered/entries/line_entries.hpp"
#include "coupling/layered/layered_coupling.hpp"
#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::coupling {

void layered::add_entries_by_columns(const Stack& stack, const ChosenWaves& chosen, const Coupling& coupling,
                                     SingleMatrix& entries, const std::function<void()>& poll,
                                     Index first_column) {
  constexpr Index columns_at_once = 128;
  const std::vector<Index> offsets = stack.coefficient_offsets(chosen.sites);
  std::vector<std::pair<Index, const ChosenWaves::Wave*>> rows(entries.rows());
  for (std::size_t site = 0; site < chosen.sites.size(); ++site) {
    for (const ChosenWaves::Wave& wave : chosen.waves[site]) rows[wave.place] = {offsets[site], &wave};
  }
  const auto for_each_site = [&](Matrix& columns, void (BalancedBasis::*change)(Block) const) {
    parallel_for(std::ssize(chosen.sites), [&](Index site) {
      (chosen.bases[site]->*change)(columns.middleRows(offsets[site], offsets[site + 1] - offsets[site]));
    });
  };
  for (Index first = 0; first < entries.cols(); first += columns_at_once) {
    poll();
    Matrix outgoing = Matrix::Zero(offsets.back(), std::min(columns_at_once, entries.cols() - first));
    Matrix incoming = outgoing;
    for (Index k = 0; k < outgoing.cols(); ++k) {
      const auto [start, wave] = rows[first_column + first + k];
      wave->combination != nullptr ? void(outgoing.col(k).segment(start, wave->combination->size()) =
                                              wave->weight * *wave->combination)
                                   : void(outgoing(start + wave->coefficient, k) = wave->weight);
    }
    for_each_site(outgoing, &BalancedBasis::to_plain);
    coupling.apply(outgoing, incoming);
    for_each_site(incoming, &BalancedBasis::to_dual);
    for (Index k = 0; k < outgoing.cols(); ++k) {
      for (Index row = 0; row < std::ssize(rows); ++row)
        entries(row, first + k) +=
            to_single(rows[row].second->share_of(incoming.col(k).tail(incoming.rows() - rows[row].first)));
    }
  }
}

void add_layered_entries(const Stack& stack, const WaveList& list, std::span<const int> chosen,
                         double accuracy, SingleMatrix& entries, const std::function<void()>& poll,
                         Index first_column) {
  if (stack.heights.empty() || chosen.empty()) return;
  const layered::ChosenWaves waves(stack, list, chosen);
  if (stack.dimension == 2) return add_line_entries(stack, waves, accuracy, entries, poll, first_column);
  add_entries_by_columns(stack, waves, *make_layered_coupling(stack, waves.sites, waves.sites, accuracy),
                         entries, poll, first_column);
}

}  // namespace elastrata::coupling
