#include "studies/running/ranks.hpp"

#ifdef ELASTRATA_MPI
#include <mpi.h>
#endif

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "model/refusal.hpp"
#include "numerics/parallel.hpp"
#include "sharing/petsc_link.hpp"

namespace elastrata::studies {
namespace {

[[noreturn]] void refuse_to_be_alone(const Launch& launch) {
  Subject("", "MPI").refuse(
      "{} processes were launched, but each finds itself alone; use the mpirun of the MPI that elastrata was "
      "built with, or srun --mpi=pmix",
      launch.ranks);
}

}  // namespace

// A batch script has SLURM_NTASKS too, but only what srun starts is a step. A shell from srun --pty is the
// first task of a step whose other tasks do not run this program. Steps started from that shell have no
// terminal.
Launch launch_of(const Environment& variable, bool has_terminal) {
  const auto has = [&](const char* name) { return variable(name) != nullptr; };
  const auto read = [&](const char* size, const char* rank, bool can_connect = true) {
    return Launch{std::max(std::atoi(variable(rank)), 0), std::max(std::atoi(variable(size)), 1),
                  can_connect};
  };
  if (has("OMPI_COMM_WORLD_SIZE") && has("OMPI_COMM_WORLD_RANK"))
    return read("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK");
  const bool is_in_shell = has("SLURM_PTY_PORT") && has_terminal;
  const bool is_from_mpich = has("MPI_LOCALNRANKS");
  if (has("PMI_SIZE") && has("PMI_RANK") && (is_from_mpich || !is_in_shell))
    return read("PMI_SIZE", "PMI_RANK");
  if (is_in_shell || !has("SLURM_STEP_NUM_TASKS") || !has("SLURM_PROCID")) return {};
  return read("SLURM_STEP_NUM_TASKS", "SLURM_PROCID", has("PMIX_RANK") || has("PMI_RANK"));
}

Launch launch_of_process() {
  const int terminal = open("/dev/tty", O_RDONLY | O_CLOEXEC | O_NOCTTY);
  if (terminal >= 0) close(terminal);
  return launch_of([](const char* name) { return std::getenv(name); }, terminal >= 0);
}

// A first task that cannot connect may be all there is, so it works alone.
Ranks::Ranks(bool share) {
  const Launch launch = share ? launch_of_process() : Launch{};
  if (launch.ranks > 1 && launch.can_connect) connect(launch);
  if (launch.rank > 0 && !launch.can_connect) refuse_to_be_alone(launch);
}

Ranks::~Ranks() = default;

Options Ranks::share_machine(Options options) const {
  if (options.memory == 0)
    options.memory = static_cast<std::int64_t>(default_memory_budget() / on_this_machine_);
  if (options.threads > 0) return options;
  options.threads = thread_count();
  if (on_this_machine_ > 1 && std::getenv("OMP_NUM_THREADS") == nullptr)
    options.threads =
        std::clamp(static_cast<int>(machine_limits().cores) / on_this_machine_, 1, options.threads);
  return options;
}

#ifdef ELASTRATA_PETSC

bool Ranks::can_team_up() const { return count() > 1; }

Team Ranks::team() const {
  if (!link_) link_ = sharing::make_petsc_link();
  return Team(*link_);
}

#else

bool Ranks::can_team_up() const { return false; }
Team Ranks::team() const { return {}; }

#endif

#ifdef ELASTRATA_MPI

/// A copy of the world, so that a program's own messages cannot mix with these.
struct Ranks::Communicator {
  MPI_Comm handle = MPI_COMM_NULL;

  Communicator() { MPI_Comm_dup(MPI_COMM_WORLD, &handle); }
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator() { MPI_Comm_free(&handle); }
};

void Ranks::connect(const Launch& launch) {
  int started = 0;
  MPI_Initialized(&started);
  if (started == 0) {
    // MPI starts only once in a process, which may run several studies.
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    std::atexit([] {
      int ended = 0;
      MPI_Finalized(&ended);
      if (ended == 0) MPI_Finalize();
    });
  }
  communicator_ = std::make_unique<Communicator>();
  MPI_Comm_rank(communicator_->handle, &place_.rank);
  MPI_Comm_size(communicator_->handle, &place_.ranks);
  if (place_.ranks == 1) refuse_to_be_alone(launch);
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(communicator_->handle, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &on_this_machine_);
  MPI_Comm_free(&machine);
}

void Ranks::send(int receiver, int tag, std::string_view bytes) const {
  MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, receiver, tag, communicator_->handle);
}

std::optional<Ranks::Message> Ranks::poll() const {
  if (!communicator_) return {};
  int arrived = 0;
  MPI_Status status;
  // A first probe may only move a message in from the network.
  for (int attempt = 0; attempt < 2 && arrived == 0; ++attempt)
    MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, communicator_->handle, &arrived, &status);
  if (arrived == 0) return {};
  int size = 0;
  MPI_Get_count(&status, MPI_BYTE, &size);
  Message message{status.MPI_SOURCE, status.MPI_TAG, std::string(size, '\0')};
  MPI_Recv(message.bytes.data(), size, MPI_BYTE, message.sender, message.tag, communicator_->handle,
           MPI_STATUS_IGNORE);
  return message;
}

#else

struct Ranks::Communicator {};

void Ranks::connect(const Launch& launch) {
  Subject("", "MPI").refuse(
      "{} processes were launched, but this elastrata was built without MPI; run one, or build it with MPI",
      launch.ranks);
}

void Ranks::send(int, int, std::string_view) const {}
std::optional<Ranks::Message> Ranks::poll() const { return {}; }

#endif

}  // namespace elastrata::studies
