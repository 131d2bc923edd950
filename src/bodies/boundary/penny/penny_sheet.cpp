#include "bodies/boundary/penny/penny_sheet.hpp"

#include <bit>

#include "numerics/quadrature.hpp"

namespace elastrata::bodies::boundary::penny {
namespace {

using Range = std::array<double, 2>;

/// Of angles between 0 and pi.
double greatest_sine(double from, double to) {
  return from < pi / 2 && to > pi / 2 ? 1 : std::max(std::abs(std::sin(from)), std::abs(std::sin(to)));
}

class PennyCell final : public Cell {
 public:
  PennyCell(const PennySheet& sheet, std::size_t strip, const Pose& pose, Range offsets, Range thetas)
      : Cell(sheet.firsts[strip], sheet.firsts[strip + 1] - sheet.firsts[strip]),
        sheet_(sheet),
        strip_(strip),
        pose_(pose),
        ranges_{offsets, thetas} {
    const CutPenny& penny = sheet.penny;
    const Strip& own = sheet.strips[strip];
    const Chord low = penny.chord(own, offsets[0]);
    const Chord high = penny.chord(own, offsets[1]);
    const double narrowest = std::min(low.half_length, high.half_length);
    const double widest =
        penny.radius * greatest_sine(own.anchor.angle + offsets[0], own.anchor.angle + offsets[1]);
    const Range cosines{std::cos(thetas[0]), std::cos(thetas[1])};
    const double right = cosines[0] * (cosines[0] > 0 ? widest : narrowest);
    const double left = cosines[1] * (cosines[1] < 0 ? widest : narrowest);
    const Vector3 per_height = penny.up_dip / penny.up_dip.z();
    centre_ =
        pose.turn * (Vector3((left + right) / 2, 0, 0) + (low.height() + high.height()) / 2 * per_height) +
        pose.shift;
    arms_ = {pose.turn * per_height * high.height_above(low) / 2, pose.turn.col(0) * (right - left) / 2};
    const double drift =
        std::max(std::abs(low.widening), std::abs(high.widening)) * std::max(cosines[0], -cosines[1]);
    halves_ = {std::hypot(widest, drift) * (offsets[1] - offsets[0]) / 2,
               widest * greatest_sine(thetas[0], thetas[1]) * (thetas[1] - thetas[0]) / 2};
  }

  std::array<std::unique_ptr<const Cell>, 2> halves() const override {
    std::array<Range, 2> lower = ranges_;
    std::array<Range, 2> upper = ranges_;
    const int axis = halves_[0] >= halves_[1] ? 0 : 1;
    lower[axis][1] = upper[axis][0] = (ranges_[axis][0] + ranges_[axis][1]) / 2;
    return {std::make_unique<PennyCell>(sheet_, strip_, pose_, lower[0], lower[1]),
            std::make_unique<PennyCell>(sheet_, strip_, pose_, upper[0], upper[1])};
  }

  Nodes nodes(double distance, double wavenumber, double digits) const override {
    const CutPenny& penny = sheet_.penny;
    const Strip& strip = sheet_.strips[strip_];
    const Range half{(ranges_[0][1] - ranges_[0][0]) / 2, (ranges_[1][1] - ranges_[1][0]) / 2};
    const auto rule = [&](int axis, double degree) -> const QuadratureRule& {
      // Sines and cosines grow off the real axis, and so bring a far singularity nearer.
      const double off = std::asinh(distance / penny.radius) * penny.radius / halves_[axis];
      return gauss_legendre(gauss_count(degree + wavenumber * halves_[axis], off, digits));
    };
    const QuadratureRule& along =
        rule(0, strip.degree * std::sqrt(2 * half[0] / strip.length()) + 2 * half[0] + 1);
    const QuadratureRule& around = rule(1, (sheet_.harmonics + 2) * half[1] + 1);
    Nodes result{{},
                 false,
                 true,
                 RealMatrix(along.nodes.size(), strip.degree + 1),
                 RealMatrix(around.nodes.size(), sheet_.harmonics)};
    std::vector<double> cosines;
    for (Index j = 0; j < result.around.rows(); ++j) {
      const double theta = ranges_[1][0] + half[1] * (1 + around.nodes[j]);
      cosines.push_back(std::cos(theta));
      for (int m = 0; m < sheet_.harmonics; ++m)
        result.around(j, m) = half[1] * around.weights[j] * std::sin(theta) * std::sin((m + 1) * theta);
    }
    Eigen::RowVectorXd polynomials(strip.degree + 1);
    for (Index i = 0; i < result.along.rows(); ++i) {
      const double offset = ranges_[0][0] + half[0] * (1 + along.nodes[i]);
      const Chord chord = penny.chord(strip, offset);
      write_legendre(strip.parameter(offset), strip.degree, polynomials.data());
      result.along.row(i) =
          half[0] * along.weights[i] * (sheet_.is_per_area ? square(chord.half_length) : 1) * polynomials;
      for (const double cosine : cosines) {
        const Vector3 position(chord.half_length * cosine, penny.y_at(chord.height()), chord.height());
        result.nodes.push_back({pose_.turn * position + pose_.shift, -pose_.turn * penny.normal, pose_.turn});
      }
    }
    return result;
  }

 private:
  const PennySheet& sheet_;
  std::size_t strip_;
  const Pose& pose_;
  std::array<Range, 2> ranges_;
};

}  // namespace

PennySheet::PennySheet(std::shared_ptr<const GreenFunction> of, const CutPenny& on, std::vector<Strip> with,
                       int harmonic_count, Index first_row, bool per_area)
    : Sheet(std::move(of), with[0].layer),
      penny(on),
      strips(std::move(with)),
      harmonics(harmonic_count),
      firsts{first_row},
      is_per_area(per_area) {
  for (const Strip& strip : strips) firsts.push_back(firsts.back() + 3 * harmonics * (strip.degree + 1));
}

Cells PennySheet::cells(const Pose& pose) const {
  Cells all;
  for (std::size_t strip = 0; strip < strips.size(); ++strip)
    all.push_back(std::make_unique<PennyCell>(*this, strip, pose, Range{strips[strip].from, strips[strip].to},
                                              Range{0, pi}));
  return all;
}

// A part that is less than half has its ball about its longest chord.
Site PennySheet::enclosure() const {
  const double low = penny.chord(strips.front(), strips.front().from).height();
  const double high = penny.chord(strips.back(), strips.back().to).height();
  const double along = std::clamp(0.0, low, high) / penny.up_dip.z();
  return {along * penny.up_dip, std::sqrt(square(penny.radius) - square(along)), 0, layer};
}

// Each strength has about unit energy.
void PennySheet::describe(Body::Layers& layers) const {
  for (std::size_t index = 0; index < strips.size(); ++index) {
    const Strip& strip = strips[index];
    const double width = penny.chord(strip, (strip.from + strip.to) / 2).half_length;
    for (int row = 0; row < firsts[index + 1] - firsts[index]; ++row) {
      const int a = row / 3 / harmonics;
      const int m = row / 3 % harmonics;
      const double rate = std::hypot((a + 1) / strip.length(), m + 1) / width;
      layers.units[std::ssize(layers.labels)] =
          width * std::sqrt((a + 1) / (std::abs(green->modulus()) * strip.length() * rate));
      layers.labels.push_back(
          density_label(std::bit_cast<std::uint64_t>(strip.anchor.angle + (strip.from + strip.to) / 2),
                        a * 1024 + m, row % 3));
      layers.ranks.push_back(std::max(a, m));
    }
  }
}

}  // namespace elastrata::bodies::boundary::penny
