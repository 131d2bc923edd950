#pragma once

#include <deque>
#include <mutex>

#include "bodies/boundary/penny/cut_penny.hpp"
#include "bodies/boundary/plane_wave_states.hpp"
#include "stack/contour.hpp"

// What a moment tensor sends by way of the interfaces, for any two levels, as polynomials in the horizontal
// distance.
//
// Beyond the poles the spectrum is smooth in the logarithm of the wavenumber. So it is interpolated there,
// and the Bessel functions go into weights that all pairs of levels share (Filon 1928). Each weight has a
// smooth window, which leaves out the oscillations that cancel.
namespace elastrata::bodies::boundary::penny {

/// The echo at one offset. With r from the source to the target and t = z x r, the even rows are the stresses
/// zz, (rr + tt) / 2, rz, (rr - tt) / 2 and the displacements z and r; the odd ones are tz, rt and t.
/// Columns are the same stresses, as what the source's work is done on.
struct Echo {
  Eigen::Matrix<Complex, 6, 4> even;
  Eigen::Matrix<Complex, 3, 2> odd;
};

/// The work of each component of an opening (columns) on those stresses.
struct OpeningWorks {
  /// r is a unit vector.
  OpeningWorks(const Vector3& normal, Complex r);

  Eigen::Matrix<double, 4, 3> even;
  Eigen::Matrix<double, 2, 3> odd;
};

class EchoTable {
 public:
  /// For sources in the penny, and targets at these heights and layers. Horizontal distances are at most
  /// `span`, and no target is nearer than `finest` to the image of a source. Keeps the reference.
  EchoTable(const CutPenny& penny, const Vector3& position,
            const std::vector<std::pair<double, int>>& targets, double span, double finest, double digits);

  /// The echo between two levels. It refers to the table.
  class Profile {
   public:
    Echo at(double distance) const;

   private:
    friend class EchoTable;
    const EchoTable* table_ = nullptr;
    int first_ = 0;  ///< Of the table's ranges.
    bool starts_at_zero_ = false;
    RealMatrix coefficients_;  ///< Of Chebyshev's polynomials (columns), for each range in turn.
  };
  /// For horizontal distances from `nearest` on. Safe from any thread.
  Profile between(const Level& target, const Level& source, double nearest) const;

 private:
  struct Wave {
    Complex wavenumber;
    std::vector<StablePair<double>> pairs;  ///< For each occupied layer.
    std::vector<Transfer> transfers;  ///< From works to amplitudes, by the source's side and the target's.
  };
  /// For each order of Bessel's function, from the spectrum at each wave (rows) to each coefficient of a
  /// range.
  struct Weights {
    std::once_flag made;
    std::array<Matrix, 5> of_order;
  };
  void add_wave(const Integrand& integrand, Complex wavenumber);
  const Weights& weights(int range, bool from_zero) const;
  /// Of each order (columns) at each wave, for one distance.
  Matrix weights_at(double distance) const;
  std::array<Matrix, 5> spectra(const Level& target, const Level& source, Index waves) const;
  Index waves_up_to(double wavenumber) const;

  const CutPenny& penny_;
  double digits_;
  int terms_;  ///< Of each polynomial in the distance.
  int nodes_per_octave_;
  LayerRange layers_;
  LayerRange source_layers_;
  std::vector<Wave> waves_;
  std::vector<Complex> head_weights_;
  double tail_start_ = HUGE_VAL;
  std::vector<double> ends_;  ///< Of the ranges of distance.
  int graded_ranges_ = 0;
  mutable std::deque<Weights> weights_;
};

}  // namespace elastrata::bodies::boundary::penny
