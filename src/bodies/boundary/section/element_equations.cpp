#include "bodies/boundary/section/galerkin_system.hpp"
#include "bodies/boundary/section/local_field.hpp"
#include "bodies/boundary/section/section_equations.hpp"

namespace elastrata::bodies::boundary {
namespace {

class ElementEquations final : public OwnEquations {
 public:
  ElementEquations(const Stack& stack, const Layout& layout, const Echo* echo, double echo_radius,
                   double accuracy)
      : stack_(stack),
        layout_(layout),
        echo_(echo),
        echo_radius_(echo_radius),
        system_(layout, echo, accuracy) {}

  Matrix densities_for(const ConstBlock& works, const std::vector<CloseSource>& sources) const override {
    Matrix densities = Matrix::Zero(layout_.fine[0]->harmonics() * layout_.fine_rows, works.cols());
    Matrix of_sources;
    if (!sources.empty()) {
      of_sources = densities;
      const LocalField local = local_field();
      for (const CloseSource& close : sources) of_sources.col(close.column) = local.works_on(close);
    }
    for (int mode = 0; mode <= layout_.fineness.highest_harmonic; ++mode) {
      Matrix part = layout_.projection.transposed_times(Layout::mode_of(layout_.coarse, mode, works));
      if (!sources.empty()) part += Layout::mode_of(layout_.fine, mode, of_sources);
      Layout::add_mode(layout_.fine, mode, system_.solve(mode, part), densities);
    }
    return densities;
  }

  Matrix on_panels(const ConstBlock& densities) const override {
    Matrix coarse = Matrix::Zero(layout_.coarse[0]->harmonics() * layout_.projection.rows, densities.cols());
    for (int mode = 0; mode <= layout_.fineness.highest_harmonic; ++mode)
      Layout::add_mode(layout_.coarse, mode,
                       layout_.projection.times(Layout::mode_of(layout_.fine, mode, densities)), coarse);
    return coarse;
  }

  Matrix field(const ConstBlock& densities, const NearPoints& points, Sampling sampling,
               const std::function<bool(Index, std::size_t)>& is_near) const override {
    return local_field().values(densities, points, sampling, is_near);
  }

  Matrix intensity(const Vector3& place, const ConstBlock& densities) const override {
    return intensity_at(layout_, place, densities);
  }

  double memory() const override { return system_.memory(); }

 private:
  LocalField local_field() const { return {stack_, layout_, echo_, echo_radius_}; }

  const Stack& stack_;
  const Layout& layout_;
  const Echo* echo_;
  double echo_radius_;
  GalerkinSystem system_;
};

}  // namespace

std::unique_ptr<OwnEquations> make_element_equations(const Stack& stack, const Layout& layout,
                                                     const Echo* echo, double echo_radius, double accuracy) {
  return std::make_unique<ElementEquations>(stack, layout, echo, echo_radius, accuracy);
}

}  // namespace elastrata::bodies::boundary
