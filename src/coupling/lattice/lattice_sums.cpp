#include "coupling/lattice/lattice_sums.hpp"

#include "coupling/lattice/solid_harmonics.hpp"
#include "numerics/bessel.hpp"
#include "numerics/digits.hpp"
#include "numerics/parallel.hpp"
#include "numerics/quadrature.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::coupling::lattice {
namespace {

/// E times the spacing at which the two sums cost alike, and the most that it may be times the radius.
constexpr double balanced_split = 1.8;
constexpr double largest_split = 2.4;
/// Gauss rules of this many nodes take a change of the exponent by `panel_phase` to rounding.
constexpr int panel_nodes = 20;
constexpr double panel_phase = 22;

/// Calls visit(node, weight) along a straight line.
template <typename Number, typename Visit>
void for_each_node(Number from, Number to, const Visit& visit) {
  const QuadratureRule& rule = gauss_legendre(panel_nodes);
  for (int node = 0; node < panel_nodes; ++node)
    visit((from + to + (to - from) * rule.nodes[node]) / 2.0, (to - from) / 2.0 * rule.weights[node]);
}

/// The sums of the orders from `first` to `last`, which share their E.
class BandSum {
 public:
  BandSum(const Stack& stack, int layer, int speed, const Bloch& bloch, const LatticeSumRequest& request,
          double accuracy, std::array<int, 2> orders, double split)
      : stack_(stack),
        layer_(layer),
        speed_(speed),
        bloch_(bloch),
        request_(request),
        accuracy_(accuracy),
        dimension_(stack.dimension),
        k_(stack.media[layer].wavenumber(speed)),
        size_(std::abs(k_)),
        first_(orders[0]),
        last_(orders[1]),
        split_(split),
        ratios_(scale_ratios(dimension_, size_ * request.radius, last_)),
        log_scales_(log_scales(dimension_, size_ * request.radius, last_)),
        harmonics_(dimension_, first_, last_),
        radial_(last_ + 1) {
    // P and S waves cancel to (k r)^2 of their size, and must do so in the sums too.
    digits_ = attainable_digits(5 - std::log(accuracy * std::min(1.0, square(size_ * request.radius)))) + 2;
    const double decay = bloch.wavevector.imag().norm();
    range_ = beyond(1 / split_, [&](int n, double r) {
      return n * std::log(2 * r * square(split_) / size_) + peak() - square(r * split_) + decay * r;
    });
    reach_ = beyond(std::max(size_, split_),
                    [&](int n, double wavenumber) {
                      return n * std::log(wavenumber / size_) + peak() -
                             (square(wavenumber) - square(decay)) / square(2 * split_);
                    }) +
             decay;
  }

  void add_to(Vector& sums) {
    add_over_lattice(sums);
    for (const Vector3& vector : bloch_.lattice.reciprocal().within(-bloch_.wavevector.real(), reach_)) {
      checkpoint();
      bloch_.lattice.rank() == dimension_ ? add_wavevector(vector, sums) : add_order(vector, sums);
    }
  }

 private:
  double peak() const { return square(size_ / (2 * split_)); }

  /// Where exp(level(n, x)), which rises to one peak and then falls, no longer matters for any order.
  template <typename Level>
  double beyond(double x, const Level& level) const {
    const auto matters = [&](int n) {
      return level(n, x) - log_scales_[n] > -digits_ || level(n, 1.03 * x) > level(n, x);
    };
    while (matters(first_) || matters((first_ + last_) / 2) || matters(last_)) x *= 1.03;
    return x;
  }

  void add_over_lattice(Vector& sums) {
    std::vector<Vector3> cells =
        bloch_.lattice.within(request_.offset, std::max(range_, request_.near_radius));
    const auto distance_to = [&](const Vector3& cell) { return (request_.offset - cell).norm(); };
    std::ranges::stable_sort(cells, {}, distance_to);
    for (double known = -1; const Vector3& cell : cells) {
      const double distance = distance_to(cell);
      if (distance != known) find_radial_part(known = distance);
      const Vector3 direction =
          distance > 0 ? Vector3((request_.offset - cell) / distance) : Vector3::UnitX();
      harmonics_.add_direction(direction, radial_, bloch_.factor(cell), sums);
    }
  }

  /// The short part of a far term, or minus the smooth part of a near one.
  void find_radial_part(double distance) {
    std::ranges::fill(radial_, 0);
    if (distance > request_.near_radius) return add_short_part(distance);
    // The wave less its short part is cheaper, but keeps the rounding of the wave.
    constexpr double largest_loss = 3;
    if (distance < request_.radius / 8 ||
        log_scales(dimension_, size_ * distance, last_).back() > log_scales_.back() + largest_loss)
      return subtract_smooth_part(distance);
    hankel_sequence(dimension_, k_ * distance, radial_, ratios_);
    for (Complex& value : radial_) value = -value;
    if (distance < range_) add_short_part(distance);
  }

