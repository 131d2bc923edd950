#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "linear/elimination.hpp"
#include "linear/factorisation.hpp"
#include "linear/skeletoniser.hpp"
#include "numerics/memory_account.hpp"
#include "numerics/monitor.hpp"
#include "numerics/symmetric_factors.hpp"

namespace elastrata::linear {

/// The rounding of the factors, over the threshold.
inline constexpr double rounding_share = 0.03;

struct FactorRequest {
  const BlockSystem& system;
  const std::vector<SingleMatrix>& stiffnesses;  ///< The inverse of each of the system's responses.
  const Entries& entries;
  HierarchyOptions options;
  const Monitor& monitor;
};

/// Factors of S^-1 - G by recursive skeletonisation (Martinsson and Rokhlin 2005; Ho and
/// Greengard 2012). From the leaves up, each cluster keeps only the unknowns through which it meets the rest.
/// The roots of the regions are coupled last, by the indirect part of G. Each process of a team has trees of
/// its own, and their roots are coupled likewise.
template <typename Dense>
class SkeletonFactors {
 public:
  using Request = FactorRequest;
  explicit SkeletonFactors(const Request& request);

  /// Its rows run block by block, in an order of its own.
  int row_of(int block) const { return rows_of_blocks_[block]; }
  void solve_in_place(Dense& columns) const;
  /// In bytes.
  double memory() const;
  /// As for a Factorisation.
  bool file_beyond(double most);

 private:
  /// Some unknowns, by their rows, and their own block of the system once all else in their cluster is gone.
  struct Front {
    std::vector<int> rows;
    Dense matrix;
  };

  /// The last unknowns of a region that meets no other.
  struct Top {
    std::vector<int> rows;
    UntouchedMemory upper_half;
    SymmetricFactors factors;
  };

  /// Leaves a top, or adds to the roots.
  void factorise_region(const Request& request, const ClusterTree& tree, std::vector<Front>& roots);
  void factorise_top(const Request& request, int region, std::span<Front> fronts);
  void file_away(Elimination<Dense>& elimination);
  std::vector<int> unknowns_at(const std::vector<int>& rows) const;
  void assemble_leaf(const Request& request, int region, Front& leaf) const;
  void assemble(const Request& request, int region, std::span<Front> halves, Front& whole) const;
  void factorise_roots(const Request& request, std::vector<Front> roots);
  void share_roots(const Request& request, std::vector<Front> roots, bool with_indirect);

  std::atomic<double> kept_bytes_ = 0;
  std::optional<ScratchFile> file_;
  std::once_flag file_is_open_;
  std::vector<int> rows_of_blocks_;
  std::vector<int> unknowns_;                            ///< For each row, while the factors are made.
  std::vector<std::vector<Elimination<Dense>>> levels_;  ///< Those of one level share no unknown.
  std::vector<Top> tops_;
  std::vector<int> root_rows_;
  BasicLu<Dense> root_;
  std::unique_ptr<SharedLu<Dense>> shared_root_;
};

}  // namespace elastrata::linear
