#include "stack/response.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "elastrata/errors.hpp"
#include "numerics/work_scope.hpp"
#include "stack/interface.hpp"

namespace elastrata::stack {

class StackResponse::Echoes {
 public:
  virtual ~Echoes() = default;
  virtual Departures departures(Side arrival) const = 0;
};

namespace {

// A wave that has decayed by the exponential of this sends back less than rounding.
constexpr double extinction = 20;

// Near any pole the echoes cancel this much, and the rounding of xi itself costs as many digits.
constexpr double ordinary_cancellation = 1e4;

// A product of thousands of factors of any size.
class LongProduct {
 public:
  void multiply(Complex factor) {
    const double size = std::max(std::abs(factor.real()), std::abs(factor.imag()));
    mantissa_ *= factor;
    const double reached = std::max(std::abs(mantissa_.real()), std::abs(mantissa_.imag()));
    if (size == 0 || (reached > 1e-30 && reached < 1e30)) return;
    logarithm_ += std::log(reached);
    mantissa_ /= reached;
  }
  Complex logarithm() const { return logarithm_ + std::log(mantissa_); }

 private:
  Complex mantissa_ = 1;
  double logarithm_ = 0;
};

// The outer layers of `reached` act as half-spaces.
template <typename Real>
class EchoesIn final : public StackResponse::Echoes {
 public:
  using Map = BasicTransfer<Real>;

  EchoesIn(const Stack& stack, LayerRange reached, std::span<const LayerWaves> waves, LayerRange occupied)
      : reached_(reached), occupied_(occupied), layers_(occupied.count()) {
    accumulate(stack, waves, bottom_face);
    accumulate(stack, waves, top_face);
    for (int layer = occupied.first; layer <= occupied.last; ++layer) {
      const Occupied& inside = layers_[layer - occupied.first];
      if (is_inner(layer))
        note(squared_cancellation(Map::identity(), inside.echo(bottom_face) * inside.echo(top_face)));
    }
  }

  /// By how much the worst loop magnifies rounding.
  double cancellation() const { return std::sqrt(squared_cancellation_); }

  /// If the first layer alone is occupied.
  Complex log_determinant() const { return determinant_.logarithm(); }

  Departures departures(Side arrival) const override {
    Departures leaving(occupied_);
    const Occupied& start = layers_[arrival.layer - occupied_.first];
    const Map there = start.echo(arrival.face);
    const Map total = (Map::identity() - start.echo(opposite(arrival.face)) * there).inverse();
    for (const Face face : {top_face, bottom_face}) {
      Map arriving = face == arrival.face ? total : there * total;
      for (int layer = arrival.layer;;) {
        const InterfaceResponse<Real>& response = layers_[layer - occupied_.first].responses[face];
        leaving[{layer, face}] = (response.reflected * arriving).in_doubles();
        layer -= upward_sign(face);
        if (!occupied_.holds(layer)) break;
        const Map entering = response.transmitted * arriving;
        leaving[{layer, opposite(face)}] = entering.in_doubles();
        arriving = layers_[layer - occupied_.first].crossing * entering;
      }
    }
    return leaving;
  }

 private:
  struct Occupied {
    Map crossing{};                                      // Zero for a half-space.
    std::array<InterfaceResponse<Real>, 2> responses{};  // At each face, with everything beyond it.

    Map echo(Face face) const { return crossing * responses[face].reflected; }
  };

  bool is_inner(int layer) const { return layer > reached_.first && layer < reached_.last; }

  void note(double squared) { squared_cancellation_ = std::max(squared_cancellation_, squared); }

