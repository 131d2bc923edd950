#include "bodies/boundary/section/section_sheet.hpp"

#include "model/shape_geometry.hpp"
#include "numerics/quadrature.hpp"
#include "stack/sides.hpp"

namespace elastrata::bodies::boundary {
namespace {

/// The trapezoidal rule round a ring, for harmonics times a factor that has this phase and this pole.
QuadratureRule even_rule(int harmonic, double phase, double pole, double digits) {
  const double of_factor =
      phase + std::max(digits / std::max(pole, 0.3), 2 + 0.9 * std::cbrt(phase * square(digits)));
  const int count = harmonic + 2 + static_cast<int>(of_factor);
  QuadratureRule rule;
  for (int k = 0; k < count; ++k) rule.nodes.push_back((2.0 * k + 1) / count - 1);
  rule.weights.assign(count, 2.0 / count);
  return rule;
}

class SectionCell final : public Cell {
 public:
  using Range = std::array<double, 2>;
  SectionCell(const SectionSheet& sheet, const Piece& piece, const Pose& pose, Range along, Range around);

  std::array<std::unique_ptr<const Cell>, 2> halves() const override;
  Nodes nodes(double distance, double wavenumber, double digits) const override;

 private:
  bool is_ring() const { return ranges_[1][1] - ranges_[1][0] == 2 * pi; }

