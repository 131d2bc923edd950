#include <algorithm>
#include <cmath>

#include "io/scene/scene_reader.hpp"
#include "model/limits.hpp"
#include "numerics/types.hpp"

namespace elastrata::io {
namespace {

std::vector<double> read_range(const Entry& table) {
  table.allow({"from", "to", "count", "step", "spacing"});
  const double from = table["from"].positive();
  double to = table["to"].positive();
  if (to <= from) table["to"].must_be(fmt::format("above from, which is {}", from));
  const bool logarithmic = table.find("spacing") && table["spacing"].choice({"linear", "log"}) == 1;
  double steps = 0;
  if (table.one_of({"count", "step"}) == "count") {
    steps = static_cast<double>(table["count"].integer(2, limits::frequencies) - 1);
  } else {
    if (logarithmic) table["step"].subject().refuse("a range with log spacing takes count, not step");
    const double step = table["step"].positive();
    steps = std::floor((to - from) / step + 1e-9);
    table["step"].subject().require_at_most("frequencies", steps + 1, limits::frequencies);
    if (to - (from + steps * step) > 1e-9 * step) to = from + steps * step;
  }
  std::vector<double> values;
  values.reserve(static_cast<std::size_t>(steps) + 1);
  for (int i = 0; i < static_cast<int>(steps); ++i)
    values.push_back(logarithmic ? from * std::pow(to / from, i / steps) : from + (to - from) * i / steps);
  values.push_back(to);
  return values;
}

std::vector<double> read_omegas(const Entry& root) {
  const std::string_view key = root.one_of({"omega", "frequency"});
  const Entry entry = root[key];
  std::vector<double> omegas;
  if (entry.is_table()) {
    omegas = read_range(entry);
  } else {
    for (const Entry& item : entry.is_list() ? entry.list() : std::vector{entry})
      omegas.push_back(item.positive());
  }
  for (double& omega : omegas) omega *= key == "omega" ? 1 : 2 * pi;
  return omegas;
}

double positive_or_zero(const Entry& table, std::string_view key) {
  return table.find(key) ? table[key].positive() : 0;
}

/// A heading's unit of time is converted to seconds, but a scene may count in that unit itself. The reading
/// is taken that brings the pulse nearer to a usual share of the duration.
void match_scene_time_unit(const Entry& file, double duration, Table& rows) {
  constexpr double usual_share = 0.1;
  constexpr double absurd_share = 100;
  const Table::Source& source = rows.sources[0];
  std::vector<double>& times = rows.columns[0];
  const double converted = (times.back() - times.front()) / duration;
  const double as_written = converted / source.heading_factor;
  if (source.heading_factor == 1 || !(converted > 0) || as_written > absurd_share) return;
  const bool is_kept = converted * as_written < square(usual_share);
  for (double& time : times) time /= is_kept ? source.heading_factor : 1;
  file.warner()(fmt::format(
      "{}: column {} is {}converted to seconds, since the scene's duration is {}; to settle that, give the "
      "table units = {{ time = {} }} for seconds, or units = {{ time = 1 }} to keep the numbers",
      rows.file, source.heading, is_kept ? "not " : "", duration, source.heading_factor));
}

/// Times are saved with few digits, so they may stray a little from even steps.
void read_pulse_file(const Entry& file, double duration, Pulse& pulse) {
  Table rows = read_table(file, {{"time", Column::sample_time}, {"value"}}, limits::pulse_samples);
  match_scene_time_unit(file, duration, rows);
  const std::vector<double>& times = rows.columns[0];
  if (const auto fall = std::ranges::is_sorted_until(times); fall != times.end()) {
    Subject(rows.origin(fall - times.begin()), "")
        .refuse("time falls back to {}; a pulse is one record, evenly spaced, with rising times", *fall);
  }
  pulse.samples = rows.columns[1];
  pulse.delay = pulse.delay.value_or(0) + times.front();
  pulse.step = (times.back() - times.front()) / static_cast<double>(times.size() - 1);
  if (!(pulse.step > 0)) Subject(rows.file, "").refuse("a pulse needs at least two rows, with rising times");
  for (std::size_t row = 0; row < times.size(); ++row) {
    const double expected = times.front() + static_cast<double>(row) * pulse.step;
    if (std::abs(times[row] - expected) <= 0.1 * pulse.step) continue;
    Subject(rows.origin(row), "")
        .refuse("time is {}; samples must be evenly spaced, which would make it {:.6g}", times[row],
                expected);
  }
}

Pulse read_pulse(const Entry& table, double duration) {
  if (!table.is_table()) table.must_be("one table, [pulse], with a kind");
  Pulse pulse{.kind = table["kind"].choice<PulseKind>()};
  Words keys{"kind", "delay", "highest_frequency"};
  if (pulse.kind != PulseKind::sampled) keys.emplace_back("frequency");
  if (pulse.kind == PulseKind::tone_burst) keys.emplace_back("cycles");
  if (pulse.kind == PulseKind::sampled) keys.insert(keys.end(), {"file", "samples", "step"});
  table.allow(keys);
  if (const auto delay = table.find("delay")) pulse.delay = delay->number();
  pulse.highest_frequency = positive_or_zero(table, "highest_frequency");
  if (pulse.kind != PulseKind::sampled) {
    pulse.frequency = table["frequency"].positive();
    pulse.cycles = table.number_or("cycles", pulse.cycles);
  } else if (table.one_of({"file", "samples"}) == "samples") {
    pulse.samples = read_numbers(table["samples"]);
    pulse.step = table["step"].positive();
  } else {
    table.one_of({"file", "step"});
    read_pulse_file(table["file"], duration, pulse);
  }
  return pulse;
}

Recording read_recording(const Entry& table, const Entry& pulse) {
  if (!table.is_table()) table.must_be("one table, [time], with a duration");
  table.allow({"duration", "step", "snapshots", "reference_frequency"});
  const double duration = table["duration"].positive();
  Recording recording{.pulse = read_pulse(pulse, duration),
                      .duration = duration,
                      .step = positive_or_zero(table, "step"),
                      .reference_frequency = positive_or_zero(table, "reference_frequency"),
                      .origin = table.origin()};
  if (const auto snapshots = table.find("snapshots"); snapshots && snapshots->is_list()) {
    recording.snapshots = read_numbers(*snapshots);
  } else if (snapshots) {
    const auto count = static_cast<int>(snapshots->integer(1, limits::time_samples));
    for (int i = 1; i < count; ++i) recording.snapshots.push_back(recording.duration * i / count);
    recording.snapshots.push_back(recording.duration);
  }
  return recording;
}

}  // namespace

void read_study(const Entry& root, Scene& scene) {
  if (root.find("time") || root.find("pulse")) scene.time = read_recording(root["time"], root["pulse"]);
  // Bands need no frequency.
  if ((!scene.time && !root.find("periodic")) || root.find("omega") || root.find("frequency"))
    scene.omegas = read_omegas(root);
  if (const auto table = root.find("ensemble")) {
    if (!table->is_table()) table->must_be("one table, [ensemble], with packings");
    table->allow({"packings"});
    scene.packings = (*table)["packings"].integer(1, limits::packings);
  }
}

}  // namespace elastrata::io
