#pragma once

#include "coupling/near_coupling.hpp"
#include "equation/answer.hpp"

namespace elastrata::equation {

/// What the bodies send to any points: each one's expansion where that converges, and its near field closer
/// in.
class ScatteredField {
 public:
  /// Keeps both references.
  ScatteredField(const Answer& answer, const std::vector<Source>& sources);

  /// Each point's values in turn, in a column for each source: the scattered field outside particles, and the
  /// total field inside elastic ones. No point is in vacuum or in any other particle. Safe from any thread.
  Matrix at(PointSet points, Sampling sampling) const;

  /// Those of each crack in turn.
  Matrix intensity_factors() const;

 private:
  /// In a periodic scene, a point meets the near field of an image as a copy of it meets that of the body.
  struct Copy {
    Index point;
    Vector3 cell;
  };
  /// Appends them to the points.
  std::vector<Copy> add_copies(PointSet& points) const;
  /// For each particle, the points that get some of their field from it.
  std::vector<NearZone> gather_zones(const std::vector<NearZone>& zones, const std::vector<Index>& outside,
                                     const PointSet& points) const;
  Matrix near_field(int particle, const NearZone& zone, const std::vector<NearZone>& of_senders,
                    const PointSet& points, Sampling sampling) const;

  const PlacedBodies& bodies_;
  const Coefficients& coefficients_;
  const std::vector<Source>& sources_;
  std::vector<std::vector<CloseSource>> close_sources_;  ///< For each particle.
  std::vector<double> radii_;                            ///< Of each direct sender's near zone.
};

}  // namespace elastrata::equation
