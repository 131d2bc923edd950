#include "stack/contour.hpp"

#include <algorithm>

#include "numerics/exponentials.hpp"
#include "numerics/parallel.hpp"
#include "numerics/quadrature.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::stack {
namespace {

// The dip times the span: the integrand outgrows its value on the real axis by the exponential of this. It
// varies with the digits, so that no two steps of refinement share their nodes and with them their rounding.
double dip_growth(double digits) { return 2 - 0.3 * (digits - std::floor(digits)); }

// Lays Gauss panels on a straight line. Their first lengths follow from the phase that the sites' offsets
// and depths can bring; they are then halved until the stack's response, times that phase, is resolved.
class PanelPlacer {
 public:
  PanelPlacer(const Integrand& integrand, Offsets offsets, bool turned)
      : integrand_(integrand),
        offsets_(offsets),
        turned_(turned),
        size_(4 * static_cast<int>(std::ceil(0.15 * integrand.digits() + 2.5))) {
    std::size_t sites = 0;
    for (const Role role : {source_role, target_role}) {
      for (const SideGroup& side_group : integrand.side_groups(role)) sites += side_group.count;
    }
    is_thrifty_ = sites >= 4 * integrand.stack().media.size();
  }

  void add_line(Complex from, Complex to, Panels& panels) {
    measure_floors(from, to);
    apex_ = from;
    const double length = std::abs(to - from);
    const Complex direction = (to - from) / length;
    std::vector<Complex> cuts{from};
    for (double done = 0, step = length; done < length; done += step) {
      const double left = length - done;
      step = std::min({left, 6 * step, 6 * std::max(integrand_.bulk_wavenumber(), std::abs(cuts.back()))});
      while (!stretch(cuts.back(), cuts.back() + step * direction).fits(size_)) step *= 0.85;
      if (step < left && left < 2 * step) step = left / 2;
      cuts.push_back(step < left ? from + (done + step) * direction : to);
      if (step >= left) break;
    }
    std::vector<Panels> pieces(cuts.size() - 1);
    parallel_for(std::ssize(pieces), [&](std::ptrdiff_t piece) {
      refine(cuts[piece], cuts[piece + 1], sample(cuts[piece], cuts[piece + 1], size_), HUGE_VAL,
             pieces[piece]);
    });
    for (Panels& piece : pieces) std::move(piece.begin(), piece.end(), std::back_inserter(panels));
  }

 private:
  struct Stretch {
    Complex from;
    Complex to;
    Envelope envelope;
    double digits = 0;
    double phase = 0;   // From the middle to an end.
    double fewest = 0;  // Nodes, for the singularity that a tail's horizontal factor may have at xi = 0.

    // Gauss's rule of n nodes integrates exp(z t) over [-1, 1] with an error below (e |z| / 4n)^(2n).
    bool fits(int nodes) const {
      return nodes >= fewest && phase <= 0.92 * 4 * nodes / std::numbers::e * std::exp(-digits / (2 * nodes));
    }
  };

  // Rows are rays and pairs of side groups, and columns the nodes of a Gauss rule.
  struct Samples {
    Matrix probes;
    RealMatrix floors;
  };

  // For each ray and pair of side groups: the integrals of a probe times exp(i phase t), 1 and exp(-i phase
  // t).
  struct Sums {
    std::vector<std::array<Complex, 3>> values;
    std::vector<double> sizes;   // Of the modulus of the probe,
    std::vector<double> floors;  // and of its floor.
  };

