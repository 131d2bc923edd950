#include "bodies/boundary/penny/penny_body.hpp"

#include "bodies/boundary/boundary_body.hpp"
#include "bodies/boundary/penny/penny_field.hpp"
#include "bodies/boundary/penny/penny_form.hpp"
#include "bodies/boundary/penny/penny_space.hpp"
#include "numerics/blas.hpp"
#include "numerics/quadrature.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::bodies::boundary::penny {
namespace {

constexpr double least_harmonics_per_degree = 2;
constexpr double most_harmonics_per_degree = 4;
/// Of each element at an interface, over that of the one before.
constexpr double grading = 0.2;
/// The echo and the direct field nearly cancel, which magnifies the errors of their rules.
constexpr double form_per_accuracy = 0.3;
/// The logarithm of what one degree gains. The corners where the edge meets an interface set it.
constexpr double gain_per_degree = 0.65;
constexpr double most_unknowns = 12'000;

/// The panels, and at an interface their parts that shrink geometrically, with falling degrees.
std::vector<Strip> elements_of(const CutPenny& penny, const std::vector<Strip>& panels, int degree) {
  std::vector<Strip> elements;
  for (Strip panel : panels) {
    std::vector<Strip> parts;
    const double narrowest = penny.chord(panel, 0).half_length / penny.radius;
    for (panel.degree = degree;
         panel.reaches_interface() && (panel.degree > 2 || panel.length() > narrowest);) {
      Strip& outer = parts.emplace_back(panel);
      panel.from == 0 ? outer.from = panel.to *= grading : outer.to = panel.from *= grading;
      if (panel.length() < narrowest) panel.degree = std::max(2, panel.degree - 2);
    }
    // Only half of the polynomials serve there.
    if (panel.is_polar()) panel.degree += 2;
    parts.push_back(panel);
    std::ranges::sort(parts, {}, &Strip::from);
    elements.insert(elements.end(), parts.begin(), parts.end());
  }
  return elements;
}

struct PennyBlueprint final : Blueprint {
  explicit PennyBlueprint(CutPenny of) : penny(std::move(of)) {}

  int harmonics(const Fineness& fineness) const {
    double phase = 0;
    for (const Strip& panel : panels)
      phase = std::max(phase, penny.stack.media[panel.layer].largest_wavenumber() * penny.radius);
    return static_cast<int>(
        std::ceil(phase + fineness.degree * std::min(harmonics_per_degree, most_harmonics_per_degree)));
  }
  std::vector<Strip> elements(const Fineness& fineness) const {
    return elements_of(penny, panels, fineness.degree + 1);
  }

  Forecast forecast(const Fineness& fineness, GreenFunctions& /*greens*/) const override {
    double unknowns = 0;
    for (const Strip& element : elements(fineness)) unknowns += 3 * harmonics(fineness) * element.degree;
    return {3.0 * harmonics(fineness) * (fineness.degree + 2) * static_cast<double>(panels.size()),
            1.3 * sizeof(Complex) * square(unknowns),
            unknowns > most_unknowns ? "a penny that crosses an interface cannot be refined any further "
                                       "within the limits of time and memory"
                                     : "",
            2.5 * sizeof(Complex) * square(unknowns)};
  }
  Convergence convergence(const Fineness& fineness) const override {
    const double decay = gain_per_degree * fineness.degrees_per_step *
                         std::min(1.0, most_harmonics_per_degree / harmonics_per_degree);
    return {std::min(0.7, std::exp(-decay)), 0, 0, {}};
  }
  std::shared_ptr<BoundaryBody> build(const Fineness& fineness, GreenFunctions& greens) const override;

