#include <dlfcn.h>
#include <fmt/format.h>
#include <gmock/gmock.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <set>
#include <thread>

#include "sweeps/study_scenes.hpp"

namespace elastrata::io {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

/// Runs the command on a sweep, and compares the results with those of an undisturbed run.
class SweepProcess : public ::testing::Test {
 protected:
  static std::string sweep_toml() { return cavities_toml("omega = { from = 1, to = 6, count = 30 }", 12); }

  SweepProcess() { folder_.write("scene.toml", sweep_toml()); }

  /// `launcher` ends with exec, or with a program that runs the rest.
  pid_t start(const std::string& flags, const std::string& launcher = "exec") const {
    const std::string line = fmt::format(
        "cd '{}' || exit; {} '{}' solve scene.toml --out out --threads 1 --no-cache {} >log 2>&1 </dev/null",
        folder_.path().string(), launcher, ELASTRATA_COMMAND, flags);
    const std::array<const char*, 4> words{"sh", "-c", line.c_str(), nullptr};
    // A shell's background job would ignore Ctrl-C.
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    sigset_t interrupt;
    sigemptyset(&interrupt);
    sigaddset(&interrupt, SIGINT);
    posix_spawnattr_setsigdefault(&attributes, &interrupt);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);
    pid_t process = 0;
    const int error =
        posix_spawnp(&process, "sh", nullptr, &attributes, const_cast<char**>(words.data()), environ);
    posix_spawnattr_destroy(&attributes);
    if (error != 0) throw std::runtime_error("cannot start a shell");
    return process;
  }

  /// As a shell gives it.
  static int status_of(pid_t process) {
    int status = 0;
    waitpid(process, &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }

  int run(const std::string& flags, const std::string& launcher = "exec") const {
    return status_of(start(flags, launcher));
  }

  int saved_solves() const {
    int count = 0;
    std::error_code error;
    for (std::filesystem::recursive_directory_iterator entry(folder_ / "out/unfinished", error), end;
         !error && entry != end; entry.increment(error))
      count += entry->path().extension() == ".h5" ? 1 : 0;
    return count;
  }

  static std::vector<pid_t> children_of(pid_t parent) {
    std::vector<pid_t> children;
    for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
      std::ifstream status(entry.path() / "stat");
      pid_t process = 0;
      pid_t its_parent = 0;
      std::string name;
      std::string state;
      if (status >> process >> name >> state >> its_parent && its_parent == parent)
        children.push_back(process);
    }
    return children;
  }

