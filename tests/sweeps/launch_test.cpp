#include <gtest/gtest.h>

#include <map>

#include "studies/running/ranks.hpp"

namespace elastrata::studies {
namespace {

using Variables = std::map<std::string, const char*>;

Launch launch_in(Variables variables, const Variables& more, bool has_terminal) {
  variables.insert(more.begin(), more.end());
  return launch_of([&](const char* name) { return variables[name]; }, has_terminal);
}

TEST(Launch, AShellOfSrunIsAloneButWhatItLaunchesIsNot) {
  const Variables shell{{"SLURM_STEP_NUM_TASKS", "4"}, {"SLURM_PROCID", "0"}, {"SLURM_PTY_PORT", "4321"}};
  for (const Variables& manager :
       {Variables{}, {{"PMIX_RANK", "0"}}, {{"PMI_SIZE", "4"}, {"PMI_RANK", "0"}}}) {
    EXPECT_EQ(launch_in(shell, manager, true).ranks, 1);
    EXPECT_EQ(launch_in(shell, manager, false).ranks, 4);
    EXPECT_EQ(launch_in(shell, manager, false).can_connect, !manager.empty());
  }
  EXPECT_EQ(launch_in(shell, {{"OMPI_COMM_WORLD_SIZE", "3"}, {"OMPI_COMM_WORLD_RANK", "2"}}, true).rank, 2);
  EXPECT_EQ(launch_in(shell, {{"PMI_SIZE", "3"}, {"PMI_RANK", "1"}, {"MPI_LOCALNRANKS", "3"}}, true).ranks,
            3);
  EXPECT_EQ(launch_in({{"SLURM_NTASKS", "4"}, {"SLURM_PROCID", "0"}}, {}, false).ranks, 1);
}

}  // namespace
}  // namespace elastrata::studies
