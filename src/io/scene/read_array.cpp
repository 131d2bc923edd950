#include <algorithm>

#include "io/scene/scene_reader.hpp"
#include "model/arrays.hpp"
#include "model/limits.hpp"

namespace elastrata::io {
namespace {

/// Along x, and in 3D maybe along y too.
std::vector<Entry> for_each_axis(const Entry& entry, int dimension) {
  return dimension == 3 && entry.is_list() ? entry.list(2, "numbers, along x and y") : std::vector{entry};
}

/// A list of lists, or the one list that it is.
std::vector<Entry> one_or_more_lists(const Entry& entry) {
  std::vector<Entry> items = entry.list();
  return !items.empty() && items.front().is_list() ? items : std::vector{entry};
}

/// A table has the elements of each law in turn.
std::vector<std::vector<double>> read_delays(const Entry& entry, std::size_t elements) {
  std::vector<std::vector<double>> laws;
  if (entry.is_list()) {
    for (const Entry& law : one_or_more_lists(entry)) laws.push_back(read_numbers(law));
    return laws;
  }
  const Table rows = read_table(entry, {{"delay", Column::time}}, limits::drives);
  if (rows.rows() == 0 || rows.rows() % elements != 0)
    Subject(rows.file, "")
        .refuse("it has {} delays; each law needs one for each of {} elements", rows.rows(), elements);
  for (std::size_t row = 0; row < rows.rows(); ++row)
    (row % elements == 0 ? laws.emplace_back() : laws.back()).push_back(rows.columns[0][row]);
  return laws;
}

void read_laws(const Entry& table, int dimension, Array& array) {
  if (const auto steer = table.find("steer"))
    array.steer = steer->is_list() ? read_numbers(*steer) : std::vector{steer->number()};
  if (const auto focus = table.find("focus")) {
    for (const Entry& point : one_or_more_lists(*focus)) array.focus.push_back(point.point(dimension));
  }
  if (const auto delays = table.find("delays")) array.delays = read_delays(*delays, element_count(array));
  if (const auto wave = table.find("wave")) array.wave = wave->choice<BulkWave>();
  if (const auto receive = table.find("receive")) array.receive = receive->choice<Reception>();
  if (const auto window = table.find("apodisation"); window && window->is_list()) {
    array.weights = read_numbers(*window);
  } else if (window) {
    array.apodisation = window->choice<Apodisation>();
  }
}

}  // namespace

Array read_array(const Entry& table, int dimension) {
  if (!table.is_table()) table.must_be("one table, [array], with count, pitch, width and position");
  table.allow({"count", "pitch", "width", "position", "traction", "tilt", "steer", "focus", "delays", "wave",
               "apodisation", "receive", "scan"});
  Array array{.position = table["position"].point(dimension),
              .width = table["width"].positive(),
              .tilt = table.number_or("tilt", 0),
              .origin = table.origin()};
  std::ranges::transform(
      for_each_axis(table["count"], dimension), array.count.begin(),
      [](const Entry& count) { return static_cast<int>(count.integer(1, limits::elements)); });
  if (element_count(array) > 1 || table.find("pitch")) {
    const std::vector<Entry> pitches = for_each_axis(table["pitch"], dimension);
    array.pitch = {pitches.front().positive(), pitches.back().positive()};
  }
  if (const auto traction = table.find("traction")) array.traction = traction->choice<Traction>();
  read_laws(table, dimension, array);
  if (const auto scan = table.find("scan")) {
    scan->allow({"to", "count"});
    array.scan_end = (*scan)["to"].point(dimension);
    array.stops = static_cast<int>((*scan)["count"].integer(2, limits::sources));
  }
  return array;
}

}  // namespace elastrata::io
