#include "bodies/boundary/penny/penny_field.hpp"

#include <map>
#include <numeric>

#include "bodies/boundary/own_equations.hpp"
#include "bodies/boundary/penny/echo_table.hpp"
#include "bodies/boundary/penny/strip_pairs.hpp"
#include "bodies/boundary/sheet_integrals.hpp"
#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::bodies::boundary::penny {
namespace {

/// The stresses zz, (xx + yy) / 2, xz, (xx - yy) / 2, the displacements z and x, and then yz, xy and y.
constexpr int state_rows = 9;

Matrix values_of_rows(const Medium& medium, Sampling sampling) {
  Matrix map(medium.space->value_count(sampling), state_rows);
  for (int row = 0; row < state_rows; ++row) {
    const Eigen::Vector<Complex, state_rows> s = Eigen::Vector<Complex, state_rows>::Unit(row);
    Eigen::Matrix3cd stress;
    stress << s[1] + s[3], s[7], s[2], s[7], s[1] - s[3], s[6], s[2], s[6], s[0];
    map.col(row) = values_of_state(medium, {s[5], s[8], s[4]}, stress, sampling);
  }
  return map;
}

/// The echoes of an opening at points of one level, which share the profiles of its chords.
class LevelEchoes {
 public:
  LevelEchoes(const EchoTable& table, const CutPenny& penny, Level level, std::vector<Vector3> points,
              const ConstBlock& densities, Index columns, double digits)
      : states(Matrix::Zero(state_rows * std::ssize(points), columns)),
        table_(table),
        penny_(penny),
        level_(level),
        points_(std::move(points)),
        densities_(densities),
        digits_(digits),
        wavenumber_(largest_wavenumber(penny.stack)) {}

  void add(const PennySheet& sheet) {
    std::vector<Index> all(points_.size());
    std::iota(all.begin(), all.end(), 0);
    for (std::size_t strip = 0; strip < sheet.strips.size(); ++strip)
      add_chords(sheet, strip, sheet.strips[strip].from, sheet.strips[strip].to, all);
  }

  Matrix states;

 private:
  double across(const Chord& chord, Index point) const {
    return (points_[point].y() - penny_.y_at(chord.base)) - penny_.y_at(chord.rise);
  }
  double distance(const Chord& chord, Index point) const {
    return std::hypot(across(chord, point), penny_.echo_path(level_, chord.level));
  }

  void add_chords(const PennySheet& sheet, std::size_t index, double from, double to,
                  const std::vector<Index>& points) {
    const Strip& strip = sheet.strips[index];
    std::vector<Index> served;
    std::vector<Index> too_near;
    double slowest = HUGE_VAL;
    for (const Index point : points) {
      const double decay = decay_between(from, to, [&](double offset) {
        const Chord chord = penny_.chord(strip, offset);
        return room_of(penny_, chord, points_[point].x(), distance(chord, point));
      });
      (decay < least_decay ? too_near : served).push_back(point);
      if (decay >= least_decay) slowest = std::min(slowest, decay);
    }
    if (!too_near.empty()) {
      add_chords(sheet, index, from, (from + to) / 2, too_near);
      add_chords(sheet, index, (from + to) / 2, to, too_near);
    }
    if (served.empty()) return;
    const double frequency = 0.3 * sheet.harmonics + wavenumber_ * penny_.radius;
    QuadratureRule rule;
    add_gauss_rule(from, to,
                   strip.degree * std::sqrt((to - from) / strip.length()) + 1 + frequency * (to - from) / 2,
                   slowest, digits_, rule);
    for (std::size_t k = 0; k < rule.nodes.size(); ++k)
      add_chord(sheet, index, rule.nodes[k], rule.weights[k], served);
  }

  void add_chord(const PennySheet& sheet, std::size_t index, double offset, double weight,
                 const std::vector<Index>& points) {
    checkpoint();
    const Strip& strip = sheet.strips[index];
    const Chord chord = penny_.chord(strip, offset);
    const Index each = 3 * sheet.harmonics;
    Eigen::VectorXd factors(strip.degree + 1);
    write_legendre(strip.parameter(offset), strip.degree, factors.data());
    factors *= weight * square(chord.half_length);
    double nearest = HUGE_VAL;
    for (const Index point : points)
      nearest = std::min(
          nearest,
          std::hypot(across(chord, point), std::max(0.0, std::abs(points_[point].x()) - chord.half_length)));
    const EchoTable::Profile profile = table_.between(level_, chord.level, nearest);
    Matrix opening = Matrix::Zero(each, densities_.cols());
    for (Index a = 0; a < factors.size() && densities_.size() > 0; ++a)
      opening += factors[a] * densities_.middleRows(sheet.firsts[index] + each * a, each);
    for (const Index point : points) {
      const Matrix own = of_harmonics(profile, chord, point, sheet.harmonics);
      auto sums = states.middleRows(state_rows * point, state_rows);
      if (densities_.size() > 0) gemm(own, opening, sums, 1, 1);
      for (Index a = 0; a < factors.size() && densities_.size() == 0; ++a)
        sums.middleCols(sheet.firsts[index] + each * a, each) += factors[a] * own;
    }
  }

