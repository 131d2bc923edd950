#include "layers/stack_response.hpp"

namespace elastrata::layers {
namespace {

// Four conditions on the two waves that leave an interface each way, then the four right-hand sides.
using InterfaceSystem = std::array<std::array<Complex, 8>, 4>;

// Gauss-Jordan elimination with pivots judged against their rows, whose units differ. Returns the
// determinant.
Complex eliminate(InterfaceSystem& rows) {
  std::array<double, 4> sizes{};
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j < 4; ++j) sizes[i] += std::norm(rows[i][j]);
  }
  Complex determinant = 1;
  for (int step = 0; step < 4; ++step) {
    int best = step;
    for (int i = step + 1; i < 4; ++i) {
      if (std::norm(rows[i][step]) / sizes[i] > std::norm(rows[best][step]) / sizes[best]) best = i;
    }
    std::swap(rows[best], rows[step]);
    std::swap(sizes[best], sizes[step]);
    determinant *= best == step ? rows[step][step] : -rows[step][step];
    const Complex inverse = 1.0 / rows[step][step];
    for (int j = step + 1; j < 8; ++j) rows[step][j] *= inverse;
    for (int i = 0; i < 4; ++i) {
      if (i == step) continue;
      for (int j = step + 1; j < 8; ++j) rows[i][j] -= rows[i][step] * rows[step][j];
    }
  }
  return determinant;
}

// A condition that does not apply gives its row to a wave that does not exist, and sets that to zero.
InterfaceSystem interface_system(const Medium& upper, const WaveStates& above, const Medium& lower,
                                 const WaveStates& below) {
  const std::array<bool, 4> applies{
      upper.is_solid() && lower.is_solid(), !upper.is_vacuum() && !lower.is_vacuum(),
      upper.is_solid() || lower.is_solid(), !upper.is_vacuum() || !lower.is_vacuum()};
  const std::array<bool, 4> exists{!upper.is_vacuum(), upper.is_solid(), !lower.is_vacuum(),
                                   lower.is_solid()};
  InterfaceSystem rows{};
  int absent = 0;
  for (int i = 0; i < 4; ++i) {
    if (!applies[i]) {
      while (exists[absent]) ++absent;
      rows[i][absent++] = 1;
      continue;
    }
    const double downward = i == 1 || i == 2 ? -1 : 1;
    for (int wave = 0; wave < 2; ++wave) {
      rows[i][wave] = above[i][wave];
      rows[i][2 + wave] = -downward * below[i][wave];
      rows[i][4 + wave] = -downward * above[i][wave];
      rows[i][6 + wave] = below[i][wave];
    }
  }
  return rows;
}

std::vector<LayerWaves> waves_of_stack(const Stack& stack, Complex xi) {
  std::vector<LayerWaves> waves;
  waves.reserve(stack.media.size());
  for (const Medium& medium : stack.media) waves.emplace_back(medium, xi);
  return waves;
}

}  // namespace

StackResponse::StackResponse(const Stack& stack, Complex xi)
    : StackResponse(stack, waves_of_stack(stack, xi)) {}

StackResponse::StackResponse(const Stack& stack, std::vector<LayerWaves> waves)
    : dimension_(stack.dimension),
      waves_(std::move(waves)),
      crossings_(waves_.size()),
      single_(2 * waves_.size()),
      whole_(2 * waves_.size()) {
  const int layers = static_cast<int>(waves_.size());
  determinant_factors_.reserve(layers);
  for (int layer = 1; layer + 1 < layers; ++layer) {
    crossings_[layer] =
        propagation(stack.media[layer], waves_[layer], stack.heights[layer - 1] - stack.heights[layer]);
  }
  for (int upper = 0; upper + 1 < layers; ++upper) solve_interface(stack, upper);
  accumulate(top_face);
  accumulate(bottom_face);
}

