#pragma once

#include "numerics/team.hpp"
#include "waves/basis.hpp"

namespace elastrata::bodies {

/// Which process of a team owns each particle. It responds for those alone, and holds their unknowns.
class Partition {
 public:
  /// One process, which owns them all.
  Partition() = default;
  /// Equal numbers, by cutting across the longest side again and again (Berger and Bokhari 1987). There are
  /// at least as many sites as processes.
  Partition(const Team& team, const std::vector<waves::Site>& sites);

  const Team& team() const { return team_; }
  int owner_of(Index particle) const { return owners_.empty() ? 0 : owners_[particle]; }
  bool owns(Index particle) const { return owner_of(particle) == team_.rank(); }

  /// For particles whose rows start at these offsets when all are together: where each starts on its owner.
  std::vector<Index> starts_at_owners(const std::vector<Index>& offsets) const;
  /// Those rows of all processes in the order of the particles, on the first. The others get none.
  Matrix collect(const Matrix& own_rows, const std::vector<Index>& offsets) const;

 private:
  void divide(const std::vector<waves::Site>& sites, std::span<int> particles, int first_rank, int ranks);

  Team team_;
  std::vector<int> owners_;
};

}  // namespace elastrata::bodies
