#include "bodies/boundary/penny/echo_table.hpp"

#include <utility>

#include "numerics/bessel.hpp"
#include "numerics/blas.hpp"
#include "numerics/quadrature.hpp"

namespace elastrata::bodies::boundary::penny {
namespace {

/// How often each even row turns as the waves' direction turns once, and the odd row that it turns into.
constexpr std::array spins{0, 0, 1, 2, 0, 1};
constexpr std::array partners{-1, -1, 0, 1, -1, 2};
constexpr int entry_count = 30;
/// The spectrum grows as the cube of the wavenumber, which takes so many digits.
constexpr double growth_digits = 10;

/// One Hankel transform, and the entries that it adds to.
struct Transform {
  int row;
  int column;
  double sign;  ///< With which SH joins P and SV.
};

/// For each order. The mean over the direction of cos(a alpha) cos(b alpha) has the orders a - b and a + b.
const std::array<std::vector<Transform>, 5>& transforms() {
  static const auto all = [] {
    std::array<std::vector<Transform>, 5> of_order;
    for (int entry = 0; entry < 24; ++entry) {
      const int a = spins[entry % 6];
      const int b = spins[entry / 6];
      of_order[std::abs(a - b)].push_back({entry % 6, entry / 6, a * b == 0 ? 0.0 : 1.0});
      if (a * b != 0) of_order[a + b].push_back({entry % 6, entry / 6, -1});
    }
    return of_order;
  }();
  return all;
}

/// The rows of Echo, for the waves that leave a side: even ones for P and SV (columns), and odd ones for SH.
struct Rows {
  Eigen::Matrix<Complex, 6, 2> even = Eigen::Matrix<Complex, 6, 2>::Zero();
  Eigen::Vector3cd odd = Eigen::Vector3cd::Zero();
};

/// `heading` is -1 for a wave that runs the other way, as one does that a source is tested with.
Rows rows_of(const StablePair<double>& pair, Complex wavenumber, Face face, double depth, double heading) {
  const Medium& medium = pair.medium();
  const Transfer passage = pair.propagation(depth);
  const Complex turn(0, heading);
  Rows rows;
  for (int polarisation = 0; polarisation < medium.families(); ++polarisation) {
    const Vertical wave = vertical_state(pair, passage, polarisation, -upward_sign(face));
    if (polarisation == 2) {
      rows.odd << turn * wave.across_shear, -medium.mu * wavenumber * wave.across, turn * wave.across;
      continue;
    }
    const Complex stretch = -medium.mu * wavenumber * wave.along;
    const Complex bulk = medium.lambda / (medium.lambda + 2.0 * medium.mu) * (wave.pressure + 2.0 * stretch);
    rows.even.col(polarisation) << wave.pressure, bulk + stretch, turn * wave.along_shear, stretch, wave.up,
        turn * wave.along;
  }
  return rows;
}

double chebyshev_angle(int node, int count) { return pi * (node + 0.5) / count; }

/// Adds to each column of `weights` the same times each of the polynomials that interpolate at Chebyshev's
/// nodes.
void add_interpolating(double x, const Eigen::RowVectorXcd& values, const Eigen::ArrayXd& nodes,
                       const Eigen::ArrayXd& barycentric, Block weights) {
  const Eigen::ArrayXd terms = barycentric / (x - nodes + 1e-300);
  weights += (terms / terms.sum()).matrix().lazyProduct(values);
}

}  // namespace

OpeningWorks::OpeningWorks(const Vector3& normal, Complex r) {
  const Complex n = std::conj(r) * Complex(normal.x(), normal.y());
  for (int axis = 0; axis < 2; ++axis) {
    const Complex e = std::conj(r) * (axis == 0 ? 1.0 : imaginary_unit);
    const Complex both = e * n;
    even.col(axis) << 0, (e * std::conj(n)).real(), e.real() * normal.z(), both.real();
    odd.col(axis) << e.imag() * normal.z(), both.imag();
  }
  even.col(2) << normal.z(), 0, n.real(), 0;
  odd.col(2) << n.imag(), 0;
}

EchoTable::EchoTable(const CutPenny& penny, const Vector3& position,
                     const std::vector<std::pair<double, int>>& targets, double span, double finest,
                     double digits)
    : penny_(penny),
      digits_(digits),
      terms_(4 + static_cast<int>(digits / 1.6)),
      nodes_per_octave_(static_cast<int>((digits + growth_digits) / 1.5)),
      source_layers_{penny.halves.back().layer, penny.halves.front().layer} {
  Members from;
  Members to;
  for (const Strip& half : penny.halves)
    append_member({position + half.anchor.height * Vector3::UnitZ(), 0, 2, half.layer}, 1, from);
  for (const auto& [height, layer] : targets)
    append_member({position + Vector3(span, 0, height), 0, 2, layer}, 1, to);
  const Integrand integrand(penny.stack, from, to, digits + 2);
  layers_ = integrand.occupied();
  ContourHead head = contour_head(integrand);
  if (head.has_tail) add_straight_tail(integrand, head.end, tail_start_ = 3 * head.end, {}, head.panels);
  for (const Panel& panel : head.panels) {
    for (const Complex node : panel.nodes) add_wave(integrand, node);
    head_weights_.insert(head_weights_.end(), panel.weights.begin(), panel.weights.end());
  }
  for (double start = tail_start_; start * finest < 8 * (digits + growth_digits); start *= 2) {
    for (int node = 0; node < nodes_per_octave_; ++node)
      add_wave(integrand, start * (3 + std::cos(chebyshev_angle(node, nodes_per_octave_))) / 2);
  }
  // No range is longer than half a wavelength of the slowest wave.
  const double longest = std::min(span / 2, pi / (head.has_tail ? head.end : integrand.bulk_wavenumber()));
  for (double end = longest; ends_.empty() || end > finest / 4; end /= 2) ends_.insert(ends_.begin(), end);
  graded_ranges_ = static_cast<int>(ends_.size());
  while (ends_.back() < span) ends_.push_back(ends_.back() + longest);
  weights_.resize(2 * ends_.size());
}

void EchoTable::add_wave(const Integrand& integrand, Complex wavenumber) {
  const Stack& stack = penny_.stack;
  const StackResponse response = integrand.response(wavenumber);
  Wave& wave = waves_.emplace_back(
      Wave{wavenumber, {}, std::vector<Transfer>(4 * source_layers_.count() * layers_.count())});
  for (int layer = layers_.first; layer <= layers_.last; ++layer)
    wave.pairs.emplace_back(stack.media[layer], response.waves(layer));
  for (int from = 0; from < 2 * source_layers_.count(); ++from) {
    const Side arrival{source_layers_.first + from / 2, static_cast<Face>(from % 2)};
    if (!arrival.exists(stack) || !stack.media[arrival.layer].is_solid()) continue;
    const Departures leaving = response.departures(arrival);
    const Transfer sent = amplitudes_per_work(wave.pairs[arrival.layer - layers_.first]);
    for (int to = 0; to < 2 * layers_.count(); ++to)
      wave.transfers[2 * layers_.count() * from + to] =
          leaving[{layers_.first + to / 2, static_cast<Face>(to % 2)}] * sent;
  }
}

Index EchoTable::waves_up_to(double wavenumber) const {
  const double octaves = std::clamp(std::ceil(std::log2(wavenumber / tail_start_)), 0.0, 1e3);
  return std::min(std::ssize(waves_),
                  std::ssize(head_weights_) + nodes_per_octave_ * static_cast<Index>(octaves));
}

Matrix EchoTable::weights_at(double distance) const {
  // The window is an error function, with so many widths to each side of its middle.
  const double widths = std::sqrt(digits_ + growth_digits);
  const double width = 2 * widths / distance;
  const double end = tail_start_ + 2 * widths * width;
  Matrix weights = Matrix::Zero(std::isfinite(end) ? waves_up_to(end) : std::ssize(waves_), 5);
  Eigen::RowVectorXcd bessels(5);
  const auto term = [&](Complex wavenumber) -> Eigen::RowVectorXcd {
    bessel_sequence(2, wavenumber * distance, {bessels.data(), 5});
    return wavenumber / (2 * pi) * bessels;
  };
  Index row = 0;
  for (; row < std::ssize(head_weights_); ++row)
    weights.row(row) = head_weights_[row] * term(waves_[row].wavenumber);
  const Eigen::ArrayXd angles = Eigen::ArrayXd::NullaryExpr(
      nodes_per_octave_, [&](Index k) { return chebyshev_angle(static_cast<int>(k), nodes_per_octave_); });
  const Eigen::ArrayXd nodes = angles.cos();
  const Eigen::ArrayXd barycentric =
      angles.sin() *
      Eigen::ArrayXd::NullaryExpr(nodes_per_octave_, [](Index k) { return parity(static_cast<int>(k)); });
  for (double start = tail_start_; row < weights.rows(); row += nodes_per_octave_, start *= 2) {
    const double half = (std::min(2 * start, end) - start) / 2;
    const QuadratureRule& rule = gauss_legendre(
        nodes_per_octave_ / 2 + 6 + static_cast<int>(0.6 * half * distance + 3 * std::cbrt(half * distance)));
    for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
      const double wavenumber = start + half * (1 + rule.nodes[k]);
      const double window = std::erfc((wavenumber - tail_start_) / width - widths) / 2;
      add_interpolating(2 * wavenumber / start - 3, half * rule.weights[k] * window * term(wavenumber), nodes,
                        barycentric, weights.middleRows(row, nodes_per_octave_));
    }
  }
  return weights;
}

