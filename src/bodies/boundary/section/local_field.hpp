#pragma once

#include "bodies/body.hpp"
#include "bodies/boundary/section/layout.hpp"
#include "bodies/boundary/sheet_integrals.hpp"

namespace elastrata::bodies::boundary {

/// The field of a body's elements at any point, in the frame of its section. By reciprocity the same sums
/// give their works on the field of a point source there.
class LocalField {
 public:
  /// `echo` may be null. Keeps the references.
  LocalField(const Stack& stack, const Layout& layout, const Echo* echo, double echo_radius);

  /// As Body::near_field, for these densities. `is_near` tells whether a point needs a patch of the host.
  Matrix values(const ConstBlock& densities, const NearPoints& points, Sampling sampling,
                const std::function<bool(Index point, std::size_t patch)>& is_near) const;
  /// Those of each density. For a source in the host, with its echo if the body takes in its own.
  Vector works_on(const CloseSource& close) const;

 private:
  /// Points that stand for one on or very near an edge, with the weights that extrapolate to it.
  struct StandIns {
    std::vector<std::pair<Vector3, double>> points;
    Complex for_echo;
  };
  StandIns stand_ins_for(const Vector3& point, int region) const;
  /// Adds the values for each density of one sheet.
  void add_sheet(std::size_t sheet, const StandIns& at, const Probe& probe,
                 const std::function<void(Index, const Matrix&)>& add) const;
  void add_echo(const ConstBlock& densities, const NearPoints& points, const std::vector<Complex>& places,
                Sampling sampling, Matrix& values) const;
  /// From the state of the even or the odd part of a harmonic, to the values at a point.
  Matrix values_of_mode(const Medium& medium, const Vector3& point, int mode, int odd,
                        Sampling sampling) const;
  std::size_t sheet_of(int region) const;

  const Stack& stack_;
  const Layout& layout_;
  const Diagram& diagram_;
  const Echo* echo_;
  double echo_radius_;
  Pose pose_;
  std::vector<Cells> cells_;   ///< For each of the layout's fine sheets.
  std::vector<Chord> chords_;  ///< For each face.
};

}  // namespace elastrata::bodies::boundary
