#include "bodies/surface/ellipsoid/ellipsoid_system.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "bodies/surface/ellipsoid/ellipsoid_field.hpp"
#include "bodies/surface/ellipsoid/wave_loads.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::bodies::surface {
namespace {

/// The distinct pairs that some functions have on one face, by degree, and each one's share in each function.
struct FacePairs {
  FacePairs(std::span<const WallDensity> functions, int face, const std::vector<VectorHarmonic>& harmonics) {
    std::map<std::pair<int, bool>, std::vector<std::pair<Index, const WallDensity::Part*>>> uses;
    for (Index function = 0; function < std::ssize(functions); ++function) {
      if (functions[function].wall != face / 2) continue;
      for (const WallDensity::Part& part : functions[function].parts[face % 2])
        uses[{part.harmonic, part.jump != 0.0}].emplace_back(function, &part);
    }
    for (const auto& [key, users] : uses) {
      for (const auto& [function, part] : users)
        shares.push_back({std::ssize(pairs), function, part->weight});
      pairs.push_back({harmonics[key.first], users[0].second->force, users[0].second->jump});
    }
  }

  struct Share {
    Index pair;
    Index function;
    double weight;
  };
  std::vector<LayerPair> pairs;
  std::vector<Share> shares;
};

/// Calls add(test function, trial function, a term of the form between them).
template <typename Add>
void for_each_form_term(const EllipsoidForm& form, const FacePairs& tests, const FacePairs& trials,
                        const Add& add) {
  if (tests.pairs.empty() || trials.pairs.empty()) return;
  Matrix between = Matrix::Zero(std::ssize(tests.pairs), std::ssize(trials.pairs));
  form.add(tests.pairs, trials.pairs, between);
  for (const FacePairs::Share& trial : trials.shares) {
    for (const FacePairs::Share& test : tests.shares)
      add(test.function, trial.function, test.weight * trial.weight * between(test.pair, trial.pair));
  }
}

}  // namespace

EllipsoidSystem::EllipsoidSystem(std::vector<EllipsoidWall> walls, const std::function<void()>& poll)
    : walls_(std::move(walls)) {
  std::vector<FaceForm> forms;
  for (int face = 0; face < 2 * std::ssize(walls_) && face % 2 < walls_[face / 2].sides(); ++face) {
    const EllipsoidWall& wall = walls_[face / 2];
    const int side = face % 2;
    if (poll) poll();
    forms.push_back({face, face, {wall.ellipsoid, wall.medium(side), wall.degree_on(side)}});
    if (side == 0 || face + 1 == 2 * std::ssize(walls_)) continue;
    const EllipsoidWall& core = walls_[face / 2 + 1];
    forms.push_back(
        {face,
         face + 1,
         {wall.ellipsoid, wall.medium(1), wall.degree_on(1), core.ellipsoid.semi_axes, core.degree_on(0)}});
  }
  const int batch = thread_count();
  for (int first = 0; first < 8; first += batch) {
    if (poll) poll();
    parallel_for(std::min(batch, 8 - first), [&](std::ptrdiff_t index) {
      sectors_[first + index] = make_sector(first + static_cast<int>(index));
      factorise(sectors_[first + index], forms);
    });
  }
}

// Each of the eight symmetries has an eighth of the unknowns, in blocks on three diagonals, or with a core in
// one.
double EllipsoidSystem::bytes(const std::vector<EllipsoidWall>& walls) {
  double banded = 0;
  double kernels = 0;
  double unknowns = 0;
  for (const EllipsoidWall& wall : walls) {
    const double each = wall.sides() * wall.medium(0).families();
    const double own = each * square(wall.degree + 1.0);
    const double band = wall.ellipsoid.reach(wall.degree) - wall.degree;
    unknowns += own;
    banded += own * std::min(own, 4 * each * band * wall.degree) / 8;
    kernels += 3 * wall.sides() * band * std::pow(wall.degree, 3);
  }
  return sizeof(Complex) * (kernels + (walls.size() > 1 ? square(unknowns) / 8 : banded));
}