const EchoTable::Weights& EchoTable::weights(int range, bool from_zero) const {
  Weights& own = weights_[2 * range + int{from_zero}];
  std::call_once(own.made, [&] {
    const double start = from_zero ? 0 : ends_[range - 1];
    // The nearest comes first, for it needs the most waves.
    for (int node = terms_ - 1; node >= 0; --node) {
      const double angle = chebyshev_angle(node, terms_);
      const Matrix at_node = weights_at(std::lerp(start, ends_[range], (1 + std::cos(angle)) / 2));
      for (int order = 0; order < 5; ++order) {
        Matrix& sums = own.of_order[order];
        if (sums.size() == 0) sums.setZero(at_node.rows(), terms_);
        for (int term = 0; term < terms_; ++term)
          sums.col(term).head(at_node.rows()) +=
              (term == 0 ? 1.0 : 2.0) / terms_ * std::cos(term * angle) * at_node.col(order);
      }
    }
  });
  return own;
}

std::array<Matrix, 5> EchoTable::spectra(const Level& target, const Level& source, Index waves) const {
  std::array<Matrix, 5> result;
  for (int order = 0; order < 5; ++order) result[order].setZero(std::ssize(transforms()[order]), waves);
  const double bulk = largest_wavenumber(penny_.stack);
  for (int faces = 0; faces < 4; ++faces) {
    const Side from{source.layer, static_cast<Face>(faces % 2)};
    const Side to{target.layer, static_cast<Face>(faces / 2)};
    if (!from.exists(penny_.stack) || !to.exists(penny_.stack)) continue;
    const double path = source.depths[from.face] + target.depths[to.face] +
                        std::abs(penny_.heights[from.interface()] - penny_.heights[to.interface()]);
    const int which =
        2 * layers_.count() * (from.index() - 2 * source_layers_.first) + to.index() - 2 * layers_.first;
    for (Index index = 0; index < waves; ++index) {
      const auto& [wavenumber, pairs, transfers] = waves_[index];
      if ((wavenumber.real() - bulk) * path > 2 * (digits_ + growth_digits)) continue;
      const Transfer& transfer = transfers[which];
      const Rows sent =
          rows_of(pairs[from.layer - layers_.first], wavenumber, from.face, source.depths[from.face], -1);
      const Rows heard =
          rows_of(pairs[to.layer - layers_.first], wavenumber, to.face, target.depths[to.face], 1);
      Eigen::Matrix2cd in_plane;
      in_plane << transfer.in_plane[0][0], transfer.in_plane[0][1], transfer.in_plane[1][0],
          transfer.in_plane[1][1];
      const Eigen::Matrix<Complex, 6, 4> even = heard.even * (in_plane * sent.even.topRows<4>().transpose());
      for (int order = 0; order < 5; ++order) {
        for (Index k = 0; const auto& [row, column, sign] : transforms()[order]) {
          const Complex odd =
              sign == 0 ? 0 : heard.odd[partners[row]] * transfer.shear * sent.odd[partners[column]];
          result[order](k++, index) += even(row, column) + sign * odd;
        }
      }
    }
  }
  return result;
}

