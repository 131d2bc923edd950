#include "studies/bands/loaded_cell.hpp"

#include "bodies/scatterer_store.hpp"
#include "coupling/lattice/lattice_coupling.hpp"
#include "coupling/layered/layered_coupling.hpp"
#include "model/placed_shape.hpp"
#include "model/random.hpp"
#include "numerics/blas.hpp"

namespace elastrata::studies {
namespace {

/// In radii of its particle. A rigid one does not move, so its shell must stand off.
constexpr double widest_shell = 1.4;
/// The eigenvalues come from differences of compliances, which need all their digits.
constexpr double compliance_accuracy = 1e-13;

double shell_radius(const Setting& setting, const Site& site) {
  double ratio = std::min(
      widest_shell, 1 + ball_gap_to_interfaces(setting.scene, site.position, site.radius) / site.radius / 2);
  setting.cell.value().enclosures.visit_within(
      site.position, widest_shell * (site.radius + std::ranges::max(setting.sites, {}, &Site::radius).radius),
      [&](int index, const Vector3& shift) {
        const Site& other = setting.sites[index];
        if (const double distance = (other.position + shift - site.position).norm(); distance > 0)
          ratio = std::min(ratio, 0.99 * distance / (site.radius + other.radius));
      });
  return std::max(1.0, ratio) * site.radius;
}

/// Waves that the layers guide may be faint at the particles.
void add_shells_beside_interfaces(const Setting& setting, std::vector<Site>& sites) {
  const Stack& stack = setting.stack;
  const UnitCell& cell = setting.cell.value();
  for (int index = 0; index < 2 * std::ssize(stack.media); ++index) {
    const Side side{index / 2, static_cast<Face>(index % 2)};
    if (!side.exists(stack) || stack.media[side.layer].families() == 0) continue;
    const double thickness = stack.thickness(side.layer);
    Site site{cell.centre,
              std::min(0.2 * cell.lattice.shortest(), thickness > 0 ? 0.3 * thickness : HUGE_VAL), 0,
              side.layer};
    site.position[stack.dimension - 1] =
        stack.heights[side.interface()] - upward_sign(side.face) * 1.6 * site.radius;
    const auto meets = [&](const Site& other) {
      const Vector3 offset = other.position - site.position;
      return (offset - cell.lattice.nearest(offset)).norm() < 1.01 * (site.radius + other.radius);
    };
    if (std::ranges::none_of(sites, meets)) sites.push_back(site);
  }
}

}  // namespace

LoadShells::LoadShells(const Setting& setting, int bands) : sites(setting.sites) {
  const Stack& stack = setting.stack;
  for (Site& site : sites) site.radius = shell_radius(setting, site);
  add_shells_beside_interfaces(setting, sites);
  if (sites.empty()) sites.push_back({Vector3::Zero(), 0.4 * setting.cell.value().lattice.shortest(), 0, 0});
  const auto is_in_fluid = [&](const Site& site) { return stack.media[site.layer].is_fluid(); };
  is_fluid = setting.sites.empty() ? std::ranges::all_of(sites, is_in_fluid) : is_in_fluid(sites.front());
  // All the bands may be resonances of one particle, one for each of its lowest harmonics.
  constexpr int spare_loads = 4;
  int order = 2;
  while (mode_count(stack.dimension, order) <= bands) ++order;
  Random random(1, 0);
  for (Site& site : sites) {
    site.order = order;
    loads.emplace_back(Matrix::Zero(stack.coefficient_count(site), bands + spare_loads));
    if (is_in_fluid(site) != is_fluid) continue;
    const double size = std::sqrt(least_modulus(stack.media[site.layer]));
    // High harmonics bring the most rounding.
    loads.back() = Matrix::NullaryExpr(loads.back().rows(), loads.back().cols(), [&](Index row, Index) {
      const double weight = (is_fluid ? 1 / size : size) / (1 + stack.space(site).mode_of(row).order);
      return std::polar(weight, random.uniform(0, 2 * pi));
    });
  }
}

double LoadShells::cancellation(const Setting& setting, double omega) const {
  double worst = 1;
  for (const Site& site : sites) {
    const Medium& host = setting.stack.media[site.layer];
    if (host.speeds() == 2)
      worst = std::max(worst, std::norm(2.0 * host.omega / (omega * host.kp * site.radius)));
  }
  return worst;
}

LoadedCell::LoadedCell(const Scene& scene, const LoadShells& shells, Complex omega,
                       const std::vector<int>& orders, int step, const Monitor& monitor)
    : setting_(scene, {omega}) {
  std::vector<Site> sites = shells.sites;
  ScattererStore store;
  for (int particle = 0; particle < setting_.particle_count(); ++particle) {
    const Medium& host = setting_.host(particle);
    const ParticleKind& kind = setting_.kinds[setting_.kind_of[particle]];
    const int order = sites[particle].order = std::max(orders[particle], sites[particle].order + 1);
    Vector shrinks(host.space->coefficient_count(order));
    for (int family = 0; family < host.families(); ++family) {
      const std::vector<double> factors =
          shrinkage(host, host.space->speed_of(family), sites[particle].radius, kind.radius, order);
      for (Index row = family; row < shrinks.size(); row += host.families())
        shrinks[row] = factors[host.space->mode_of(row).order];
    }
    particles_.push_back(
        {store.get(setting_, monitor, kind, order, step),
         Rotation(*host.space, kind.round ? Point{} : scene.particles[particle].angles, order),
         std::move(shrinks)});
  }
  shells_ = in_rows(setting_.stack, sites);
  sent_ = inward_ = Matrix::Zero(row_count(shells_), shells.loads.front().cols());
  on_outgoing_ = on_regular_ = sent_.transpose();
  for (std::size_t shell = 0; shell < shells_.size(); ++shell) {
    const Site& site = shells_[shell];
    bases_.emplace_back(setting_.stack.media[site.layer], WaveKind::outgoing, site.radius, site.order);
    add_loads(shells, shell);
  }
  balance(sent_);
  scatter(inward_);
  sent_ += inward_;
}

// By the expansion of the Green's tensor, a load sends each wave in proportion to its work on the mirror
// image of the wave of the other kind. A fluid's pressure is divided by omega, which leaves a pole at each
// band alone.
void LoadedCell::add_loads(const LoadShells& shells, std::size_t shell) {
  const Member& site = shells_[shell];
  const Medium& host = setting_.stack.media[site.layer];
  const int families = host.families();
  const Matrix& loads = shells.loads[shell];
  for (const WaveKind kind : {WaveKind::regular, WaveKind::outgoing}) {
    const std::vector<Trace> traces = boundary_traces(host, kind, site.radius, shells.sites[shell].order);
    Matrix& works = kind == WaveKind::regular ? on_regular_ : on_outgoing_;
    Matrix& waves = kind == WaveKind::regular ? sent_ : inward_;
    for (Index row = 0; row < loads.rows(); ++row) {
      const Mode mode = host.space->mode_of(row);
      const int family = host.space->family_of(row);
      for (int component = 0; component < families; ++component) {
        const Trace& trace = traces[mode.order];
        const Complex value =
            host.is_fluid() ? trace.traction(0, 0) / host.omega : trace.displacement(component, family);
        const double sign = component == family ? 1 : host.space->mixing_sign(mode);
        const double mirror = component == family || host.dimension() == 3 ? 1 : -1;
        const auto load = loads.row(row - family + component);
        works.col(site.row + row) += sign * value * load.adjoint();
        waves.row(site.row + row) += mirror * sign * value * green_weight(host, family) * load;
      }
    }
  }
}

void LoadedCell::balance(Matrix& columns) const {
  for (std::size_t shell = 0; shell < shells_.size(); ++shell)
    bases_[shell].to_balanced(columns.middleRows(shells_[shell].row, shells_[shell].rows));
}

void LoadedCell::scatter(Matrix& columns) const {
  for (std::size_t shell = 0; shell < shells_.size(); ++shell) {
    auto own = columns.middleRows(shells_[shell].row, shells_[shell].rows);
    if (shell >= particles_.size()) {
      own.setZero();
      continue;
    }
    const auto& [scatterer, rotation, shrinks] = particles_[shell];
    Matrix heard = shrinks.asDiagonal() * own;
    rotation.to_particle(heard);
    scatterer->scatter(heard, own);
    rotation.to_scene(own);
    own = shrinks.asDiagonal() * own;
  }
  balance(columns);
}

Matrix LoadedCell::compliance(const Vector3& wavevector) const {
  const Stack& stack = setting_.stack;
  const Bloch bloch{setting_.cell.value().lattice, wavevector.cast<Complex>(), Vector3::Zero()};
  const std::vector<Site> sites(shells_.begin(), shells_.end());
  const NearCells near(stack, bloch.lattice, sites, sites, compliance_accuracy, 0);
  CouplingSum coupling;
  coupling.add(make_direct_lattice_coupling(stack, bloch, sites, sites, {}, compliance_accuracy));
  coupling.add(make_echoes_of_images(stack, bloch, sites, sites, near, compliance_accuracy));
  if (!near.shifts.empty()) coupling.add(make_layered_coupling(stack, sites, sites, compliance_accuracy));

  const Index size = row_count(shells_);
  Matrix plain = Matrix::Identity(size, size);
  for (std::size_t shell = 0; shell < shells_.size(); ++shell)
    bases_[shell].to_plain(
        plain.block(shells_[shell].row, shells_[shell].row, shells_[shell].rows, shells_[shell].rows));
  Matrix heard = Matrix::Zero(size, size);
  coupling.apply(plain, heard);
  const Matrix works = product(on_outgoing_, plain) + product(on_regular_, heard);
  scatter(heard);
  return product(works, Lu(Matrix::Identity(size, size) - heard).solve(sent_));
}

}  // namespace elastrata::studies
