#include "coupling/lattice/lattice_coupling.hpp"

#include <gtest/gtest.h>

#include "coupling/direct_coupling.hpp"
#include "coupling/layered/layered_coupling.hpp"
#include "model/random.hpp"
#include "stack/sides.hpp"

// With loss the sum over the lattice converges as it stands, and the couplings of a finite scene can add it
// up.
namespace elastrata::coupling {
namespace {

struct LossyLattice {
  const char* name;
  int dimension;
  double phase;  ///< Of a shear wave across the unit period.
  int sites;
  int order;
  double height;  ///< Of the room that the sites have.
  bool has_layers = false;
};

class LatticeCoupling : public ::testing::TestWithParam<LossyLattice> {
 protected:
  /// The frequency is damped so that the fastest wave falls by a factor of e to this power in each period.
  double decay() const { return GetParam().dimension == 2 ? 0.6 : 2.2; }

  Stack make_stack() const {
    std::vector<Layer> layers{{{.lambda = 1, .mu = 1}}};
    if (GetParam().has_layers) layers = {{{.lambda = 0.7, .density = 0.4}}, {{.lambda = 1, .mu = 1}, 0}};
    return {GetParam().dimension, layers, {Complex(GetParam().phase, std::sqrt(3) * decay())}};
  }

  std::vector<Site> scatter_sites(int layer, Random& random) const {
    const LossyLattice& given = GetParam();
    const double radius =
        given.sites == 1 ? 0.45 : 0.25 * std::pow(given.height / given.sites, 1.0 / given.dimension);
    std::vector<Site> sites;
    while (std::ssize(sites) < given.sites) {
      Vector3 position(random.uniform(0, 1 - 2 * radius), random.uniform(0, 0.9 - 2 * radius), 0);
      position[given.dimension - 1] = -1.1 * radius - random.uniform(0, given.height);
      if (std::ranges::none_of(
              sites, [&](const Site& other) { return (other.position - position).norm() < 2.5 * radius; }))
        sites.push_back({position, radius * random.uniform(0.7, 1), given.order, layer});
    }
    return sites;
  }
};

TEST_P(LatticeCoupling, IsTheSumOverItsCells) {
  constexpr double accuracy = 1e-10;
  const int dimension = GetParam().dimension;
  const Stack stack = make_stack();
  Random random(5, 0);
  const std::vector<Site> sites = scatter_sites(all_layers(stack).last, random);
  const Lattice lattice(dimension == 2 ? std::vector<Point>{{1, 0, 0}}
                                       : std::vector<Point>{{1, 0, 0}, {1.1, 0.95, 0}});
  const Vector3 heading(0.4, dimension == 2 ? 0 : -0.2, 0);
  const Bloch bloch{lattice, Complex(GetParam().phase, 0.1) * heading, heading};
  const Index rows = stack.coefficient_offsets(sites).back();
  Matrix outgoing =
      Matrix::NullaryExpr(rows, 1, [&] { return Complex(random.uniform(-1, 1), random.uniform(-1, 1)); });
  for (const Member& site : in_rows(stack, sites)) {
    if (dimension == 3) outgoing.middleRows(site.row + 1, 2).setZero();
  }

  Matrix found = Matrix::Zero(rows, 1);
  make_direct_lattice_coupling(stack, bloch, sites, sites, {}, accuracy)->apply(outgoing, found);
  Matrix windowed = found;
  const auto add_echoes = [&](double clearance, Matrix& incoming) {
    const NearCells near(stack, lattice, sites, sites, accuracy, clearance);
    make_echoes_of_images(stack, bloch, sites, sites, near, accuracy)->apply(outgoing, incoming);
    if (!near.shifts.empty()) make_layered_coupling(stack, sites, sites, accuracy)->apply(outgoing, incoming);
  };
  add_echoes(0, found);
  add_echoes(0.5, windowed);

  const std::vector<Vector3> cells = lattice.within(Vector3::Zero(), 2 + 24 / decay());
  std::vector<Site> images;
  Matrix sent(rows * std::ssize(cells), 1);
  for (Index row = 0; const Vector3& cell : cells) {
    for (const Site& site : sites) images.emplace_back(site).position += cell;
    sent.middleRows(std::exchange(row, row + rows), rows) = bloch.factor(cell) * outgoing;
  }
  Matrix truth = Matrix::Zero(rows, 1);
  make_direct_coupling(stack, images, sites, std::vector<double>(images.size()), 1e-12)->apply(sent, truth);
  make_layered_coupling(stack, images, sites, 1e-11)->apply(sent, truth);
  EXPECT_LT((found - truth).norm(), 10 * accuracy * truth.norm());
  EXPECT_LT((windowed - truth).norm(), 10 * accuracy * truth.norm());
}

INSTANTIATE_TEST_SUITE_P(Lossy, LatticeCoupling,
                         ::testing::Values(LossyLattice{"DiskOfHighOrder", 2, 3, 1, 80, 0.1},
                                           LossyLattice{"DiskInAWideCell", 2, 300, 1, 170, 0.1},
                                           LossyLattice{"TwoDisks", 2, 40, 2, 12, 0.3, true},
                                           LossyLattice{"TallCell", 2, 9, 60, 6, 4, true},
                                           LossyLattice{"WideCrowd", 2, 150, 30, 9, 0.3},
                                           LossyLattice{"SphereOfHighOrder", 3, 2, 1, 22, 0.1},
                                           LossyLattice{"SphereInAWideCell", 3, 35, 1, 22, 0.1},
                                           LossyLattice{"ThreeSpheres", 3, 7, 3, 4, 1.5, true},
                                           LossyLattice{"ManySpheres", 3, 5, 9, 3, 0.5}),
                         [](const auto& each) { return each.param.name; });

TEST(Lattice, FindsAllItsVectorsWhateverItsBasis) {
  const Lattice skewed({{1, 0, 0}, {37.5, std::sqrt(0.75), 0}});
  EXPECT_NEAR(skewed.measure(), std::sqrt(0.75), 1e-12);
  EXPECT_NEAR(skewed.longest(), 1, 1e-12);
  // The shells of a triangular lattice, at 0, 1, sqrt(3) and 2.
  EXPECT_EQ(skewed.within(Vector3::Zero(), 2.1).size(), 1 + 6 + 6 + 6);
  Random random(1, 0);
  for (int trial = 0; trial < 200; ++trial) {
    const Vector3 point(random.uniform(-50, 50), random.uniform(-50, 50), 0);
    EXPECT_TRUE(skewed.within(point, 0.999999 * (skewed.nearest(point) - point).norm()).empty());
    const double turns = skewed.reciprocal().nearest(point).dot(skewed.nearest(point)) / (2 * pi);
    EXPECT_NEAR(turns, std::round(turns), 1e-9);
  }
}

}  // namespace
}  // namespace elastrata::coupling
