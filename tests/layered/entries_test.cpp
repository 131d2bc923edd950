#include "coupling/entries.hpp"

#include <numeric>

#include "coupling/free/free_coupling.hpp"
#include "layered/ground.hpp"
#include "numerics/blas.hpp"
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

// Sites of two sizes in a fluid and two solids, from nearly touching to eight wavelengths apart.
TEST(WholeEntries, AreThoseOfTheFreeAndLayeredSumsTogether) {
  for (const double omega : {3.0, 3e-3}) {
    const Ground ground(
        3, {{fluid(0.6, 0.4)}, {solid(2, 1, 2), 0}, {solid(3, 1.7, 2, 40), -1}, {vacuum(), -2}}, omega);
    WaveList list;
    for (const auto& [x, y, height, radius] : {std::array{0.0, 0.0, -0.11, 0.1},
                                               {0.0, 0.0, -0.6, 0.05},
                                               {0.2, 0.1, 0.12, 0.1},
                                               {0.3, -0.2, -0.15, 0.1},
                                               {-2.0, 1.0, -1.12, 0.1},
                                               {9.0, 4.0, -0.4, 0.1}})
      list.sites.push_back(ground.site(ground.at(x, y, height), radius, 2));
    const std::vector<Index> offsets = ground.stack.coefficient_offsets(list.sites);
    std::vector<Index> rows;
    for (int site = 0; site < std::ssize(list.sites); ++site) {
      const Medium& medium = ground.medium(list.sites[site]);
      list.bases.push_back(
          std::make_shared<BalancedBasis>(medium, WaveKind::outgoing, list.sites[site].radius, 2));
      for (int coefficient = 3 + site % 2; coefficient < offsets[site + 1] - offsets[site];
           coefficient += 2) {
        rows.push_back(offsets[site] + coefficient);
        list.waves.push_back({site, coefficient, 1 / std::sqrt(medium.stiffness(0.1, 2) * 0.01)});
      }
    }
    const auto for_each_site = [&](Matrix& columns, void (BalancedBasis::*change)(Block) const) {
      for (std::size_t site = 0; site < list.sites.size(); ++site)
        (*list.bases[site].*change)(columns.middleRows(offsets[site], offsets[site + 1] - offsets[site]));
    };
    Matrix outgoing = Matrix::Identity(offsets.back(), offsets.back())(Eigen::indexing::all, rows);
    for_each_site(outgoing, &BalancedBasis::to_plain);
    Matrix heard = layer_sum(ground.stack, list.sites, outgoing, list.sites, 1e-9);
    for (std::size_t to = 0; to < list.sites.size(); ++to) {
      for (std::size_t from = 0; from < list.sites.size(); ++from) {
        if (from == to || list.sites[from].layer != list.sites[to].layer) continue;
        const Matrix shift =
            translation_matrix(ground.medium(list.sites[to]), list.sites[from], list.sites[to]);
        heard.middleRows(offsets[to], shift.rows()) +=
            product(shift, outgoing.middleRows(offsets[from], shift.cols()));
      }
    }
    for_each_site(heard, &BalancedBasis::to_dual);
    const Eigen::VectorXd weights =
        Eigen::VectorXd::NullaryExpr(std::ssize(rows), [&](Index k) { return list.waves[k].weight; });
    const Matrix truth =
        weights.asDiagonal() * Matrix(heard(rows, Eigen::indexing::all)) * weights.asDiagonal();
    std::vector<int> all(rows.size());
    std::iota(all.begin(), all.end(), 0);
    const auto entries = make_whole_entries(ground.stack, list, 1e-3);
    SingleMatrix found(truth.rows(), truth.cols());
    entries->write(all, all, found);
    EXPECT_LT(relative_difference(found.cast<Complex>(), truth), 1e-3) << omega;
    // The furthest site alone, whose entries are the weakest, and with the roles exchanged.
    constexpr Index last = 12;
    entries->write(std::span(all).last(last), std::span(all).first(all.size() - last),
                   found.bottomLeftCorner(last, found.cols() - last));
    EXPECT_LT(relative_difference(found.bottomLeftCorner(last, found.cols() - last).cast<Complex>(),
                                  truth.bottomLeftCorner(last, found.cols() - last)),
              1e-2)
        << omega;
  }
}

}  // namespace
}  // namespace elastrata::testing
