#pragma once

#include "bodies/boundary/blueprint.hpp"
#include "bodies/boundary/own_equations.hpp"

namespace elastrata::bodies::boundary {

/// A particle whose strengths are layers on the panels of its boundary, and whose response comes from
/// Galerkin's equations on finer elements. So it needs no room round it, and may cross interfaces.
class BoundaryBody : public Body {
 public:
  /// Before it responds.
  void prepare();
  bool has_mesh(const Blueprint& blueprint) const { return blueprint.signature == signature_; }

  void hear(Route route, const ConstBlock& coefficients, Block incoming) const override;
  void respond(const ConstBlock& incoming, Block strengths) const override;
  Matrix expansions(Route route, const ConstBlock& strengths) const override;
  Hearing hearing(const CloseSource& close) const override;
  Vector respond_to_source(const CloseSource& close) const override;
  double field_radius(int sender, double /*accuracy*/, bool /*has_close_source*/) const override {
    return field_radii_[sender];
  }
  void prepare_near_field() const override;
  Matrix near_field(const ConstBlock& strengths, const ConstBlock& incoming, const NearPoints& points,
                    Sampling sampling) const override;
  Matrix intensity_factors(const ConstBlock& incoming,
                           const std::vector<CloseSource>& sources) const override;
  double flops() const override;
  double memory() const override;

 protected:
  /// Keeps the first reference.
  BoundaryBody(const Stack& stack, const Blueprint& blueprint, const Fineness& fineness);
  /// For the constructor of the derived class, which holds the sheets. Each is a patch.
  void place(std::vector<const Sheet*> sheets, const Blueprint& blueprint, double accuracy);
  virtual std::shared_ptr<const OwnEquations> make_equations() const = 0;

  const Stack& stack_;
  double accuracy_;  ///< Of its own integrals.

 private:
  std::shared_ptr<const OwnEquations> equations() const;
  const Emitters& emitters(Route route) const {
    return route == layered_route && parts_ ? *parts_ : patches_;
  }
  CloseSource in_sheets_frame(CloseSource close) const;
  Matrix densities_for(const OwnEquations& own, const ConstBlock& incoming,
                       std::vector<CloseSource> sources) const;
  Matrix strengths_for(const ConstBlock& incoming, const std::vector<CloseSource>& sources) const;

  std::vector<double> signature_;
  std::vector<Vector3> tips_;  ///< In the frame of the sheets.
  bool keeps_equations_;
  bool holds_response_;
  Emitters patches_;
  std::optional<Emitters> parts_;
  std::vector<double> field_radii_;
  Matrix response_;
  Matrix tip_response_;
  mutable std::mutex guard_;
  mutable std::shared_ptr<const OwnEquations> equations_;
};

}  // namespace elastrata::bodies::boundary
