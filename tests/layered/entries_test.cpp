#include "coupling/entries.hpp"

#include "layered/ground.hpp"
#include "support/plain_sums.hpp"

namespace elastrata::testing {
namespace {

// Some particles all but touch a face, two share an x, and at the lower frequency P and S cancel by 1e-7.
TEST_P(InBothDimensions, EntriesAreThoseOfThePlainSumsInTheBalancedBasis) {
  for (const double omega : {3.0, 3e-3}) {
    const Ground ground(GetParam(), {{vacuum()}, {solid(2, 1, 2, 40), 0}, {solid(3, 1.7, 2), -1}}, omega);
    WaveList list{ground.cloud(GetParam() == 2 ? 14 : 2, 6, -0.85, -0.15, 0.1, 2), {}, {}};
    for (const double height : {-0.11, -1.12})
      list.sites.push_back(ground.site(ground.at(1, 0, height), 0.1, 2));
    const std::vector<Index> offsets = ground.stack.coefficient_offsets(list.sites);
    std::vector<int> chosen;
    std::vector<Index> rows;
    for (int site = 0; site < std::ssize(list.sites); ++site) {
      list.bases.push_back(
          std::make_shared<BalancedBasis>(ground.medium(list.sites[site]), WaveKind::outgoing, 0.1, 2));
      for (int coefficient = 3 + site % 3; coefficient < offsets[1]; coefficient += 2) {
        chosen.insert(chosen.begin(), static_cast<int>(list.waves.size()));
        rows.insert(rows.begin(), offsets[site] + coefficient);
        list.waves.push_back({site, coefficient, 2});
      }
    }
    const auto for_each_site = [&](Matrix& columns, void (BalancedBasis::*change)(Block) const) {
      for (std::size_t site = 0; site < list.sites.size(); ++site)
        (*list.bases[site].*change)(columns.middleRows(offsets[site], offsets[1]));
    };
    Matrix outgoing = Matrix::Identity(offsets.back(), offsets.back())(Eigen::indexing::all, rows);
    for_each_site(outgoing, &BalancedBasis::to_plain);
    Matrix truth = 4 * layer_sum(ground.stack, list.sites, outgoing, list.sites, 1e-9);
    for_each_site(truth, &BalancedBasis::to_dual);
    SingleMatrix entries = SingleMatrix::Zero(outgoing.cols(), outgoing.cols());
    add_layered_entries(ground.stack, list, chosen, 1e-4, entries, [] {});
    EXPECT_LT(relative_difference(entries.cast<Complex>(), truth(rows, Eigen::indexing::all)), 1e-4) << omega;
  }
}

}  // namespace
}  // namespace elastrata::testing
