#include "stack/plane_wave.hpp"

#include "numerics/parallel.hpp"
#include "stack/response.hpp"

namespace elastrata::stack {
namespace {

Vector3 heading_of(int dimension, const Vector3& direction) {
  const double length = horizontal_length(dimension, direction);
  if (length == 0) return Vector3::UnitX();
  return Vector3(direction.x(), dimension == 3 ? direction.y() : 0, 0) / length;
}

// The square of the slowness that the medium would have without loss.
double lossless_slowness(const Medium& medium, int family) {
  return medium.density / medium.modulus(family).real();
}

// An inner layer holds both roots of each rate. At a critical angle they merge, so the rate is kept above
// this share of those that it is judged against, which moves the layer's speed by about the square.
constexpr double least_rate_share = 4e-6;

using Rates = std::array<Complex, 2>;

// Each root continues that of the lossless stack, which travels or decays away from its side. With loss it
// may grow.
std::vector<Rates> continued_rates(const Stack& stack, int start, int family, double sine, double cosine) {
  const Complex incident = stack.media[start].wavenumber(family);
  const Complex phase = stack.media[start].omega / std::abs(stack.media[start].omega);
  std::vector<Rates> rates(stack.media.size());
  for (std::size_t layer = 0; layer < rates.size(); ++layer) {
    const Medium& medium = stack.media[layer];
    for (int wave = 0; wave < medium.speeds(); ++wave) {
      const Complex wavenumber = medium.wavenumber(wave);
      const Complex squared =
          ((incident - wavenumber) * (incident + wavenumber) - square(cosine * incident)) / square(phase);
      const bool travels =
          wavenumber == incident ||
          square(sine) * lossless_slowness(stack.media[start], family) < lossless_slowness(medium, wave);
      rates[layer][wave] = phase * (travels ? -imaginary_unit * std::sqrt(-squared) : std::sqrt(squared));
    }
  }
  return rates;
}

}  // namespace

// An inner layer takes the root that decays, unless it is like the half-space beside it: with opposite roots
// their interface would reflect without bound.
void choose_inner_roots(std::vector<Rates>& rates) {
  for (const int wave : {0, 1}) {
    const auto differ = [&](const Rates& a, const Rates& b) {
      return std::abs(a[wave] - b[wave]) > 1e-3 * std::abs(a[wave]);
    };
    const auto last_like_top = std::adjacent_find(rates.begin(), rates.end(), differ);
    if (last_like_top == rates.end()) continue;
    const auto first_like_bottom = std::adjacent_find(rates.rbegin(), rates.rend(), differ).base() - 1;
    for (auto layer = last_like_top + 1; layer < first_like_bottom; ++layer) {
      if ((*layer)[wave].real() < 0) (*layer)[wave] = -(*layer)[wave];
    }
  }
}

namespace {

// For a wave whose angle from the vertical has this sine and cosine in the layer `start`.
std::vector<LayerWaves> refracted_waves(Stack& stack, int start, int family, double sine, double cosine) {
  const Complex incident = stack.media[start].wavenumber(family);
  std::vector<Rates> rates = continued_rates(stack, start, family, sine, cosine);
  choose_inner_roots(rates);
  std::vector<LayerWaves> waves;
  for (int layer = 0; layer < std::ssize(stack.media); ++layer) {
    Medium& medium = stack.media[layer];
    const bool is_inner = layer > 0 && layer < std::ssize(stack.heights);
    for (int wave = 0; is_inner && wave < medium.speeds(); ++wave) {
      const double least =
          least_rate_share * std::min({std::abs(medium.wavenumber(wave)), 1 / stack.thickness(layer),
                                       cosine * std::abs(incident)});
      if (std::abs(rates[layer][wave]) >= least) continue;
      rates[layer][wave] = least;
      const Complex moved = std::sqrt(square(sine * incident) - square(least));
      if (wave == 0) medium.kp = moved;
      if (wave < medium.space->first_shear) continue;
      medium.ks = moved;
      medium.mu = medium.density * square(medium.omega / moved);
    }
    waves.emplace_back(medium, sine * incident, rates[layer][0], rates[layer][1]);
  }
  return waves;
}

Side entry_side(const Stack& stack, const Vector3& direction) {
  return direction[stack.dimension - 1] > 0 ? Side{all_layers(stack).last, top_face} : Side{0, bottom_face};
}

}  // namespace

// The up and down waves of a layer then cancel to the share that their rate has of their wavenumber. A wave
// that grows across a layer magnifies the rounding of its echo.
double grazing_rounding(const Stack& stack, int family, const Vector3& direction) {
  const int start = entry_side(stack, direction).layer;
  if (stack.heights.empty() || family >= stack.media[start].families()) return 0;
  Stack moved = stack;
  const double cosine = std::abs(direction[stack.dimension - 1]);
  const std::vector<LayerWaves> waves =
      refracted_waves(moved, start, family, horizontal_length(stack.dimension, direction), cosine);
  double worst = last_bit / cosine;
  double growth = 0;
  for (int layer = 1; layer < std::ssize(stack.heights); ++layer) {
    for (int wave = 0; wave < stack.media[layer].speeds(); ++wave) {
      const Complex wavenumber = stack.media[layer].wavenumber(wave);
      const double share =
          std::abs(waves[layer].gamma[wave]) / std::min(std::abs(wavenumber), 1 / stack.thickness(layer));
      growth += std::max(0.0, -waves[layer].gamma[wave].real()) * stack.thickness(layer);
      const bool is_moved = moved.media[layer].wavenumber(wave) != wavenumber;
      worst = std::max(worst, last_bit / share + (is_moved ? square(least_rate_share) : 0));
    }
  }
  return 2 * std::max(worst, std::min(1.0, last_bit * std::exp(2 * growth)));
}

PlaneSource::PlaneSource(int dimension, const Source& source)
    : direction(to_vector(source.direction).stableNormalized()) {
  polarisations[0] = source.p * direction;
  if (dimension == 2) {
    polarisations[0].z() = source.sh;
    polarisations[1] = source.sv * Vector3(-direction.y(), direction.x(), 0);
    return;
  }
  const Vector3 heading = heading_of(3, direction);
  polarisations[1] =
      source.sv * (horizontal_length(3, direction) * Vector3::UnitZ() - direction.z() * heading) +
      source.sh * Vector3(-heading.y(), heading.x(), 0);
}

PlaneWave::PlaneWave(const Stack& stack, int family, const Vector3& direction, const Vector3& polarisation)
    : stack_(stack), heading_(heading_of(stack.dimension, direction)), parts_(stack.media.size()) {
  const int up = stack.dimension - 1;
  const Side entry = entry_side(stack, direction);
  const int travel = upward_sign(entry.face);
  if (family >= stack.media[entry.layer].families()) return;
  const double sine = horizontal_length(stack.dimension, direction);
  const double cosine = std::abs(direction[up]);
  waves_ = refracted_waves(stack_, entry.layer, family, sine, cosine);
  const LayerWaves& first = waves_[entry.layer];

  // Here P is i k direction, and SV is k (cosine e, -travel sine).
  const Complex wavenumber = stack.media[entry.layer].wavenumber(family);
  const Complex along =
      stack.media[0].space->is_antiplane() ? polarisation.z() : -imaginary_unit * polarisation.dot(direction);
  const Amplitudes incident{
      family == 0 ? along / wavenumber : 0,
      family == 0 ? 0 : (cosine * polarisation.dot(heading_) - travel * sine * polarisation[up]) / wavenumber,
      family == 0 || up == 1 ? 0 : heading_.x() * polarisation.y() - heading_.y() * polarisation.x()};
  add_parts(entry.layer, travel, 0, 0, incident);
  if (stack.heights.empty()) return;

  const Complex delay = -double(travel) * first.gamma[family] * stack.heights[entry.interface()];
  const Departures leaving = StackResponse(stack_, waves_).departures(entry);
  for (int layer = 0; layer < std::ssize(stack.media); ++layer) {
    for (const Face face : {top_face, bottom_face}) {
      const Side side{layer, face};
      if (!side.exists(stack)) continue;
      add_parts(layer, -upward_sign(face), stack.heights[side.interface()], delay,
                WaveTransfer(first, leaving[side], waves_[layer]) * incident);
    }
  }
}

void PlaneWave::add_parts(int layer, int travel, double height, Complex delay, const Amplitudes& amplitudes) {
  const int families = stack_.media[layer].families();
  if (families > 0 && amplitudes[0] != 0.0)
    parts_[layer].push_back({travel, 0, height, delay, {amplitudes[0], 0, 0}});
  if (families > 1 && (amplitudes[1] != 0.0 || amplitudes[2] != 0.0)) {
    parts_[layer].push_back({travel, 1, height, delay, {0, amplitudes[1], amplitudes[2]}});
  }
}

Matrix PlaneWave::part_coefficients(const Site& site) const {
  const int dimension = stack_.dimension;
  const std::vector<Part>& parts = parts_[site.layer];
  Matrix columns = Matrix::Zero(stack_.coefficient_count(site), std::ssize(parts));
  const double angle = std::atan2(heading_.y(), heading_.x());
  WaveTable table;
  for (Index part = 0; part < columns.cols(); ++part) {
    if (part == 0 || parts[part].travel != parts[part - 1].travel) {
      table = WaveTable(stack_.media[site.layer], target_role, parts[part].travel, site.radius, site.order,
                        {&waves_[site.layer], 1});
    }
    for_each_block(stack_.space(site), site.order, [&](const AzimuthalBlock& block) {
      Complex amplitude = parts[part].amplitudes[block.polarisation];
      if (amplitude == 0.0 || (dimension == 2 && parity(block.azimuth) != heading_.x())) return;
      if (dimension == 3) amplitude *= std::polar(1.0, -block.azimuth * angle);
      const auto factors = table.factors(block, site.order);
      for (int entry = 0; entry < factors.rows(); ++entry) {
        columns(block.coefficient(entry), part) += amplitude * factors(entry, 0);
      }
    });
  }
  return columns;
}

void PlaneWave::add_coefficients(std::span<const Member> sites, Complex* coefficients) const {
  Matrix columns;
  const Site* like = nullptr;
  for (const Member& site : sites) {
    const std::vector<Part>& parts = parts_[site.layer];
    if (parts.empty()) continue;
    if (like == nullptr || site.layer != like->layer || site.radius != like->radius ||
        site.order != like->order) {
      columns = part_coefficients(site);
      like = &site;
    }
    const LayerWaves& waves = waves_[site.layer];
    const Complex along = imaginary_unit * waves.xi * heading_.dot(site.position);
    for (Index part = 0; part < columns.cols(); ++part) {
      const double path = parts[part].travel * (site.position[stack_.dimension - 1] - parts[part].height);
      const Complex phase = std::exp(along + parts[part].delay - waves.gamma[parts[part].family] * path);
      for (Index row = 0; row < columns.rows(); ++row)
        coefficients[site.row + row] += phase * columns(row, part);
    }
  }
}

Vector plane_wave_background(const Stack& stack, const Source& wave, const std::vector<Site>& targets) {
  constexpr std::ptrdiff_t chunk = 1024;
  const Members members = in_rows(stack, targets);
  Vector coefficients = Vector::Zero(row_count(members));
  const PlaneSource source(stack.dimension, wave);
  for (int family = 0; family < 2; ++family) {
    if (is_all_zero(source.polarisations[family])) continue;
    const PlaneWave part(stack, family, source.direction, source.polarisations[family]);
    parallel_for((std::ssize(members) + chunk - 1) / chunk, [&](std::ptrdiff_t number) {
      const std::span<const Member> rest = std::span(members).subspan(number * chunk);
      part.add_coefficients(rest.first(std::min(chunk, std::ssize(rest))), coefficients.data());
    });
  }
  return coefficients;
}

}  // namespace elastrata::stack