EllipsoidSystem::Sector EllipsoidSystem::make_sector(int symmetry) const {
  Sector sector;
  for (int index = 0; const EllipsoidWall& wall : walls_) {
    for (int side = 0; side < wall.sides(); ++side) {
      sector.harmonics.push_back(density_harmonics(wall.medium(side), wall.degree_on(side), symmetry));
      sector.first_rows.push_back(sector.first_rows.back() + 2 * std::ssize(sector.harmonics.back()));
    }
    auto [tests, trials] = wall_densities(wall, index++, symmetry);
    std::ranges::move(tests, std::back_inserter(sector.functions.tests));
    std::ranges::move(trials, std::back_inserter(sector.functions.trials));
  }
  return sector;
}

void EllipsoidSystem::factorise(Sector& sector, const std::vector<FaceForm>& forms) const {
  const std::vector<WallDensity>& all = sector.functions.trials;
  const Index size = std::ssize(all);
  // The first block is empty, and so is the last. A core couples all degrees.
  std::vector<Index> starts{0, 0};
  while (starts.back() < size) {
    const int end = walls_[0].ellipsoid.reach(all[starts.back()].degree) + (walls_[0].has_slip() ? 2 : 0);
    starts.push_back(walls_.size() > 1
                         ? size
                         : std::ranges::lower_bound(all, end, {}, &WallDensity::degree) - all.begin());
  }
  starts.push_back(size);
  for (std::size_t block = 1; block + 2 < starts.size(); ++block) {
    const Index above = starts[block] - starts[block - 1];
    const Index width = starts[block + 1] - starts[block];
    Matrix column = Matrix::Zero(starts[block + 2] - starts[block - 1], width);
    const auto tests = std::span(sector.functions.tests).subspan(starts[block - 1], column.rows());
    const auto trials = std::span(all).subspan(starts[block], width);
    const auto on = [&](std::span<const WallDensity> functions, int face) {
      return FacePairs(functions, face, sector.harmonics[face]);
    };
    for (const auto& [outer, inner, form] : forms) {
      const double sign = outer == inner ? 1 : -1;
      for_each_form_term(form, on(tests, outer), on(trials, inner),
                         [&](Index test, Index trial, Complex term) { column(test, trial) += sign * term; });
      if (outer == inner) continue;
      for_each_form_term(form, on(trials, outer), on(tests, inner),
                         [&](Index trial, Index test, Complex term) { column(test, trial) -= term; });
    }
    for (Index i = 0; i < width; ++i) {
      if (walls_[trials[i].wall].sides() == 2) continue;
      // From the principal value to the limit from outside.
      const WallDensity::Part& test = tests[above + i].parts[0][0];
      const WallDensity::Part& trial = trials[i].parts[0][0];
      column(above + i, i) += 0.5 * test.weight * (test.jump * trial.force - test.force * trial.jump);
    }
    sector.factors.append(column.topRows(above), column.middleRows(above, width),
                          column.bottomRows(column.rows() - above - width));
  }
}

std::vector<Matrix> EllipsoidSystem::wave_loads(const RealWaves& waves) const {
  return ellipsoid_wave_loads(walls_[0].ellipsoid, walls_[0].degree_on(0), waves);
}

std::vector<Matrix> EllipsoidSystem::source_loads(const PointSource& source) const {
  return tapered_loads(source, std::vector<double>(degree() + 1, 1.0));
}

std::vector<Matrix> EllipsoidSystem::tapered_loads(const PointSource& source,
                                                   const std::vector<double>& weights) const {
  const Matrix all = ellipsoid_source_loads(walls_[0].ellipsoid, walls_[0].degree_on(0), source);
  std::vector<Matrix> loads;
  for (const Sector& sector : sectors_) {
    Matrix& part = loads.emplace_back(sector.first_rows[1], 1);
    Index row = 0;
    for (const auto& [n, m, axis] : sector.harmonics[0]) {
      const double weight = weights[std::min<std::size_t>(n, weights.size() - 1)];
      for (const int channel : {axis, 3 + axis}) part(row++) = weight * all(channel, harmonic_index(n, m));
    }
  }
  return loads;
}

