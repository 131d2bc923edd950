// One multipole-to-local pass on shaken lattices, beside the direct sum and, if given, the peers.
#include <fmt/format.h>

#include <chrono>
#include <cstdio>
#include <limits>
#include <optional>

#include "../tests/support/samples.hpp"
#include "../tests/support/site_samples.hpp"
#include "coupling/free/free_coupling.hpp"
#include "fmm_peer.hpp"
#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"
#include "support/plain_sums.hpp"

namespace elastrata::testing {
namespace {

using namespace coupling;

constexpr double accuracy = 1e-6;
constexpr auto usage =
    "usage: bench_fmm [--fmm2d=LIBRARY] [--fmm3d=LIBRARY] [--dimension=2|3] [--most-sites=N] [--columns=N]";

struct Settings {
  std::array<std::string, 2> libraries;
  int dimension = 0;
  int most_sites = std::numeric_limits<int>::max();
  int columns = 1;
};

Settings read_settings(std::span<char*> arguments) {
  Settings settings;
  for (const std::string argument : arguments) {
    const std::string name = argument.substr(0, argument.find('='));
    const std::string value = argument.substr(std::min(name.size() + 1, argument.size()));
    if (name == "--fmm2d" || name == "--fmm3d") {
      settings.libraries[name == "--fmm3d"] = value;
    } else if (name == "--dimension") {
      settings.dimension = std::stoi(value);
    } else if (name == "--most-sites") {
      settings.most_sites = std::stoi(value);
    } else if (name == "--columns") {
      settings.columns = std::max(1, std::stoi(value));
    } else if (!name.starts_with("--benchmark_")) {  // Those are for the other programs of `make bench`.
      throw std::invalid_argument(fmt::format("unknown option {}\n{}", argument, usage));
    }
  }
  return settings;
}

/// The best wall time of as many runs as start within a second.
template <typename Body>
double seconds(const Body& body) {
  double best = std::numeric_limits<double>::infinity();
  for (double total = 0; total < 1;) {
    const auto start = std::chrono::steady_clock::now();
    body();
    const double taken = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    best = std::min(best, taken);
    total += taken;
  }
  return best;
}

double zgemm_rate(int threads) {
  const ThreadLimit limit(threads);
  constexpr Index size = 800;
  const Matrix factor = seeded_matrix(size, size);
  Matrix result(size, size);
  return 8.0 * size * size * size / seconds([&] { gemm(factor, factor, result); });
}

/// Returns the seconds for a plan and one column on two threads, since a peer plans anew in every call.
double time_ours(const Medium& medium, const std::vector<Site>& sites, int columns,
                 std::array<double, 2> zgemm_rates) {
  const Matrix outgoing = seeded_matrix(coefficient_offsets(*medium.space, sites).back(), columns);
  Matrix incoming(outgoing.rows(), columns);
  double pass = 0;
  double plan = 0;
  for (const int threads : {1, 2}) {
    const ThreadLimit limit(threads);
    std::unique_ptr<Coupling> translator;
    plan = seconds([&] { translator = make_free_coupling(medium, sites, accuracy); });
    pass = seconds([&] { translator->apply(outgoing, incoming.setZero()); }) / columns;
    const double rate = translator->flops() / pass;
    fmt::print(
        "  {} thread{}  pass {:.4f} s, plan {:.4f} s, {:.0f} MB, {:.1f} Gflop/s = {:.0f}% of a product\n",
        threads, threads == 1 ? " " : "s", pass, plan, translator->memory() / 1e6, rate / 1e9,
        100 * rate / zgemm_rates[threads - 1]);
  }
  const SiteSample sample = sample_of(*medium.space, sites, 24);
  const Matrix truth = direct_sum(medium, sites, sample.sites, outgoing.leftCols(1));
  fmt::print("  error      {:.1e}\n", relative_difference(incoming(sample.rows, 0), truth));
  if (sites.size() > 1000) return plan + pass;
  const double direct = seconds([&] { incoming = direct_sum(medium, sites, sites, outgoing); }) / columns;
  fmt::print("  direct sum {:.4f} s\n", direct);
  return plan + pass;
}

/// The peer's P pass and its shear pass, which in 3D has two densities.
void time_peer(const PeerFmm& peer, const Medium& medium, const std::vector<Site>& sites, double ours) {
  const int dimension = medium.dimension();
  const SiteSample sample = sample_of(fluid(dimension), sites, 24);
  double time = 0;
  std::array<double, 2> errors{};
  for (const int wave : {0, 1}) {
    const Complex k = medium.wavenumber(wave);
    const Matrix outgoing =
        seeded_matrix(coefficient_offsets(fluid(dimension), sites).back(), wave == 0 ? 1 : dimension - 1);
    Matrix incoming;
    time += seconds([&] { incoming = peer.pass(k, sites, outgoing, accuracy); });
    const Matrix truth = direct_sum(medium_with(dimension, k, 0), sites, sample.sites, outgoing);
    errors[wave] = relative_difference(incoming(sample.rows, Eigen::indexing::all), truth);
  }
  fmt::print("  {}      {:.4f} s, {:.1f} times our plan and pass; error {:.1e} for P and {:.1e} for shear\n",
             dimension == 2 ? "fmm2d" : "FMM3D", time, time / ours, errors[0], errors[1]);
}

void run(const Settings& settings) {
  const std::array<double, 2> zgemm_rates{zgemm_rate(1), zgemm_rate(2)};
  fmt::print(
      "Complex products: {:.1f} Gflop/s on one thread, {:.1f} on two. Direct sums and peers run on two.\n",
      zgemm_rates[0] / 1e9, zgemm_rates[1] / 1e9);
  const ThreadLimit limit(2);
  for (const int dimension : {2, 3}) {
    if (settings.dimension != 0 && settings.dimension != dimension) continue;
    const bool planar = dimension == 2;
    const Medium medium = planar ? medium_with(2, 1.894, pi) : medium_with(3, 1.88, 4.97);
    const double cell = planar ? 0.5 : 1.2;
    std::optional<PeerFmm> peer;
    if (!settings.libraries[dimension - 2].empty())
      peer.emplace(dimension, settings.libraries[dimension - 2]);
    for (const int side : planar ? std::array{20, 100, 316} : std::array{5, 10, 20}) {
      const std::vector<Site> sites =
          shaken_lattice(dimension, {side, side, side}, cell, cell / 3, planar ? 5 : 6);
      if (std::ssize(sites) > settings.most_sites) continue;
      fmt::print("{}D, {} sites of order {} at {}\n", dimension, sites.size(), sites[0].order, accuracy);
      const double ours = time_ours(medium, sites, settings.columns, zgemm_rates);
      if (peer) time_peer(*peer, medium, sites, ours);
      std::fflush(stdout);
    }
  }
}

}  // namespace
}  // namespace elastrata::testing

int main(int count, char** arguments) {
  try {
    elastrata::testing::run(elastrata::testing::read_settings({arguments + 1, arguments + count}));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