  Stretch stretch(Complex from, Complex to) const {
    const std::array<Complex, 3> points{from, (from + to) / 2.0, to};
    Stretch result{from, to, Envelope(integrand_, points, turned_ ? offsets_.nearest : 0)};
    result.digits = std::clamp(result.envelope.digits(), 2.0, integrand_.digits());
    if (from.real() > integrand_.bulk_wavenumber()) {
      result.fewest = (result.digits + 6) / (2 * std::abs(std::acosh((from + to) / (to - from)).real()));
    }
    // A term that has decayed by more than this needs no more nodes than one that has not decayed at all.
    const double faded = (result.digits + 4) * std::exp(-result.digits / (2 * size_));
    double offset = std::min(integrand_.span(), offsets_.farthest);
    if (turned_) offset = std::min(offset, faded / std::max(from.imag(), 1e-300));
    result.phase = std::abs(to - from) * offset / 2;
    for (const Role role : {source_role, target_role}) result.phase += vertical_phase(result, role, faded);
    if (const double nodes = turned_ && from != apex_ ? nodes_in_sector(result) : HUGE_VAL;
        nodes <= size_ && !result.fits(size_ - 4)) {
      result.fewest = std::max(result.fewest, nodes);
      result.phase = std::min(result.phase, 1.0);  // Enough to keep the probes from all passing by chance.
    }
    return result;
  }

  // Every offset and depth gives a factor that is bounded in a sector about the ray, however fast it varies.
  // Gauss's rule then converges as rho^(-2n), for the largest Bernstein ellipse within that sector.
  double nodes_in_sector(const Stretch& stretch) const {
    constexpr double opening = 0.75;  // Each way, over the ray's own angle.
    const double angle = std::arg(stretch.to - apex_);
    const double near = std::abs(stretch.from - apex_);
    const double far = std::abs(stretch.to - apex_);
    const double minor = std::sqrt(near * far) * std::sin(opening * angle);
    const double tip = (near + far) / 2 - std::hypot(minor, (far - near) / 2);
    const Complex nearest = apex_ + std::polar(tip, angle);
    const double digits = Envelope(integrand_, {&nearest, 1}, (1 - opening) * offsets_.nearest).digits();
    const double growth =
        (3 + integrand_.joint_order()) * std::log(std::cos(angle) / std::cos((1 + opening) * angle));
    return (std::clamp(digits, 2.0, integrand_.digits()) + growth) /
           (2 * std::asinh(2 * minor / (far - near)));
  }

  double vertical_phase(const Stretch& stretch, Role role, double faded) const {
    double largest = 0;
    for (int side_group = 0; side_group < std::ssize(integrand_.side_groups(role)); ++side_group) {
      const int order = stretch.envelope.order(role, side_group);
      if (order < 0) continue;
      const Medium& medium = integrand_.stack().media[integrand_.side_groups(role)[side_group].side.layer];
      for (int family = 0; family < medium.speeds(); ++family) {
        Complex before = vertical_rate(stretch.from, medium.wavenumber(family));
        for (int quarter = 1; quarter <= 4; ++quarter) {
          const Complex xi = stretch.from + (stretch.to - stretch.from) * (quarter / 4.0);
          const Complex rate = vertical_rate(xi, medium.wavenumber(family));
          const double decay = std::min(before.real(), rate.real()) - medium.wavenumber(family).imag();
          const double depth = std::min(integrand_.side_groups(role)[side_group].deepest,
                                        (faded + order) / std::max(decay, 1e-300));
          largest = std::max(largest, 2 * std::sqrt(std::norm(rate - before)) * depth);
          before = rate;
        }
      }
    }
    return largest;
  }

  // Calls visit(source side group, target side group, transfer, the source's singular factor).
  template <typename Visit>
  void visit_responses(Complex xi, const Visit& visit) const {
    const StackResponse response = integrand_.response(xi);
    for (int source = 0; source < std::ssize(integrand_.side_groups(source_role)); ++source) {
      const Side side = integrand_.side_groups(source_role)[source].side;
      const Departures leaving = response.departures(side);
      const LayerWaves& waves = response.waves(side.layer);
      const Complex singular =
          waves.norm * (waves.gamma[0] + waves.gamma[1]) * reciprocal(waves.gamma[0] * waves.gamma[1]);
      for (int target = 0; target < std::ssize(integrand_.side_groups(target_role)); ++target) {
        visit(source, target, leaving[integrand_.side_groups(target_role)[target].side], singular);
      }
    }
  }

