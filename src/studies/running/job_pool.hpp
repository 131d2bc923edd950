#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <queue>
#include <set>
#include <thread>

#include "studies/footprint.hpp"
#include "studies/running/countdown.hpp"
#include "studies/running/follower.hpp"

namespace elastrata::studies {

/// The leader's queue of jobs. Whoever is free takes the dearest job of the earliest packing, so that the
/// last jobs are short and all end together. Its own jobs run in worker threads, which leaves the
/// calling thread free to answer followers, save solutions and report progress. If memory is tight, or a job
/// finds it so, they take turns: one job runs at a time, and only while the calling thread waits for it.
/// Joint jobs run one after another in the calling thread, each on all ranks.
class JobPool {
 public:
  /// It shares out the threads and the memory of the call that it is made in. Solves are saved from the
  /// calling thread only.
  JobPool(const Study& study, const Ranks& ranks, const SolveStore& saved, Options options,
          const StudyFootprint& footprint, bool is_joint);
  JobPool(const JobPool&) = delete;
  JobPool& operator=(const JobPool&) = delete;
  /// Cancels the jobs that are running here.
  ~JobPool();

  void add(const Job& job);

  /// Why jobs failed, by the index of their frequency.
  using Failures = std::map<std::int64_t, JobFailure>;
  /// Returns once the jobs of this packing have ended. Later packings go on meanwhile.
  Failures finish(std::int64_t packing);

  std::int64_t solved() const { return ended_ - failed_; }
  std::int64_t failed() const { return failed_; }
  std::int64_t solved_by_followers() const { return solved_by_followers_; }

 private:
  struct Queued {
    Job job;
    double cost = 0;
    double start = 0;
    bool operator<(const Queued& other) const {
      return std::tie(other.job.packing, cost, other.job.index) <
             std::tie(job.packing, other.cost, job.index);
    }
  };
  struct Ended {
    Queued queued;
    JobOutcome outcome;
  };

  double now() const;
  void start_workers();
  void run_worker(const Options& shared, const Options& whole, MemoryAccount* account);
  bool may_start() const;
  Queued take();
  void collect_from_workers(std::int64_t packing);
  void serve_followers();
  void run_joint_job();
  void record(const Queued& queued, const std::optional<JobFailure>& failure);
  void warn_once(const std::string& kind, const std::string& message);
  void report_progress();

  const Study& study_;
  const Ranks& ranks_;
  const SolveStore& saved_;
  Options options_;
  StudyFootprint footprint_;
  std::optional<JobSolver> joint_solver_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  Countdown countdown_;
  double next_report_ = 0;
  std::int64_t added_ = 0;
  std::int64_t ended_ = 0;
  std::int64_t failed_ = 0;
  std::int64_t solved_by_followers_ = 0;
  std::map<std::int64_t, std::int64_t> unfinished_;  ///< By packing.
  std::map<std::int64_t, Failures> failures_;
  std::set<std::string> warned_;
  std::map<int, Queued> lent_;  ///< By rank.
  std::vector<int> idle_ranks_;

  // Shared with the workers.
  std::mutex guard_;
  std::condition_variable changed_;
  std::priority_queue<Queued> queue_;
  std::deque<Ended> unsaved_;
  std::vector<std::string> warnings_;
  std::string stage_;
  std::size_t worker_count_ = 0;
  bool takes_turns_ = false;
  int running_ = 0;
  std::optional<std::int64_t> awaited_;  ///< The packing, while the calling thread only waits.
  std::atomic<bool> closing_ = false;
  std::vector<std::thread> workers_;
};

}  // namespace elastrata::studies
