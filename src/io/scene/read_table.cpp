#include <algorithm>

#include "io/scene/scene_reader.hpp"
#include "io/text.hpp"
#include "model/limits.hpp"

namespace elastrata::io {
namespace {

void read_column_choices(const Entry& table, const std::vector<Column>& columns, TableChoices& choices) {
  constexpr int most_columns = 1'000'000;
  Words names;
  for (const Column& column : columns) names.emplace_back(column.name);
  table.allow(names);
  for (const auto& [name, entry] : table.members()) {
    if (entry.is_text()) {
      choices.columns.emplace(name, entry.text());
    } else {
      choices.columns.emplace(name, static_cast<int>(entry.integer(1, most_columns)));
    }
  }
}

void read_unit_choices(const Entry& table, const std::vector<Column>& columns, TableChoices& choices) {
  std::map<std::string_view, std::string_view> groups;
  for (const Column& column : columns) {
    const std::string_view group = unit_group(column.kind);
    if (column.kind != Column::text) groups.emplace(column.name, group);
    if (!group.empty()) groups.emplace(group, group);
  }
  Words keys;
  for (const auto& [key, group] : groups) keys.push_back(key);
  table.allow(keys);
  for (const auto& [key, entry] : table.members()) {
    if (!entry.is_text()) {
      if (std::abs(entry.number()) < limits::smallest) entry.must_be("a unit, or a factor that is not 0");
      choices.units.emplace(key, entry.number());
      continue;
    }
    const std::string name = lower_case(entry.text());
    const std::string_view group = groups.at(key);
    if (const std::optional<Unit> unit = find_unit(name);
        !unit || (!group.empty() && unit_group(unit->kind) != group)) {
      const char* example = group == "length"  ? "mm"
                            : group == "angle" ? "deg"
                            : group == "time"  ? "us"
                                               : "mV";
      entry.must_be(fmt::format("a unit such as \"{}\", or a factor without quotes", example));
    }
    choices.units.emplace(key, name);
  }
}

}  // namespace

Table read_table(const Entry& entry, const std::vector<Column>& columns, std::int64_t row_limit) {
  if (!entry.is_table()) return read_table(entry.path(), columns, row_limit, entry.warner());
  entry.allow({"path", "columns", "units", "ignore", "frame"});
  TableChoices choices;
  if (const auto names = entry.find("columns")) read_column_choices(*names, columns, choices);
  if (const auto units = entry.find("units")) read_unit_choices(*units, columns, choices);
  if (const auto ignored = entry.find("ignore")) {
    for (const Entry& item : ignored->is_list() ? ignored->list() : std::vector{*ignored})
      choices.ignored.push_back(item.text());
  }
  if (const auto frame = entry.find("frame"))
    choices.frame = frame->integer(-limits::table_bytes, limits::table_bytes);
  return read_table(entry["path"].path(), columns, row_limit, entry.warner(), choices);
}

}  // namespace elastrata::io
