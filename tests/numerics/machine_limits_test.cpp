#include "numerics/machine_limits.hpp"

#include <gtest/gtest.h>

#include <map>
#include <random>

#include "support/scratch_folder.hpp"

namespace elastrata::numerics {
namespace {

using Texts = std::map<std::string, std::string>;

MachineLimits limits_of_tree(const Texts& files) {
  const ScratchFolder root;
  for (const auto& [name, text] : files) {
    create_directories((root / name).parent_path());
    root.write(name, text);
  }
  return cgroup_limits(root.path());
}

MachineLimits limits_of_job(const Texts& variables) {
  return slurm_limits(
      [&](const char* name) { return variables.contains(name) ? variables.at(name).c_str() : nullptr; });
}

const Texts version_2{
    {"proc/self/cgroup", "0::/slurm/job_7/task_0\n"},
    {"proc/self/mountinfo", "30 1 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"},
    {"sys/fs/cgroup/slurm/memory.max", "9000\n"},
    {"sys/fs/cgroup/slurm/cpu.max", "250000 100000\n"},
    {"sys/fs/cgroup/slurm/job_7/memory.max", "4000\n"},
    {"sys/fs/cgroup/slurm/job_7/task_0/memory.max", "max\n"},
    {"sys/fs/cgroup/slurm/job_7/task_0/cpu.max", "max 100000\n"},
    {"sys/fs/cgroup/slurm/job_8/memory.max", "1000\n"}};

// A container, which sees its own group as the top of a hierarchy that is mounted in an unusual place.
const Texts version_1{
    {"proc/self/cgroup", "5:memory:/docker/abc/inner\n3:cpu,cpuacct:/docker/abc\n0::/\n"},
    {"proc/self/mountinfo",
     "40 36 0:36 /docker/abc /my\\040groups/memory rw - cgroup cgroup rw,memory\n"
     "41 36 0:37 /docker/abc /sys/fs/cgroup/cpu,cpuacct rw master:1 - cgroup cgroup rw,cpu,cpuacct\n"},
    {"my groups/memory/memory.limit_in_bytes", "9223372036854771712\n"},
    {"my groups/memory/inner/memory.limit_in_bytes", "5000\n"},
    {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n"},
    {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n"}};

TEST(Cgroups, TheLeastOfAllThatHoldTheProcessCounts) {
  EXPECT_EQ(limits_of_tree(version_2).memory, 4000);
  EXPECT_EQ(limits_of_tree(version_2).cores_of_task, 3);
  Texts throttled = version_2;
  throttled["sys/fs/cgroup/slurm/memory.high"] = "3000\n";
  throttled.erase("proc/self/mountinfo");
  EXPECT_EQ(limits_of_tree(throttled).memory, 3000);
  EXPECT_EQ(limits_of_tree({}).memory, HUGE_VAL);
}

TEST(Cgroups, Version1IsFoundWhereItIsMounted) {
  EXPECT_EQ(limits_of_tree(version_1).memory, 5000);
  EXPECT_EQ(limits_of_tree(version_1).cores, 1);
  Texts changed = version_1;
  changed["my groups/memory/memory.stat"] = "cache 12\nhierarchical_memory_limit 2000\n";
  changed["sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us"] = "-1\n";
  EXPECT_EQ(limits_of_tree(changed).memory, 2000);
  EXPECT_EQ(limits_of_tree(changed).cores, HUGE_VAL);
}

TEST(Slurm, MemoryIsForTheNodeOrForEachCore) {
  constexpr double mebibyte = 1 << 20;
  EXPECT_EQ(limits_of_job({{"SLURM_MEM_PER_NODE", "4096"}}).memory, 4096 * mebibyte);
  EXPECT_EQ(limits_of_job({{"SLURM_MEM_PER_NODE", "0"}}).memory, HUGE_VAL);
  EXPECT_EQ(limits_of_job({{"SLURM_MEM_PER_CPU", "500"}, {"SLURM_CPUS_PER_TASK", "2"}}).memory,
            1000 * mebibyte);
  const MachineLimits tasks = limits_of_job(
      {{"SLURM_MEM_PER_CPU", "500"}, {"SLURM_CPUS_ON_NODE", "8"}, {"SLURM_CPUS_PER_TASK", "2"}});
  EXPECT_EQ(tasks.memory, 4000 * mebibyte);
  EXPECT_EQ(tasks.cores, 8);
  EXPECT_EQ(tasks.cores_of_task, 2);
  EXPECT_EQ(limits_of_job({}).cores_of_task, HUGE_VAL);
}

TEST(MachineLimits, DamagedTextLeavesSomeMemoryAndACore) {
  std::mt19937 engine(1);
  const auto damaged = [&](Texts texts) {
    constexpr std::string_view letters("0123456789 -:/,.\\\ne\0\xff", 21);
    for (auto& [name, text] : texts) {
      for (auto edits = engine() % 4; edits > 0; --edits)
        text.replace(engine() % (text.size() + 1), engine() % 6, engine() % 3 * (engine() % 12),
                     letters[engine() % letters.size()]);
    }
    return texts;
  };
  const Texts job{{"SLURM_MEM_PER_NODE", "64"},
                  {"SLURM_MEM_PER_CPU", "5"},
                  {"SLURM_CPUS_ON_NODE", "8"},
                  {"SLURM_CPUS_PER_TASK", "2"}};
  for (int round = 0; round < 40; ++round) {
    for (const MachineLimits& limits :
         {limits_of_tree(damaged(round % 2 == 0 ? version_1 : version_2)), limits_of_job(damaged(job))}) {
      EXPECT_GE(limits.memory, 1) << round;
      EXPECT_GE(limits.cores_of_task, 1) << round;
      EXPECT_GE(limits.cores, limits.cores_of_task) << round;
    }
  }
}

}  // namespace
}  // namespace elastrata::numerics