EchoTable::Profile EchoTable::between(const Level& target, const Level& source, double nearest) const {
  const double path = penny_.echo_path(target, source);
  const auto ranges_within = [&](double distance) {
    return static_cast<int>(std::ranges::upper_bound(ends_, distance) - ends_.begin());
  };
  Profile profile;
  profile.table_ = this;
  // The echo is smooth as far out as its path is long.
  profile.first_ = std::clamp(ranges_within(path), 1, graded_ranges_) - 1;
  profile.starts_at_zero_ = nearest < ends_[profile.first_];
  if (!profile.starts_at_zero_)
    profile.first_ = std::min(ranges_within(nearest), static_cast<int>(ends_.size()) - 1);
  const Index waves = std::min(
      weights(profile.first_, profile.starts_at_zero_).of_order[0].rows(),
      std::isfinite(tail_start_) ? waves_up_to((digits_ + growth_digits) / path) : std::ssize(waves_));
  const std::array<Matrix, 5> spectrum = spectra(target, source, waves);
  profile.coefficients_.setZero(2 * entry_count, terms_ * (std::ssize(ends_) - profile.first_));
  for (int range = profile.first_; range < std::ssize(ends_); ++range) {
    const Weights& own = weights(range, range == profile.first_ && profile.starts_at_zero_);
    auto entries =
        Matrix::Map(reinterpret_cast<Complex*>(&profile.coefficients_(0, terms_ * (range - profile.first_))),
                    entry_count, terms_);
    const Index count = std::min(waves, own.of_order[0].rows());
    Complex phase = 1;
    for (int order = 0; order < 5; ++order, phase *= imaginary_unit) {
      const Matrix sums =
          phase * product(spectrum[order].leftCols(count), own.of_order[order].topRows(count));
      for (Index k = 0; const auto& [row, column, sign] : transforms()[order]) {
        entries.row(row + 6 * column) += (sign == 0 ? 1 : 0.5) * sums.row(k);
        if (sign != 0) entries.row(24 + partners[row] + 3 * partners[column]) += sign / 2 * sums.row(k);
        ++k;
      }
    }
  }
  return profile;
}

Echo EchoTable::Profile::at(double distance) const {
  const std::vector<double>& ends = table_->ends_;
  const auto end = std::lower_bound(ends.begin() + first_, ends.end() - 1, distance);
  const Index range = end - ends.begin() - first_;
  const double start = range == 0 && starts_at_zero_ ? 0 : end[-1];
  const double x = 2 * (distance - start) / (*end - start) - 1;
  using Entries = Eigen::Matrix<double, 2 * entry_count, 1>;
  const double* column = &coefficients_(0, table_->terms_ * range);
  Entries sum = Entries::Map(column);
  double before = 1;
  double polynomial = x;
  for (int term = 1; term < table_->terms_; ++term) {
    sum += polynomial * Entries::Map(column += 2 * entry_count);
    before = std::exchange(polynomial, 2 * x * polynomial - before);
  }
  const auto* entries = reinterpret_cast<const Complex*>(sum.data());
  return {decltype(Echo::even)::Map(entries), decltype(Echo::odd)::Map(entries + 24)};
}

}  // namespace elastrata::bodies::boundary::penny
