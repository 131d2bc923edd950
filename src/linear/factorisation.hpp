#pragma once

#include <memory>

#include "linear/block_system.hpp"
#include "numerics/monitor.hpp"

namespace elastrata::linear {

/// An inverse of a BlockSystem, to single precision. It keeps a reference to the system, but not to its
/// entries.
class Factorisation {
 public:
  virtual ~Factorisation() = default;
  virtual void solve_in_place(SingleMatrix& columns) const = 0;
  /// In bytes.
  virtual double memory() const = 0;
  /// Moves what it can to a scratch file, until it has no more than so many bytes at hand. Tells whether any
  /// moved.
  virtual bool file_beyond(double /*memory*/) { return false; }
};

/// Some combinations of a block's unknowns. Its part of S is close to send * stiffness^-1 * receive, and
/// project * send is the identity.
struct Channels {
  SingleMatrix send;
  SingleMatrix receive;
  SingleMatrix project;
  SingleMatrix stiffness;
};

/// Dense factors among the channels of all blocks, with or without the indirect part of G. If `symmetric`,
/// each receive is the transpose of its send, and each stiffness is symmetric.
std::unique_ptr<Factorisation> factorise_densely(const BlockSystem& system, const Entries& entries,
                                                 std::vector<Channels> channels, bool symmetric,
                                                 bool with_indirect, const Monitor& monitor);

struct HierarchyOptions {
  double threshold = 0;      ///< Couplings are kept down to it.
  double damping = 0;        ///< The factors are those of responses over 1 + i damping.
  double memory = HUGE_VAL;  ///< Factors beyond so many bytes go to a scratch file.
  double magnification = 1;  ///< About the norm of G.
  bool is_hollow = false;    ///< Whether the blocks face one another across a wide, empty space.
  /// If set, the threshold is finer for a cluster with fewer unknowns than this, and coarser for one with
  /// more.
  double middling_unknowns = 0;
};

/// Recursive skeletonisation. The indirect part of G is right only as far as probes stand for it, and is left
/// out if there are none.
std::unique_ptr<Factorisation> factorise_hierarchically(const BlockSystem& system, const Entries& entries,
                                                        const HierarchyOptions& options,
                                                        const Monitor& monitor);

}  // namespace elastrata::linear
