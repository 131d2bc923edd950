#include "elastrata/modes.hpp"

#include <algorithm>
#include <map>

#include "model/layering.hpp"
#include "model/wavelengths.hpp"
#include "numerics/monitor.hpp"
#include "numerics/parallel.hpp"
#include "stack/dispersion.hpp"

namespace elastrata::studies {
namespace {

/// What a stack's materials say of its modes.
class ModeSurvey {
 public:
  explicit ModeSurvey(const std::vector<Layer>& layers) : layers_(layers) {
    for (const Layer& layer : layers) {
      const Material& material = layer.material;
      if (material.vacuum) continue;
      fastest_ = std::max(fastest_, p_speed(material));
      slowest_ = std::min(slowest_, material.mu > 0 ? s_speed(material) : p_speed(material));
      least_quality_ = std::min({least_quality_, material.qp, material.qs});
      (material.mu > 0 ? has_solid_ : has_fluid_) = true;
    }
  }

  std::vector<GuidedMode> modes_at(double omega) const {
    std::vector<GuidedMode> modes;
    std::map<ModeKind, int> counts;
    for (const Motion motion : {Motion::elastic, Motion::sh}) {
      if (layers_.size() < 2 || (motion == Motion::sh && !has_solid_)) continue;
      for (const auto& [xi, slowness] : find_mode_roots(layers_, motion, omega, 10 * fastest_,
                                                        std::min(0.1 + 1.5 / least_quality_, 0.6))) {
        // The others are evanescent, and carry no energy along.
        if (std::abs(slowness.imag()) > std::abs(slowness.real()) ||
            xi.imag() * std::copysign(1, slowness.real()) < -1e-9 * xi.real())
          continue;
        const auto leaks_into = [&, along = xi.real()](const Layer& layer) {
          const Medium medium = make_medium(2, layer.material, {omega}, motion);
          return !medium.is_vacuum() && along < medium.wavenumber(medium.speeds() - 1).real();
        };
        const bool is_leaky = leaks_into(layers_.front()) || leaks_into(layers_.back());
        const ModeKind kind =
            motion == Motion::sh ? ModeKind::love : in_plane_kind(omega / xi.real(), is_leaky, modes.empty());
        const bool is_lossless = !is_leaky && std::isinf(least_quality_);
        modes.push_back(
            {kind, counts[kind]++, omega, is_lossless ? xi.real() : xi, 1 / slowness.real(), is_leaky});
      }
    }
    return modes;
  }

 private:
  ModeKind in_plane_kind(double speed, bool is_leaky, bool is_slowest) const {
    if (!has_solid_) return ModeKind::acoustic;
    const int above = solidity(layers_.front().material);
    const int below = solidity(layers_.back().material);
    const bool is_plate = std::max(above, below) < 2;
    if (has_fluid_ && !is_leaky && speed < slowest_ && (is_slowest || is_plate)) return ModeKind::scholte;
    if (is_plate) return ModeKind::lamb;
    return std::min(above, below) == 2 ? ModeKind::stoneley : ModeKind::rayleigh;
  }

  const std::vector<Layer>& layers_;
  double fastest_ = 0;
  double slowest_ = HUGE_VAL;
  double least_quality_ = HUGE_VAL;
  bool has_solid_ = false;
  bool has_fluid_ = false;
};

}  // namespace
}  // namespace elastrata::studies

namespace elastrata {

using namespace studies;

std::vector<GuidedMode> guided_modes(const std::vector<Layer>& layers, const std::vector<double>& omegas,
                                     const Options& options) {
  const Scene stack = prepare({.omegas = omegas, .layers = layers});
  Monitor monitor(options);
  return monitor.run([&] {
    const Monitor::Stage stage(monitor, "modes");
    const ModeSurvey survey(stack.layers);
    std::vector<std::vector<GuidedMode>> found(omegas.size());
    const Index round = 8 * thread_count();
    for (Index first = 0; first < std::ssize(omegas); first += round) {
      monitor.progress(static_cast<double>(first) / static_cast<double>(omegas.size()));
      parallel_for(std::min(round, std::ssize(omegas) - first),
                   [&](Index k) { found[first + k] = survey.modes_at(omegas[first + k]); });
    }
    std::vector<GuidedMode> modes;
    for (const std::vector<GuidedMode>& some : found) modes.insert(modes.end(), some.begin(), some.end());
    return modes;
  });
}

}  // namespace elastrata
