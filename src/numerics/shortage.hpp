#pragma once

#include <algorithm>
#include <new>
#include <optional>
#include <string>

#include "elastrata/errors.hpp"
#include "numerics/memory_account.hpp"
#include "numerics/parallel.hpp"
#include "numerics/team.hpp"

// What is said and done when memory is short. Within a job that is std::bad_alloc, and whoever can do with
// less catches it.
namespace elastrata::numerics {

/// Such as "1.5 GiB".
std::string describe_bytes(double bytes);

/// A job that its budget cannot hold.
class MemoryShortage : public InputError {
 public:
  /// `what` is such as "the traces", and `fewer` such as "samples or points".
  MemoryShortage(const std::string& what, std::optional<double> bytes, double budget,
                 const std::string& fewer = "sources, points or digits");
};

/// Runs `work`, and again on fewer threads as long as they run out of memory side by side.
template <typename Work>
auto on_threads_that_fit(const Work& work, const Team& team = {}) {
  for (int threads = thread_count();; threads = std::max(threads / 3, 1)) {
    try {
      const ThreadLimit limit(threads);
      return team.together(work);
    } catch (const std::bad_alloc&) {
      const MemoryAccount* account = MemoryAccount::current();
      if (!team.any(threads > 1 && account != nullptr && account->was_crowded())) throw;
    }
  }
}

}  // namespace elastrata::numerics
