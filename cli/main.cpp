#include <csignal>

#include "cli/command_line.hpp"

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file size is then an error that can be reported.
  return elastrata::cli::run_command_line(argc, argv);
}