  // The weights are arbitrary: they only keep the entries from cancelling.
  static Complex blend(const Transfer& transfer) {
    const auto& entries = transfer.in_plane;
    return entries[0][0] + Complex(0.2, 0.7) * entries[0][1] + Complex(0.6, -0.3) * entries[1][0] +
           Complex(-0.4, 0.8) * entries[1][1] + Complex(0.3, 0.5) * transfer.shear;
  }

  // The two faces of a layer share a floor, which is kept with the first of their side groups.
  std::size_t floor_index(int source, int target) const {
    const auto first_of_layer = [&](Role role, int side_group) {
      const std::vector<SideGroup>& side_groups = integrand_.side_groups(role);
      return side_group > 0 && side_groups[side_group - 1].side.layer == side_groups[side_group].side.layer
                 ? side_group - 1
                 : side_group;
    };
    return first_of_layer(source_role, source) * integrand_.side_groups(target_role).size() +
           first_of_layer(target_role, target);
  }

  // A response far below the direct wave, or below the strongest between its layers, may be mere rounding.
  void measure_floors(Complex from, Complex to) {
    const std::vector<SideGroup>& sources = integrand_.side_groups(source_role);
    const std::vector<SideGroup>& targets = integrand_.side_groups(target_role);
    floors_.assign(sources.size() * targets.size(), 0.0);
    for (const Complex xi : {0.99 * from + 0.01 * to, Complex(0.03, -0.02) * integrand_.bulk_wavenumber()}) {
      visit_responses(xi, [&](int source, int target, const Transfer& transfer, Complex) {
        double& floor = floors_[floor_index(source, target)];
        const bool is_direct = sources[source].side.layer == targets[target].side.layer;
        floor = is_direct ? 0.5 : std::max(floor, std::min(0.5, 0.1 * std::abs(blend(transfer))));
      });
    }
  }

  Samples sample(Complex from, Complex to, int nodes) const {
    const std::size_t targets = integrand_.side_groups(target_role).size();
    const std::size_t pairs = integrand_.side_groups(source_role).size() * targets;
    const auto rows = static_cast<Index>((turned_ ? 2 : 1) * pairs);
    Samples samples{Matrix(rows, nodes), RealMatrix(rows, nodes)};
    const QuadratureRule& rule = gauss_legendre(nodes);
    for (int node = 0; node < nodes; ++node) {
      const Complex xi = (from + to + (to - from) * rule.nodes[node]) / 2.0;
      for (int ray = 0; ray < (turned_ ? 2 : 1); ++ray) {
        const auto keep = [&](int source, int target, const Transfer& transfer, Complex singular) {
          const auto row = static_cast<Index>(ray * pairs + source * targets + target);
          samples.probes(row, node) = singular * blend(transfer);
          samples.floors(row, node) = std::sqrt(std::norm(singular)) * floors_[floor_index(source, target)];
        };
        visit_responses(ray == 0 ? xi : std::conj(xi), keep);
      }
    }
    return samples;
  }

  // Over the part [low, high] of the stretch's parameter, which runs from -1 to 1.
  static void integrate(const Stretch& stretch, double low, double high, const Samples& samples, Sums& sums) {
    sums.values.resize(samples.probes.rows());
    sums.sizes.resize(sums.values.size());
    sums.floors.resize(sums.values.size());
    const QuadratureRule& rule = gauss_legendre(static_cast<int>(samples.probes.cols()));
    std::vector<Complex> waves(rule.nodes.size());
    std::ranges::transform(rule.nodes, waves.begin(), [&](double t) {
      return Complex(0, stretch.phase * (low + high + (high - low) * t) / 2);
    });
    exponentiate(waves);
    for (Index node = 0; node < samples.probes.cols(); ++node) {
      const double weight = (high - low) / 2 * rule.weights[node];
      for (Index at = 0; at < samples.probes.rows(); ++at) {
        const Complex value = weight * samples.probes(at, node);
        sums.values[at][0] += value * waves[node];
        sums.values[at][1] += value;
        sums.values[at][2] += value * std::conj(waves[node]);
        sums.sizes[at] += std::sqrt(std::norm(value));
        sums.floors[at] += weight * samples.floors(at, node);
      }
    }
  }

