#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/console.hpp"

namespace elastrata::cli {

struct DortArguments {
  std::optional<std::string> response;
  std::string component;
  bool conjugate = false;
  double noise = 0;
  std::int64_t seed = 0;
  std::optional<int> rank;
  std::vector<int> vectors;
};

int run_dort(const std::string& scene_file, const std::string& folder, const DortArguments& dort,
             const RunArguments& arguments);

}  // namespace elastrata::cli
