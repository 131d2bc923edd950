#include "studies/running/follower.hpp"

#include <chrono>
#include <cstring>
#include <new>
#include <thread>
#include <type_traits>

#include "elastrata/errors.hpp"
#include "numerics/shortage.hpp"

namespace elastrata::studies {
namespace {

static_assert(std::is_trivially_copyable_v<Job>);

/// Naps grow, so that a job comes at once and a long wait costs nothing.
Ranks::Message await_message(const Ranks& ranks, const std::function<void()>& meanwhile = {}) {
  using std::chrono::microseconds;
  for (microseconds nap(50);; nap = std::min(nap + nap / 4, microseconds(20'000))) {
    if (std::optional<Ranks::Message> message = ranks.poll()) return *std::move(message);
    if (meanwhile) meanwhile();
    std::this_thread::sleep_for(nap);
  }
}

/// Returns when `last` is the leader's dismissal, which may also come in the middle of a job.
void do_jobs(const Ranks& ranks, const Study& study, const Options& options, const SolveStore& saved,
             std::optional<Ranks::Message>& last) {
  Options watchful = options;
  watchful.progress = [&](const Progress& progress) {
    if (options.progress) options.progress(progress);
    if (last || (last = ranks.poll())) throw Cancelled();
  };
  JobSolver solver(study);
  while (true) {
    Ranks::Message message = await_message(ranks, [&] {
      if (options.progress) options.progress({"waiting", 0});
    });
    if (message.tag != tag_job) {
      last = std::move(message);
      return;
    }
    Job job;
    std::memcpy(&job, message.bytes.data(), sizeof job);
    const auto [solution, failure] = attempt_job(solver, job, watchful);
    if (solution) saved.save(job, *solution);
    ranks.send(0, solution ? tag_saved : failure.is_input_error ? tag_refused : tag_failed, failure.reason);
  }
}

}  // namespace

JobOutcome attempt_job(JobSolver& solver, const Job& job, const Options& options) {
  try {
    return {solver.solve(job, options), {}};
  } catch (const Cancelled&) {
    throw;
  } catch (const std::bad_alloc&) {
    return {{}, {"out of memory", false, true}};
  } catch (const MemoryShortage& error) {
    return {{}, {error.what(), true, true}};
  } catch (const InputError& error) {
    return {{}, {error.what(), true}};
  } catch (const std::exception& error) {
    return {{}, {error.what()}};
  }
}

std::string follow(const Ranks& ranks, const Study& study, const SolveStore& saved, const Options& options) {
  std::optional<Ranks::Message> last;
  ranks.send(0, tag_ready, saved.fingerprint());
  try {
    do_jobs(ranks, study, options, saved, last);
  } catch (const Cancelled&) {
    if (!last) ranks.send(0, tag_interrupted, "");
  } catch (const std::exception& error) {
    ranks.send(0, tag_broken, error.what());
  }
  while (!last || last->tag == tag_job) last = await_message(ranks);
  ranks.send(0, tag_leaving, "");
  if (last->tag == tag_stopped) throw LeaderStopped(last->bytes);
  return last->bytes;
}

void dismiss_followers(const Ranks& ranks, MessageTag tag, const std::string& text) {
  for (int rank = 1; rank < ranks.count(); ++rank) ranks.send(rank, tag, text);
  for (int present = ranks.count() - 1; present > 0;)
    present -= await_message(ranks).tag == tag_leaving ? 1 : 0;
}

}  // namespace elastrata::studies
