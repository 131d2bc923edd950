#include "bodies/boundary/section/section_body.hpp"

#include "bodies/boundary/boundary_body.hpp"
#include "bodies/boundary/section/section_equations.hpp"

namespace elastrata::bodies::boundary {
namespace {

constexpr double most_harmonics_per_degree = 6;

Fineness with_harmonics(const SectionBlueprint& blueprint, Fineness result) {
  if (blueprint.stack.dimension == 2) return result;
  double phase = 0;
  for (const Diagram::Edge& edge : blueprint.diagram->edges) {
    for (const int region : edge.regions) {
      if (region < 0 || !blueprint.diagram->regions[region].is_host()) continue;
      const double radius = std::max({edge.arc.ends[0].real(), edge.arc.ends[1].real()});
      phase = std::max(phase, radius * blueprint.diagram->regions[region].medium.largest_wavenumber());
    }
  }
  // An even strain has the harmonic 2, and a wave has those of its Bessel functions.
  // Components along x, y and z take one more.
  const double for_waves =
      (blueprint.diagram->squeeze ? 2 : 1) + phase + result.first_degree * (0.2 + 0.3 * std::cbrt(phase));
  const double per_step = std::max(0.5, std::min(blueprint.harmonics_per_degree, most_harmonics_per_degree)) *
                          result.degrees_per_step;
  result.highest_harmonic = static_cast<int>(
      std::ceil(std::max(for_waves, std::min(blueprint.harmonics_per_degree, most_harmonics_per_degree) *
                                        result.first_degree)) +
      result.step * std::ceil(per_step));
  return result;
}

Layout layout_of(const SectionBlueprint& blueprint, const Fineness& fineness, GreenFunctions& greens) {
  return {blueprint.diagram,     blueprint.cuts, blueprint.sources, with_harmonics(blueprint, fineness),
          blueprint.most_panels, greens};
}

class SectionBody final : public BoundaryBody {
 public:
  SectionBody(const SectionBlueprint& blueprint, const Fineness& fineness, GreenFunctions& greens)
      : BoundaryBody(blueprint.stack, blueprint, fineness), layout_(layout_of(blueprint, fineness, greens)) {
    if (echo_radius > 0)
      echo_.emplace(stack_, *layout_.diagram, layout_.host_sheets, blueprint.site.position, accuracy_,
                    unseen_length(layout_, fineness.quadrature / blueprint.cancellation));
    place({layout_.coarse.begin(), layout_.coarse.end()}, blueprint, fineness.accuracy);
  }

  Hearing hearing(const CloseSource& close) const override {
    const Diagram& diagram = *layout_.diagram;
    const int region =
        diagram.region_at(in_section(stack_.dimension, close.source.position), close.depth, close.layer);
    return echo_ && region >= 0 && !diagram.regions[region].is_host() ? Hearing::from_inside
                                                                      : BoundaryBody::hearing(close);
  }

 private:
  std::shared_ptr<const OwnEquations> make_equations() const override {
    return layout_.diagram->squeeze
               ? make_ellipsoid_equations(layout_, accuracy_)
               : make_element_equations(stack_, layout_, echo_ ? &*echo_ : nullptr, echo_radius, accuracy_);
  }

  Layout layout_;
  std::optional<Echo> echo_;
};

}  // namespace

Blueprint::Forecast SectionBlueprint::forecast(const Fineness& fineness, GreenFunctions& greens) const {
  const Layout layout = layout_of(*this, fineness, greens);
  Forecast result{static_cast<double>(layout.coarse[0]->harmonics() * layout.projection.rows)};
  // There are about three quarters as many unknowns as densities, but the form between those is held at
  // first.
  const double equations = diagram->squeeze ? ellipsoid_equations_bytes(layout, fineness.quadrature)
                                            : 1.1 * sizeof(Complex) * (layout.fineness.highest_harmonic + 1) *
                                                  square(static_cast<double>(layout.fine_rows));
  const double kept = keeps_equations ? 0.45 * equations : 0;
  result.bytes = 1.5 * (keeps_equations ? kept : sizeof(Complex) * square(result.strengths));
  result.making_bytes = equations - kept;
  return result;
}

Convergence SectionBlueprint::convergence(const Fineness& fineness) const {
  if (harmonics_per_degree <= most_harmonics_per_degree) return {};
  const double decay =
      decay_per_degree * fineness.degrees_per_step * most_harmonics_per_degree / harmonics_per_degree;
  return {std::min(0.7, std::exp(-decay)), 0, 0, {}};
}

std::shared_ptr<BoundaryBody> SectionBlueprint::build(const Fineness& fineness,
                                                      GreenFunctions& greens) const {
  return std::make_shared<SectionBody>(*this, fineness, greens);
}

}  // namespace elastrata::bodies::boundary
