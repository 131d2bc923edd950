#pragma once

#include "coupling/layered/entries/strip_kernels.hpp"
#include "stack/contour.hpp"

namespace elastrata::coupling::layered {

/// A wave of a site, as a sum of the plain waves of its layer's typical site.
struct WaveParts {
  int coefficient = 0;
  std::array<Complex, 2> parts{};  ///< Of P and of its own family.
};

/// The contour for the pairs in one range of horizontal distances, with all that depends on its nodes alone.
class RangeTables {
 public:
  /// `typical` has a site for each layer, with the largest radius and order there. No pair has a shorter
  /// vertical path than `clearance`.
  RangeTables(const Integrand& whole, std::span<const Site> typical, Offsets offsets, double clearance);

  int strips() const { return static_cast<int>(nodes_ / nodes_per_strip); }
  /// Both have room for the strips of two faces for each wave. The second is for targets in `layer`.
  void write_reception(const Site& site, std::span<const WaveParts> waves, StripAmplitudes* amplitudes) const;
  void write_departures(const Site& site, std::span<const WaveParts> waves, int layer,
                        StripAmplitudes* amplitudes) const;

  /// Sets all that the offset from the source to the target decides.
  void place(const Vector3& offset, double distance, SitePair& pair) const;
  int radial_orders() const { return radial_orders_; }
  /// For each strip, the largest value of a radial function.
  std::span<const float> radial_levels() const { return radial_levels_; }

 private:
  struct SideTables {
    Side side;
    Matrix rates;                   ///< Nodes by speeds.
    std::array<Matrix, 2> factors;  ///< For each role, (polarisation, node) by coefficients.
    std::vector<Matrix> transfers;  ///< To each side.
  };

  void tabulate_side(SideTables& tables, const Site& typical, const Panel& all) const;
  void tabulate_transfers(const Integrand& integrand, const Panel& all);
  void tabulate_radial(const Panels& panels);
  template <typename Visit>
  void for_each_face_wave(Role role, const Site& site, std::span<const WaveParts> waves,
                          const Visit& visit) const;

  const Stack& stack_;
  Offsets offsets_;
  Index nodes_ = 0;  ///< Filled up to whole strips.
  std::vector<SideTables> sides_;
  int radial_orders_;
  int distances_ = 0;
  double spacing_ = 0;
  std::vector<Strip> radial_;  ///< By distance, order and strip, the last fastest.
  std::vector<float> radial_levels_;
};

}  // namespace elastrata::coupling::layered