  const SectionSheet* sheet_;
  const Piece* piece_;
  const Pose* pose_;
  std::array<Range, 2> ranges_;
};

SectionCell::SectionCell(const SectionSheet& sheet, const Piece& piece, const Pose& pose, Range along,
                         Range around)
    : Cell(sheet.harmonics() * piece.first, sheet.rows(piece)),
      sheet_(&sheet),
      piece_(&piece),
      pose_(&pose),
      ranges_{along, around} {
  const int dimension = sheet.medium().dimension();
  const Chord chord(piece.span, along[0], along[1]);
  const Complex middle = piece.span.origin() + (chord.ends[0] + chord.ends[1]) / 2.0;
  const Complex arm = (chord.ends[1] - chord.ends[0]) / 2.0;
  const double azimuth = (around[0] + around[1]) / 2;
  const double half_angle = (around[1] - around[0]) / 2;
  const double outermost = dimension == 2 ? 0 : middle.real() + std::abs(arm.real()) + chord.sag;
  if (is_ring()) {
    centre_ = pose.turn.col(2) * middle.imag() + pose.shift;
    arms_ = {pose.turn.col(2) * (arm.imag() + std::copysign(chord.sag, arm.imag())), Vector3::Zero()};
    halves_ = {chord.half_length, outermost};
    sag_ = outermost;
    return;
  }
  // The rectangle lies half way between the chord of the ring and its middle.
  const double bulge = outermost * (1 - std::cos(half_angle)) / 2;
  const Eigen::Matrix3d map = pose.turn * sheet.squeeze.value_or(Vector3::Ones()).asDiagonal();
  centre_ = map * swept(dimension, middle - bulge, azimuth) + pose.shift;
  arms_ = {map * swept(dimension, arm, azimuth),
           map * Vector3(-std::sin(azimuth), std::cos(azimuth), 0) * (outermost * std::sin(half_angle))};
  // Squeezed, it is a parallelogram, and the rectangle round that is taken.
  const double skew = arms_[0].dot(arms_[1]) / (arms_[1].squaredNorm() + 1e-300);
  arms_ = {arms_[0] - skew * arms_[1], (1 + std::abs(skew)) * arms_[1]};
  halves_ = {chord.half_length, outermost * half_angle};
  sag_ = chord.sag + bulge;
}

std::array<std::unique_ptr<const Cell>, 2> SectionCell::halves() const {
  std::array<Range, 2> first = ranges_;
  std::array<Range, 2> second = ranges_;
  const int axis = halves_[0] >= halves_[1] ? 0 : 1;
  first[axis][1] = second[axis][0] = (ranges_[axis][0] + ranges_[axis][1]) / 2;
  return {std::make_unique<SectionCell>(*sheet_, *piece_, *pose_, first[0], first[1]),
          std::make_unique<SectionCell>(*sheet_, *piece_, *pose_, second[0], second[1])};
}

Nodes SectionCell::nodes(double distance, double wavenumber, double digits) const {
  const Span& span = piece_->span;
  const int dimension = sheet_->medium().dimension();
  const double share = (ranges_[0][1] - ranges_[0][0]) / (span.to - span.from);
  const double half_angle = (ranges_[1][1] - ranges_[1][0]) / 2;
  const QuadratureRule& along = gauss_legendre(
      gauss_count(piece_->degree * std::sqrt(share) + (span.is_rooted ? 3 : 1) * wavenumber * halves_[0],
                  distance / halves_[0], digits));
  const QuadratureRule around =
      is_ring() ? even_rule(sheet_->highest_harmonic, wavenumber * halves_[1],
                            std::log1p(distance / halves_[1]), digits)
                : gauss_legendre(dimension == 2 ? 1
                                                : gauss_count((sheet_->highest_harmonic + 2) * half_angle +
                                                                  wavenumber * halves_[1],
                                                              distance / halves_[1], digits));
  const Index count = std::ssize(around.nodes);
  const int harmonics = sheet_->harmonics();
  Nodes result{std::vector<Nodes::Node>(along.nodes.size() * count), piece_->has_single, piece_->has_double,
               RealMatrix(along.nodes.size(), piece_->degree + 1), RealMatrix::Ones(count, harmonics)};
  std::vector<Eigen::Matrix3d> spins(count, Eigen::Matrix3d::Identity());
  for (Index j = 0; j < count && dimension == 3; ++j) {
    const double azimuth = ranges_[1][0] + half_angle * (1 + around.nodes[j]);
    spins[j] = orientation(2, {azimuth, 0, 0});
    for (int h = 0; h < harmonics; ++h)
      result.around(j, h) = half_angle * around.weights[j] * harmonic(h, azimuth);
  }
  const Vector3 squeeze = sheet_->squeeze.value_or(Vector3::Ones());
  const Eigen::Matrix3d of_points = pose_->turn * squeeze.asDiagonal();
  const Eigen::Matrix3d of_normals = squeeze.prod() * pose_->turn * squeeze.cwiseInverse().asDiagonal();
  Eigen::RowVectorXd polynomials(piece_->degree + 1);
  for (Index i = 0; i < std::ssize(along.nodes); ++i) {
    const double x = std::lerp(ranges_[0][0], ranges_[0][1], (1 + along.nodes[i]) / 2);
    const auto [offset, velocity] = span.at(x);
    const Complex place = span.origin() + offset;
    const double weight = share * along.weights[i] * (dimension == 2 ? 1 : place.real());
    write_legendre(span.parameter(x), piece_->degree, polynomials.data());
    for (Index j = 0; j < count; ++j) {
      result.nodes[i * count + j] = {
          of_points * (spins[j] * swept(dimension, place, 0)) + pose_->shift,
          of_normals * (spins[j] * swept(dimension, -imaginary_unit * piece_->sign * velocity, 0)),
          sheet_->squeeze || dimension == 2 ? pose_->turn : pose_->turn * spins[j]};
    }
    result.along.row(i) = weight * polynomials;
  }
  return result;
}

}  // namespace

Arc::Spot Span::at(double x) const {
  Arc::Spot spot = arc->from_end(anchor, is_rooted ? square(x) : x);
  spot.velocity *= (to - from) * (is_rooted ? x : 0.5);
  return spot;
}

Chord::Chord(const Span& span, double from, double to) {
  const std::array spots{span.at(from), span.at((from + to) / 2), span.at(to)};
  ends = {spots[0].offset, spots[2].offset};
  const double speed = std::sqrt(
      std::max({std::norm(spots[0].velocity), std::norm(spots[1].velocity), std::norm(spots[2].velocity)}));
  half_length = speed * (to - from) / (span.to - span.from);
  speed_change = std::sqrt(std::max(std::norm(spots[0].velocity - spots[1].velocity),
                                    std::norm(spots[2].velocity - spots[1].velocity))) /
                 (speed + 1e-300);
  // An S has its middle on the chord, and departs from it by a tenth of its turn.
  const double bend =
      std::abs(cross(spots[0].velocity + spots[2].velocity, spots[1].velocity)) / (square(speed) + 1e-300);
  sag = span.arc->is_straight()
            ? 0
            : 1.1 * std::sqrt(std::norm(foot_on(ends[0], ends[1], spots[1].offset) - spots[1].offset)) +
                  0.07 * bend * half_length;
}

double harmonic(int j, double azimuth) {
  const int order = (j + 1) / 2;
  return j == 0 ? 1 / std::sqrt(2 * pi)
                : (j % 2 == 1 ? std::cos(order * azimuth) : std::sin(order * azimuth)) / std::sqrt(pi);
}

Cells SectionSheet::cells(const Pose& pose) const {
  using Range = SectionCell::Range;
  Cells all;
  for (const Piece& piece : pieces)
    all.push_back(std::make_unique<SectionCell>(*this, piece, pose, Range{piece.span.from, piece.span.to},
                                                Range{0, medium().dimension() == 2 ? 0 : 2 * pi}));
  return all;
}

Site SectionSheet::enclosure() const {
  constexpr int samples = 16;
  const int dimension = medium().dimension();
  std::vector<Complex> points;
  double sag = 0;
  Bounds bounds;
  for (const Piece& piece : pieces) {
    const Span& span = piece.span;
    const int count = span.arc->is_straight() ? 1 : samples;
    for (int k = 0; k <= count; ++k) {
      points.push_back(span.origin() + span.at(std::lerp(span.from, span.to, 1.0 * k / count)).offset);
      bounds.include(swept(2, points.back(), 0));
    }
    sag = std::max(sag, 4 * Chord(span, span.from, span.to).sag / square(samples));
  }
  const Complex centre(dimension == 2 ? bounds.centre().x() : 0, bounds.centre().y());
  double radius = 0;
  for (const Complex point : points) radius = std::max(radius, std::abs(point - centre));
  return {swept(dimension, centre, 0), radius + sag, 0, layer};
}

void SectionSheet::describe(Body::Layers& layers) const {
  const int families = medium().families();
  const double modulus = std::abs(green->modulus());
  for (const Piece& piece : pieces) {
    const Arc::Spot middle = piece.span.at((piece.span.from + piece.span.to) / 2);
    const double radius = medium().dimension() == 2 ? 1 : (piece.span.origin() + middle.offset).real();
    const int each = piece.components(families);
    for (int row = 0; row < rows(piece); ++row) {
      const int a = row / each / harmonics();
      const int j = row / each % harmonics();
      const int order = (j + 1) / 2;
      // Each strength has about unit energy.
      const double rate = std::hypot(a + 1, order * std::abs(middle.velocity) / radius);
      layers.units[std::ssize(layers.labels)] =
          std::sqrt((a + 1) / radius *
                    (piece.has_single && row % each < families ? modulus * rate : 1 / (modulus * rate)));
      layers.labels.push_back(density_label(piece.name, a * 1024 + j, row % each));
      layers.ranks.push_back(std::max(a, order));
    }
  }
}

}  // namespace elastrata::bodies::boundary
