#include "solver/preconditioner/planar_kernel.hpp"

#include <limits>
#include <map>
#include <utility>

#include "numerics/parallel.hpp"

namespace elastrata::solver {

PlanarKernel::PlanarKernel(const LowOrderModel& model, int layer)
    : host_(model.setting().stack.media[layer]),
      waves_(model.size()),
      inverse_wavenumbers_(Both::of(1.0 / host_.kp, 1.0 / host_.ks)) {
  std::vector<Site> particles;
  std::map<std::pair<int, int>, std::vector<Wave>> known;
  for (int particle = 0; particle < static_cast<int>(model.sites().size()); ++particle) {
    const Site& site = model.sites()[particle];
    centres_.push_back(site.position);
    if (site.layer != layer) continue;
    particles.push_back(site);
    std::vector<Wave>& own = known[{model.setting().kind_of[particle], site.order}];
    if (own.empty()) own = waves_of(model.basis_of(particle), site.radius, site.order);
    for (int index = model.first_of(particle); index < model.first_of(particle + 1); ++index) {
      const LowOrderModel::Unknown& unknown = model.unknowns()[index];
      const Wave& wave = own[unknown.coefficient];
      waves_[index] = {particle, wave.azimuthal, wave.amplitudes * unknown.weight};
    }
  }
  const std::vector<double>& heights = model.setting().stack.heights;
  if (layer > 0) place_probes(heights[layer - 1], 1, particles);
  if (layer < static_cast<int>(heights.size())) place_probes(heights[layer], -1, particles);
  double shortest = std::numeric_limits<double>::infinity();
  double longest = 0;
  for (const Site& site : particles) shortest = std::min(shortest, site.radius);
  for (const Vector3& centre : centres_) longest = std::max(longest, 2 * (centre - centres_.front()).norm());
  for (const Complex wavenumber : {host_.kp, host_.ks}) tables_.emplace_back(wavenumber, shortest, longest);
}

std::vector<PlanarKernel::Wave> PlanarKernel::waves_of(const TraceBasis& basis, double radius,
                                                       int order) const {
  const int count = coefficient_count(2, order);
  Matrix outgoing = Matrix::Identity(count, count);
  basis.to_outgoing(outgoing);
  std::vector<Wave> waves(count);
  for (int family = 0; family < 2; ++family) {
    Complex scale = 1.0 / std::sqrt(green_weight(host_, family));
    for (int mode = 0; mode < mode_count(2, order); ++mode) {
      const int n = mode_at(2, mode).azimuthal;
      if (n < 0) scale /= scale_ratio(2, std::abs(host_.wavenumber(family)) * radius, -n);
      for (const int coefficient : {2 * mode, 2 * mode + 1}) {
        waves[coefficient].azimuthal = n;
        const Complex amplitude = scale * outgoing(2 * mode + family, coefficient);
        waves[coefficient].amplitudes.real[family] = amplitude.real();
        waves[coefficient].amplitudes.imag[family] = amplitude.imag();
      }
    }
  }
  return waves;
}

// Probes are close enough to resolve both a wavelength and the near field of the nearest particle.
void PlanarKernel::place_probes(double height, double outward, const std::vector<Site>& particles) {
  double left = std::numeric_limits<double>::infinity();
  double right = -left;
  double clearance = left;
  for (const Site& site : particles) {
    left = std::min(left, site.position.x());
    right = std::max(right, site.position.x());
    clearance = std::min(clearance, std::abs(site.position.y() - height));
  }
  const double wavelength = 2 * pi / std::abs(host_.ks);
  const double length = right - left + 6 * clearance;
  const double spacing = std::max(std::min(wavelength / 4, clearance / 2), length / 4000);
  probe_spacing_ = std::max(probe_spacing_, spacing);
  const double radius = std::min(spacing, wavelength / 4) / 4;
  const std::vector<Wave> own = waves_of(TraceBasis(host_, radius, 1), radius, 1);
  for (int k = 0; k * spacing <= length; ++k) {
    centres_.emplace_back(left - 3 * clearance + k * spacing, height + outward * radius, 0);
    probes_.push_back({centres_.back(), static_cast<int>(waves_.size())});
    for (std::size_t coefficient = own.size() - unknowns_per_probe; coefficient < own.size(); ++coefficient) {
      waves_.push_back(own[coefficient]);
      waves_.back().centre = static_cast<int>(centres_.size()) - 1;
    }
  }
}

void PlanarKernel::translations(const Vector3& offset, int reach, Both* middle) const {
  const double distance = offset.norm();
  const double inverse_distance = 1 / distance;
  const Complex turn(offset.x() * inverse_distance, offset.y() * inverse_distance);
  const HankelPair p = tables_[0](distance);
  const HankelPair s = tables_[1](distance);
  Both before = middle[0] = Both::of(p.h0, s.h0);
  Both value = Both::of(p.h1, s.h1);
  Complex phase = turn;
  for (int l = 1; l <= reach; ++l, phase *= turn) {
    middle[l] = value * phase;
    middle[-l] = value * (parity(l) * std::conj(phase));
    const Both grown = value * (inverse_wavenumbers_ * (2 * l * inverse_distance));
    before = std::exchange(value, {grown.real - before.real, grown.imag - before.imag});
  }
}

// Graf's theorem gives entry (m, n) as (-1)^m H_(m+n)(k d) exp(i (m + n) theta), along the offset from
// the column's centre to the row's. Along the opposite offset the sign is (-1)^n.
Matrix PlanarKernel::block(std::span<const int> rows, std::span<const int> columns) const {
  Matrix result(rows.size(), columns.size());
  const std::vector<Run> row_runs = runs_of(waves_, rows);
  const std::vector<Run> column_runs = runs_of(waves_, columns);
  std::vector<Wave> row_waves;
  row_waves.reserve(rows.size());
  int highest = 0;
  for (const int row : rows) {
    row_waves.push_back(waves_[row]);
    highest = std::max(highest, waves_[row].order());
  }
  parallel_for(static_cast<Index>(column_runs.size()), [&](Index index) {
    const Run& from = column_runs[index];
    std::vector<Both> table(2 * (highest + from.highest_order) + 1);
    Both* const middle = &table[table.size() / 2];
    for (const Run& to : row_runs) {
      if (to.position == from.position) {
        result.block(to.first, from.first, to.end - to.first, from.end - from.first).setZero();
        continue;
      }
      translations(from.position - to.position, to.highest_order + from.highest_order, middle);
      for (int column = from.first; column < from.end; ++column) {
        const Wave& source = waves_[columns[column]];
        const Both amplitudes = source.amplitudes * parity(source.azimuthal);
        const Both* const shifted = middle + source.azimuthal;
        Complex* entry = &result(to.first, column);
        for (const Wave& target : std::span(row_waves).subspan(to.first, to.end - to.first)) {
          const Both terms = amplitudes * (target.amplitudes * shifted[target.azimuthal]);
          *entry++ = {terms.real.sum(), terms.imag.sum()};
        }
      }
    }
  });
  return result;
}

}  // namespace elastrata::solver
