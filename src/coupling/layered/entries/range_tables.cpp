#include "coupling/layered/entries/range_tables.hpp"

#include "coupling/layered/tails.hpp"
#include "numerics/bessel.hpp"
#include "numerics/blas.hpp"
#include "numerics/exponentials.hpp"
#include "numerics/parallel.hpp"
#include "numerics/ring_harmonics.hpp"

namespace elastrata::coupling::layered {
namespace {

Panels contour_for(const Integrand& integrand, Offsets offsets, double clearance) {
  // Entries need few digits, and can spare some for a deeper dip with fewer nodes.
  constexpr double deepening = 2.5;
  ContourHead head = contour_head(integrand, deepening);
  if (head.has_tail) add_range_tail(integrand, head.wedge, offsets, clearance, head.panels);
  return std::move(head.panels);
}

Panel in_whole_strips(const Panels& panels) {
  Panel all;
  for (const Panel& panel : panels) {
    all.nodes.insert(all.nodes.end(), panel.nodes.begin(), panel.nodes.end());
    all.weights.insert(all.weights.end(), panel.weights.begin(), panel.weights.end());
  }
  while (all.size() % nodes_per_strip != 0) {
    all.nodes.push_back(Complex(all.nodes.back()));
    all.weights.emplace_back(0);
  }
  return all;
}

/// What targets take is divided by this, and what they are sent multiplied, so that both are of order one in
/// any units.
double amplitude_scale(const Medium& medium) {
  return std::sqrt(std::abs(medium.modulus(medium.families() - 1)) * medium.largest_wavenumber());
}

/// Nodes by orders. On turned panels J is half the Hankel function of the first kind above, and of the second
/// kind below.
void write_radial(const Panel& panel, double distance, Block values) {
  std::vector<Complex> row(values.cols());
  for (int node = 0, count = panel.size() / (panel.turned ? 2 : 1); node < count; ++node) {
    const Complex argument = panel.nodes[node] * distance;
    panel.turned ? hankel_sequence(2, argument, row) : ring_bessel(argument, row);
    values.row(node) = (panel.turned ? 0.5 : 1) * Vector::Map(row.data(), values.cols());
    if (panel.turned) values.row(count + node) = values.row(node).conjugate();
  }
}

}  // namespace

RangeTables::RangeTables(const Integrand& whole, std::span<const Site> typical, Offsets offsets,
                         double clearance)
    : stack_(whole.stack()), offsets_(offsets), radial_orders_(whole.joint_order() + 1) {
  if (radial_orders_ > most_radial_orders)
    throw std::logic_error("the orders are too high for layered entries");
  const Integrand integrand = whole.spanning(offsets.farthest);
  const Panels panels = contour_for(integrand, offsets, clearance);
  const Panel all = in_whole_strips(panels);
  nodes_ = all.size();
  for (const SideGroup& group : integrand.side_groups(source_role))
    tabulate_side(sides_.emplace_back(SideTables{group.side, {}, {}, {}}), typical[group.side.layer], all);
  tabulate_transfers(integrand, all);
  tabulate_radial(panels);
}

void RangeTables::tabulate_side(SideTables& tables, const Site& typical, const Panel& all) const {
  const Medium& medium = stack_.media[tables.side.layer];
  std::vector<LayerWaves> waves;
  for (const Complex xi : all.nodes) waves.emplace_back(medium, xi);
  tables.rates =
      Matrix::NullaryExpr(nodes_, 2, [&](Index node, Index speed) { return waves[node].gamma[speed]; });
  for (const Role role : {source_role, target_role}) {
    const Face heading = role == source_role ? tables.side.face : opposite(tables.side.face);
    const WaveTable table(medium, role, upward_sign(heading), typical.radius, typical.order, waves,
                          all.weights);
    Matrix factors = Matrix::Zero(medium.space->coefficient_count(typical.order), 3 * nodes_);
    for_each_block(*medium.space, typical.order, [&](const AzimuthalBlock& block) {
      for (int entry = 0; entry < block.length(typical.order); ++entry)
        factors.row(block.coefficient(entry)).segment(block.polarisation * nodes_, nodes_) =
            table.factors(block, typical.order).row(entry);
    });
    if (role == target_role) coefficients_to_work(medium, factors /= amplitude_scale(medium));
    tables.factors[role] = factors.transpose();
  }
}

void RangeTables::tabulate_transfers(const Integrand& integrand, const Panel& all) {
  for (SideTables& from : sides_) from.transfers.assign(sides_.size(), Matrix(nodes_, 5));
  parallel_for(nodes_, [&](Index node) {
    const StackResponse response = integrand.response(all.nodes[node]);
    for (SideTables& from : sides_) {
      const Departures leaving = response.departures(from.side);
      for (std::size_t target = 0; target < sides_.size(); ++target) {
        const Side to = sides_[target].side;
        const auto [in_plane, shear] =
            WaveTransfer(response.waves(from.side.layer), leaving[to], response.waves(to.layer)).summed();
        from.transfers[target].row(node) << in_plane[0][0], in_plane[0][1], in_plane[1][0], in_plane[1][1],
            shear;
        from.transfers[target].row(node) *= amplitude_scale(stack_.media[to.layer]);
      }
    }
  });
}

void RangeTables::tabulate_radial(const Panels& panels) {
  /// Cubic interpolation then errs by 4e-4 at the last node, and far less at those that matter most.
  constexpr double phase_per_step = 0.35;
  double fastest = 0;
  for (const Panel& panel : panels) {
    fastest = std::max(fastest, std::abs(panel.nodes.back()));
    if (panel.turned) fastest = std::max(fastest, radial_orders_ / offsets_.nearest);
  }
  const double length = offsets_.farthest - offsets_.nearest;
  distances_ = 4 + static_cast<int>(length * fastest / phase_per_step);
  spacing_ = length / (distances_ - 1);
  radial_.resize(Index{distances_} * radial_orders_ * strips());
  parallel_for(distances_, [&](Index point) {
    Matrix values = Matrix::Zero(nodes_, radial_orders_);
    for (Index first = 0; const Panel& panel : panels) {
      write_radial(panel, offsets_.nearest + static_cast<double>(point) * spacing_,
                   values.middleRows(first, panel.size()));
      first += panel.size();
    }
    for (Index at = 0; at < values.size(); ++at) {
      Strip& strip = radial_[(point * values.size() + at) / nodes_per_strip];
      const std::complex<float> value = to_single(values(at));
      strip.real[at % nodes_per_strip] = value.real();
      strip.imaginary[at % nodes_per_strip] = value.imag();
    }
  });
  radial_levels_.resize(strips());
  for (Index at = 0; const Strip& strip : radial_) {
    float& level = radial_levels_[at++ % strips()];
    for (int lane = 0; lane < nodes_per_strip; ++lane)
      level = std::max({level, std::abs(strip.real[lane]), std::abs(strip.imaginary[lane])});
  }
}

// Calls visit(the tables of a side, the number of a wave, that wave at that side).
template <typename Visit>
void RangeTables::for_each_face_wave(Role role, const Site& site, std::span<const WaveParts> waves,
                                     const Visit& visit) const {
  const int families = stack_.space(site).families;
  for (const SideTables& tables : sides_) {
    if (tables.side.layer != site.layer) continue;
    Matrix travel = -tables.side.depth(stack_, site.position) * tables.rates;
    exponentiate(travel);
    const Matrix& factors = tables.factors[role];
    for (Index number = 0; const auto& [coefficient, parts] : waves) {
      visit(tables, number++,
            FaceWave{parts,
                     {&factors(0, coefficient - coefficient % families), &factors(nodes_, coefficient),
                      &factors(2 * nodes_, coefficient)},
                     {&travel(0, 0), &travel(0, 1)}});
    }
  }
}

void RangeTables::write_reception(const Site& site, std::span<const WaveParts> waves,
                                  StripAmplitudes* amplitudes) const {
  for_each_face_wave(target_role, site, waves, [&](const SideTables& at, Index number, const FaceWave& wave) {
    layered::write_reception(wave, std::span(amplitudes + (2 * number + at.side.face) * strips(), strips()));
  });
}

void RangeTables::write_departures(const Site& site, std::span<const WaveParts> waves, int layer,
                                   StripAmplitudes* amplitudes) const {
  std::fill_n(amplitudes, 2 * waves.size() * strips(), StripAmplitudes{});
  for_each_face_wave(source_role, site, waves,
                     [&](const SideTables& from, Index number, const FaceWave& wave) {
                       for (std::size_t target = 0; target < sides_.size(); ++target) {
                         if (const Side to = sides_[target].side; to.layer == layer)
                           add_departure(wave, from.transfers[target].data(),
                                         std::span(amplitudes + (2 * number + to.face) * strips(), strips()));
                       }
                     });
}

void RangeTables::place(const Vector3& offset, double distance, SitePair& pair) const {
  const double steps = (distance - offsets_.nearest) / spacing_;
  const int first = std::clamp(static_cast<int>(steps) - 1, 0, distances_ - 4);
  const auto t = static_cast<float>(steps - first);
  pair.strips = strips();
  pair.radial = &radial_[Index{first} * radial_orders_ * strips()];
  pair.radial_orders = radial_orders_;
  pair.shares = {(1 - t) * (t - 2) * (t - 3) / 6, t * (t - 2) * (t - 3) / 2, t * (1 - t) * (t - 3) / 2,
                 t * (t - 1) * (t - 2) / 6};
  pair.turn = distance > 0 ? std::complex<float>(Complex(offset.x(), offset.y()) / distance) : 1;
}

}  // namespace elastrata::coupling::layered