  CutPenny penny;
  std::vector<Strip> panels;
  double harmonics_per_degree = least_harmonics_per_degree;
};

/// One for each layer.
std::vector<PennySheet> sheets_of(const CutPenny& penny, const std::vector<Strip>& strips, int harmonics,
                                  bool per_area, GreenFunctions& greens) {
  std::vector<PennySheet> sheets;
  for (auto first = strips.begin(); first != strips.end();) {
    const auto end =
        std::find_if(first, strips.end(), [&](const Strip& strip) { return strip.layer != first->layer; });
    sheets.emplace_back(greens.of(penny.stack.media[first->layer]), penny, std::vector(first, end), harmonics,
                        sheets.empty() ? 0 : sheets.back().firsts.back(), per_area);
    first = end;
  }
  return sheets;
}

/// From the densities of the elements to those of the panels that do the same work on every polynomial.
void add_projection(const PennySheet& panels, const PennySheet& elements, SparseMatrix& projection) {
  const int each = 3 * panels.harmonics;
  for (std::size_t index = 0, owner = 0; index < elements.strips.size(); ++index) {
    const Strip& element = elements.strips[index];
    if (element.anchor.angle != panels.strips[owner].anchor.angle || element.to > panels.strips[owner].to)
      ++owner;
    const Strip& panel = panels.strips[owner];
    const QuadratureRule& rule = gauss_legendre(panel.degree + 9);
    RealMatrix moments = RealMatrix::Zero(panel.degree + 1, element.degree + 1);
    Eigen::VectorXd coarse(panel.degree + 1);
    Eigen::RowVectorXd fine(element.degree + 1);
    for (std::size_t node = 0; node < rule.nodes.size(); ++node) {
      const double offset = std::lerp(element.from, element.to, (1 + rule.nodes[node]) / 2);
      write_legendre(panel.parameter(offset), panel.degree, coarse.data());
      write_legendre(rule.nodes[node], element.degree, fine.data());
      moments += rule.weights[node] * element.length() / panel.length() *
                 square(panels.penny.chord(element, offset).half_length) * coarse * fine;
    }
    for (Index entry = 0; entry < each * moments.size(); ++entry) {
      const Index a = entry / each % moments.rows();
      const Index b = entry / each / moments.rows();
      projection.entries.push_back({panels.firsts[owner] + each * a + entry % each,
                                    elements.firsts[index] + each * b + entry % each,
                                    (static_cast<double>(a) + 0.5) * moments(a, b)});
    }
  }
  projection.rows = panels.firsts.back();
  projection.columns = elements.firsts.back();
}

class PennyEquations final : public OwnEquations {
 public:
  /// Keeps the sheets.
  PennyEquations(std::span<const PennySheet> panels, std::span<const PennySheet> elements,
                 const Vector3& position, double echo_radius, double accuracy)
      : space_(penny_space(elements)), field_(elements, position, echo_radius, accuracy) {
    note_method<"particles: cut penny">();
    for (std::size_t layer = 0; layer < panels.size(); ++layer)
      add_projection(panels[layer], elements[layer], projection_);
    Matrix form =
        space_.transposed_times(penny_form(elements, position, form_per_accuracy * accuracy)).transpose();
    form = space_.transposed_times(form);
    form = (form + form.transpose()).eval() / 2;
    scales_ = form.diagonal().cwiseAbs().cwiseSqrt().cwiseInverse();
    form = scales_.asDiagonal() * form * scales_.asDiagonal();
    factors_ = Lu(std::move(form));
  }

  // The faces are free, so no opening does work on the whole field.
  Matrix densities_for(const ConstBlock& works, const std::vector<CloseSource>& sources) const override {
    Matrix loads = projection_.transposed_times(works);
    for (const auto& close : sources) {
      const PointSource& source = close.source;
      const Matrix values = field_.values(Matrix(), {{source.position}, {0}, {close.layer}},
                                          source.sampling(), [](Index, std::size_t) { return true; });
      loads.col(close.column) += product(values, source.strengths(solid_3d()), Op::transpose);
    }
    return space_.times(Matrix(scales_.asDiagonal() *
                               factors_.solve(-(scales_.asDiagonal() * space_.transposed_times(loads)))));
  }
  Matrix on_panels(const ConstBlock& densities) const override { return projection_.times(densities); }
  Matrix field(const ConstBlock& densities, const NearPoints& points, Sampling sampling,
               const std::function<bool(Index, std::size_t)>& is_near) const override {
    return field_.values(densities, points, sampling, is_near);
  }
  Matrix intensity(const Vector3& place, const ConstBlock& densities) const override {
    return field_.intensity(place, densities);
  }
  double memory() const override { return sizeof(Complex) * square(static_cast<double>(factors_.size())); }

