#include "bodies/boundary/section/echo.hpp"

#include "bodies/boundary/section/echo_panel.hpp"
#include "numerics/digits.hpp"
#include "numerics/parallel.hpp"
#include "numerics/quadrature.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::bodies::boundary {

Echo::Echo(const Stack& stack, const Diagram& diagram, const std::vector<SectionSheet>& sheets,
           Vector3 origin, double accuracy, double unseen_length)
    : stack_(stack),
      diagram_(diagram),
      origin_(std::move(origin)),
      accuracy_(accuracy),
      unseen_length_(unseen_length),
      modes_(sheets[0].highest_harmonic + 1) {
  for (const SectionSheet& sheet : sheets) {
    for (const Piece& piece : sheet.pieces) {
      const Span& span = piece.span;
      const double start = cutoff(span);
      size_ += piece.rows(sheet.medium().families());
      add_stations(piece, sheet.layer, std::max(span.from, start), span.to, true);
      if (start == 0) continue;
      // The sources go on until what is left is a point to the nearest test.
      const double end = start * std::abs(span.arc->leaving(span.anchor).imag()) / 8;
      add_stations(piece, sheet.layer, end, start, false);
      add_station(piece, sheet.layer, 0, end, false);
    }
  }
  std::ranges::stable_sort(stations_, {}, &Station::rank);
  for (Station& station : stations_) station.is_axial = is_axial(station);
}

bool Echo::starts_on_interface(const Span& span) const {
  return std::ranges::count(diagram_.heights, span.origin().imag()) > 0;
}

// One error is the change of the density over the cutoff, which at worst goes as its root. The other goes as
// the square of the share that is cut off, however small the element.
double Echo::cutoff(const Span& span) const {
  constexpr double share_per_root = 0.01;
  if (span.from > 0 || !starts_on_interface(span)) return 0;
  const double length = 2 * std::abs(span.at(0).velocity);
  return span.to * std::min(share_per_root * std::sqrt(accuracy_),
                            unseen_length_ / std::sqrt(length * diagram_.radius));
}

std::array<double, 2> Echo::depths_of(int layer, Complex origin, Complex offset) const {
  std::array depths{HUGE_VAL, HUGE_VAL};
  for (const Face face : {top_face, bottom_face}) {
    if (const Side side{layer, face}; side.exists(stack_))
      depths[face] = std::max(
          0.0, upward_sign(face) * ((diagram_.heights[side.interface()] - origin.imag()) - offset.imag()));
  }
  return depths;
}

void Echo::add_stations(const Piece& piece, int layer, double low, double high, bool is_tested) {
  constexpr double widest_per_depth = 0.6;
  constexpr double largest_ratio = 16;
  const Span& span = piece.span;
  const Chord chord(span, low, high);
  std::array<double, 2> depths{};
  for (int end = 0; end < 2; ++end)
    depths[end] = std::ranges::min(depths_of(layer, span.origin(), chord.ends[end])) - chord.sag;
  const double depth = std::ranges::min(depths);
  const double width = std::abs((chord.ends[1] - chord.ends[0]).real()) + chord.sag;
  const double outermost = span.origin().real() + std::max(chord.ends[0].real(), chord.ends[1].real());
  // A harmonic's travelling parts grow as a power of the ratio of two radii.
  const bool is_too_wide =
      width > widest_per_depth * (depths[0] + depths[1]) ||
      (diagram_.dimension == 3 && outermost > depth / 2 && width * (modes_ + 4) > 4 * outermost);
  const bool is_near_junction = starts_on_interface(span) && high > 2 * low;
  const bool is_too_long = is_near_junction
                               ? high > largest_ratio * low || depths[1] < depths[0] || depths[0] < chord.sag
                               : chord.half_length > 1.3 * depth;
  if ((!is_too_wide && !is_too_long) || high - low < 1e-12 * high)
    return add_station(piece, layer, low, high, is_tested);
  const double middle = high > square(largest_ratio) * low && is_near_junction ? high / (0.99 * largest_ratio)
                        : is_near_junction                                     ? std::sqrt(low * high)
                                                                               : (low + high) / 2;
  add_stations(piece, layer, low, middle, is_tested);
  add_stations(piece, layer, middle, high, is_tested);
}

