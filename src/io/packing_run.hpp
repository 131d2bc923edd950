#pragma once

#include "io/report_json.hpp"
#include "io/saved_work.hpp"
#include "studies/job_pool.hpp"
#include "studies/synthesis.hpp"

namespace elastrata::io {

/// The leader's work on one packing: it queues the jobs that are not saved, and writes their results.
class PackingRun {
 public:
  PackingRun(const Study& study, std::int64_t packing, const SavedWork& saved, JobPool& pool,
             const Options& options);

  /// The jobs of the first round.
  void queue() const;

  /// Waits for the jobs, and writes a folder of results unless all of them failed. Without a failure the
  /// results are marked with the fingerprint.
  Report write(const std::filesystem::path& folder, const std::string& fingerprint);

  /// After write(). The first, if any.
  const JobFailure* failure() const { return failures_.empty() ? nullptr : &failures_.begin()->second; }
  bool has_results() const { return failures_.size() < jobs_.size(); }
  void discard_jobs() const;

 private:
  /// The sum of a recording's frequencies, and the reports on them.
  struct Summed {
    Synthesis::Result synthesis;
    std::vector<FrequencyReport> frequencies;
    Report whole;
  };

  Solution solution_of(const Job& job) const;
  Report write_sweep(const std::filesystem::path& folder, const std::string& fingerprint) const;
  Report write_time(const std::filesystem::path& folder, const std::string& fingerprint);
  Summed sum_frequencies() const;
  std::vector<Job> finer_jobs(const Summed& summed, int round) const;
  void solve_again(const std::vector<Job>& finer);

  const Study& study_;
  std::int64_t packing_;
  const SavedWork& saved_;
  JobPool& pool_;
  const Options& options_;
  std::vector<Job> jobs_;  ///< The latest for each frequency.
  JobPool::Failures failures_;
  Scene scene_;
};

}  // namespace elastrata::io