  // The error of the rule of these samples, over what is allowed.
  double excess(const Stretch& stretch, const Samples& samples, const Sums& truth) const {
    Sums sums;
    integrate(stretch, -1, 1, samples, sums);
    const auto sources = static_cast<int>(integrand_.side_groups(source_role).size());
    const auto targets = static_cast<int>(integrand_.side_groups(target_role).size());
    double worst = 0;
    for (int at = 0; at < std::ssize(sums.values); ++at) {
      const double digits = stretch.envelope.digits(at / targets % sources, at % targets);
      if (digits <= 0 || truth.sizes[at] < 1e-140) continue;
      const double finest = std::max(2e-15, std::exp(-integrand_.digits()));
      const double allowed =
          std::max(finest, std::exp(-digits)) * truth.sizes[at] + finest * truth.floors[at];
      for (int wave = 0; wave < 3; ++wave) {
        const double error = std::abs(sums.values[at][wave] - truth.values[at][wave]) / allowed;
        if (!(error <= worst)) worst = error;
      }
    }
    return worst;
  }

  void refine(Complex from, Complex to, const Samples& whole, double excess_before, Panels& panels) const {
    const Stretch piece = stretch(from, to);
    const Complex middle = (from + to) / 2.0;
    const std::array halves{sample(from, middle, size_), sample(middle, to, size_)};
    Sums truth;
    integrate(piece, -1, 0, halves[0], truth);
    integrate(piece, 0, 1, halves[1], truth);
    const double error = excess(piece, whole, truth);
    // A small error that halving did not cure is rounding.
    const bool is_noise = error * std::exp(-piece.digits) < 1e-10 && error > excess_before / 6;
    if (error <= 1 || is_noise) {
      int nodes = size_;
      while (is_thrifty_ && error < 0.1 && nodes > 8 && piece.fits(nodes - 4) &&
             excess(piece, sample(from, to, nodes - 4), truth) <= 1)
        nodes -= 4;
      panels.push_back(panel(from, to, nodes));
      return;
    }
    // A pole this near to zero is a mode within rounding of its cut-off.
    const double shortest = from == 0.0
                                ? 1e-6 * integrand_.bulk_wavenumber()
                                : 1e-7 * std::min(integrand_.bulk_wavenumber(), 1 / integrand_.span());
    if (!std::isfinite(error) || std::abs(to - from) < shortest) refuse_resonance(integrand_.stack(), from);
    refine(from, middle, halves[0], error, panels);
    refine(middle, to, halves[1], error, panels);
  }

  Panel panel(Complex from, Complex to, int nodes) const {
    Panel result{{}, {}, turned_, offsets_};
    const QuadratureRule& rule = gauss_legendre(nodes);
    for (int node = 0; node < nodes; ++node) {
      result.nodes.push_back((from + to + (to - from) * rule.nodes[node]) / 2.0);
      result.weights.push_back((to - from) / 2.0 * rule.weights[node]);
    }
    for (int node = 0; turned_ && node < nodes; ++node) {
      result.nodes.push_back(std::conj(result.nodes[node]));
      result.weights.push_back(std::conj(result.weights[node]));
    }
    return result;
  }