void StackResponse::solve_interface(const Stack& stack, int upper) {
  const std::array<const Medium*, 2> media{&stack.media[upper], &stack.media[upper + 1]};
  InterfaceSystem rows = interface_system(*media[0], wave_states(*media[0], waves_[upper]), *media[1],
                                          wave_states(*media[1], waves_[upper + 1]));
  Complex determinant = eliminate(rows);
  const std::array<Complex, 2> impedances{media[0]->mu * waves_[upper].gamma[1],
                                          media[1]->mu * waves_[upper + 1].gamma[1]};
  const bool bonded = dimension_ == 3 && media[0]->is_solid() && media[1]->is_solid();
  if (bonded) determinant *= impedances[0] + impedances[1];
  determinant_factors_.push_back(determinant);
  for (int from = 0; from < 2; ++from) {
    Outcome& outcome = single_[Side{upper, bottom_face}.index() + from];
    for (int i = 0; i < 2; ++i) {
      for (int j = 0; j < 2; ++j) {
        outcome.reflected.in_plane[i][j] = rows[2 * from + i][4 + 2 * from + j];
        outcome.transmitted.in_plane[i][j] = rows[2 - 2 * from + i][4 + 2 * from + j];
      }
    }
    if (bonded) {
      const Complex scale = 1.0 / (impedances[0] + impedances[1]);
      outcome.reflected.shear = (impedances[from] - impedances[1 - from]) * scale;
      outcome.transmitted.shear = 2.0 * impedances[from] * scale;
    } else if (dimension_ == 3 && media[from]->is_solid()) {
      outcome.reflected.shear = 1;
    }
  }
}

void StackResponse::accumulate(Face face) {
  const int last = static_cast<int>(waves_.size()) - 1;
  for (int count = 0; count < last; ++count) {
    const Side side{face == top_face ? count + 1 : last - 1 - count, face};
    const Outcome& single = single_[side.index()];
    Outcome& whole = whole_[side.index()];
    whole = single;
    if (count == 0) continue;
    const int beyond = side.layer - upward_sign(face);
    const Outcome& back = single_[Side{beyond, opposite(face)}.index()];
    const Transfer echo =
        crossings_[beyond] * whole_[Side{beyond, face}.index()].reflected * crossings_[beyond];
    const Transfer loop = Transfer::identity() - back.reflected * echo;
    whole.transmitted = loop.inverse() * single.transmitted;
    whole.reflected = single.reflected + back.transmitted * echo * whole.transmitted;
    if (face == top_face) determinant_factors_[side.interface()] *= loop.in_plane_determinant() * loop.shear;
  }
}

std::vector<Transfer> StackResponse::departures(Side arrival) const {
  const int layers = static_cast<int>(waves_.size());
  std::vector<Transfer> leaving(2 * waves_.size());
  const Side across{arrival.layer, opposite(arrival.face)};
  const Transfer there = crossings_[arrival.layer] * whole_[arrival.index()].reflected;
  const Transfer back = crossings_[arrival.layer] * whole_[across.index()].reflected;
  const Transfer total = (Transfer::identity() - back * there).inverse();
  for (const Face face : {top_face, bottom_face}) {
    Transfer arriving = face == arrival.face ? total : there * total;
    for (int layer = arrival.layer;;) {
      const Outcome& outcome = whole_[Side{layer, face}.index()];
      leaving[Side{layer, face}.index()] = outcome.reflected * arriving;
      layer -= upward_sign(face);
      if (layer < 0 || layer == layers) break;
      const Transfer& entering = leaving[Side{layer, opposite(face)}.index()] =
          outcome.transmitted * arriving;
      if (layer == 0 || layer == layers - 1) break;
      arriving = crossings_[layer] * entering;
    }
  }
  return leaving;
}

Complex StackResponse::log_determinant() const {
  Complex sum = 0;
  for (const Complex factor : determinant_factors_) {
    sum += Complex(std::log(std::norm(factor)) / 2, std::arg(factor));
  }
  return sum;
}

}  // namespace elastrata::layers