 private:
  SparseMatrix space_;
  PennyField field_;
  SparseMatrix projection_;
  Eigen::VectorXd scales_;
  Lu factors_;
};

class PennyBody final : public BoundaryBody {
 public:
  PennyBody(const PennyBlueprint& blueprint, const Fineness& fineness, GreenFunctions& greens)
      : BoundaryBody(blueprint.penny.stack, blueprint, fineness),
        penny_(blueprint.penny),
        position_(blueprint.site.position),
        quadrature_(std::max(1e-11, fineness.quadrature)),
        elements_(
            sheets_of(penny_, blueprint.elements(fineness), blueprint.harmonics(fineness), true, greens)) {
    std::vector<Strip> panels = blueprint.panels;
    for (Strip& panel : panels) panel.degree = fineness.degree + 1;
    panels_ = sheets_of(penny_, panels, blueprint.harmonics(fineness), false, greens);
    std::vector<const Sheet*> patches(panels_.size());
    std::ranges::transform(panels_, patches.begin(), [](const Sheet& sheet) { return &sheet; });
    place(std::move(patches), blueprint, fineness.accuracy);
  }

 private:
  std::shared_ptr<const OwnEquations> make_equations() const override {
    return std::make_shared<PennyEquations>(panels_, elements_, position_, echo_radius, quadrature_);
  }

  CutPenny penny_;
  Vector3 position_;
  double quadrature_;
  std::vector<PennySheet> elements_;
  std::vector<PennySheet> panels_;
};

std::shared_ptr<BoundaryBody> PennyBlueprint::build(const Fineness& fineness, GreenFunctions& greens) const {
  return std::make_shared<PennyBody>(*this, fineness, greens);
}

/// The length over which what comes from outside changes along a chord.
double detail_at(const Neighbourhood& around, const CutPenny& penny, const Strip& strip, double offset) {
  constexpr int samples = 12;
  const Chord chord = penny.chord(strip, offset);
  const auto point_at = [&](double x) {
    return around.to_scene(penny.frame * Vector3(x, penny.y_at(chord.height()), chord.height()));
  };
  double gap = penny.radius;
  for (int k = 0; k <= samples; ++k)
    gap = around.clearance(point_at(chord.half_length * std::cos(pi * k / samples)), gap);
  double detail = felt_distance(gap, penny.radius);
  for (const Vector3& source : around.scenery->points) {
    const double x = penny.frame.col(0).dot(source - around.own.position);
    detail =
        std::min(detail, (source - point_at(std::clamp(x, -chord.half_length, chord.half_length))).norm());
  }
  return detail;
}

}  // namespace

std::unique_ptr<Blueprint> draw_penny(const std::shared_ptr<const Scenery>& scenery, int particle) {
  const Setting& setting = scenery->setting;
  const Neighbourhood around(scenery, particle, true);
  const PlacedShape& own = around.own;
  auto blueprint = std::make_unique<PennyBlueprint>(
      CutPenny(setting.stack, own.radius, own.turn.col(2), interface_heights(setting.scene, own)));
  const CutPenny& penny = blueprint->penny;
  blueprint->frame = penny.frame;
  blueprint->echo_radius = echo_radius_for(own.radius);
  around.complete(*blueprint);
  for (std::vector<Strip> open(penny.halves.rbegin(), penny.halves.rend()); !open.empty();) {
    const Strip strip = open.back();
    open.pop_back();
    double longest = 3 / setting.stack.media[strip.layer].largest_wavenumber();
    for (int k = 0; k <= 4; ++k) {
      const double offset = std::lerp(strip.from, strip.to, k / 4.0);
      const double detail = std::max(0.05 * own.radius, detail_at(around, penny, strip, offset));
      longest = std::min(longest, 2 * detail);
      blueprint->harmonics_per_degree =
          std::max(blueprint->harmonics_per_degree, 0.8 * penny.chord(strip, offset).half_length / detail);
    }
    // The lowest or highest point has its image in an interface close by.
    if (strip.is_polar())
      longest = std::min(
          longest, 2 * felt_distance(2 * std::ranges::min(penny.chord(strip, 0).level.depths), own.radius));
    if (strip.length() * own.radius <= 1.013 * longest) {
      blueprint->panels.push_back(strip);
      blueprint->signature.push_back(strip.to);
      continue;
    }
    const double middle = (strip.from + strip.to) / 2;
    open.emplace_back(strip).from = middle;
    open.emplace_back(strip).to = middle;
  }
  blueprint->signature.push_back(blueprint->harmonics_per_degree);
  return blueprint;
}

}  // namespace elastrata::bodies::boundary::penny