  /// The state at a point, for each harmonic and axis of the opening along a chord.
  Matrix of_harmonics(const EchoTable::Profile& profile, const Chord& chord, Index point,
                      int harmonics) const {
    const ChordRule rule(chord.half_length, {points_[point].x(), distance(chord, point)}, pi,
                         harmonics + 1 + wavenumber_ * chord.half_length, digits_ + 3);
    const double y = across(chord, point);
    Matrix at_nodes(state_rows, 3 * std::ssize(rule.offsets));
    for (Index k = 0; k < std::ssize(rule.offsets); ++k) {
      const double length = std::sqrt(square(rule.offsets[k]) + square(y));
      const Complex r = length > 0 ? Complex(rule.offsets[k], y) / length : 1;
      const OpeningWorks works(penny_.normal, r);
      const Echo echo = profile.at(length);
      Eigen::Matrix<Complex, state_rows, 3> state;
      state << echo.even * works.even, echo.odd * works.odd;
      for (const auto& [even, odd, turn] : {std::tuple(2, 6, r), {3, 7, r * r}, {5, 8, r}}) {
        const Eigen::RowVector3cd along = state.row(even);
        state.row(even) = turn.real() * along - turn.imag() * state.row(odd);
        state.row(odd) = turn.imag() * along + turn.real() * state.row(odd);
      }
      at_nodes.middleCols<3>(3 * k) = state;
    }
    const RealMatrix cosines = weighted_cosines(rule, harmonics + 2);
    Matrix sums = Matrix::Zero(state_rows, 3 * harmonics);
    add_over_nodes(at_nodes, (cosines.leftCols(harmonics) - cosines.rightCols(harmonics)) / 2, sums);
    return sums;
  }

  const EchoTable& table_;
  const CutPenny& penny_;
  Level level_;
  std::vector<Vector3> points_;
  const ConstBlock& densities_;
  double digits_;
  double wavenumber_;
};

}  // namespace

PennyField::PennyField(std::span<const PennySheet> sheets, Vector3 position, double echo_radius,
                       double accuracy)
    : sheets_(sheets),
      penny_(sheets[0].penny),
      position_(std::move(position)),
      echo_radius_(echo_radius),
      accuracy_(accuracy) {}

double PennyField::to_edge(const Vector3& point) const {
  return std::hypot(std::hypot(point.x(), point.dot(penny_.up_dip)) - penny_.radius,
                    point.dot(penny_.normal));
}

std::pair<double, double> PennyField::to_mouth(const Vector3& point) const {
  std::pair nearest(penny_.radius, 0.0);
  for (const Strip& half : penny_.halves) {
    if (half.anchor.interface < 0) continue;
    const double height = half.anchor.height;
    const double beyond = std::max(0.0, std::abs(point.x()) - penny_.chord(half, 0).half_length);
    nearest =
        std::min(nearest, {std::hypot(beyond, point.y() - penny_.y_at(height), point.z() - height), height});
  }
  return nearest;
}

// A point on the crack belongs to the side of the normal.
Vector3 PennyField::off_lines(Vector3 point) const {
  const double side = point.dot(penny_.normal) < -1e-14 * penny_.radius ? -1 : 1;
  // The field changes as the root of the distance from the edge.
  const double least = std::max(1e-11, std::pow(accuracy_, 1.5)) * penny_.radius;
  if (const auto [distance, height] = to_mouth(point); distance < least) {
    point.y() = penny_.y_at(point.z()) - side * least / penny_.up_dip.z();
  } else if (to_edge(point) < least / 2) {
    point += side * least / 2 * penny_.normal;
  }
  return point;
}

// A parabola through three points along the normal errs by the cube of their step.
std::vector<std::pair<Vector3, double>> PennyField::stand_ins(const Vector3& point) const {
  const double length =
      std::min({to_edge(point), to_mouth(point).first, penny_.radius / sheets_[0].harmonics});
  const double step = 0.1 * std::cbrt(accuracy_) * length;
  const double height = point.dot(penny_.normal);
  if (std::abs(height) >= step || point.norm() > penny_.radius) return {{point, 1}};
  const Vector3 stride = (height < -1e-14 * penny_.radius ? -step : step) * penny_.normal;
  return {{point + stride, 3}, {point + 2 * stride, -3}, {point + 3 * stride, 1}};
}