  /// The integral over v from (r E)^2 of (2 v / k r)^n exp((k r)^2 / 4 v - v), over i pi v in 2D and over
  /// i k r sqrt(pi v) in 3D.
  void add_short_part(double distance) {
    const Complex phase = k_ * distance;
    const double end = square(std::max(range_, distance) * split_) + std::max(1.0 * last_, 2.0);
    std::vector<Complex> terms(last_ + 1);
    std::vector<double> steps(last_ + 1);
    for (int n = first_; n < last_; ++n) steps[n] = 2 / (size_ * distance * ratios_[n + 1]);
    const auto level = [&](double v, int n) {
      return n * std::log(2 * v / (size_ * distance)) - log_scales_[n] - v;
    };
    const auto add_node = [&](double v, double weight) {
      Complex term = std::exp(level(v, first_) + square(phase) / (4 * v)) *
                     (weight / (dimension_ == 2 ? pi * v : std::sqrt(pi * v)));
      for (int n = first_; n <= last_; term *= v * steps[n++]) terms[n] += term;
    };
    for (double v = square(distance * split_);
         v < end || std::max(level(v, last_), level(v, first_)) + std::norm(phase) / (4 * v) > -digits_;) {
      const double length = std::min(1.5 * v, panel_phase / (1 + (last_ + std::norm(phase) / (4 * v)) / v));
      for_each_node(v, v + length, add_node);
      v += length;
    }
    Complex factor =
        std::pow(size_ / k_, first_) / (dimension_ == 2 ? imaginary_unit : imaginary_unit * phase);
    for (int n = first_; n <= last_; ++n, factor *= size_ / k_) radial_[n] += factor * terms[n];
  }

  /// 2 / (i pi) times the integral of (K / k)^n J_n(K r) filter K / (K^2 - k^2), with a further K / k in 3D,
  /// along a path that dips below the pole.
  void subtract_smooth_part(double distance) {
    if (distance == 0 && first_ > 0) return;
    std::vector<Complex> bessel(distance == 0 ? 1 : last_ + 1, 1.0);
    const auto add_node = [&](Complex at, Complex weight) {
      if (distance > 0) bessel_sequence(dimension_, at * distance, bessel);
      const Complex excess = (at - k_) * (at + k_);
      const Complex ratio = at / k_;
      const Complex exponent = first_ > 0 ? double(first_) * std::log(ratio) - log_scales_[first_] : 0;
      Complex term = std::exp(exponent - excess / square(2 * split_)) * weight * at / excess *
                     (dimension_ == 2 ? 1 : ratio) * (2.0 * imaginary_unit / pi);
      for (int n = first_; n < std::ssize(bessel); ++n) {
        if (n > first_) term *= ratio / ratios_[n];
        radial_[n] += term * bessel[n];
      }
    };
    const double bandwidth = range_ + distance;
    const Complex corner = Complex(2, -2) / bandwidth;
    const auto room_at = [&](Complex at) {
      return std::min({std::abs(at - k_), std::abs(at + k_), panel_phase / bandwidth});
    };
    Complex at = 0;
    for (const Complex end : {corner, corner + reach_}) {
      while (at != end) {
        checkpoint();
        const double share = 0.8 * room_at(at) / std::abs(end - at);
        const Complex next = share < 1 ? at + share * (end - at) : end;
        for_each_node(at, next, add_node);
        at = next;
      }
    }
  }

  /// The factor of the transform that all orders share, with the Bloch wave at the offset.
  Complex spectral_weight(const Eigen::Vector3cd& wavevector) const {
    return (dimension_ == 2 ? 4.0 : 4 * pi / k_) / (imaginary_unit * bloch_.lattice.measure()) *
           std::exp(imaginary_unit * request_.offset.cast<Complex>().dot(wavevector));
  }

  /// Sets sizes_[n] to exp(level) (length / |k|)^n / s_n, and tells whether any of them matters.
  bool find_sizes(double length, double level) {
    const double ratio = std::log(length / size_);
    const auto level_of = [&](int n) { return level + n * ratio - log_scales_[n]; };
    if (std::max({level_of(first_), level_of((first_ + last_) / 2), level_of(last_)}) < -digits_ - 3)
      return false;
    sizes_.resize(last_ + 1);
    sizes_[first_] = std::exp(level_of(first_));
    for (int n = first_ + 1; n <= last_; ++n) sizes_[n] = sizes_[n - 1] * length / (size_ * ratios_[n]);
    return true;
  }

  /// Adds exp(exponent) times `weights` times the waves with the vertical wavenumbers `vertical` and its
  /// opposite.
  void add_waves(const Eigen::Vector3cd& along, Complex vertical, Complex exponent,
                 const std::array<Complex, 2>& weights) {
    const double length = std::max(harmonics_.length(along, vertical), 1e-30 * size_);
    if (!find_sizes(length, exponent.real())) return;
    const Complex phase = exponent.imag() == 0 ? 1 : std::polar(1.0, exponent.imag());
    harmonics_.gather(along, vertical, length, sizes_, {phase * weights[0], phase * weights[1]});
  }

