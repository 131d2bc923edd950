#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>
#include <functional>
#include <numbers>

#include "numerics/quadrature.hpp"
#include "studies/study.hpp"
#include "support/refusal.hpp"
#include "sweeps/study_scenes.hpp"

namespace elastrata::io {
namespace {

using std::numbers::pi;
using ::testing::HasSubstr;

struct Recorded {
  StudyReport outcome;
  TimeTraces total;
  TimeTraces scattered;
  std::string warnings;
};

Recorded record(const std::string& toml, std::optional<std::size_t> grid = {}) {
  const ScratchFolder folder;
  Recorded recorded;
  recorded.outcome = run_study(scene_from(toml), folder.path(), {}, one_thread(&recorded.warnings));
  EXPECT_TRUE(recorded.outcome.report.converged) << recorded.outcome.report.reason;
  recorded.total = load_traces(folder.path(), {"total", grid});
  recorded.scattered = load_traces(folder.path(), {"scattered", grid});
  return recorded;
}

/// As the tolerance is measured, for the first source. `exact` takes a time and an index among that time's
/// values, and gives NaN for those that it does not know.
double error_over_peak(const TimeTraces& traces, const std::function<double(double, std::size_t)>& exact) {
  const std::size_t width = traces.values.size() / traces.shape[0] / traces.times.size();
  double error = 0;
  double peak = 0;
  for (std::size_t i = 0; i < traces.times.size(); ++i) {
    double error_now = 0;
    double size_now = 0;
    for (std::size_t j = 0; j < width; ++j) {
      const double truth = exact(traces.times[i], j);
      if (std::isnan(truth)) continue;
      error_now = std::hypot(error_now, traces.values[i * width + j] - truth);
      size_now = std::hypot(size_now, truth);
    }
    if (!(error_now <= error)) error = error_now;
    peak = std::max(peak, size_now);
  }
  return error / peak;
}

/// Of frequency 1, about its peak.
template <typename Number>
Number ricker(Number time) {
  const Number square = pi * pi * time * time;
  return (1.0 - 2.0 * square) * std::exp(-square);
}

double ricker_slope(double time) {
  const double square = pi * pi * time * time;
  return 2 * pi * pi * time * (2 * square - 3) * std::exp(-square);
}

template <typename Integrand>
auto integral(double from, double to, int panels, const Integrand& integrand) {
  const QuadratureRule& rule = gauss_legendre(16);
  const double half = (to - from) / panels / 2;
  decltype(integrand(from)) sum = 0;
  for (int panel = 0; panel < panels; ++panel) {
    for (std::size_t i = 0; i < rule.nodes.size(); ++i)
      sum += half * rule.weights[i] * integrand(from + half * (2 * panel + 1 + rule.nodes[i]));
  }
  return sum;
}

// Lamb's problem has vs = 1, vp = sqrt(3) and mu = 1 here, and gives the surface's motion along a normal
// force.

/// Cagniard's integral over the slowness, on a path above the branch cuts and the Rayleigh pole.
double lamb_line_force(double distance, double time) {
  const auto integrand = [&](Complex slowness) {
    const Complex square = slowness * slowness;
    const Complex p = std::sqrt(1.0 / 3 - square);
    const Complex rayleigh = std::pow(1.0 - 2.0 * square, 2) + 4.0 * square * p * std::sqrt(1.0 - square);
    return p / rayleigh * ricker(time - slowness * distance);
  };
  const Complex lift(0, 0.25 / distance);
  const double end = std::max(time + 3, 0.0) / distance;
  return (lift * integral(0, 1, 2, [&](double share) { return integrand(share * lift); }) +
          integral(0, end, 30, [&](double real) { return integrand(real + lift); }))
             .imag() /
         pi;
}

/// Pekeris's closed form for a step, convolved with the wavelet's slope.
double lamb_point_force(double distance, double time) {
  const double root = std::sqrt(3.0);
  const double rayleigh = std::sqrt(3 + root) / 2;
  const auto pole = [&](double tau) {
    return std::sqrt((3 * root + 5) / ((rayleigh - tau) * (rayleigh + tau)));
  };
  const auto slope = [&](double tau) { return ricker_slope(time - tau * distance); };
  const double after_p = integral(1 / root, 1, 12, [&](double tau) {
    return slope(tau) * (6 - root / std::sqrt(tau * tau - 0.25) - pole(tau) +
                         std::sqrt((3 * root - 5) / (tau * tau - (3 - root) / 4)));
  });
  const double after_s = integral(0, std::sqrt(rayleigh - 1), 2, [&](double root_of_gap) {
    const double tau = rayleigh - root_of_gap * root_of_gap;
    return 2 * root_of_gap * slope(tau) * (6 - pole(tau));
  });
  return (after_p / 32 + after_s / 16 + 3 * ricker(time - rayleigh * distance) / (8 * distance)) / pi;
}

TEST(TimeTraces, MatchLambsProblemForALineForce) {
  for (const double tolerance : {1e-3, 1e-7}) {
    const Recorded recorded = record(fmt::format("tolerance = {}", tolerance) + R"(
      dimension = 2
      time.duration = 8
      pulse = { kind = "ricker", frequency = 1 }
      layer = [{ vacuum = true }, { top = 0, lambda = 1, mu = 1 }]
      source = [{ kind = "force", position = [0, 0], force = [0, 1] }]
      receivers.points = [[2, 0], [4, 0]])");
    const double error = error_over_peak(recorded.total, [](double time, std::size_t j) {
      return j % 2 == 1 ? lamb_line_force(j == 1 ? 2 : 4, time - 1.5) : std::nan("");
    });
    EXPECT_LT(error, recorded.outcome.report.estimated_error);
    RecordProperty(fmt::format("error_at_{}", tolerance), fmt::format("{:.1e}", error));
  }
}

TEST(TimeTraces, MatchLambsProblemForAPointForceInSiUnits) {
  // Lengths are millimetres and times microseconds, so displacements are in 1 / (mu 1 mm).
  const Recorded recorded = record(R"(
    dimension = 3
    time.duration = 6.5e-6
    pulse = { kind = "ricker", frequency = 1e6 }
    layer = [{ vacuum = true }, { top = 0, lambda = 2e9, mu = 2e9, density = 2000 }]
    source = [{ kind = "force", position = [0, 0, 0], force = [0, 0, 1] }]
    receivers.points = [[1.8e-3, 2.4e-3, 0]])");
  const double error = error_over_peak(recorded.total, [](double time, std::size_t j) {
    return j == 2 ? lamb_point_force(3, time * 1e6 - 1.5) / 2e6 : std::nan("");
  });
  EXPECT_LT(error, recorded.outcome.report.estimated_error);
  RecordProperty("error", fmt::format("{:.1e}", error));
}

TEST(TimeTraces, SnapshotsMatchAnExplosionInFreeSpace) {
  const Recorded recorded = record(R"(
    dimension = 3
    time = { duration = 4, snapshots = [3.5, 2, 2.5] }
    pulse = { kind = "ricker", frequency = 1 }
    layer = [{ vp = 2, vs = 1 }]
    source = [{ kind = "explosion", position = [0, 0, 0] }]
    grid = [{ name = "slice", box = [[1, 0, 1], [4, 0, 2]], count = [4, 1, 2] }])",
                                   0);
  EXPECT_THAT(recorded.total.shape, ::testing::ElementsAre(1, 3, 2, 1, 4, 3));
  const auto exact = [](double time, std::size_t j) {
    const std::size_t column = j / 3 % 4;
    const std::size_t row = j / 12;
    const Point point{1.0 + static_cast<double>(column), 0, 1.0 + static_cast<double>(row)};
    const double r = std::hypot(point[0], point[2]);
    const double delayed = time - 1.5 - r / 2;
    return point[j % 3] / r * (ricker(delayed) / (r * r) + ricker_slope(delayed) / (2 * r)) / (16 * pi);
  };
  EXPECT_LT(error_over_peak(recorded.total, exact), recorded.outcome.report.estimated_error);
}

/// A plane P wave of speed 2 carries the pulse unchanged to x.
Recorded carry_pulse(const std::string& keys, double x) {
  return record(keys + fmt::format("\nreceivers.points = [[{}, 0]]", x) + R"(
    dimension = 2
    layer = [{ vp = 2, vs = 1 }]
    source = [{ kind = "plane", direction = [1, 0], p = 1 }])");
}

double error_of_pulse(const Recorded& recorded, const std::function<double(double)>& pulse) {
  return error_over_peak(recorded.total,
                         [&](double time, std::size_t j) { return j == 0 ? pulse(time) : 0; });
}

TEST(TimeTraces, APlaneWaveMayArriveBeforeTimeZero) {
  const Recorded recorded =
      carry_pulse("time.duration = 3\npulse = { kind = 'ricker', frequency = 1, delay = 21 }", -40);
  EXPECT_LT(error_of_pulse(recorded, [](double time) { return ricker(time - 1); }), 1e-6);
}

TEST(TimeTraces, AToneBurstIsSmoothedNoMoreThanIsSaid) {
  const auto burst = [](double time) {
    const double since = time - 1.5;
    return since > 0 && since < 4 ? std::sin(2 * pi * since) * std::pow(std::sin(pi * since / 4), 2) : 0;
  };
  const std::string keys =
      "time.duration = 7\npulse = { kind = 'tone_burst', frequency = 1, cycles = 4, delay = 1";
  const Recorded smoothed = carry_pulse(keys + "}", 1);
  EXPECT_THAT(smoothed.warnings, HasSubstr("the pulse is smoothed"));
  EXPECT_LT(error_of_pulse(smoothed, burst), 1e-3);

  const Recorded loose = carry_pulse(keys + "}\ntolerance = 3e-3", 1);
  EXPECT_EQ(loose.warnings, "");
  EXPECT_LT(error_of_pulse(loose, burst), 3e-3);
  EXPECT_LT(error_of_pulse(carry_pulse(keys + ", highest_frequency = 60 }", 1), burst), 1e-6);
}

TEST(TimeTraces, ASampledWaveletActsAsTheWavelet) {
  std::string table = "# scope\nTime (s);Value\n";
  for (int i = 0; i <= 100; ++i) table += fmt::format("{};{}\n", 0.05 * i - 1, 300 * ricker(0.05 * i - 2.5));
  const ScratchFolder folder;
  const Recorded recorded =
      carry_pulse(fmt::format("time = {{ duration = 5, step = 0.013 }}\npulse = {{ kind = "
                              "'sampled', file = '{}' }}",
                              folder.write("pulse.csv", table).string()),
                  2);
  EXPECT_EQ(recorded.warnings, "");
  EXPECT_LT(error_of_pulse(recorded, [](double time) { return 300 * ricker(time - 2.5); }), 1e-6);
}

TEST(TimeTraces, RoughSamplesWithAMeanAreInterpolated) {
  const Recorded recorded = carry_pulse(
      "time = { duration = 4, step = 0.5 }\npulse = { kind = 'sampled', step = 0.5, samples = [1, -2, 5, 3] "
      "}",
      2);
  const std::vector<double> expected{0, 0, 1, -2, 5, 3, 0, 0, 0};
  EXPECT_LT(error_of_pulse(recorded, [&](double time) { return expected.at(std::lround(2 * time)); }), 1e-6);
}

// Constant Q without its dispersion would leave a precursor of about a percent.
TEST(TimeTraces, AreSilentBeforeTheFirstArrivalThroughALossyMedium) {
  const Recorded recorded = record(R"(
    dimension = 2
    time.duration = 9
    pulse = { kind = "ricker", frequency = 1, delay = 2 }
    layer = [{ vp = 2, vs = 1, qp = 15, qs = 10 }]
    source = [{ kind = "force", position = [0, 0], force = [1, 1] }]
    receivers.points = [[8, 0]])");
  double peak = 0;
  double early = 0;
  for (std::size_t i = 0; i < recorded.total.times.size(); ++i) {
    const double size = std::hypot(recorded.total.values[2 * i], recorded.total.values[2 * i + 1]);
    peak = std::max(peak, size);
    if (recorded.total.times[i] < 4) early = std::max(early, size);
  }
  EXPECT_LT(early, 1e-6 * peak);
}

// The two runs share no frequency, and the longer one has the echoes that would wrap round in the shorter.
TEST(TimeTraces, EchoesOfCavitiesKeepTheToleranceAndAreCausal) {
  const std::string pulse = "pulse = { kind = 'ricker', frequency = 0.5, delay = 4 }\n";
  const Recorded loose =
      record(cavities_toml(pulse + "time = { duration = 9, step = 0.1 }\ntolerance = 1e-3"));
  const Recorded tight =
      record(cavities_toml(pulse + "time = { duration = 14, step = 0.1 }\ntolerance = 1e-6"));
  for (const auto field : {&Recorded::total, &Recorded::scattered}) {
    const auto exact = [&](double time, std::size_t j) {
      return (tight.*field).values[4 * std::lround(10 * time) + j];
    };
    EXPECT_LT(error_over_peak(loose.*field, exact), loose.outcome.report.estimated_error);
  }
  const auto silent_until_reached = [&](double time, std::size_t j) {
    return time < 2 ? 0 : tight.scattered.values[4 * std::lround(10 * time) + j];
  };
  EXPECT_LT(error_over_peak(tight.scattered, silent_until_reached), 1e-6);
}

// The filter leaves a pulse far weaker than its samples, so the first guess at the gains is far too low.
TEST(TimeTraces, FrequenciesAreSolvedAgainWhereTheFirstPlanFallsShort) {
  const auto toml = [](double tolerance) {
    return cavities_toml(fmt::format("tolerance = {}", tolerance) + R"(
      time = { duration = 12, step = 0.1 }
      pulse = { kind = "sampled", step = 0.02, samples = [1, -2, 1], highest_frequency = 0.3 })");
  };
  const Recorded loose = record(toml(1e-4));
  const Recorded tight = record(toml(1e-6));
  EXPECT_GT(loose.outcome.solved, std::ssize(Study(scene_from(toml(1e-4))).jobs(0)));
  const auto exact = [&](double time, std::size_t j) {
    return tight.scattered.values[4 * std::lround(10 * time) + j];
  };
  EXPECT_LT(error_over_peak(loose.scattered, exact), loose.outcome.report.estimated_error);
}

TEST(TimeTraces, BadRecordingsAreRefused) {
  const auto run = [](const std::string& toml) {
    return [toml] { run_study(scene_from(toml), ScratchFolder().path()); };
  };
  const std::string pulse = "\npulse = { kind = 'ricker', frequency = 1 }";
  EXPECT_TRUE(refuses(run(cavities_toml("time.duration = 5")), {"pulse"}));
  EXPECT_TRUE(refuses(run(cavities_toml("omega = 1\ntime.duration = 5" + pulse)), {"leave out omega"}));
  EXPECT_TRUE(
      refuses(run(cavities_toml("time.duration = 5e6" + pulse)), {"scene.toml:2", "one unit of time"}));
  EXPECT_TRUE(refuses(run(cavities_toml("time.duration = 1e-6" + pulse)), {"the pulse starts at 0.5"}));
  EXPECT_TRUE(
      refuses(run(cavities_toml("time = { duration = 5, snapshots = [6] }" + pulse)), {"snapshot is at 6"}));
  EXPECT_TRUE(
      refuses(run(cavities_toml("time.duration = 5\npulse = { kind = 'sampled', step = 1, samples = [0] }")),
              {"no sample that is not zero"}));
  const ScratchFolder folder;
  const std::string table = folder.write("pulse.csv", "time,value\n0,0\n1,1\n4,0\n").string();
  EXPECT_TRUE(
      refuses(run(cavities_toml("time.duration = 5\npulse = { kind = 'sampled', file = '" + table + "' }")),
              {"pulse.csv:3", "evenly spaced"}));
}

// Total reflection turns the phase of every frequency by one angle, so the interface stirs before the wave
// arrives.
TEST(TimeTraces, AWavePastTheCriticalAngleHasItsPrecursor) {
  const Recorded recorded = record(R"(dimension = 2
    motion = "sh"
    tolerance = 1e-4
    time.duration = 6
    pulse = { kind = "ricker", frequency = 1, delay = 3 }
    layer = [{ vp = 4, vs = 2 }, { top = 0, vp = 2, vs = 1 }]
    source = [{ kind = "plane", direction = [1, 1], sh = 1 }]
    receivers.points = [[0, 0]])");
  const Complex passed = 2.0 / Complex(1, 4 * 0.5 / std::sqrt(0.5));
  const auto exact = [&](double time, std::size_t) {
    return integral(0, 6, 30, [&](double f) {
      return 4 * f * f * std::exp(-f * f) / std::sqrt(pi) *
             (passed * std::polar(1.0, 2 * pi * f * (3 - time))).real();
    });
  };
  EXPECT_LT(error_over_peak(recorded.total, exact), 1e-4);
  EXPECT_GT(std::abs(exact(0, 0)), 4e-4);
}

}  // namespace
}  // namespace elastrata::io
