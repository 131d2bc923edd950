#include "coupling/layered/tail_window.hpp"

#include <optional>

#include "coupling/layered/shared_sums.hpp"
#include "coupling/layered/sums/ring_sum.hpp"
#include "coupling/layered/tails.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::coupling::layered {
namespace {

/// For the powers of the wavenumber that the nearest sites bring.
constexpr double spare_digits = 2;

PairChoice pairs_of(const TailWindow& window) {
  return [window](const Site& source, const Site& target, const Panel& panel) {
    return window.joins(source, target, panel.nodes.front().real());
  };
}

}  // namespace

// The distance at which the outer part has faded follows from moving the path up into the wedge.
TailWindow::TailWindow(const Integrand& integrand, const ClearWedge& wedge, double width)
    : stack_(integrand.stack()),
      wedge_(wedge),
      digits_(integrand.digits()),
      bulk_wavenumber_(integrand.bulk_wavenumber()),
      width_(width),
      middle_(wedge.start + width * std::sqrt(digits_)),
      distance_per_root_of_digits_(2 / (width * std::sin(2 * wedge.angle))),
      reach_(distance_per_root_of_digits_ * std::sqrt(digits_ + spare_digits)) {}

void TailWindow::weigh(Panels& panels, double side) const {
  for (Panel& panel : panels) {
    double largest = 0;
    for (int node = 0; node < panel.size(); ++node) {
      const double share = std::erfc(side * (panel.nodes[node].real() - middle_) / width_) / 2;
      panel.weights[node] *= share;
      largest = std::max(largest, share);
    }
    panel.fading = -std::log(largest);
  }
}

// To Gauss's rule the window is like a further offset of up to its reach.
Panels TailWindow::inner_panels(const Integrand& integrand) const {
  Panels panels;
  add_straight_tail(integrand.spanning(integrand.span() + reach_), wedge_.start, end(), {}, panels);
  weigh(panels, 1);
  return panels;
}

Panels TailWindow::outer_panels(const Integrand& integrand) const {
  Panels panels;
  add_straight_tail(integrand.spanning(1.5 * reach_), wedge_.start, end(), {}, panels);
  add_straight_tail(integrand.spanning(reach_), end(), end() + integrand.length_to_end(end(), 1), {}, panels);
  weigh(panels, -1);
  for (Panel& panel : panels) panel.offsets.farthest = reach_;
  return panels;
}

// Order n falls off as (xi radius)^n exp(-xi depth) / n!, and a face's reflection brings a power more.
double TailWindow::digits_left(const Site& source, const Site& target, double path, double xi) const {
  const auto growth = [&](const Site& site) {
    const double size = xi * site.radius;
    return size < site.order ? size : site.order * (1 + std::log(size / site.order));
  };
  const double rate = std::sqrt(std::max(0.0, square(xi) - square(bulk_wavenumber_)));
  return digits_ + growth(source) + growth(target) + std::log1p(xi * path) - rate * path;
}

bool TailWindow::joins(const Site& source, const Site& target, double xi) const {
  const double path = vertical_path(stack_, source, target);
  const double gap = std::max(0.0, path - source.radius - target.radius);
  // The window's foot lies on a slope, which moves the peak of their product inward.
  const double inward = std::min(middle_ - wedge_.start, square(width_) * gap / 2);
  const double digits = digits_left(source, target, path, middle_ - inward) - square(inward / width_);
  const double distance = horizontal_length(3, target.position - source.position);
  return square(distance / distance_per_root_of_digits_) < digits &&
         digits_left(source, target, path, xi) > 0;
}

std::unique_ptr<Coupling> make_windowed_tail(const Layout& layout, const ClearWedge& wedge, double cost) {
  struct Parts {
    TailWindow window;
    Panels inner;
    RingCosts costs;
    Panels outer;
  };
  const Integrand& integrand = layout.integrand;
  const double end = wedge.start + integrand.length_to_end(wedge.start, 1);
  std::optional<Parts> best;
  // From a reach of about a third of the span, until the cost rises again.
  constexpr double widening = 1.5;
  for (double width = 7 * std::sqrt(integrand.digits()) / integrand.span();; width *= widening) {
    const TailWindow window(integrand, wedge, width);
    if (!(window.end() < end)) break;
    Panels inner = window.inner_panels(integrand);
    Panels outer = window.outer_panels(integrand);
    const RingCosts costs = estimate_ring_costs(layout, inner);
    const double total = costs.rings + estimate_pair_cost(layout, outer, pairs_of(window));
    if (total >= cost && (best || costs.rings >= cost)) break;
    if (total >= cost) continue;
    cost = total;
    best.emplace(Parts{window, std::move(inner), costs, std::move(outer)});
  }
  if (!best) return nullptr;
  note_method<"layers: windowed tail">();
  auto sum = std::make_unique<CouplingSum>();
  sum->add(from_own_sources(
      layout, [&](const Layout& own) { return make_ring_sum(own, std::move(best->inner), best->costs); }));
  sum->add(from_fetched_sources(layout, [&](const Layout& own) {
    return make_chosen_pair_sum(own, std::move(best->outer), pairs_of(best->window));
  }));
  return sum;
}

}  // namespace elastrata::coupling::layered