  const Integrand& integrand_;
  Offsets offsets_;
  bool turned_;
  int size_;
  Complex apex_;            // Where the line starts.
  bool is_thrifty_ = true;  // Whether trying fewer nodes costs the layers less than it saves the sites.
  std::vector<double> floors_;
};

// The trapezoidal rule on a circle gains a factor of four with each node, by PoleLoop's margins.
Panel loop_panel(const PoleLoop& loop, double digits) {
  const int count = static_cast<int>(digits / std::log(4)) + 4;
  Panel panel;
  for (int node = 0; node < count; ++node) {
    const Complex arm = std::polar(loop.radius, 2 * pi * node / count);
    panel.nodes.push_back(loop.centre + arm);
    panel.weights.push_back(-2 * pi / count * imaginary_unit * arm);
  }
  return panel;
}

}  // namespace

Envelope Panel::envelope(const Integrand& integrand) const {
  const std::size_t count = turned ? nodes.size() / 2 : nodes.size();
  std::vector<Complex> points(std::max<std::size_t>(4, count / 8));
  for (std::size_t k = 0; k < points.size(); ++k)
    points[k] = nodes[std::min(count - 1, k * count / (points.size() - 1))];
  return {integrand, points, turned ? offsets.nearest : 0, fading};
}

std::size_t node_count(const Panels& panels) {
  std::size_t count = 0;
  for (const Panel& panel : panels) count += panel.nodes.size();
  return count;
}

ContourHead contour_head(const Integrand& integrand, double deepening) {
  const Stack& stack = integrand.stack();
  ContourHead head;
  head.end = integrand.length_to_end(0, 1);
  if (head.end > 2.5 * integrand.bulk_wavenumber()) {
    // On a ray, order n outgrows its value on the real axis by up to 1 / cos(angle)^n.
    head.wedge =
        clear_wedge(stack, std::min(widest_wedge, std::acos(std::exp(-3.0 / (1 + integrand.joint_order())))));
    head.has_tail = head.end > 2 * head.wedge.start;
    if (head.has_tail) head.end = head.wedge.start;
  }
  double dip = dip_growth(integrand.digits()) * std::min(deepening / integrand.span(), head.end / 8);
  // A shallower dip takes more nodes, but one that stays above every pole needs no search for them.
  constexpr double least_share_of_dip = 0.3;
  if (const double clear = depth_free_of_poles(stack); clear > least_share_of_dip * dip)
    dip = std::min(dip, dip_growth(integrand.digits()) / 2 * clear);
  PanelPlacer layer(integrand, {}, false);
  const Complex corner(head.has_tail ? head.end - dip : head.end, -dip);
  layer.add_line(0, Complex(dip, -dip), head.panels);
  layer.add_line(Complex(dip, -dip), corner, head.panels);
  if (head.has_tail) layer.add_line(corner, head.end, head.panels);

  double deepest = 0;
  for (const Role role : {source_role, target_role}) {
    for (const SideGroup& side_group : integrand.side_groups(role))
      deepest = std::max(deepest, side_group.deepest);
  }
  const double largest_radius = 0.25 / (integrand.span() + 4 * deepest);
  for (const PoleLoop& loop : backward_poles(stack, dip, head.end, largest_radius)) {
    // The head climbs back to the axis at 45 degrees; a pole under that slope is on its proper side.
    if (head.has_tail && -loop.centre.imag() > head.end - loop.centre.real()) continue;
    note_method<"layers: backward waves">();
    head.panels.push_back(loop_panel(loop, integrand.digits()));
  }
  return head;
}

void add_straight_tail(const Integrand& integrand, double from, double to, Offsets offsets, Panels& panels) {
  if (to > from) PanelPlacer(integrand, offsets, false).add_line(from, to, panels);
}

void add_turned_tail(const Integrand& integrand, double start, double angle, Offsets offsets,
                     double clearance, Panels& panels) {
  const Complex direction = std::polar(1.0, angle);
  const double length = integrand.length_to_end(start, direction, offsets.nearest, clearance);
  if (std::isfinite(length))
    PanelPlacer(integrand, offsets, true).add_line(start, start + length * direction, panels);
}

}  // namespace elastrata::stack
