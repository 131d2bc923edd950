#pragma once

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "cli/command_line.hpp"

namespace elastrata::cli {

struct Outcome {
  int status = 0;
  std::string output;
  std::string errors;
};

/// Runs `elastrata` with these arguments.
inline Outcome run_command(const std::vector<std::string>& arguments) {
  std::vector<const char*> words{"elastrata"};
  for (const std::string& argument : arguments) words.push_back(argument.c_str());
  ::testing::internal::CaptureStdout();
  ::testing::internal::CaptureStderr();
  const int status = run_command_line(static_cast<int>(words.size()), words.data());
  return {status, ::testing::internal::GetCapturedStdout(), ::testing::internal::GetCapturedStderr()};
}

inline std::string case_file(const std::string& name) { return ELASTRATA_SOURCE_DIR "/tests/cases/" + name; }

}  // namespace elastrata::cli
