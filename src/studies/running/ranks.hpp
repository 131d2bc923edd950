#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "elastrata/options.hpp"
#include "numerics/machine_limits.hpp"
#include "numerics/team.hpp"

namespace elastrata::studies {

/// This process's place among those that mpirun or srun started, read from its environment.
struct Launch {
  int rank = 0;
  int ranks = 1;
  bool can_connect = true;  ///< If not, MPI has no way to reach the others, and starting it may abort.
};
Launch launch_of(const Environment& variable, bool has_terminal);
Launch launch_of_process();

/// The processes that share a study. Use it from the thread that made it.
class Ranks {
 public:
  /// Starts MPI if `share` is set and several processes were launched; otherwise this process is alone.
  /// Throws InputError if they were, and cannot reach one another.
  explicit Ranks(bool share);
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  ~Ranks();

  int rank() const { return place_.rank; }
  int count() const { return place_.ranks; }

  /// With threads and memory filled in, where they are not given, by this rank's share of its machine.
  Options share_machine(Options options) const;

  /// Whether there are several, and this build can make a team of them.
  bool can_team_up() const;
  /// All ranks make the first call together.
  Team team() const;

  struct Message {
    int sender = 0;
    int tag = 0;
    std::string bytes;
  };
  void send(int receiver, int tag, std::string_view bytes) const;
  /// Never waits, since MPI would keep a core busy doing so.
  std::optional<Message> poll() const;

 private:
  struct Communicator;
  void connect(const Launch& launch);

  std::unique_ptr<Communicator> communicator_;
  mutable std::unique_ptr<TeamLink> link_;
  Launch place_;
  int on_this_machine_ = 1;
};

}  // namespace elastrata::studies