Matrix EllipsoidSystem::solve_for_unknowns(const Sector& sector, const Matrix& loads) const {
  const std::vector<WallDensity>& tests = sector.functions.tests;
  Matrix unknowns = Matrix::Zero(std::ssize(tests), loads.cols());
  for (Index column = 0; column < loads.cols(); ++column) {
    for (Index i = 0; i < unknowns.rows() && tests[i].wall == 0; ++i) {
      for (const auto& [harmonic, force, jump, weight] : tests[i].parts[0])
        unknowns(i, column) +=
            weight * (force * loads(2 * harmonic, column) + jump * loads(2 * harmonic + 1, column));
    }
  }
  sector.factors.solve_in_place(unknowns);
  return unknowns;
}

std::vector<Matrix> EllipsoidSystem::solve(std::vector<Matrix> loads) const {
  parallel_for(8, [&](std::ptrdiff_t symmetry) {
    const Sector& sector = sectors_[symmetry];
    const Matrix unknowns = solve_for_unknowns(sector, loads[symmetry]);
    Matrix& pairs = loads[symmetry].setZero(sector.first_rows.back(), unknowns.cols());
    for (Index column = 0; column < pairs.cols(); ++column) {
      for (Index i = 0; const WallDensity& trial : sector.functions.trials) {
        for (int side = 0; side < 2; ++side) {
          for (const auto& [harmonic, force, jump, weight] : trial.parts[side]) {
            Complex* pair = &pairs(sector.first_rows[2 * trial.wall + side] + 2 * harmonic, column);
            pair[0] += weight * force * unknowns(i, column);
            pair[1] += weight * jump * unknowns(i, column);
          }
        }
        ++i;
      }
    }
  });
  return loads;
}

double EllipsoidSystem::unresolved(const RealWaves& waves) const {
  const std::vector<Matrix> loads = wave_loads(waves);
  double whole = std::numeric_limits<double>::min();
  double tail = 0;
  for (int symmetry = 0; symmetry < 8; ++symmetry) {
    const Matrix unknowns = solve_for_unknowns(sectors_[symmetry], loads[symmetry]);
    for (Index i = 0; const WallDensity& trial : sectors_[symmetry].functions.trials) {
      const double size = unknowns.row(i++).squaredNorm();
      whole += size;
      if (trial.degree + 2 > walls_[trial.wall].degree) tail += size;
    }
  }
  return std::sqrt(tail / whole);
}

Matrix EllipsoidSystem::densities_of(int face, const std::vector<Matrix>& densities) const {
  const Index cases = densities[0].cols();
  Matrix all = Matrix::Zero(6 * cases, mode_count(3, walls_[face / 2].degree_on(face % 2)));
  for (int symmetry = 0; symmetry < 8; ++symmetry) {
    for (Index column = 0; column < cases; ++column) {
      Index row = sectors_[symmetry].first_rows[face];
      for (const auto& [n, m, axis] : sectors_[symmetry].harmonics[face]) {
        for (const int channel : {axis, 3 + axis})
          all(6 * column + channel, harmonic_index(n, m)) = densities[symmetry](row++, column);
      }
    }
  }
  return all;
}

Matrix EllipsoidSystem::field(const std::vector<Matrix>& densities, const std::vector<Vector3>& points,
                              const Depths& depths, Sampling sampling) const {
  const int values = solid_3d().value_count(sampling);
  Matrix field = Matrix::Zero(values * std::ssize(points), densities[0].cols());
  for (int face = 0; face < std::ssize(sectors_[0].harmonics); ++face) {
    const FacePoints seen(face, points, depths);
    if (seen.places.empty()) continue;
    seen.add(ellipsoid_field(walls_[face / 2].ellipsoid, densities_of(face, densities), seen.places,
                             face % 2 == 1, sampling),
             field);
  }
  return field;
}

}  // namespace elastrata::bodies::surface
