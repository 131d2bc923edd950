#pragma once

#include <functional>
#include <span>
#include <vector>

#include "numerics/team.hpp"

// The system I - S G as a factorisation sees it. S is block diagonal and G is known by its entries. Both are
// symmetric, and scaled so that S is of order one and an entry of G says directly how much it matters.
namespace elastrata::linear {

/// Where a block's unknowns lie. Blocks of different regions have no direct entries.
struct Place {
  Vector3 position;
  double radius = 0;
  int region = 0;
};

/// A process has the unknowns of its own blocks. After those come ghosts: some blocks of the other processes,
/// which stand for them all, and have no responses.
struct BlockSystem {
  struct Unknown {
    int block;
    bool carries_far;    ///< If not, it matters to close neighbours only.
    float strength = 1;  ///< Of its waves in a typical field, over that of its block's strongest.
  };
  Team team;
  int dimension = 2;
  int regions = 1;
  std::vector<Place> places;            ///< For each block and ghost.
  std::vector<SingleMatrix> responses;  ///< The distinct blocks of S.
  std::vector<int> response_of;         ///< For each block.
  std::vector<Unknown> unknowns;        ///< Those of a block follow one another.
  std::vector<int> starts{0};

  int blocks() const { return static_cast<int>(response_of.size()); }
  Index size() const { return starts[blocks()]; }
  const SingleMatrix& scattering(int block) const { return responses[response_of[block]]; }
  int first_of(int block) const { return starts[block]; }
  int count_of(int block) const { return starts[block + 1] - starts[block]; }
};

/// Further unknowns, in level rows along a region's edges, that scatter nothing. A skeleton that is right at
/// them is right for whatever comes back from beyond.
struct Probes {
  struct Probe {
    Vector3 position;
    int first_unknown;
  };
  std::vector<Probe> points;
  int unknowns_each = 0;
  double spacing = 0;
};

/// G is the sum of a direct part within each region, and a part of low rank among all.
class Entries {
 public:
  virtual ~Entries() = default;
  /// It is quickest if each block's unknowns are together.
  virtual void direct(int region, std::span<const int> rows, std::span<const int> columns,
                      SingleBlock entries) const = 0;
  /// For the skeleton of rows that lie within a box. Cheaper entries will do, if they span the same waves.
  virtual void sample(int region, const Vector3& low, const Vector3& high, std::span<const int> rows,
                      std::span<const int> columns, SingleBlock entries) const = 0;
  /// The columns are those from `first_column` on. `poll` is called now and then.
  virtual void add_indirect(std::span<const int> chosen, Index first_column, SingleMatrix& entries,
                            const std::function<void()>& poll) const = 0;
  virtual const Probes& probes(int region) const = 0;

  /// The entries among the chosen unknowns of each process in turn, numbered from 0. They are right in the
  /// columns of this one.
  struct Joint {
    std::unique_ptr<Entries> entries;
    Index first_own = 0;
    std::vector<int> regions;  ///< For each unknown.
  };
  virtual Joint join(std::span<const int> chosen) const = 0;
};

}  // namespace elastrata::linear