  // From the end of the stack that `face` looks at, through all occupied layers.
  void accumulate(const Stack& stack, std::span<const LayerWaves> waves, Face face) {
    const auto pair_of = [&](int layer) {
      return StablePair<Real>(stack.media[layer], waves[layer - reached_.first]);
    };
    int beyond = face == top_face ? reached_.first : reached_.last;
    const int end = face == top_face ? occupied_.last : occupied_.first;
    if (beyond == end) return;
    StablePair<Real> far = pair_of(beyond);
    for (Map echo; beyond != end; beyond += upward_sign(face)) {
      const int layer = beyond + upward_sign(face);
      const StablePair<Real> near = pair_of(layer);
      const InterfaceResponse<Real> response =
          meet_interface(near, far, stack.bonds[std::min(layer, beyond)], echo);
      note(response.squared_cancellation);
      if (occupied_.last == 0)
        determinant_.multiply(response.determinant / (is_inner(beyond) ? basis_determinant(far) : 1));
      const Map crossing =
          is_inner(layer) ? near.propagation(Real(stack.heights[layer - 1]) - stack.heights[layer]) : Map();
      echo = crossing * response.reflected * crossing;
      if (occupied_.holds(layer)) {
        layers_[layer - occupied_.first].crossing = crossing;
        layers_[layer - occupied_.first].responses[face] = response;
      }
      far = near;
    }
  }

  LayerRange reached_;
  LayerRange occupied_;
  std::vector<Occupied> layers_;
  double squared_cancellation_ = 1;
  LongProduct determinant_;
};

// Returns use(echoes), in the least precision that keeps the accuracy.
template <typename Use>
auto with_echoes(const Stack& stack, LayerRange reached, std::span<const LayerWaves> waves,
                 LayerRange occupied, double accuracy, const Use& use) {
  EchoesIn<double> plain(stack, reached, waves, occupied);
  if (plain.cancellation() <= std::max(ordinary_cancellation, 0.1 * accuracy / last_bit))
    return use(std::move(plain));
  note_method<"layers: quadruple precision">();
  EchoesIn<Quad> wide(stack, reached, waves, occupied);
  note_cancellation(wide.cancellation());
  // An infinite one is a pole that was hit, which is for the caller to judge.
  if (std::isfinite(wide.cancellation()) && last_bit_of<Quad> * wide.cancellation() > 1e-4) {
    throw InputError(fmt::format(
        "at omega = {:.6g} the layers are so thin beside a wavelength that rounding leaves no digit of their "
        "bending; the frequency is too low for them",
        stack.media[0].omega.real()));
  }
  return use(std::move(wide));
}

std::unique_ptr<const StackResponse::Echoes> make_echoes(const Stack& stack, LayerRange reached,
                                                         std::span<const LayerWaves> waves,
                                                         LayerRange occupied, double accuracy) {
  return with_echoes(
      stack, reached, waves, occupied, accuracy,
      []<typename Real>(EchoesIn<Real>&& echoes) -> std::unique_ptr<const StackResponse::Echoes> {
        return std::make_unique<EchoesIn<Real>>(std::move(echoes));
      });
}

}  // namespace

StackResponse::StackResponse(const Stack& stack, LayerRange occupied, Complex xi, double accuracy)
    : reached_(occupied) {
  const LayerRange all = all_layers(stack);
  const auto reach_out = [&](int& layer, int step) {
    for (double decay = 0; decay < extinction && all.holds(layer + step);) {
      layer += step;
      const auto [p_rate, s_rate] = waves_.emplace_back(stack.media[layer], xi).gamma;
      decay += std::min(p_rate.real(), s_rate.real()) * stack.thickness(layer);
    }
  };
  waves_.reserve(std::min(all.count(), occupied.count() + 16));
  reach_out(reached_.first, -1);
  std::ranges::reverse(waves_);
  for (int layer = occupied.first; layer <= occupied.last; ++layer)
    waves_.emplace_back(stack.media[layer], xi);
  reach_out(reached_.last, 1);
  echoes_ = make_echoes(stack, reached_, waves_, occupied, accuracy);
}

StackResponse::StackResponse(const Stack& stack, std::vector<LayerWaves> waves)
    : reached_(all_layers(stack)),
      waves_(std::move(waves)),
      echoes_(make_echoes(stack, reached_, waves_, reached_, 0)) {}

StackResponse::StackResponse(StackResponse&&) noexcept = default;
StackResponse::~StackResponse() = default;

Departures StackResponse::departures(Side arrival) const { return echoes_->departures(arrival); }

Complex log_determinant(const Stack& stack, std::span<const LayerWaves> waves) {
  return with_echoes(stack, all_layers(stack), waves, {0, 0}, 1e-3,
                     [](const auto& echoes) { return echoes.log_determinant(); });
}

}  // namespace elastrata::stack
