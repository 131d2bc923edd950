#include "elastrata/bands.hpp"

#include <fmt/format.h>

#include <numeric>
#include <utility>

#include "accuracy/error_measure.hpp"
#include "bodies/orders.hpp"
#include "model/check_periodic.hpp"
#include "model/limits.hpp"
#include "model/wavelengths.hpp"
#include "numerics/quad.hpp"
#include "studies/bands/loaded_cell.hpp"
#include "studies/bands/ritz.hpp"

namespace elastrata::studies {
namespace {

constexpr int most_bands = 200;
constexpr int most_band_steps = 7;
/// The ratio of the nodes that lead down to the lowest frequencies, or up to the continuum.
constexpr double node_ratio = 4;
/// Both are measured on lead in rubber: the error of a faint wave that no node is close to, and the faintness
/// up to which it is still found.
constexpr double error_per_faintness = 1e3;
constexpr double faintest = 2e-4;

/// The lattice and its materials alone, without loss.
Scene free_lattice(Scene scene, const Monitor& monitor) {
  if (!scene.periodic)
    Subject("", "the scene")
        .refuse("it has no [periodic], so it has no bands; for layers alone use elastrata modes");
  bool has_loss = false;
  const auto remove_loss = [&](Material& material) {
    has_loss |= std::isfinite(std::exchange(material.qp, HUGE_VAL));
    has_loss |= std::isfinite(std::exchange(material.qs, HUGE_VAL));
  };
  for (Layer& layer : scene.layers) remove_loss(layer.material);
  for (Shape& shape : scene.shapes) remove_loss(shape.material);
  scene.omegas.clear();
  scene.sources.clear();
  scene.receivers.clear();
  scene.grids.clear();
  scene = prepare(std::move(scene));
  if (has_loss) monitor.warn("the bands are those of the materials without their loss");
  return scene;
}

void check_band_particles(const Setting& setting) {
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    const Subject subject("", describe_particle(setting.scene, particle));
    if (setting.shape_of(particle).kind == ShapeKind::matrix)
      subject.refuse("bands need it at frequencies of their own choice, so it cannot be given by matrices");
    if (setting.is_close[particle])
      subject.refuse(
          "bands need its scattering matrix, and it has none: it is a crack or the like, or its enclosing "
          "ball "
          "reaches an interface or another particle. Sweep the transmission of a few rows in its place");
  }
}

/// The softest material or bond, and the densest. Resonances are about as slow as the two together.
struct Extremes {
  double modulus;
  double density;
};

Extremes extremes_of(const Setting& setting) {
  double modulus = HUGE_VAL;
  double density = 0;
  const auto include = [&](const Medium& medium, const Bond& bond, double length) {
    if (medium.families() > 0) modulus = std::min(modulus, least_modulus(medium));
    for (const double stiffness : {bond.normal, bond.shear})
      modulus = std::min(modulus, stiffness > 0 ? stiffness * length : HUGE_VAL);
    density = std::max(density, medium.density);
  };
  const double period = setting.cell.value().lattice.shortest();
  for (std::size_t layer = 0; layer < setting.stack.media.size(); ++layer)
    include(setting.stack.media[layer], setting.scene.layers[layer].bond, period);
  for (const ParticleKind& kind : setting.kinds) {
    for (const int shape : nested_shapes(setting.shapes, kind.shape))
      include(setting.interiors[shape], setting.shapes[shape].bond, kind.radius);
  }
  return {modulus, density};
}

using Spectra = std::vector<std::vector<double>>;

class BandFinder {
 public:
  BandFinder(Scene scene, const std::vector<Point>& wavevectors, int count, Monitor& monitor)
      : setting_(std::move(scene), {1}),
        lattice_(setting_.cell.value().lattice),
        count_(count),
        monitor_(monitor),
        extremes_(extremes_of(setting_)),
        lowest_(std::sqrt(extremes_.modulus / extremes_.density) * pi / lattice_.longest()),
        shells_(setting_, count) {
    check_band_particles(setting_);
    double speed = HUGE_VAL;
    for (const Medium* medium : {&setting_.stack.media.front(), &setting_.stack.media.back()}) {
      if (medium->families() > 0 && !fills_space(setting_.scene))
        speed = std::min(speed, 1 / medium->largest_wavenumber());
    }
    const Lattice reciprocal = lattice_.reciprocal();
    for (const Point& given : wavevectors) {
      Vector3& wavevector =
          wavevectors_.emplace_back(to_vector(given) - reciprocal.nearest(to_vector(given)));
      if (wavevector.norm() < 1e-12 * reciprocal.shortest()) wavevector.setZero();
      continuum_.push_back(std::isinf(speed) ? speed : speed * wavevector.norm());
    }
  }

