#include "layered/ground.hpp"
#include "numerics/bessel.hpp"
#include "numerics/ring_harmonics.hpp"
#include "numerics/work_scope.hpp"
#include "support/plain_sums.hpp"

namespace elastrata::testing {
namespace {

// Compares a few targets, evenly picked, with plain quadrature sums.
void expect_plain_sums(const Ground& ground, const std::vector<Site>& sources, const Matrix& outgoing,
                       const std::vector<Site>& targets, std::size_t samples,
                       std::initializer_list<double> accuracies) {
  const std::vector<Index> offsets = ground.stack.coefficient_offsets(targets);
  std::vector<Site> picked;
  std::vector<Index> rows;
  for (std::size_t sample = 0; sample < samples; ++sample) {
    const std::size_t target = sample * (targets.size() - 1) / (samples - 1);
    picked.push_back(targets[target]);
    for (Index row = offsets[target]; row < offsets[target + 1]; ++row) rows.push_back(row);
  }
  const Matrix truth = layer_sum(ground.stack, sources, outgoing, picked, 1e-13);
  for (const double accuracy : accuracies) {
    EXPECT_LT(
        worst_column(ground.couple(sources, outgoing, targets, accuracy)(rows, Eigen::indexing::all), truth),
        accuracy);
  }
}

std::vector<Site> joined(std::vector<Site> first, const std::vector<Site>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

TEST(RingBessel, MatchesTheGeneralRoutineFromTinyToLargeArguments) {
  for (int exponent = -100; exponent <= 10; ++exponent) {
    const double real = std::ldexp(0.7, exponent);
    const Complex z(real, -std::min(real, 2.0));
    Vector values(40);
    Vector truth(40);
    ring_bessel(z, {values.data(), 40});
    bessel_sequence(2, z, {truth.data(), 40});
    EXPECT_LT(relative_difference(values, truth), 1e-13) << z;
  }
}

TEST(RingBessel, GivesTinyValuesAllTheirDigitsIfAsked) {
  std::vector<Complex> arguments(43);
  for (int k = 0; k < 43; ++k) arguments[k] = Complex(1, 0.02) * std::pow(1.2, k - 25);
  Matrix values(arguments.size(), 31);
  ring_bessels(arguments, values, true);
  for (Index row = 0; row < values.rows(); ++row) {
    Vector truth(31);
    bessel_sequence(2, arguments[row], {truth.data(), 31});
    EXPECT_LT((values.row(row).transpose().array() / truth.array() - 1).abs().maxCoeff(), 1e-12) << row;
  }
}

// Sites meet only a skeleton of the nodes. Each target is held to the accuracy by itself.
TEST(Summation, ManySpheresInAWidePlateUnderWaterMatchPlainSums) {
  const Ground ground(3, {{fluid(0.6, 0.4)}, {solid(1.8, 1, 1), 0}, {vacuum(), -6}}, 1.0);
  std::vector<Site> sites =
      joined(ground.cloud(300, 15, -4.8, -1.2, 0.7, 3), ground.cloud(40, 15, 1, 4, 0.05, 2, 2));
  const Matrix outgoing = ground.coefficients(sites, 2);
  const std::vector<Index> offsets = ground.stack.coefficient_offsets(sites);
  const std::array found{ground.couple(sites, outgoing, sites, 1e-3),
                         ground.couple(sites, outgoing, sites, 2e-5)};
  for (const int target : {7, 320}) {
    const Matrix truth = layer_sum(ground.stack, sites, outgoing, {sites[target]}, 1e-8);
    EXPECT_LT(worst_column(found[0].middleRows(offsets[target], truth.rows()), truth), 1e-3);
    EXPECT_LT(worst_column(found[1].middleRows(offsets[target], truth.rows()), truth), 2e-5);
  }
}

// At the lower frequency the tail is all that there is.
TEST(Summation, ManySpheresJustUnderAWideSurfaceMatchPlainSums) {
  for (const double omega : {1.0, 0.01}) {
    const Ground ground(3, {{vacuum()}, {solid(1.8, 1, 1), 0}, {solid(3, 1.6, 2), -5}}, omega);
    const std::vector<Site> sites =
        joined(ground.cloud(400, 35, -3.8, -1.15, 1, 3), ground.cloud(100, 35, -1, -0.6, 0.5, 2, 2));
    const Matrix outgoing = ground.coefficients(sites, 1);
    const std::vector<Index> offsets = ground.stack.coefficient_offsets(sites);
    std::vector<Site> picked;
    std::vector<Index> rows;
    for (const int target : {3, 11, 200, 301, 420, 470}) {
      picked.push_back(sites[target]);
      for (Index row = offsets[target]; row < offsets[target + 1]; ++row) rows.push_back(row);
    }
    const Matrix truth = layer_sum(ground.stack, sites, outgoing, picked, 1e-10);
    for (const double accuracy : {1e-3, 1e-5, 1e-8}) {
      const WorkScope scope([] {});
      const Matrix found = ground.couple(sites, outgoing, sites, accuracy);
      EXPECT_LT(worst_column(found(rows, Eigen::indexing::all), truth), accuracy) << omega;
      EXPECT_TRUE(scope.methods().contains("layers: windowed tail")) << omega;
    }
  }
}

// As many particles would have a window on their tail, but that of points on an interface has no end.
TEST(Summation, ManyPointsOnAnInterfaceMeetEachOtherWithoutAWindow) {
  const Ground ground(3, {{solid(1.5, 0.8, 1)}, {solid(1.8, 1, 1), 0}}, 1.0);
  std::vector<Site> sites = ground.cloud(210, 12, -2, -1, 0.1, 1);
  for (Site& site : sites) {
    site.position.z() = 0;
    site.radius = 0;
  }
  Matrix outgoing = ground.coefficients(sites, 1);
  const Index rows = ground.stack.coefficient_offsets(sites)[1];
  outgoing.topRows(rows).setZero();
  const WorkScope scope([] {});
  const Matrix among_all = ground.couple(sites, outgoing, sites, 1e-4).topRows(rows);
  EXPECT_FALSE(scope.methods().contains("layers: windowed tail"));
  const Matrix apart = ground.couple({sites.begin() + 1, sites.end()},
                                     outgoing.bottomRows(outgoing.rows() - rows), {sites[0]}, 1e-8);
  EXPECT_LT(worst_column(among_all, apart), 1e-3);
}

TEST_P(InBothDimensions, DeepParticlesOfMixedSizesMatchPlainSums) {
  const Ground ground(GetParam(), {{solid(2.2, 1.4, 1)}, {solid(3.3, 2, 1, 200), 0}},
                      GetParam() == 2 ? 6.0 : 2.0);
  std::vector<Site> sites = ground.cloud(GetParam() == 2 ? 1200 : 400, 8, -9, -2.5, 0.2, 3);
  for (std::size_t site = 0; site < sites.size(); ++site) {
    sites[site].radius *= 0.3 + double(site % 17) / 10;
    sites[site].order += static_cast<int>(site % 3);
  }
  sites.push_back(ground.site(ground.at(1, 1, 5), 2, 9));
  expect_plain_sums(ground, sites, ground.coefficients(sites, 2), sites, 3, {1e-3, 1e-7, 1e-11});
}

TEST_P(InBothDimensions, ParticlesCloseToBothFacesOfASlabMatchPlainSums) {
  const Ground ground(GetParam(),
                      {{vacuum()}, {solid(4200, 2400, 2350, 50), 0}, {solid(1800, 900, 1900), -0.1}}, 1e5);
  const double half = GetParam() == 2 ? 2 : 0.1;
  const std::vector<Site> sites =
      joined(ground.cloud(GetParam() == 2 ? 300 : 24, half, -0.088, -0.012, 0.011, GetParam() == 2 ? 10 : 3),
             ground.cloud(4, half, -0.2, -0.12, 0.005, 2));
  expect_plain_sums(ground, sites, ground.coefficients(sites, 1), sites, 3, {1e-4, 1e-9});
}

TEST_P(InBothDimensions, TinyParticlesAtLowFrequencyMatchPlainSums) {
  const Ground ground(GetParam(), {{fluid(1, 1)}, {solid(2, 1, 2), 0}}, Complex(0.01, 0.02));
  const std::vector<Site> sites = ground.cloud(150, 3, -4, -1, 1e-4, 4);
  expect_plain_sums(ground, sites, ground.coefficients(sites, 1), sites, 3, {1e-4, 1e-10});
}

TEST_P(InBothDimensions, AGridBesideASurfaceSourceMatchesPointByPoint) {
  const Ground ground(GetParam(), {{fluid(1.5, 1)}, {solid(2, 1, 2), 0}}, 2.0);
  const PointSource source{ground.at(0.013, 0.02, 0), ground.at(1, 1, -2)};
  std::vector<Site> grid;
  for (int row = -30; row <= 90; ++row) {
    for (int column = -70; column <= 70; ++column)
      grid.push_back(ground.point(0.02 * column, 0, -0.02 * row));
  }
  std::vector<Site> picked;
  std::vector<Index> columns;
  for (Index point = 30 * 141 + 70 - 28 * 148; point < std::ssize(grid); point += 148) {
    picked.push_back(grid[point]);
    columns.push_back(point);
  }
  const Matrix truth = ground.field(source, picked, 1e-11);
  for (const double accuracy : {1e-3, 1e-7}) {
    EXPECT_LT(worst_column(ground.field(source, grid, accuracy)(Eigen::indexing::all, columns), truth),
              accuracy);
  }
}

TEST_P(InBothDimensions, ScatteredPointsAndParticlesAsTargetsMatchPlainSums) {
  const Ground ground(GetParam(), {{solid(2.2, 1.4, 1)}, {solid(3.3, 2, 1), 0}}, 1.0);
  const std::vector<Site> sources = ground.cloud(5, 1, -5, -4, 0.3, 3);
  const std::vector<Site> targets = joined(ground.cloud(5000, 0.6, -0.3, 0.3, 0, 1), sources);
  expect_plain_sums(ground, sources, ground.coefficients(sources, 3), targets, 12, {1e-3, 1e-6});
}

// Most are far from the faces, so the tail stays on the real axis until it has left them behind.
TEST(Summation, ManyColumnsThroughAFullSlabMatchPlainSums) {
  const Ground ground(2, {{vacuum()}, {solid(2, 1, 2), 0}, {vacuum(), -2}}, {1.0, 0.2});
  const std::vector<Site> sites = ground.cloud(900, 3, -1.97, -0.03, 0.02, 4);
  expect_plain_sums(ground, sites, ground.coefficients(sites, 7), sites, 4, {1e-3, 1e-7});
}

TEST_P(InBothDimensions, SurfaceArraysWithAColumnForEachSourceMatchSourceBySource) {
  const Ground ground(GetParam(), {{vacuum()}, {solid(2, 1, 2), 0}, {solid(3, 1.7, 2), -1}}, 1.5);
  const std::vector<Site> sources = ground.cloud(60, 5, 0, 0, 0, 1, 2);
  const std::vector<Site> receivers =
      joined(ground.cloud(70, 6, 0, 0, 0, 1, 3),
             {ground.point(sources[7].position.x() + 2e-3, sources[7].position.y(), 0)});
  const Index count = solid_space(GetParam()).coefficient_count(1);
  Matrix outgoing = Matrix::Zero(60 * count, 60);
  const Vector3 force = ground.at(1, -1, 2);
  for (Index source = 0; source < 60; ++source) {
    outgoing.col(source).segment(source * count, count) = source_coefficients(
        ground.stack.media[1], WaveKind::outgoing, {sources[source].position, force}, sources[source]);
  }
  for (const double accuracy : {1e-3, 1e-8}) {
    const Matrix incoming = ground.couple(sources, outgoing, receivers, accuracy);
    for (const Index source : {7, 59}) {
      const Matrix alone = layer_sum(ground.stack, {sources[source]},
                                     outgoing.col(source).segment(source * count, count), receivers, 1e-12);
      EXPECT_LT(worst_column(ground.values(receivers, incoming.col(source)), ground.values(receivers, alone)),
                accuracy);
    }
  }
}

TEST_P(InBothDimensions, TheMatrixOfAPairIsReciprocal) {
  const int dimension = GetParam();
  const Ground ground(dimension, {{vacuum()}, {solid(2, 1, 2, 30), 0}, {solid(3, 1.7, 2), -1}}, 3.0);
  const Site upper = ground.site(ground.at(0, 0, -0.7), 0.28, 3);
  const Site lower = ground.site(ground.at(0.3, -0.2, -1.2), 0.15, 3);
  const Matrix down = layer_matrix(ground.stack, upper, lower, 1e-12);
  const Matrix up = layer_matrix(ground.stack, lower, upper, 1e-12);
  Matrix mirrored(down.rows(), down.cols());
  const auto partner = [&](int index) {
    return dimension * mirrored_mode(dimension, index / dimension) + index % dimension;
  };
  for (int row = 0; row < down.rows(); ++row) {
    for (int column = 0; column < down.cols(); ++column) {
      const double sign = parity(mode_at(dimension, row / dimension).azimuthal +
                                 mode_at(dimension, column / dimension).azimuthal);
      mirrored(row, column) = sign * up(partner(column), partner(row)) *
                              green_weight(ground.medium(lower), row % dimension) /
                              green_weight(ground.medium(upper), column % dimension);
    }
  }
  EXPECT_LT(relative_difference(mirrored, down), 1e-12);
}

TEST_P(InBothDimensions, APlanAddsAndRepeatsItselfExactly) {
  const Ground ground(GetParam(), {{vacuum()}, {solid(2, 1, 2), 0}}, 1.0);
  const std::vector<Site> sites = ground.cloud(30, 3, -3, -1, 0.3, 2);
  const Matrix outgoing = ground.coefficients(sites, 19);
  const auto coupling = make_layered_coupling(ground.stack, sites, sites, 1e-5);
  const Matrix first = ground.couple(sites, outgoing, sites, 1e-5);
  EXPECT_TRUE(first == ground.couple(sites, outgoing, sites, 1e-5));
  Matrix sum = first.rightCols(1);
  coupling->apply(outgoing.rightCols(1), sum);
  EXPECT_LT(relative_difference(sum, 2 * first.rightCols(1)), 1e-14);
  EXPECT_GT(coupling->memory(), 0);
  EXPECT_GT(coupling->flops(), 0);
  const Ground open(GetParam(), {{solid(2, 1, 2)}}, 1.0);
  const std::vector<Site> free = open.cloud(30, 3, -3, -1, 0.3, 2);
  EXPECT_TRUE(open.couple(free, outgoing, free, 1e-5).isZero(0));
}

}  // namespace
}  // namespace elastrata::testing
