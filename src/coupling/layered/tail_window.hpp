#pragma once

#include "coupling/layered/sums/plane_wave_sum.hpp"

namespace elastrata::coupling::layered {

/// Parts a straight tail in 3D as Ewald's method does a potential, by the window
///   w = erfc((xi - middle) / width) / 2.
/// The inner part, with w, ends early. The outer one, with 1 - w, is smooth from its start, so it falls with
/// the horizontal distance rho as exp(-(width rho)^2 / 4), and couples only near pairs.
class TailWindow {
 public:
  /// Keeps a reference to the integrand's stack.
  TailWindow(const Integrand& integrand, const ClearWedge& wedge, double width);

  /// Of the inner part.
  double end() const { return 2 * middle_ - wedge_.start; }
  /// No pair that is further apart horizontally meets through the outer part.
  double reach() const { return reach_; }
  Panels inner_panels(const Integrand& integrand) const;
  Panels outer_panels(const Integrand& integrand) const;
  /// Whether two sites meet through the outer part, at wavenumbers from `xi` on.
  bool joins(const Site& source, const Site& target, double xi) const;

 private:
  /// `side` is 1 for the inner part and -1 for the outer.
  void weigh(Panels& panels, double side) const;
  double digits_left(const Site& source, const Site& target, double path, double xi) const;

  const Stack& stack_;
  ClearWedge wedge_;
  double digits_;
  double bulk_wavenumber_;
  double width_;
  double middle_;
  double distance_per_root_of_digits_;
  double reach_;
};

/// The cheapest sum of the tail of many particles that are wide apart, by rings within a window and pairs
/// beyond it. Null if no window would cost less than `cost`, in the units of RingCosts.
std::unique_ptr<Coupling> make_windowed_tail(const Layout& layout, const ClearWedge& wedge, double cost);

}  // namespace elastrata::coupling::layered
