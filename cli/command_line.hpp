#pragma once

namespace elastrata {

/// The whole `elastrata` command. Prints its own messages, and returns the exit status.
int run_command_line(int argc, const char* const* argv);

}  // namespace elastrata
