#pragma once

#include "coupling/entries.hpp"
#include "coupling/layered/entries/range_tables.hpp"

namespace elastrata::coupling::layered {

/// The entries of the layered coupling in 3D, pair by pair. For waves of azimuthal numbers that add up to j,
/// whose sites are rho apart at the azimuth phi, one is
///   i^|j| exp(i j phi) times the sum over nodes of J_|j|(xi rho) received . sent,
/// where the product runs over the faces of the target's layer and the polarisations. Each range of rho has a
/// contour of its own, so near pairs take few nodes.
class RingEntries {
 public:
  /// Keeps the first reference. The list has no combinations.
  RingEntries(const Stack& stack, const WaveList& list, double accuracy);

  /// It is quickest if each site's waves are together, and neighbours are near in the lists.
  void add(std::span<const int> rows, std::span<const int> columns, SingleBlock entries) const;

 private:
  class Tile;

  void add_tile(Tile& targets, Tile& sources, std::span<Strip> room, std::complex<float>* entries,
                std::array<Index, 2> steps) const;

  std::vector<Site> sites_;
  std::vector<int> site_of_;  ///< For each wave, as are the next two.
  std::vector<WaveParts> parts_;
  std::vector<int> azimuths_;
  std::vector<double> range_ends_;
  std::vector<RangeTables> ranges_;
  int most_radial_strips_ = 0;  ///< At one distance.
  float least_term_;            ///< Strips of nodes whose terms are all smaller are left out.
};

}  // namespace elastrata::coupling::layered