  /// Signals the command once it has saved two solves.
  int run_until_signal(int signal, const std::string& launcher = "exec nice") const {
    const pid_t process = start("", launcher);
    for (int naps = 0; naps < 60'000 && saved_solves() < 2; ++naps)
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    // mpirun passes a signal on only after a second, by when so small a sweep has ended.
    for (const pid_t rank : children_of(process)) kill(rank, signal);
    kill(process, signal);
    return status_of(process);
  }

  void expect_whole_results() const {
    static const std::string table = [] {
      const ScratchFolder folder;
      run_study(scene_from(sweep_toml()), folder.path(), {}, one_thread());
      return folder.read("receivers.csv");
    }();
    EXPECT_EQ(folder_.read("out/receivers.csv"), table);
    EXPECT_FALSE(exists(folder_ / "out/unfinished"));
  }

  void expect_resumed(int saved) const {
    EXPECT_EQ(run("--resume"), 0) << log();
    EXPECT_THAT(log(), HasSubstr(fmt::format(" {} solves in this run", 30 - saved)));
    expect_whole_results();
  }

  std::string log() const { return folder_.read("log"); }

  ScratchFolder folder_;
};

TEST_F(SweepProcess, ResumesAfterCtrlC) {
  EXPECT_EQ(run_until_signal(SIGINT), 1);
  EXPECT_THAT(log(), HasSubstr("--resume"));
  EXPECT_FALSE(exists(folder_ / "out/report.json"));
  expect_resumed(saved_solves());
}

TEST_F(SweepProcess, ResumesAfterBeingKilledButNotWithAChangedScene) {
  EXPECT_EQ(run_until_signal(SIGKILL), 128 + SIGKILL);
  const int saved = saved_solves();
  folder_.write("scene.toml", "tolerance = 1e-5\n" + sweep_toml());
  EXPECT_EQ(run("--resume"), 2);
  EXPECT_THAT(log(), HasSubstr("another scene"));
  folder_.write("scene.toml", sweep_toml());
  expect_resumed(saved);
}

// The limits, in blocks of 512 bytes, stop first the saving of a solve and then the gathering of all.
TEST_F(SweepProcess, ResumesAfterAFullDiskWhichSparesAnEarlierResult) {
  run_study(scene_from(cavities_toml("omega = 1")), folder_ / "out", {}, one_thread());
  const std::string earlier = folder_.read("out/result.h5");
  for (const auto& [blocks, saved] : {std::pair{40, 0}, {1000, 30}}) {
    EXPECT_EQ(run("", fmt::format("ulimit -f {}; exec", blocks)), 1);
    EXPECT_THAT(log(), HasSubstr("cannot write"));
    EXPECT_EQ(saved_solves(), saved);
    EXPECT_TRUE(folder_.read("out/result.h5") == earlier);
  }
  expect_resumed(30);
}

TEST_F(SweepProcess, UnderALimitOnAddressSpaceSolvesOrSaysWhyNot) {
  if (dlsym(RTLD_DEFAULT, "__asan_init") != nullptr) GTEST_SKIP() << "AddressSanitizer maps terabytes";
  std::set<int> statuses;
  for (const int mebibytes : {200, 330, 520, 1000}) {
    const int status = run("", fmt::format("ulimit -t 60; ulimit -v {}; exec", mebibytes << 10));
    statuses.insert(status);
    EXPECT_THAT(log(), HasSubstr(status == 0 ? "Solved" : "ulimit -v")) << mebibytes;
  }
  EXPECT_EQ(statuses, (std::set{0, 2}));
}

TEST_F(SweepProcess, TheFirstTaskOfAStepWithoutAProcessManagerWorksAlone) {
  EXPECT_EQ(run("", "exec env SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=1"), 2);
  EXPECT_THAT(log(), HasSubstr("srun --mpi=pmix"));
  EXPECT_EQ(run("", "exec env SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0 SLURM_PTY_PORT=1"), 0) << log();
  expect_whole_results();
}

#ifdef ELASTRATA_MPIEXEC

/// Two ranks that talk through this machine's memory, whoever runs the tests and on however few cores.
/// Open MPI leaks from plug-ins that it has unloaded, which no suppression can name.
const std::string two_ranks =
    "exec nice env OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 "
    "OMPI_MCA_rmaps_base_oversubscribe=1 ASAN_OPTIONS=detect_leaks=0 "
    "OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo '" ELASTRATA_MPIEXEC "' -n 2";

TEST_F(SweepProcess, TwoRanksShareTheWorkAndGiveTheSameResults) {
  EXPECT_EQ(run("", two_ranks), 0) << log();
  EXPECT_THAT(log(), HasSubstr("30 solves in this run"));
  EXPECT_THAT(log(), ::testing::AllOf(HasSubstr("of them on 1 other rank"), Not(HasSubstr(" 0 of them"))));
  expect_whole_results();

  folder_.write("scene.toml", "tolerance = 1e-5\n" + sweep_toml());
  EXPECT_EQ(run("--resume", two_ranks), 2) << log();
}

TEST_F(SweepProcess, OneProcessResumesWhatTwoRanksBegan) {
  EXPECT_NE(run_until_signal(SIGTERM, two_ranks), 0);
  expect_resumed(saved_solves());
}

#else

TEST_F(SweepProcess, SeveralProcessesAreRefusedWithoutMpi) {
  EXPECT_EQ(run("", "exec env PMI_SIZE=2 PMI_RANK=0"), 2);
  EXPECT_THAT(log(), HasSubstr("built without MPI"));
}

#endif

}  // namespace
}  // namespace elastrata::io
