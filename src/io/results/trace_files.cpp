#include "io/results/trace_files.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/results/field_parts.hpp"
#include "io/results/result_file.hpp"
#include "io/results/result_tables.hpp"
#include "io/text.hpp"
#include "model/names.hpp"
#include "model/refusal.hpp"

namespace elastrata::io {
namespace {

const FieldPart& part_of(const TimeSeries& series) {
  return *std::ranges::find(field_parts, series.part, &FieldPart::array);
}

void store_record(const Hdf5Group& group, const TimeRecord& record, const Extents& points) {
  for (const TimeSeries& series : record.series) {
    Extents extents{series.sources, record.times.size()};
    extents.insert(extents.end(), points.begin(), points.end());
    extents.push_back(series.components);
    group.write(std::string(part_of(series).name), series.values.data(), extents);
  }
}

void write_trace_table(const std::filesystem::path& path, const Scene& scene, const TimeRecord& record) {
  std::vector<SeriesColumn> columns;
  for (const TimeSeries& series : record.series) {
    const double* first = series.values.data();
    for (const std::string_view component : part_of(series).components(scene))
      columns.push_back({column_heading(part_of(series).name, component), first++, series.components});
  }
  TextFile file(path);
  append_series_rows(file, scene, "time", record.times, columns, true);
  file.close();
}

void write_array_table(const std::filesystem::path& path, const TimeRecord& record) {
  TextFile file(path);
  file.print("time,transmitter,receiver,total,scattered\n");
  const RealMatrix& totals = record.series[0].values;
  const auto times = std::ssize(record.times);
  for (Index transmitter = 0; transmitter < totals.cols() / times; ++transmitter) {
    for (Index receiver = 0; receiver < totals.rows(); ++receiver) {
      for (Index time = 0, column = transmitter * times; time < times; ++time, ++column) {
        file.print("{},{},{},{},{}\n", record.times[time], transmitter, receiver, totals(receiver, column),
                   record.series[1].values(receiver, column));
      }
    }
  }
  file.close();
}

void write_intensity_table(const std::filesystem::path& path, const Scene& scene, const TimeRecord& record) {
  TextFile file(path);
  file.print("time,source,tip,particle,{},k1,k2,k3\n",
             fmt::join(axis_names.begin(), axis_names.begin() + scene.dimension, ","));
  const RealMatrix& factors = record.series[0].values;
  const std::vector<CrackTip> tips = crack_tips(scene);
  const auto times = std::ssize(record.times);
  for (Index source = 0; source < factors.cols() / times; ++source) {
    for (Index tip = 0; tip < std::ssize(tips); ++tip) {
      const Point& place = tips[tip].position;
      for (Index time = 0; time < times; ++time) {
        const Vector3 own = factors.col(source * times + time).segment<3>(3 * tip);
        file.print("{},{},{},{},{},{}\n", record.times[time], source, tip, tips[tip].particle,
                   fmt::join(place.begin(), place.begin() + scene.dimension, ","),
                   fmt::join(to_point(own.hasNaN() ? Vector3::Constant(NAN) : own), ","));
      }
    }
  }
  file.close();
}

void write_pulse_table(const std::filesystem::path& path, const TimePlan& plan) {
  const std::vector<double> values = plan.pulse_values();
  TextFile file(path);
  file.print("time,value\n");
  for (std::size_t i = 0; i < values.size(); ++i) file.print("{},{}\n", plan.trace_times()[i], values[i]);
  file.close();
}

}  // namespace

std::string column_heading(std::string_view part, std::string_view component) {
  return fmt::format("{}{}{}", part, component.empty() ? "" : "_", component);
}

void append_series_rows(TextFile& file, const Scene& scene, std::string_view row_heading,
                        const std::vector<double>& rows, const std::vector<SeriesColumn>& columns,
                        bool with_header) {
  if (with_header) {
    file.print("{},source,receiver,{}", row_heading,
               fmt::join(axis_names.begin(), axis_names.begin() + scene.dimension, ","));
    for (const SeriesColumn& column : columns) file.print(",{}", column.heading);
    file.print("\n");
  }
  const std::size_t receivers = scene.receivers.size();
  for (std::size_t source = 0; source < scene.sources.size(); ++source) {
    for (std::size_t receiver = 0; receiver < receivers; ++receiver) {
      const Point& point = scene.receivers[receiver];
      const std::string place = fmt::format("{},{},{}", source, receiver,
                                            fmt::join(point.begin(), point.begin() + scene.dimension, ","));
      for (std::size_t row = 0; row < rows.size(); ++row) {
        file.print("{},{}", rows[row], place);
        for (const SeriesColumn& column : columns) {
          const double value =
              column.first[((source * rows.size() + row) * receivers + receiver) * column.stride];
          file.print(",{}", std::isnan(value) ? std::abs(value) : value);
        }
        file.print("\n");
      }
    }
  }
}

Hdf5Group store_time_axes(const Hdf5Group& file, const Scene& scene, const TimePlan& plan) {
  Hdf5Group time = file.add_group("time");
  const std::vector<double>& times = plan.trace_times();
  const Hdf5Group receivers = time.add_group("receivers");
  receivers.write("times", times.data(), {times.size()});
  if (scene.array) time.add_group("array").write("times", times.data(), {times.size()});
  time.write("pulse", plan.pulse_values().data(), {times.size()});
  const Hdf5Group grids = time.add_group("grids");
  for (std::size_t i = 0; i < scene.grids.size(); ++i) {
    const Hdf5Group grid = grids.add_group(std::to_string(i));
    grid.set_text_attribute("name", scene.grids[i].name);
    grid.write("times", plan.snapshot_times().data(), {plan.snapshot_times().size()});
  }
  return time;
}

void write_recording(StagedFiles& files, const Hdf5Group& file, const Scene& scene, const TimePlan& plan,
                     const std::vector<TimeRecord>& records) {
  store_scene(file, scene);
  file.add_group("frequencies");
  const Hdf5Group time = store_time_axes(file, scene, plan);
  store_record(time.group("receivers"), records[0], {scene.receivers.size()});
  for (std::size_t i = 0; i < scene.grids.size(); ++i) {
    store_record(time.group(fmt::format("grids/{}", i)), records[1 + i],
                 grid_extents(scene.grids[i], scene.dimension));
  }
  if (!scene.receivers.empty()) write_trace_table(files.stage("traces.csv"), scene, records[0]);
  if (const std::size_t tips = crack_tips(scene).size(); tips > 0) {
    const TimeRecord& record = records[1 + scene.grids.size()];
    const Hdf5Group group = time.add_group("stress_intensity");
    group.write("times", record.times.data(), {record.times.size()});
    store_record(group, record, {tips});
    write_intensity_table(files.stage("stress_intensity.csv"), scene, record);
  }
  if (scene.array) {
    store_record(time.group("array"), records.back(),
                 {static_cast<std::size_t>(records.back().series[0].values.rows())});
    write_array_table(files.stage("array.csv"), records.back());
  }
  write_pulse_table(files.stage("applied_pulse.csv"), plan);
  if (!scene.particles.empty()) write_particle_table(scene, files.stage("particles.csv"));
}

Hdf5Group chosen_points(const Hdf5Group& parent, const FieldChoice& field) {
  const Subject subject(parent.file(), "");
  const std::string place = field.grid               ? fmt::format("grids/{}", *field.grid)
                            : field.array            ? "array"
                            : field.stress_intensity ? "stress_intensity"
                                                     : "receivers";
  if (parent.has(place)) {
    Hdf5Group points = parent.group(place);
    if (std::ranges::count(field_parts, field.name, &FieldPart::name) > 0 && points.has(field.name))
      return points;
  }
  subject.refuse("it has no field {} for {}", excerpt(field.name),
                 field.grid ? fmt::format("grid {}", *field.grid) : place);
}

}  // namespace elastrata::io

namespace elastrata {

using namespace io;

TimeTraces load_traces(const std::filesystem::path& folder, const FieldChoice& field) {
  const Hdf5Group file = open_result_file(folder / "result.h5");
  if (!file.has("time")) Subject(file.file(), "").refuse("it has no time traces; its scene had no [time]");
  const Hdf5Group points = chosen_points(file.group("time"), field);
  const Extents shape = points.extents(field.name);
  if (shape.size() < 4) points.refuse(field.name);
  return {points.read<double>("times", {shape[1]}), shape, points.read<double>(field.name, shape)};
}

}  // namespace elastrata