  Bands run() {
    find_range();
    std::vector<std::size_t> open(wavevectors_.size());
    std::iota(open.begin(), open.end(), 0);
    Bands bands{solve(open, 0), continuum_};
    std::vector<double> errors(open.size());
    for (int step = 1; step < most_band_steps && !open.empty(); ++step) {
      top_ = std::min(2 * top_, range_for(bands.omegas, wavevectors_.size()));
      const Spectra finer = solve(open, step, has_faint_waves() ? &bands.omegas : nullptr);
      for (const std::size_t point : open) {
        errors[point] = error_per_change(0.5) * change(bands.omegas[point], finer[point], continuum_[point]);
        bands.omegas[point] = finer[point];
      }
      std::erase_if(open, [&](std::size_t point) { return errors[point] <= setting_.scene.tolerance; });
    }
    // All steps may have missed such a wave alike.
    bands.estimated_error =
        std::max(std::ranges::max(errors),
                 faintness() > faintest ? std::min(1.0, error_per_faintness * faintness()) : 0);
    bands.converged = bands.estimated_error <= setting_.scene.tolerance;
    return bands;
  }

 private:
  /// Rounding, over the motion that the faintest resonance may give the host: about the ratio of their
  /// moduli.
  double faintness() const {
    double stiffest = 0;
    for (const Site& site : setting_.sites)
      stiffest = std::max(stiffest, least_modulus(setting_.stack.media[site.layer]));
    return last_bit * shells_.cancellation(setting_, lowest_) * stiffest / extremes_.modulus;
  }
  bool has_faint_waves() const { return error_per_faintness * faintness() > setting_.scene.tolerance; }

  /// A band that is missing lies in the continuum.
  double band_or_edge(const std::vector<double>& omegas, int band, double continuum) const {
    return band < std::ssize(omegas) ? omegas[band] : continuum;
  }

  double change(const std::vector<double>& coarse, const std::vector<double>& fine, double continuum) const {
    double worst = 0;
    for (int band = 0; band < count_; ++band) {
      const double difference =
          std::abs(band_or_edge(fine, band, continuum) - band_or_edge(coarse, band, continuum));
      if (!std::isfinite(difference)) return HUGE_VAL;
      if (difference > 0)
        worst = std::max(worst, difference / std::max(band_or_edge(fine, count_ - 1, continuum), difference));
    }
    return worst;
  }

  /// Just above the highest band, at every so many wavevectors.
  double range_for(const Spectra& spectra, std::size_t samples) const {
    double highest = 1e-3 * lowest_;
    for (const std::size_t point : sample_of_points(samples))
      highest = std::max(highest, band_or_edge(spectra[point], count_ - 1, continuum_[point]));
    return 1.05 * highest;
  }

  std::vector<std::size_t> sample_of_points(std::size_t samples) const {
    samples = std::min(samples, wavevectors_.size());
    std::vector<std::size_t> points(samples);
    for (std::size_t k = 0; k < samples; ++k) points[k] = (2 * k + 1) * wavevectors_.size() / (2 * samples);
    return points;
  }

  /// From below, for a resonance far under the nodes would not be seen.
  void find_range() {
    constexpr std::size_t samples = 2;
    constexpr double growth = 3;
    for (top_ = growth * lowest_;; top_ *= growth) {
      const double wanted = range_for(solve(sample_of_points(samples), 0), samples);
      if (wanted > 1.5 * top_) continue;
      top_ = std::isinf(continuum_.front()) ? wanted : std::max(top_, wanted);
      return;
    }
  }

  /// Evenly over the range, and from there down. The edge of a continuum is a branch point, so they close in
  /// on it.
  std::vector<Complex> nodes_for(double continuum, int step, std::span<const double> known) const {
    const double top = std::min(top_, continuum);
    const int even = 4 + count_ / 6 + step;
    std::vector<Complex> nodes(even);
    for (int node = 0; node < even; ++node) nodes[node] = top / even * Complex(node + 0.6, 0.5);
    for (double size = top / even / node_ratio; size > lowest_ / 2; size /= node_ratio)
      nodes.push_back(size * Complex(0.8, 0.6));
    for (double size = top / 2; has_faint_waves() && size > lowest_; size /= 1.4)
      nodes.push_back(size * Complex(1, 0.1));
    // Close to its own frequency, a faint wave stands out from the rounding.
    const double closeness = 0.1 * std::pow(0.07, step) + 5e-4;
    for (double last = lowest_ / 2; const double omega : known) {
      if (omega > (1 + closeness) * last && omega < continuum)
        nodes.push_back((last = omega) * Complex(1, closeness));
    }
    const double ratio = 1 + (node_ratio + 2) / (1 + 0.4 * step);
    for (double gap = 0.15 / even; continuum < 1.3 * top_ && gap > 0.3 * setting_.scene.tolerance;
         gap /= ratio)
      nodes.push_back(continuum * Complex(1 - gap, gap));
    return nodes;
  }

  /// The same at every node, so that all belong to one body, which has no loss.
  std::vector<int> orders_for(double omega, int step) const {
    check_period(setting_.scene, omega);
    const Setting setting(setting_.scene, {omega});
    std::vector<int> orders = OrderModel(setting, {}).at_step(step).orders;
    double unknowns = 0;
    for (int particle = 0; particle < setting.particle_count(); ++particle) {
      if (!setting.scene.order)
        orders[particle] = std::max(orders[particle], shells_.sites[particle].order + 1 + step);
      unknowns += setting.host(particle).space->coefficient_count(orders[particle]);
    }
    constexpr double matrices_in_use = 5;
    const double bytes = matrices_in_use * thread_count() * sizeof(Complex) * square(unknowns);
    if (bytes > monitor_.memory_budget())
      throw InputError(fmt::format(
          "the bands of a cell with {} unknowns need {:.3g} GiB, which is over the memory budget; "
          "use a smaller cell or a looser tolerance",
          unknowns, bytes / (1 << 30)));
    return orders;
  }

