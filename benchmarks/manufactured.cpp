// Section 7.1 of Zhang, He and Lai, as CSV on standard output. docs/validation.md lists the columns.

#include <fmt/format.h>

#include <cstdio>
#include <string_view>

#include "manufactured/nine_stars.hpp"

namespace {

using namespace elastrata;
using namespace elastrata::numerics;
using namespace elastrata::testing;

constexpr std::array all_arms{3, 5};

void print_tables() {
  fmt::print(
      "table,method,omega_over_pi,arms,resolution,unknowns,iterations,setup_seconds,solve_seconds,error\n");
  for (const bool direct : {true, false}) {
    for (const int omega_over_pi : {1, 2, 4}) {
      for (const int arms : all_arms) {
        const ManufacturedProblem problem(omega_over_pi * pi, arms);
        const std::vector<Vector3> probes = ManufacturedProblem::probes();
        for (const int resolution : direct ? std::vector{16, 32, 64, 128, 256} : std::vector{5, 10, 15}) {
          const ManufacturedRun run = direct ? problem.solve_directly(resolution, probes)
                                             : problem.solve_by_multipoles(resolution, probes);
          fmt::print("{},{},{},{},{},{},{:.3g},{:.3g},{:.2e}\n", direct ? "1,direct" : "2,multipole",
                     omega_over_pi, arms, resolution, run.unknowns, run.residuals.size(), run.setup_seconds,
                     run.solve_seconds, run.relative_error());
        }
      }
    }
  }
}

void print_convergence() {
  fmt::print("method,arms,iteration,residual\n");
  for (const int arms : all_arms) {
    const ManufacturedProblem problem(2 * pi, arms);
    const std::vector<Vector3> probes = ManufacturedProblem::probes();
    for (const bool direct : {true, false}) {
      const ManufacturedRun run =
          direct ? problem.solve_directly(64, probes) : problem.solve_by_multipoles(10, probes);
      for (std::size_t i = 0; i < run.residuals.size(); ++i)
        fmt::print("{},{},{},{:.3e}\n", direct ? "direct" : "multipole", arms, i + 1, run.residuals[i]);
    }
  }
}

void print_errors() {
  fmt::print("arms,x,y,error\n");
  std::vector<Vector3> points;
  for (int row = -120; row <= 40; ++row)
    for (int column = -60; column <= 60; ++column) points.emplace_back(column / 10.0, row / 10.0, 0);
  for (const int arms : all_arms) {
    const ManufacturedRun run = ManufacturedProblem(2 * pi, arms).solve_by_multipoles(10, points);
    for (Index i = 0; i < run.errors.size(); ++i)
      fmt::print("{},{},{},{:.2e}\n", arms, points[i].x(), points[i].y(), run.errors[i]);
  }
}

}  // namespace

int main(int count, char** arguments) try {
  const std::string_view part =
      count > 1 && !std::string_view(arguments[1]).starts_with("--benchmark") ? arguments[1] : "tables";
  if (part == "tables") {
    print_tables();
  } else if (part == "convergence") {
    print_convergence();
  } else if (part == "errors") {
    print_errors();
  } else {
    std::fputs("usage: bench_manufactured [tables | convergence | errors]\n", stderr);
    return 2;
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