void Echo::add_station(const Piece& piece, int layer, double low, double high, bool is_tested) {
  const Span& span = piece.span;
  const Chord chord(span, low, high);
  Station station{.layer = layer,
                  .origin = span.origin(),
                  .offsets = {},
                  .piece = &piece,
                  .first = piece.first,
                  .rows = piece.rows(stack_.media[layer].families()),
                  .is_tested = is_tested};
  std::array<double, 2> least{};
  for (int end = 0; end < 2; ++end) {
    const std::array<double, 2> depths = depths_of(layer, station.origin, chord.ends[end]);
    for (const Face face : {top_face, bottom_face})
      station.depths[face] = std::min(station.depths[face], std::max(0.0, depths[face] - chord.sag));
    least[end] = std::ranges::min(depths);
  }
  // Each end is as far from the centre as it is deep, in proportion.
  const double across = (chord.ends[1] - chord.ends[0]).real();
  station.centre = chord.ends[0].real() + across * least[0] / (least[0] + least[1]);
  station.half_width = std::abs(across) + chord.sag;
  // Beside a junction the echo is smooth in the logarithm of the distance, within the angle to the interface.
  const bool is_logarithmic = starts_on_interface(span) && low > 0 && high > 2 * low;
  const double half = is_logarithmic ? std::log(high / low) / 2 : (high - low) / 2;
  const auto angle_at = [&](int end) {
    return std::asin(std::min(1.0, least[end] / std::abs(chord.ends[end])));
  };
  const double off = is_logarithmic ? std::min(angle_at(0), angle_at(1)) / half
                                    : std::max(0.75, std::ranges::min(station.depths) / chord.half_length);
  const double degree = piece.degree * std::sqrt((high - low) / (span.to - span.from)) +
                        2 * largest_wavenumber(stack_) * chord.half_length;
  const QuadratureRule& rule = gauss_legendre(
      gauss_count(is_logarithmic ? (1 + half / 2) * degree + half : degree, off, -std::log(accuracy_)));
  station.weights.resize(std::ssize(rule.nodes), piece.degree + 1);
  Eigen::RowVectorXd polynomials(piece.degree + 1);
  for (Index node = 0; node < station.weights.rows(); ++node) {
    const double x =
        is_logarithmic ? low * std::exp(half * (1 + rule.nodes[node])) : low + half * (1 + rule.nodes[node]);
    const auto [offset, velocity] = span.at(x);
    station.offsets.push_back(offset);
    station.normals.push_back(-imaginary_unit * piece.sign * velocity);
    write_legendre(span.parameter(x), piece.degree, polynomials.data());
    station.weights.row(node) =
        2 * half * rule.weights[node] * (is_logarithmic ? x : 1) / (span.to - span.from) *
        (diagram_.dimension == 2 ? 1 : (station.origin + offset).real()) * polynomials;
  }
  stations_.push_back(std::move(station));
}

bool Echo::is_axial(const Station& station) const {
  if (diagram_.dimension == 2) return false;
  const double outermost = station.x() + station.half_width;
  double depth_within = HUGE_VAL;
  for (const Station& other : stations_) {
    if (other.rank() > station.rank()) break;
    depth_within = std::min(depth_within, std::ranges::min(other.depths));
  }
  return 2 * outermost <= std::ranges::min(station.depths) + depth_within;
}

std::vector<Matrix> Echo::among_sheets() const { return sum(stations_, size_, {}); }

std::vector<Matrix> Echo::at_points(const std::vector<Complex>& points, const std::vector<int>& layers,
                                    const std::vector<Matrix>& densities) const {
  std::vector<Station> targets;
  for (Index index = 0; index < std::ssize(points); ++index) {
    Station& target = targets.emplace_back(Station{.layer = layers[index],
                                                   .origin = points[index],
                                                   .offsets = {0},
                                                   .first = state_size * index,
                                                   .depths = depths_of(layers[index], points[index], 0)});
    target.is_axial = is_axial(target);
  }
  std::ranges::stable_sort(targets, {}, &Station::rank);
  return sum(targets, state_size * std::ssize(points), densities);
}

std::vector<Matrix> Echo::sum(const std::vector<Station>& targets, Index rows,
                              const std::vector<Matrix>& densities) const {
  double clearance = HUGE_VAL;
  const auto members_of = [&](const std::vector<Station>& stations) {
    Members members;
    for (const Station& station : stations) {
      if (station.is_tested && station.piece != nullptr)
        clearance = std::min(clearance, std::ranges::min(station.depths));
      for (const Complex offset : {station.offsets.front(), station.offsets.back()}) {
        for (int side = 0; side < diagram_.dimension - 1; ++side)
          append_member(
              {origin_ + swept(diagram_.dimension, station.origin + offset, pi * side), 0, 2, station.layer},
              1, members);
      }
    }
    return members;
  };
  const Members sources = members_of(stations_);
  const Integrand integrand(stack_, sources, members_of(targets),
                            attainable_digits(std::max(5.0, -std::log(accuracy_))));
  ContourHead contour = contour_head(integrand);
  if (contour.has_tail)
    add_turned_tail(integrand, contour.wedge.start, contour.wedge.angle, {}, clearance, contour.panels);
  std::vector<std::vector<Matrix>> shares(thread_count());
  parallel_for(std::ssize(shares), [&](Index share) {
    for (int mode = 0; mode < modes_; ++mode)
      shares[share].emplace_back(Matrix::Zero(rows, densities.empty() ? size_ : densities[mode].cols()));
    for (std::size_t panel = share; panel < contour.panels.size(); panel += shares.size()) {
      checkpoint();
      EchoPanel(integrand, diagram_.heights, contour.panels[panel], modes_)
          .add(stations_, targets, densities, shares[share]);
    }
  });
  for (std::size_t share = 1; share < shares.size(); ++share) {
    for (int mode = 0; mode < modes_; ++mode) shares[0][mode] += shares[share][mode];
  }
  return std::move(shares[0]);
}

}  // namespace elastrata::bodies::boundary
