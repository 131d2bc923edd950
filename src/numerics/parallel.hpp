#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>

namespace elastrata::numerics {

/// Runs body(0) ... body(count - 1) on all threads, handing out `chunk` indices at a time, and rethrows
/// the first exception. Inside another parallel loop it runs serially. Each chunk is a
/// checkpoint.
void parallel_for(std::ptrdiff_t count, const std::function<void(std::ptrdiff_t)>& body, int chunk = 1);

/// The same for tasks that can use the threads themselves. Too few to share evenly take their turns.
void share_out(std::ptrdiff_t count, const std::function<void(std::ptrdiff_t)>& body);

bool in_parallel_loop();

/// The threads that a parallel loop started here would have.
int thread_count();

/// Calls work(first, count) on equal shares of a range, one for each thread if that leaves each enough of the
/// `entries` that the whole range touches.
template <typename Work>
void in_shares(std::ptrdiff_t total, std::ptrdiff_t entries, const Work& work) {
  constexpr std::ptrdiff_t entries_per_task = 1 << 17;
  const std::ptrdiff_t shares =
      entries < 2 * entries_per_task
          ? 1
          : std::min<std::ptrdiff_t>({thread_count(), entries / entries_per_task, total});
  if (shares == 1) return work(0, total);
  parallel_for(shares, [&](std::ptrdiff_t share) {
    work(total * share / shares, total * (share + 1) / shares - total * share / shares);
  });
}

/// Sets the number of threads while it lives. 0 leaves it as it is.
class ThreadLimit {
 public:
  explicit ThreadLimit(int threads);
  ThreadLimit(const ThreadLimit&) = delete;
  ThreadLimit& operator=(const ThreadLimit&) = delete;
  ~ThreadLimit();

 private:
  int previous_;
};

}  // namespace elastrata::numerics
