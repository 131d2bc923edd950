#include <algorithm>
#include <cmath>
#include <fstream>
#include <sstream>

#include "command/run_command.hpp"
#include "elastrata/io.hpp"
#include "support/scratch_folder.hpp"

namespace elastrata::cli {
namespace {

using Rows = std::vector<std::vector<std::string>>;

/// Not the product's reader, which refuses the NaNs of the answers.
Rows rows_below_header(const std::filesystem::path& path) {
  std::ifstream file(path);
  Rows rows;
  std::string line;
  std::getline(file, line);
  while (std::getline(file, line)) {
    std::istringstream cells(line);
    rows.emplace_back();
    for (std::string cell; std::getline(cells, cell, ',');) rows.back().push_back(cell);
  }
  return rows;
}

double uncertainty(const std::string& name) {
  for (const auto& row : rows_below_header(case_file("uncertainty.csv"))) {
    if (row[0] == name) return std::stod(row[1]);
  }
  return 0;
}

void expect_source_matches(const Rows& found, const Rows& expected, int source, int dimension,
                           double allowed) {
  double total = 0, scattered = 0, background = 0, total_error = 0, scattered_error = 0;
  for (std::size_t row = 0; row < expected.size(); ++row) {
    if (std::stoi(expected[row][1]) != source) continue;
    for (int column = 3 + dimension; column < 3 + 3 * dimension; ++column) {
      const double true_total = std::stod(expected[row][column]);
      const double true_scattered = std::stod(expected[row][column + 2 * dimension]);
      scattered += std::pow(true_scattered, 2);
      scattered_error += std::pow(std::stod(found[row].at(column + 2 * dimension)) - true_scattered, 2);
      if (std::isnan(true_total)) continue;
      total += std::pow(true_total, 2);
      background += std::pow(true_total - true_scattered, 2);
      total_error += std::pow(std::stod(found[row][column]) - true_total, 2);
    }
  }
  EXPECT_LE(std::sqrt(total_error), allowed * std::sqrt(std::max(total, background))) << "source " << source;
  EXPECT_LE(std::sqrt(scattered_error),
            std::max(allowed * std::sqrt(scattered), 1e-14 * std::sqrt(background)))
      << "source " << source;
}

class Case : public ::testing::TestWithParam<std::string> {};

TEST_P(Case, MeetsItsTolerance) {
  const ScratchFolder folder;
  const std::string file = case_file(GetParam() + ".toml");
  const Outcome outcome = run_command({"solve", file, "--out", folder.path(), "--no-cache"});
  ASSERT_EQ(outcome.status, 0) << outcome.errors;
  const Scene scene = read_scene(file);
  const Rows found = rows_below_header(folder / "receivers.csv");
  const Rows expected = rows_below_header(case_file(GetParam() + ".expected.csv"));
  ASSERT_EQ(found.size(), expected.size());
  for (int source = 0; source < std::ssize(scene.sources); ++source) {
    expect_source_matches(found, expected, source, scene.dimension,
                          scene.tolerance + uncertainty(GetParam()));
  }
}

INSTANTIATE_TEST_SUITE_P(Quick, Case,
                         ::testing::Values("2d-free-space-disks", "2d-inside-enclosing-disk",
                                           "2d-interior-resonance", "2d-nine-pears-rigid",
                                           "2d-nine-starfish-free", "2d-no-particles", "2d-shallow-and-wide",
                                           "2d-tiny-particles", "2d-400-starfish-free-4pi-order5",
                                           "3d-no-particles", "3d-three-spheres", "3d-27-spheres",
                                           "site-concrete-slab", "site-plate-backward-wave", "site-seabed",
                                           "solid-ellipsoid-and-inclusion"),
                         [](const ::testing::TestParamInfo<std::string>& parameter) {
                           std::string name = parameter.param;
                           std::ranges::replace(name, '-', '_');
                           return name;
                         });

}  // namespace
}  // namespace elastrata::cli
