#pragma once

#include "coupling/near_coupling.hpp"
#include "equation/answer.hpp"

namespace elastrata::equation {

/// What the bodies that are present send to any points: each one's expansion where that converges, and its
/// near field closer in.
class ScatteredField {
 public:
  /// Keeps both references.
  ScatteredField(const Answer& answer, const std::vector<Source>& sources);

  /// In a periodic scene, a point meets the near field of an image as a copy of it meets that of the body.
  struct Copy {
    Index point;
    Vector3 cell;
  };
  /// How each of some points is reached from each body.
  struct Survey {
    PointSet points;  ///< With their copies at the end.
    Sampling sampling;
    std::vector<Copy> copies{};
    std::vector<Index> outside{};   ///< The points that are in no particle,
    std::vector<Site> targets{};    ///< and the sites of those that are not copies.
    std::vector<NearZone> zones{};  ///< For each direct sender, among `outside`.
    std::vector<NearZone> near{};   ///< For each particle, the points that get some of their field from it.
  };
  /// No point is in vacuum, or in any particle but an elastic one.
  Survey survey(PointSet points, Sampling sampling) const;

  /// Each point's values in turn, in a column for each source: the scattered field outside particles, and the
  /// total field inside elastic ones. Safe from any thread.
  Matrix at(const Survey& survey) const;
  Matrix at(PointSet points, Sampling sampling) const { return at(survey(std::move(points), sampling)); }

  /// What one particle gives to its near points.
  Matrix near_field(int particle, const Survey& survey) const;
  /// The same for other incoming waves, and no sources.
  Matrix near_field(int particle, const Survey& survey, Matrix incoming) const {
    return near_field(particle, survey, Matrix(), std::move(incoming), {});
  }
  const std::vector<CloseSource>& close_sources(int particle) const { return close_sources_[particle]; }

  /// Those of each crack in turn, from the whole team.
  Matrix intensity_factors() const;

 private:
  /// Appends them to the points.
  std::vector<Copy> add_copies(PointSet& points) const;
  std::vector<NearZone> gather_zones(const std::vector<NearZone>& zones, const std::vector<Index>& outside,
                                     const PointSet& points) const;
  Matrix near_field(int particle, const Survey& survey, const ConstBlock& strengths, Matrix incoming,
                    std::vector<CloseSource> close_sources) const;

  const PlacedBodies& bodies_;
  const Coefficients& coefficients_;
  const std::vector<Source>& sources_;
  std::vector<std::vector<CloseSource>> close_sources_;  ///< For each particle.
  std::vector<double> radii_;                            ///< Of each direct sender's near zone.
};

}  // namespace elastrata::equation