  std::vector<double> frequencies_of(const std::vector<Complex>& nodes,
                                     const std::vector<Matrix>& compliances, std::size_t point) const {
    std::vector<Complex> squares(nodes.size());
    std::ranges::transform(nodes, squares.begin(), square<Complex>);
    std::vector<double> roughness(nodes.size());
    std::ranges::transform(nodes, roughness.begin(),
                           [&](Complex node) { return shells_.cancellation(setting_, std::abs(node)); });
    const double scale = square(std::min(top_, continuum_[point]));
    const double rigid = std::max(std::min(0.1 * setting_.scene.tolerance * scale, 1e-3 * square(lowest_)),
                                  std::min(1e-2, error_per_faintness * faintness()) * square(lowest_));
    std::vector<double> omegas;
    for (const double value : ritz_values(squares, compliances, roughness, scale)) {
      // The root would magnify the rounding of a rigid motion.
      const bool is_rigid = value < (wavevectors_[point].isZero(0) ? rigid : 0);
      const double omega = is_rigid ? 0 : std::sqrt(value);
      if (omega < continuum_[point] && std::ssize(omegas) < count_) omegas.push_back(omega);
    }
    return omegas;
  }

  /// For wavevectors that share their nodes, and so their scattering matrices.
  void solve_together(std::span<const std::size_t> points, const std::vector<int>& orders, int step,
                      std::span<const double> known, Spectra& spectra) const {
    const std::vector<Complex> nodes = nodes_for(continuum_[points.front()], step, known);
    std::vector<std::vector<Matrix>> compliances(points.size(), std::vector<Matrix>(nodes.size()));
    for (std::size_t node = 0; node < nodes.size(); ++node) {
      monitor_.progress(static_cast<double>(node) / static_cast<double>(nodes.size()));
      const LoadedCell cell(setting_.scene, shells_, nodes[node], orders, step, monitor_);
      parallel_for(std::ssize(points),
                   [&](Index k) { compliances[k][node] = cell.compliance(wavevectors_[points[k]]); });
    }
    parallel_for(std::ssize(points),
                 [&](Index k) { spectra[points[k]] = frequencies_of(nodes, compliances[k], points[k]); });
  }

  /// With `known`, each wavevector gets further nodes at those frequencies.
  Spectra solve(const std::vector<std::size_t>& points, int step, const Spectra* known = nullptr) const {
    const Monitor::Stage stage(monitor_, "bands");
    const std::vector<int> orders =
        orders_for(std::min(top_, std::max(std::ranges::max(continuum_), 1e-3 * lowest_)), step);
    Spectra spectra(wavevectors_.size());
    if (std::isinf(continuum_.front()) && known == nullptr) {
      constexpr std::size_t at_once = 256;
      for (std::size_t first = 0; first < points.size(); first += at_once)
        solve_together(std::span(points).subspan(first, std::min(at_once, points.size() - first)), orders,
                       step, {}, spectra);
      return spectra;
    }
    parallel_for(std::ssize(points), [&](Index k) {
      if (continuum_[points[k]] > 0)
        solve_together({&points[k], 1}, orders, step,
                       known != nullptr ? std::span((*known)[points[k]]) : std::span<const double>(),
                       spectra);
    });
    return spectra;
  }

  Setting setting_;  ///< At a frequency of 1.
  const Lattice& lattice_;
  int count_;
  Monitor& monitor_;
  Extremes extremes_;
  double lowest_;  ///< About the least frequency of any resonance.
  LoadShells shells_;
  std::vector<Vector3> wavevectors_;  ///< In the first Brillouin zone.
  std::vector<double> continuum_;
  double top_ = 0;  ///< Of the range that the nodes cover.
};

}  // namespace
}  // namespace elastrata::studies

namespace elastrata {

using namespace studies;

Bands bloch_bands(Scene scene, const std::vector<Point>& wavevectors, int count, const Options& options) {
  Monitor monitor(options);
  scene = free_lattice(std::move(scene), monitor);
  if (count < 1 || count > most_bands)
    Subject("", "").refuse("the count of bands is {}; it must lie between 1 and {}", count, most_bands);
  if (wavevectors.empty()) Subject("", "").refuse("there is no wavevector to find bands at");
  for (std::size_t index = 0; index < wavevectors.size(); ++index) {
    const Subject subject("", "wavevector", index);
    subject.require_point("it", wavevectors[index], scene.dimension);
    if (!fills_space(scene) && wavevectors[index].at(scene.dimension - 1) != 0)
      subject.refuse("it is not horizontal, as the lattice is");
  }
  return monitor.run([&] { return BandFinder(std::move(scene), wavevectors, count, monitor).run(); });
}

}  // namespace elastrata
