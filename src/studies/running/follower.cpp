#include "studies/running/follower.hpp"

#include <algorithm>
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

Solution take_part(const Ranks& ranks, const SolveStore& saved, JobSolver& solver, const Job& job,
                   const Options& options) {
  const Team team = ranks.team();
  team.together([&] {
    const std::string& own = saved.fingerprint();
    if (!std::ranges::equal(own, team.gather(std::span(own).first(team.rank() == 0 ? own.size() : 0))))
      throw InputError("its scene differs from that of rank 0; all must run the same command");
  });
  return solver.solve(job, options, team);
}

/// The others are waiting for this rank, and so learn that it cannot come.
void decline_part(const Ranks& ranks, const std::exception_ptr& cause) {
  try {
    ranks.team().together([&] { std::rethrow_exception(cause); });
  } catch (const std::exception&) {
    return;  // The leader has it too, and reports it.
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
  Options silent = options;
  silent.warn = [](const std::string&) {};
  JobSolver solver(study);
  while (true) {
    Ranks::Message message = await_message(ranks, [&] {
      if (options.progress) options.progress({"waiting", 0});
    });
    if (message.tag != tag_job && message.tag != tag_joint_job) {
      last = std::move(message);
      return;
    }
    Job job;
    std::memcpy(&job, message.bytes.data(), sizeof job);
    if (message.tag == tag_joint_job) {
      attempt_job([&] { return take_part(ranks, saved, solver, job, silent); });
      continue;
    }
    const auto [solution, failure] = attempt_job([&] { return solver.solve(job, watchful); });
    if (solution) saved.save(job, *solution);
    ranks.send(0, solution ? tag_saved : failure.is_input_error ? tag_refused : tag_failed, failure.reason);
  }
}

}  // namespace

Solution solve_jointly(const Ranks& ranks, const SolveStore& saved, JobSolver& solver, const Job& job,
                       const Options& options) {
  for (int rank = 1; rank < ranks.count(); ++rank)
    ranks.send(rank, tag_joint_job, {reinterpret_cast<const char*>(&job), sizeof job});
  return take_part(ranks, saved, solver, job, options);
}

JobOutcome attempt_job(const std::function<Solution()>& solve) {
  try {
    return {solve(), {}};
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
  std::exception_ptr failure;
  ranks.send(0, tag_ready, saved.fingerprint());
  try {
    do_jobs(ranks, study, options, saved, last);
  } catch (const Cancelled&) {
    failure = std::current_exception();
    if (!last) ranks.send(0, tag_interrupted, "");
  } catch (const std::exception& error) {
    failure = std::current_exception();
    ranks.send(0, tag_broken, error.what());
  }
  for (; !last || last->tag == tag_job || last->tag == tag_joint_job; last = await_message(ranks)) {
    if (last && last->tag == tag_joint_job) decline_part(ranks, failure);
  }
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
