#include <gtest/gtest.h>

#include "elastrata/imaging.hpp"
#include "elastrata/io.hpp"
#include "elastrata/studies.hpp"

// The numbers are from the tables that the release wrote beside each file.
namespace elastrata::io {
namespace {

const std::filesystem::path first_release = ELASTRATA_SOURCE_DIR "/tests/stored/81587cb";

TEST(FirstRelease, ItsFilesOpenInTheLibrary) {
  EXPECT_EQ(load_traces(first_release / "traces").values.at(0), 2.1776908404810594e-06);
  EXPECT_EQ(load_ensemble(first_release / "ensemble").variance.at(0), 8.380148206142057e-05);
  EXPECT_EQ(load_imaging(first_release / "dort").eigenvalues.at(0), 0.001757064118630094);
  const Solution solution = load_solution(first_release / "sweep", 1);
  EXPECT_EQ(solution.frequency().omega, 3.0);
  EXPECT_TRUE(solution.report().converged);
  EXPECT_TRUE(solution.report().undefined_points.empty());
}

}  // namespace
}  // namespace elastrata::io
