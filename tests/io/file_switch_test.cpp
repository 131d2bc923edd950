#include <gmock/gmock.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <map>
#include <utility>

#include "io/results/result_folder.hpp"
#include "support/scratch_folder.hpp"

namespace elastrata::io {
namespace {

/// The text of each file, by its path in a folder.
using FolderView = std::map<std::string, std::string>;

/// As any program reads it, by the names that are not hidden.
FolderView view_of(const std::filesystem::path& folder) {
  FolderView view;
  for (std::filesystem::recursive_directory_iterator entry(folder), end; entry != end; ++entry) {
    if (entry->path().filename().string().starts_with('.')) {
      entry.disable_recursion_pending();
    } else if (is_regular_file(entry->path())) {
      std::getline(std::ifstream(entry->path()), view[entry->path().lexically_relative(folder)]);
    }
  }
  return view;
}

/// A stand-in for a result: with no packings, a single solve.
FolderView result_view(int packings, const std::string& text) {
  FolderView view;
  const auto add = [&](const std::string& below, std::initializer_list<const char*> names) {
    for (const char* name : names) view[below + name] = fmt::format("{} {}{}", text, below, name);
  };
  if (packings == 0) add("", {"result.h5", "receivers.csv", "report.json"});
  if (packings > 0) add("", {"ensemble.h5", "ensemble.csv", "report.json"});
  for (int packing = 0; packing < packings; ++packing)
    add(fmt::format("packing-{:04}/", packing), {"result.h5", "report.json"});
  return view;
}

void commit_view(const std::filesystem::path& folder, int packings, const std::string& text) {
  StagedFiles files(folder);
  FolderView view = result_view(packings, text);
  const auto report = view.extract("report.json");
  for (const auto& [name, content] : view) {
    const std::filesystem::path path(name);
    write_text(files.stage(path.filename(), path.parent_path()), content);
  }
  write_text(files.stage(report.key()), report.mapped());
  commit_results(files, packings);
}

/// Does the work in another process, and looks whenever that makes a system call: at all that a kill could
/// leave. False if this system lets no process be traced.
bool look_at_every_moment(const std::function<void()>& work, const std::function<void()>& look) {
  const pid_t child = fork();
  if (child == 0) {
    if (ptrace(PTRACE_TRACEME, 0, nullptr, nullptr) == 0 && raise(SIGSTOP) == 0) work();
    _exit(0);
  }
  int status = 0;
  int stops = 0;
  for (; waitpid(child, &status, 0) == child && WIFSTOPPED(status); ++stops) {
    if (stops % 2 == 0) look();  // A call stops on the way in and on the way out.
    ptrace(PTRACE_SYSCALL, child, nullptr, nullptr);
  }
  EXPECT_EQ(status, 0);
  return stops > 0;
}

void expect_tidied_as_seen(const std::filesystem::path& killed) {
  const ScratchFolder moved;
  using std::filesystem::copy_options;
  copy(killed, moved.path(), copy_options::recursive | copy_options::copy_symlinks);
  const FolderView seen = view_of(killed);
  EXPECT_EQ(view_of(moved.path()), seen);
  clear_abandoned_staging(moved.path());
  EXPECT_EQ(view_of(moved.path()), seen);
  for (const auto& entry : std::filesystem::recursive_directory_iterator(moved.path()))
    EXPECT_FALSE(entry.is_symlink()) << entry.path();
}

/// The name and target of every entry, hidden or not.
std::string entries_of(const std::filesystem::path& folder) {
  std::string entries;
  std::error_code no_link;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder))
    entries += entry.path().string() + read_symlink(entry.path(), no_link).string();
  return entries;
}

TEST(FileSwitch, AKillAtAnyMomentLeavesTheOldResultOrTheNew) {
  constexpr int none = -1;
  for (const auto& [before, after] : {std::pair{none, 0}, {0, 0}, {0, 1}, {2, 1}, {1, 0}}) {
    const ScratchFolder folder;
    const int packings = after;
    FolderView expected = result_view(packings, "new");
    folder.write("traces.csv", expected["traces.csv"] = "the user's");
    if (before != none) commit_view(folder.path(), before, "old");
    std::vector views{view_of(folder.path())};
    std::string last_entries;
    const auto look = [&] {
      if (FolderView view = view_of(folder.path()); view != views.back()) views.push_back(std::move(view));
      if (std::string entries = entries_of(folder.path()); std::exchange(last_entries, entries) != entries)
        expect_tidied_as_seen(folder.path());
    };
    if (!look_at_every_moment([&] { commit_view(folder.path(), packings, "new"); }, look))
      GTEST_SKIP() << "no process can be traced here";
    EXPECT_THAT(views, ::testing::ElementsAre(::testing::_, expected)) << before << " to " << after;
    EXPECT_THAT(entries_of(folder.path()), ::testing::Not(::testing::HasSubstr(".elastrata")));
    EXPECT_FALSE(exists(folder / fmt::format("packing-{:04}", packings)));
  }
}

/// Makes this process's file system answer as FAT does.
void refuse_symbolic_links() {
  std::vector<sock_filter> steps{BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr))};
  const auto refuse = [&](unsigned call) {
    steps.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1));
    steps.push_back(BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM));
  };
  refuse(SYS_symlinkat);
#ifdef SYS_symlink
  refuse(SYS_symlink);
#endif
  steps.push_back(BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW));
  const sock_fprog filter{static_cast<unsigned short>(steps.size()), steps.data()};
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter);
}

TEST(FileSwitch, WithoutSymbolicLinksAMixedFolderHasNoReport) {
  const ScratchFolder folder;
  commit_view(folder.path(), 1, "old");
  std::vector reported{view_of(folder.path())};
  int mixed = 0;
  const auto work = [&] {
    refuse_symbolic_links();
    commit_view(folder.path(), 0, "new");
  };
  const auto look = [&] {
    FolderView view = view_of(folder.path());
    if (!view.contains("report.json")) {
      ++mixed;
    } else if (view != reported.back()) {
      reported.push_back(std::move(view));
    }
  };
  if (!look_at_every_moment(work, look)) GTEST_SKIP() << "no process can be traced here";
  EXPECT_GT(mixed, 0);
  EXPECT_THAT(reported, ::testing::ElementsAre(result_view(1, "old"), result_view(0, "new")));
}

TEST(FileSwitch, AFailureHalfWayPutsTheOldFilesBack) {
  const ScratchFolder folder;
  commit_view(folder.path(), 0, "old");
  folder.write("packing-0000", "a file where a folder should be");
  const FolderView before = view_of(folder.path());
  EXPECT_THROW(commit_view(folder.path(), 1, "new"), std::system_error);
  EXPECT_EQ(view_of(folder.path()), before);
  EXPECT_THAT(entries_of(folder.path()), ::testing::Not(::testing::HasSubstr(".elastrata")));
}

}  // namespace
}  // namespace elastrata::io
