#pragma once

#include <functional>
#include <stdexcept>
#include <string>

#include "studies/running/ranks.hpp"
#include "studies/running/stores.hpp"

// Rank 0 leads a study and hands out jobs. The others follow: they solve and save what they are given.
namespace elastrata::studies {

/// What ranks tell each other. Each of the first four asks for a job.
enum MessageTag {
  tag_ready,        ///< With the scene's fingerprint.
  tag_saved,        ///< The job is on the disk.
  tag_failed,       ///< With the reason why the job could not be solved.
  tag_refused,      ///< The same, if that was an InputError.
  tag_broken,       ///< With the reason why this follower cannot go on.
  tag_interrupted,  ///< This follower was cancelled.
  tag_leaving,      ///< The answer to either of the last two below.
  tag_job,          ///< With the Job.
  tag_joint_job,    ///< The same, for all ranks to solve together. It gets no answer.
  tag_finished,     ///< With the leader's last word.
  tag_stopped,      ///< With the leader's error.
};

struct JobFailure {
  std::string reason;
  bool is_input_error = false;
  bool is_for_memory = false;
};

/// A job's solution, or the reason why it has none. Cancelled passes through.
struct JobOutcome {
  std::optional<Solution> solution;
  JobFailure failure;
};
JobOutcome attempt_job(const std::function<Solution()>& solve);

/// For the leader: solves a job with all the followers, which must be idle.
Solution solve_jointly(const Ranks& ranks, const SolveStore& saved, JobSolver& solver, const Job& job,
                       const Options& options);

/// Thrown on a follower. The leader reports the cause.
class LeaderStopped : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Works for the leader until it is dismissed, and returns the leader's last word.
std::string follow(const Ranks& ranks, const Study& study, const SolveStore& saved, const Options& options);

/// Ends follow() on every other rank, with tag_finished or tag_stopped, and waits until they have left.
void dismiss_followers(const Ranks& ranks, MessageTag tag, const std::string& text);

}  // namespace elastrata::studies
