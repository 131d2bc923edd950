#include "studies/running/job_pool.hpp"

#include <omp.h>

#include <algorithm>
#include <utility>

#include "model/refusal.hpp"
#include "numerics/monitor.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::studies {
namespace {

bool lacked_memory(const JobOutcome& outcome) {
  if (!outcome.solution) return outcome.failure.is_for_memory;
  const Report& report = outcome.solution->report();
  return !report.converged && report.reason.ends_with("memory budget");
}

}  // namespace

JobPool::JobPool(const Study& study, const Ranks& ranks, const SolveStore& saved, Options options,
                 const StudyFootprint& footprint, bool is_joint)
    : study_(study), ranks_(ranks), saved_(saved), options_(std::move(options)), footprint_(footprint) {
  if (is_joint) joint_solver_.emplace(study);
}

JobPool::~JobPool() {
  {
    const std::lock_guard lock(guard_);
    closing_ = true;
  }
  changed_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

double JobPool::now() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void JobPool::add(const Job& job) {
  const double cost = study_.cost(job);
  countdown_.add(cost);
  ++added_;
  ++unfinished_[job.packing];
  const std::lock_guard lock(guard_);
  queue_.push({job, cost});
  changed_.notify_all();
}

// Threads that OpenMP has pinned would put all workers on one core.
void JobPool::start_workers() {
  const bool may_share = ranks_.count() == 1 && omp_get_proc_bind() == omp_proc_bind_false;
  const int threads = thread_count();
  const double budget = Monitor(options_).memory_budget();
  const int workers = footprint_.side_by_side(may_share ? threads : 1, added_, budget);
  takes_turns_ = workers == 0;
  worker_count_ = std::max(workers, 1);
  Options options = options_;
  options.threads = threads;
  options.progress = [this](const Progress& progress) {
    if (closing_) throw Cancelled();
    const std::lock_guard lock(guard_);
    if (worker_count_ == 1) stage_ = progress.stage;
  };
  options.warn = [this](const std::string& message) {
    const std::lock_guard lock(guard_);
    warnings_.push_back(message);
  };
  Options shared = options;
  if (workers > 0) {
    shared.threads /= workers;
    shared.memory = static_cast<std::int64_t>(footprint_.share_of(budget, workers));
  }
  while (workers_.size() < worker_count_)
    workers_.emplace_back(&JobPool::run_worker, this, shared, options, MemoryAccount::current());
}

JobPool::Queued JobPool::take() {
  Queued queued = queue_.top();
  queue_.pop();
  queued.start = now();
  return queued;
}

// Solutions must not pile up before a slow disk.
bool JobPool::may_start() const {
  if (queue_.empty()) return false;
  return takes_turns_ ? running_ == 0 && unsaved_.empty() && awaited_ && queue_.top().job.packing <= *awaited_
                      : unsaved_.size() < worker_count_;
}

void JobPool::run_worker(const Options& shared, const Options& whole, MemoryAccount* account) {
  const MemoryAccount::Guest payer(account);
  JobSolver solver(study_);
  std::unique_lock lock(guard_);
  while (true) {
    changed_.wait(lock, [&] { return closing_ || may_start(); });
    if (closing_) return;
    Ended ended{take(), {}};
    const bool is_alone = takes_turns_;
    ++running_;
    lock.unlock();
    try {
      const Options& options = is_alone ? whole : shared;
      const ThreadLimit threads(options.threads);
      ended.outcome = attempt_job([&] { return solver.solve(ended.queued.job, options); });
    } catch (const Cancelled&) {
      return;
    }
    lock.lock();
    --running_;
    if (!is_alone && lacked_memory(ended.outcome)) {
      takes_turns_ = true;
      queue_.push(ended.queued);
    } else {
      unsaved_.push_back(std::move(ended));
    }
    changed_.notify_all();
  }
}

void JobPool::collect_from_workers(std::int64_t packing) {
  std::unique_lock lock(guard_);
  awaited_ = packing;
  if (takes_turns_) changed_.notify_all();
  changed_.wait_for(lock, std::chrono::milliseconds(ranks_.count() > 1 ? 2 : 50),
                    [&] { return !unsaved_.empty(); });
  awaited_.reset();
  const std::deque<Ended> ended = std::exchange(unsaved_, {});
  const std::vector<std::string> warnings = std::exchange(warnings_, {});
  lock.unlock();
  if (!ended.empty()) changed_.notify_all();
  for (const auto& [queued, outcome] : ended) {
    if (outcome.solution) saved_.save(queued.job, *outcome.solution);
    record(queued, outcome.solution ? std::nullopt : std::optional(outcome.failure));
  }
  for (const std::string& warning : warnings) warn_once(warning, warning);
}

void JobPool::serve_followers() {
  while (const std::optional<Ranks::Message> message = ranks_.poll()) {
    const auto& [rank, tag, text] = *message;
    if (tag == tag_interrupted) throw Cancelled();
    if (tag == tag_broken) throw std::runtime_error(fmt::format("rank {}: {}", rank, text));
    if (tag == tag_saved) ++solved_by_followers_;
    if (tag != tag_ready) {
      record(lent_.at(rank),
             tag == tag_saved ? std::nullopt : std::optional(JobFailure{text, tag == tag_refused}));
    } else if (text != saved_.fingerprint()) {
      Subject("", "rank", rank)
          .refuse("its scene differs from that of rank 0; all must run the same command");
    }
    idle_ranks_.push_back(rank);
  }
  for (; !idle_ranks_.empty(); idle_ranks_.pop_back()) {
    std::unique_lock lock(guard_);
    if (queue_.empty()) return;
    const Job& job = (lent_[idle_ranks_.back()] = take()).job;
    lock.unlock();
    ranks_.send(idle_ranks_.back(), tag_job, {reinterpret_cast<const char*>(&job), sizeof job});
  }
}

void JobPool::run_joint_job() {
  const Queued queued = take();
  Options options = options_;
  options.progress = [this](const Progress& progress) {
    stage_ = progress.stage;
    report_progress();
  };
  options.warn = [this](const std::string& message) { warn_once(message, message); };
  const auto [solution, failure] =
      attempt_job([&] { return solve_jointly(ranks_, saved_, joint_solver_.value(), queued.job, options); });
  if (solution) saved_.save(queued.job, *solution);
  record(queued, solution ? std::nullopt : std::optional(failure));
}

void JobPool::record(const Queued& queued, const std::optional<JobFailure>& failure) {
  const Job& job = queued.job;
  ++ended_;
  --unfinished_[job.packing];
  countdown_.finish(queued.cost, now() - queued.start, now());
  next_report_ = 0;
  if (!failure) return;
  ++failed_;
  failures_[job.packing][job.index] = *failure;
  warn_once(failure->reason,
            fmt::format("the solve at {} failed: {}", study_.describe(job), failure->reason));
}

void JobPool::warn_once(const std::string& kind, const std::string& message) {
  constexpr std::size_t most_warnings = 100;
  if (warned_.size() < most_warnings && warned_.insert(kind).second) Monitor(options_).warn(message);
}

void JobPool::report_progress() {
  if (!options_.progress || now() < next_report_) return;
  next_report_ = now() + 0.05;
  std::string stage = fmt::format("{}/{} solves", ended_, added_);
  if (const std::lock_guard lock(guard_); !stage_.empty()) stage += ", " + stage_;
  const std::int64_t everywhere = joint_solver_ ? 1 : std::ssize(workers_) + ranks_.count() - 1;
  const auto busy = static_cast<int>(std::clamp<std::int64_t>(added_ - ended_, 1, everywhere));
  options_.progress({stage, countdown_.fraction(), countdown_.seconds_left(busy, now())});
}

JobPool::Failures JobPool::finish(std::int64_t packing) {
  while (joint_solver_ && unfinished_[packing] > 0) run_joint_job();
  while (unfinished_[packing] > 0) {
    if (workers_.empty()) start_workers();
    serve_followers();
    report_progress();
    if (unfinished_[packing] > 0) collect_from_workers(packing);
  }
  unfinished_.erase(packing);
  auto failures = failures_.extract(packing);
  return failures ? std::move(failures.mapped()) : Failures{};
}

}  // namespace elastrata::studies
