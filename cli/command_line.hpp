#pragma once

#include "namespaces.hpp"

namespace elastrata::cli {

/// The whole `elastrata` command. Prints its own messages, and returns the exit status.
int run_command_line(int argc, const char* const* argv);

}  // namespace elastrata::cli