  void add_wavevector(const Vector3& reciprocal, Vector& sums) {
    const Eigen::Vector3cd whole = bloch_.wavevector + reciprocal;
    Eigen::Vector3cd along = whole;
    along[dimension_ - 1] = 0;
    const Complex excess = whole.cwiseProduct(whole).sum() - square(k_);
    add_waves(along, whole[dimension_ - 1], -excess / square(2 * split_), {1.0 / excess, 0});
    harmonics_.add_gathered(along, spectral_weight(whole), -imaginary_unit * size_ / k_, sums);
  }

  // The integral over the vertical wavenumber is a trapezoidal sum. That repeats the lattice up and down,
  // beyond the range of the short part, and there the copies are plane waves whose geometric series is taken
  // away. The copies alternate in sign if that keeps the nodes further from the poles.
  void add_order(const Vector3& reciprocal, Vector& sums) {
    const Eigen::Vector3cd along = bloch_.wavevector + reciprocal;
    const double height = request_.offset[dimension_ - 1];
    const double period = range_ + std::abs(height);
    const Complex xi = std::sqrt(along.cwiseProduct(along).sum());
    Complex rate = vertical_rate(xi, k_);
    bool grazes = false;
    // Further out the root is the one that decays.
    if (along.real().norm() < 2 * size_ + bloch_.wavevector.imag().norm()) {
      const DiffractionOrder order(stack_, bloch_, reciprocal, accuracy_);
      grazes = order.grazes[layer_][speed_];
      if ((rate * std::conj(order.waves[layer_].gamma[speed_])).real() < 0) rate = -rate;
    }
    if (grazes && rate == 0.0) rate = 1e-30 * size_;
    const double sign = std::cos(rate.imag() * period) > 0 ? -1 : 1;
    const double top = std::sqrt(std::max(0.0, square(reach_) - along.real().squaredNorm()));
    for (double node = sign < 0 ? 0.5 : 0; 2 * pi * node <= top * period; ++node) {
      const double vertical = 2 * pi * node / period;
      const Complex excess = square(vertical) + square(rate);
      const Complex weight = (node == 0 ? 0.5 : 1) / (period * excess);
      const Complex phase = height == 0 ? 1 : std::polar(1.0, vertical * height);
      add_waves(along, vertical, -excess / square(2 * split_), {weight * phase, weight * std::conj(phase)});
    }
    const Complex passage = std::exp(-rate * period);
    if (grazes) {
      const Complex share = sign < 0 ? std::tanh(rate * period / 2.0) : 1.0 / std::tanh(rate * period / 2.0);
      add_waves(along, imaginary_unit * rate, 0,
                {-share / (4.0 * rate) * std::exp(-rate * height),
                 -share / (4.0 * rate) * std::exp(rate * height)});
    } else {
      const Complex weight = -sign / ((1.0 - sign * passage) * 2.0 * rate);
      const double nearer = std::abs(height);
      add_waves(along, imaginary_unit * rate, -rate * range_,
                {weight * std::exp(-rate * (nearer + height)), weight * std::exp(-rate * (nearer - height))});
    }
    harmonics_.add_gathered(along, spectral_weight(along), -imaginary_unit * size_ / k_, sums);
  }

  const Stack& stack_;
  int layer_;
  int speed_;
  const Bloch& bloch_;
  const LatticeSumRequest& request_;
  double accuracy_;
  int dimension_;
  Complex k_;
  double size_;
  int first_;
  int last_;
  double split_;  ///< E
  std::vector<double> ratios_;
  std::vector<double> log_scales_;
  double digits_ = 0;
  double range_ = 0;  ///< Of the short part.
  double reach_ = 0;  ///< Of the smooth part, in wavenumber.
  SolidHarmonics harmonics_;
  std::vector<Complex> radial_;
  std::vector<double> sizes_;
};

}  // namespace

std::vector<double> log_scales(int dimension, double x, int order) {
  std::vector<double> logs = scale_ratios(dimension, x, order);
  for (double sum = 0; double& value : logs) value = sum += std::log(value);
  return logs;
}

Vector lattice_sums(const Stack& stack, int layer, int speed, const Bloch& bloch,
                    const LatticeSumRequest& request, double accuracy) {
  const double least = std::min(balanced_split / bloch.lattice.spacing(), largest_split / request.radius);
  const double size = std::abs(stack.media[layer].wavenumber(speed));
  // The peak of a band is about the root of its order wide, so across the band it costs a factor of e.
  std::vector<std::pair<std::array<int, 2>, double>> bands;
  for (int first = 0; first <= request.order; first = bands.back().first[1] + 1) {
    const int last = first + 8 + static_cast<int>(4 * std::sqrt(first));
    const double split = size / std::sqrt(first + last + 4.0);
    bands.push_back(
        {{first, std::min(split > least ? last : first + 8 * last, request.order)}, std::max(split, least)});
  }
  Vector sums = Vector::Zero(mode_count(stack.dimension, request.order));
  parallel_for(std::ssize(bands), [&](Index band) {
    BandSum(stack, layer, speed, bloch, request, accuracy, bands[band].first, bands[band].second)
        .add_to(sums);
  });
  return sums;
}

}  // namespace elastrata::coupling::lattice
