#include "coupling/free/free_coupling.hpp"

#include <gtest/gtest.h>

#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"
#include "support/plain_sums.hpp"
#include "support/samples.hpp"
#include "support/site_samples.hpp"
#include "waves/wave_values.hpp"

namespace elastrata::testing {
namespace {

using namespace coupling;

using Sites = std::vector<Site>;

Matrix applied(const std::unique_ptr<Coupling>& translator, const Medium& medium, const Sites& targets,
               const Matrix& outgoing) {
  Matrix incoming = Matrix::Zero(coefficient_offsets(*medium.space, targets).back(), outgoing.cols());
  translator->apply(outgoing, incoming);
  return incoming;
}

Matrix seeded_outgoing(const Medium& medium, const Sites& sites, Index columns = 1) {
  return seeded_matrix(coefficient_offsets(*medium.space, sites).back(), columns);
}

/// For random coefficients, on a sample of the targets.
double error_of(const std::unique_ptr<Coupling>& translator, const Medium& medium, const Sites& sources,
                const Sites& targets, const std::vector<double>& exclusion_radii = {}) {
  const Matrix outgoing = seeded_outgoing(medium, sources);
  const SiteSample sample =
      sample_of(*medium.space, targets, std::max<std::size_t>(16, 10000 / sources.size()));
  return relative_difference(
      applied(translator, medium, targets, outgoing)(sample.rows, Eigen::indexing::all),
      direct_sum(medium, sources, sample.sites, outgoing, exclusion_radii));
}

double error_among(const Medium& medium, const Sites& sites, double accuracy) {
  return error_of(make_free_coupling(medium, sites, accuracy), medium, sites, sites);
}

/// Points that thin out from the origin, over `decades` of distance below `reach`.
Sites clustered_points(int dimension, int count, double reach, double decades, int order, unsigned seed) {
  std::mt19937 engine(seed);
  std::normal_distribution<double> normal;
  std::uniform_real_distribution<double> uniform;
  Sites sites(count);
  for (Site& site : sites) {
    for (int axis = 0; axis < dimension; ++axis) site.position[axis] = normal(engine);
    site.position *= reach / 3 * std::pow(10.0, -decades * uniform(engine));
    site.order = order;
  }
  return sites;
}

/// Particles over a decade of radii, with gaps down to 2% and orders of their own.
Sites mixed_particles(int dimension, int count, double length, int highest_order, unsigned seed) {
  std::mt19937 engine(seed);
  std::uniform_real_distribution<double> uniform;
  const double side = 0.7 * length * std::pow(count, 1.0 / dimension);
  Sites sites;
  while (std::ssize(sites) < count) {
    Site site{Vector3::Zero(), length * std::pow(10.0, -std::pow(uniform(engine), 0.3)),
              1 + static_cast<int>(highest_order * uniform(engine))};
    for (int axis = 0; axis < dimension; ++axis) site.position[axis] = side * uniform(engine);
    const auto is_apart = [&](const Site& other) {
      return (other.position - site.position).norm() > 1.02 * (other.radius + site.radius);
    };
    if (std::ranges::all_of(sites, is_apart)) sites.push_back(site);
  }
  return sites;
}

class Translation : public ::testing::TestWithParam<int> {
 protected:
  int dimension = GetParam();
  template <typename Value>
  Value either(Value planar, Value spatial) const {
    return dimension == 2 ? planar : spatial;
  }
  Sites lattice(int planar, int spatial, double radius, int order) const {
    const int side = either(planar, spatial);
    return shaken_lattice(dimension, {side, side, side}, 1, radius, order);
  }
};
INSTANTIATE_TEST_SUITE_P(Dimensions, Translation, ::testing::Values(2, 3));

TEST_P(Translation, ComesNearEachAccuracyAndKeepsIt) {
  const Medium medium = medium_with(dimension, 1.2, 2.2);
  const Sites sites = lattice(30, 7, 0.4, either(12, 5));
  for (const double accuracy : {1e-2, 1e-4, 1e-6, 1e-9, 1e-12, 1e-14}) {
    const double error = error_among(medium, sites, accuracy);
    EXPECT_LT(error, accuracy);
    if (accuracy >= 1e-4) {
      EXPECT_GT(error, accuracy / 100);
    }
  }
}

TEST_P(Translation, HoldsFromFarBelowAWavelengthAndWithLoss) {
  const Sites sites = lattice(24, 8, 0.35, either(8, 3));
  for (const Complex ks :
       {Complex(3e-4), Complex(0.1), Complex(5), Complex(2, 0.1), Complex(1, 2), Complex(0, 0.5)}) {
    for (const double accuracy : {1e-3, either(1e-10, 1e-5)}) {
      EXPECT_LT(error_among(medium_with(dimension, 0.5 * ks, ks), sites, accuracy), accuracy)
          << "ks = " << ks;
    }
  }
  EXPECT_LT(error_among(medium_with(dimension, 0.01, {2, 0.8}), sites, 1e-4), 1e-4) << "a soft, lossy solid";
}

TEST_P(Translation, HoldsForMixedParticlesAtAnyLengthScale) {
  unsigned seed = 1;
  for (const double length : {1e-5, 1.0, 2e3}) {
    const Sites sites = mixed_particles(dimension, either(800, 300), length, either(25, 7), ++seed);
    const Medium medium = medium_with(dimension, 0.6 * seed / length, 1.0 * seed / length);
    for (const double accuracy : {1e-3, 1e-7})
      EXPECT_LT(error_among(medium, sites, accuracy), accuracy) << length;
  }
}

TEST_P(Translation, HoldsForClusteredAndCoincidentPointsInAFluid) {
  Sites sites = clustered_points(dimension, either(3000, 1500), 10, 6, 0, 3);
  sites.insert(sites.end(), 100, sites[5]);
  EXPECT_LT(error_among(medium_with(dimension, 1.5, 0), sites, 1e-5), 1e-5);
}

TEST_P(Translation, HoldsOverManyWavelengths) {
  // 300 wavelengths in 2D, and 32 in 3D.
  const Sites sites = shaken_lattice(dimension, {either(150, 100), either(30, 6), 6}, 1, 0.1, either(3, 1));
  const Medium medium = either(medium_with(2, 7, 4 * pi), medium_with(3, 1.1, 2));
  EXPECT_LT(error_among(medium, sites, either(1e-9, 1e-4)), either(1e-9, 1e-4));
}

TEST(PlanarTranslation, DoesNotOverflowAtOrder100) {
  const Sites sites = shaken_lattice(2, {12, 12, 1}, 1, 0.395, 100);
  EXPECT_LT(error_among(medium_with(2, 1.4e-4, 2.5e-4), sites, 1e-14), 1e-14);
}

TEST_P(Translation, WorkGrowsAboutInProportionToTheSites) {
  const Medium medium = medium_with(dimension, 0.3, 0.5);
  const auto work = [&](const Sites& sites) {
    return make_free_coupling(medium, sites, 1e-3)->flops() / sites.size();
  };
  EXPECT_LT(work(lattice(160, 32, 0.3, 3)), 2 * work(lattice(40, 16, 0.3, 3)));
}

// P and shear parts are each up to 1e7 times the displacement here.
TEST_P(Translation, KeepsTheCancellationOfPointSourcesAtLowFrequency) {
  const Medium medium = medium_with(dimension, 2e-4, 4e-4);
  for (const Sampling kind : {Sampling::displacement, Sampling::gradient}) {
    const int order = order_at_point(kind);
    const Sites sites = lattice(40, 11, 0, order);
    const int size = medium.space->coefficient_count(order);
    const Matrix strengths = seeded_matrix(9, std::ssize(sites));
    std::vector<PointSource> sources(sites.size());
    Matrix outgoing(size * sites.size(), 1);
    for (Index i = 0; i < std::ssize(sites); ++i) {
      sources[i].position = sites[i].position;
      for (int axis = 0; axis < dimension; ++axis) {
        if (order == 1) sources[i].force[axis] = strengths(axis, i).real();
        if (order == 2)
          sources[i].moment.col(axis).head(dimension) = strengths.col(i).segment(3 * axis, dimension).real();
      }
      outgoing.middleRows(size * i, size) =
          source_coefficients(medium, WaveKind::outgoing, sources[i], sites[i]);
    }
    const Matrix incoming = applied(make_free_coupling(medium, sites, 1e-4), medium, sites, outgoing);
    const Matrix at_centre = wave_values(medium, WaveKind::regular, 0, order, Vector3::Zero(), kind);
    Matrix values(at_centre.rows(), 8);
    Matrix truth = Matrix::Zero(at_centre.rows(), 8);
    for (Index column = 0; column < 8; ++column) {
      const std::size_t target = 163 * column;
      values.col(column) = product(at_centre, incoming.middleRows(size * target, size));
      for (std::size_t i = 0; i < sites.size(); ++i) {
        if (i != target) truth.col(column) += source_values(medium, sources[i], sites[target].position, kind);
      }
    }
    EXPECT_LT(relative_difference(values, truth), 1e-4) << "order " << order;
  }
}

TEST_P(Translation, ReachesPointsAndLeavesOutExactlyTheExcludedPairs) {
  const Medium medium = medium_with(dimension, 1.5, 2.6);
  const Sites sources = lattice(8, 3, 0.3, either(14, 7));
  std::vector<double> radii;
  for (std::size_t i = 0; i < sources.size(); ++i) radii.push_back(0.3 + 0.1 * (i % 5));
  for (const int order : {1, 2}) {
    const Sites targets =
        shaken_lattice(dimension, {either(90, 18), either(90, 18), 18}, either(0.1, 0.2), 0, order);
    for (const double accuracy : {1e-3, 1e-6}) {
      const auto translator = make_free_coupling(medium, sources, targets, radii, accuracy);
      EXPECT_LT(error_of(translator, medium, sources, targets, radii), accuracy);
    }
  }
  const Sites source{{Vector3::Zero(), 0.5, 2}};
  const Sites rim{{{0.5, 0, 0}, 0, 1}, {{0, std::nextafter(0.5, 1), 0}, 0, 1}};
  const Matrix outgoing = seeded_outgoing(medium, source);
  const Matrix incoming =
      applied(make_free_coupling(medium, source, rim, {0.5}, 1e-6), medium, rim, outgoing);
  EXPECT_EQ(incoming.topRows(incoming.rows() / 2).norm(), 0);
  EXPECT_LT(relative_difference(incoming.bottomRows(incoming.rows() / 2),
                                product(translation_matrix(medium, source[0], rim[1]), outgoing)),
            1e-10);
}

TEST_P(Translation, TakesFewPointsToParticlesAndKeepsAFaintSourceInItsOwnColumn) {
  const Medium medium = medium_with(dimension, {1, 0.5}, {2, 1});
  const Sites targets = lattice(20, 6, 0.4, either(10, 5));
  const Sites sources{{{-1, 2, 0}, 0, 2}, {{-70, 3, 0}, 0, 2}};
  const Index size = medium.space->coefficient_count(2);
  Matrix outgoing = seeded_outgoing(medium, sources, 2);
  outgoing.topRightCorner(size, 1).setZero();
  outgoing.bottomLeftCorner(size, 1).setZero();
  const Matrix incoming =
      applied(make_free_coupling(medium, sources, targets, {0, 0}, 1e-6), medium, targets, outgoing);
  const Matrix truth = direct_sum(medium, sources, targets, outgoing);
  for (const int column : {0, 1})
    EXPECT_LT(relative_difference(incoming.col(column), truth.col(column)), 1e-6);
}

TEST_P(Translation, AddsBlocksAsItDoesColumnsAndAlikeOnAnyNumberOfThreads) {
  const Medium medium = medium_with(dimension, 0.5, 1);
  const Sites sites = mixed_particles(dimension, 300, 1, either(12, 3), 1);
  const Matrix outgoing = seeded_outgoing(medium, sites, 7);
  const auto on_threads = [&](int threads) {
    const ThreadLimit limit(threads);
    return applied(make_free_coupling(medium, sites, 1e-3), medium, sites, outgoing);
  };
  const Matrix block = on_threads(1);
  EXPECT_TRUE(block == on_threads(3));

  const auto translator = make_free_coupling(medium, sites, 1e-3);
  Matrix larger = Matrix::Ones(block.rows() + 3, block.cols());
  for (Index column = 0; column < block.cols(); ++column) {
    translator->apply(outgoing.col(column), larger.block(2, column, block.rows(), 1));
  }
  larger.array() -= 1;
  EXPECT_LT(relative_difference(larger.middleRows(2, block.rows()), block), 1e-14);
  EXPECT_EQ(larger.topRows(2).norm() + larger.bottomRows(1).norm(), 0);
}

TEST_P(Translation, CopesWithNothingToSumAndRefusesWrongSizes) {
  const Medium medium = medium_with(dimension, 1, 2);
  const Sites one{{Vector3::Zero(), 1, 3}};
  EXPECT_EQ(applied(make_free_coupling(medium, one, 1e-6), medium, one, seeded_outgoing(medium, one)).norm(),
            0);
  EXPECT_EQ(applied(make_free_coupling(medium, {}, one, {}, 1e-6), medium, one, Matrix(0, 1)).norm(), 0);
  EXPECT_THROW(applied(make_free_coupling(medium, one, 1e-6), medium, one, Matrix::Zero(5, 1)),
               std::invalid_argument);
  EXPECT_THROW(make_free_coupling(medium, one, one, {}, 1e-6), std::invalid_argument);
  EXPECT_THROW(make_free_coupling(medium, one, 0), std::invalid_argument);
}

// The recurrences of the kernels at the orders of boxes some 15 wavelengths wide, read on the target's rim.
TEST_P(Translation, KernelsAreStableAtTheOrdersOfLargeBoxes) {
  const Medium medium = medium_with(dimension, 0.6, 1);
  const double radius = either(300, 45);
  const Site source{Vector3::Zero(), radius, either(300, 45)};
  const Site target{radius * Vector3(2, -1.5, either(0, 1)), radius, either(380, 88)};
  const Vector3 rim = radius * Vector3(-0.6, 0.8, 0);
  const Matrix outgoing = seeded_outgoing(medium, {source});
  const auto values = [&](WaveKind kind, const Site& site) {
    return wave_values(medium, kind, radius, site.order, target.position + rim - site.position,
                       Sampling::displacement);
  };
  EXPECT_LT(relative_difference(
                product(values(WaveKind::regular, target), direct_sum(medium, {source}, {target}, outgoing)),
                product(values(WaveKind::outgoing, source), outgoing)),
            1e-11);
}

}  // namespace
}  // namespace elastrata::testing