Matrix PennyField::values(const ConstBlock& densities, const NearPoints& points, Sampling sampling,
                          const std::function<bool(Index, std::size_t)>& is_near) const {
  const Index count = penny_.stack.value_count(sampling);
  Matrix values = Matrix::Zero(count * std::ssize(points.positions),
                               densities.size() > 0 ? densities.cols() : sheets_.back().firsts.back());
  NearPoints moved = points;
  for (Vector3& position : moved.positions) position = off_lines(position);
  const Pose pose;
  for (std::size_t patch = 0; patch < sheets_.size(); ++patch) {
    const PennySheet& sheet = sheets_[patch];
    const Cells cells = sheet.cells(pose);
    const Probe probe(sheet.medium(), sampling);
    // A stress is what is left when the two sides of the peak cancel.
    const double digits = std::min(32.0, -std::log(accuracy_) * (probe.nodes.has_double ? 1.4 : 1.1) + 3);
    parallel_for(std::ssize(moved.positions), [&](Index point) {
      if (moved.depths[point] > 0 || moved.layers[point] != sheet.layer || !is_near(point, patch)) return;
      Matrix works = Matrix::Zero(probe.to_values.cols(), sheet.size());
      for (const auto& [place, weight] : stand_ins(moved.positions[point]))
        add_probed_field(sheet, cells, probe.at(place), weight, digits, works);
      auto own = values.middleRows(count * point, count);
      densities.size() > 0
          ? gemm(probe.to_values, product(works, densities.middleRows(sheet.first(), sheet.size())), own)
          : gemm(probe.to_values, works, own.middleCols(sheet.first(), sheet.size()));
    });
  }
  add_echoes(densities, moved, sampling, values);
  return values;
}

void PennyField::add_echoes(const ConstBlock& densities, const NearPoints& points, Sampling sampling,
                            Matrix& values) const {
  constexpr std::size_t most_together = 256;
  std::map<std::pair<double, int>, std::vector<std::vector<Index>>> by_level;
  double finest = penny_.radius;
  for (Index point = 0; point < std::ssize(points.positions); ++point) {
    const Vector3& position = points.positions[point];
    if (points.depths[point] > 0 || position.norm() >= echo_radius_) continue;
    auto& groups = by_level[{position.z(), points.layers[point]}];
    if (groups.empty() || groups.back().size() == most_together) groups.emplace_back();
    groups.back().push_back(point);
    finest = std::min(finest, to_mouth(position).first);
  }
  if (by_level.empty()) return;
  std::vector<std::pair<double, int>> levels;
  std::vector<std::vector<Index>> groups;
  for (auto& [level, own] : by_level) {
    levels.push_back(level);
    std::ranges::move(own, std::back_inserter(groups));
  }
  // The edge may come within a thousandth of an interface that it does not cross.
  finest = std::min(finest, 1e-3 * penny_.radius) * penny_.up_dip.z() / 4;
  const double digits = 2 - std::log(accuracy_);
  const EchoTable table(penny_, position_, levels, penny_.radius + echo_radius_, finest, digits);
  const Index count = penny_.stack.value_count(sampling);
  parallel_for(std::ssize(groups), [&](Index index) {
    const std::vector<Index>& group = groups[index];
    std::vector<Vector3> positions(group.size());
    std::ranges::transform(group, positions.begin(), [&](Index point) { return points.positions[point]; });
    const Level level = penny_.level(points.layers[group[0]], positions[0].z());
    LevelEchoes echoes(table, penny_, level, std::move(positions), densities, values.cols(), digits);
    for (const PennySheet& sheet : sheets_) echoes.add(sheet);
    const Matrix map = values_of_rows(penny_.stack.media[level.layer], sampling);
    for (Index k = 0; k < std::ssize(group); ++k)
      gemm(map, echoes.states.middleRows(state_rows * k, state_rows),
           values.middleRows(count * group[k], count), 1, 1);
  });
}

// At a distance r from the edge, theta is sqrt(2 radius r) over the chord's half-length.
Matrix PennyField::intensity(const Vector3& place, const ConstBlock& densities) const {
  const double angle =
      std::clamp(std::atan2(std::abs(place.x()), -place.dot(penny_.up_dip)), 1e-7, pi - 1e-7);
  for (const PennySheet& sheet : sheets_) {
    for (std::size_t index = 0; index < sheet.strips.size(); ++index) {
      const Strip& strip = sheet.strips[index];
      const double offset = angle - strip.anchor.angle;
      if (offset < strip.from - 1e-12 || offset > strip.to + 1e-12 ||
          (strip.anchor.interface >= 0 && std::abs(offset) < 1e-8))
        continue;
      Eigen::VectorXd polynomials(strip.degree + 1);
      write_legendre(strip.parameter(offset), strip.degree, polynomials.data());
      Matrix opening = Matrix::Zero(3, densities.cols());
      for (int function = 0; function < (strip.degree + 1) * sheet.harmonics; ++function) {
        const int m = function % sheet.harmonics;
        opening += polynomials[function / sheet.harmonics] * (m + 1) * (place.x() < 0 ? parity(m) : 1) *
                   densities.middleRows(sheet.firsts[index] + 3 * function, 3);
      }
      const auto [in_plane, tearing] = intensities_per_opening(sheet.medium());
      const Vector3 ahead = place.normalized();
      Eigen::Matrix3cd modes;
      modes << in_plane * penny_.normal.transpose(), in_plane * ahead.transpose(),
          tearing * ahead.cross(penny_.normal).transpose();
      return std::sqrt(2 * penny_.radius) / penny_.chord(strip, offset).half_length * product(modes, opening);
    }
  }
  return Matrix::Constant(3, densities.cols(), Complex(NAN, NAN));
}

}  // namespace elastrata::bodies::boundary::penny
