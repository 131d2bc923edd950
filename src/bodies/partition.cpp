#include "bodies/partition.hpp"

#include <algorithm>
#include <numeric>

#include "stack/sides.hpp"

namespace elastrata::bodies {

Partition::Partition(const Team& team, const std::vector<Site>& sites) : team_(team) {
  if (!team.is_shared()) return;
  owners_.resize(sites.size());
  std::vector<int> particles(sites.size());
  std::iota(particles.begin(), particles.end(), 0);
  divide(sites, particles, 0, team.size());
}

void Partition::divide(const std::vector<Site>& sites, std::span<int> particles, int first_rank, int ranks) {
  if (ranks == 1) {
    for (const int particle : particles) owners_[particle] = first_rank;
    return;
  }
  Bounds bounds;
  for (const int particle : particles) bounds.include(sites[particle].position);
  // Of two like cuts the upright one is better, for it gives both parts a share of each interface.
  Index axis = 0;
  bounds.size().cwiseProduct(Vector3(1.1, 1.05, 1)).maxCoeff(&axis);
  const int lower = ranks / 2;
  const Index cut = std::ssize(particles) * lower / ranks;
  std::ranges::nth_element(particles, particles.begin() + cut, {},
                           [&](int particle) { return std::pair(sites[particle].position[axis], particle); });
  divide(sites, particles.first(cut), first_rank, lower);
  divide(sites, particles.subspan(cut), first_rank + lower, ranks - lower);
}

std::vector<Index> Partition::starts_at_owners(const std::vector<Index>& offsets) const {
  std::vector<Index> starts(offsets.size() - 1);
  std::vector<Index> ends(team_.size());
  for (Index particle = 0; particle < std::ssize(starts); ++particle) {
    starts[particle] = ends[owner_of(particle)];
    ends[owner_of(particle)] += offsets[particle + 1] - offsets[particle];
  }
  return starts;
}

// From one process at a time, so that the first holds little beside the result.
Matrix Partition::collect(const Matrix& own_rows, const std::vector<Index>& offsets) const {
  Matrix all(team_.rank() == 0 ? offsets.back() : 0, own_rows.cols());
  for (int rank = 0; rank < team_.size(); ++rank) {
    for (Index column = 0; column < all.cols(); ++column) {
      std::vector<std::vector<Complex>> lists(team_.size());
      if (rank == team_.rank()) lists[0].assign(own_rows.col(column).begin(), own_rows.col(column).end());
      lists = team_.trade(std::move(lists));
      auto next = lists[rank].begin();
      for (Index particle = 0; particle + 1 < std::ssize(offsets) && next != lists[rank].end(); ++particle) {
        if (owner_of(particle) != rank) continue;
        for (Index row = offsets[particle]; row < offsets[particle + 1]; ++row) all(row, column) = *next++;
      }
    }
  }
  return all;
}

}  // namespace elastrata::bodies
