#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "io/tables/table_layout.hpp"
#include "io/text.hpp"

namespace elastrata::io {
namespace {

struct UnusedColumn {
  std::size_t place = 0;
  std::string_view first{};  ///< The first cell that is not empty.
  bool varies = false;
  RowNumbers numbers{};
};

bool is_label_heading(std::string_view name) {
  static const std::set<std::string_view> labels{
      "#",     "id",      "index",    "no",      "no.",      "nr",     "number",  "label",
      "name",  "note",    "notes",    "comment", "comments", "remark", "remarks", "particle",
      "point", "station", "receiver", "sensor",  "element",  "law"};
  return labels.contains(name);
}

bool could_mean_something(const TableLayout& layout, const UnusedColumn& column) {
  const std::string& name = layout.headings[column.place].name;
  const bool is_dump = layout.tool == Header::lammps;
  // These tell particles apart, and so say nothing if all rows agree.
  if (name == "type" || name == "slice" || name == "frame" || (is_dump && name == "element"))
    return column.varies;
  if (column.first.empty() || is_label_heading(name)) return false;
  const bool is_index = name.empty() && layout.headings.size() > 1 && !layout.headings[1].name.empty();
  return is_dump || column.place > 0 || !(is_index || column.numbers.count_rows());
}

/// Of the columns that an unused one could be taken for.
std::vector<std::string> open_names(const TableLayout& layout, const std::vector<Column>& columns) {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const bool is_channel = layout.tool == Header::oscilloscope && i > 0;
    if (columns[i].is_offered && (layout.places[i] < 0 || is_channel)) names.push_back(columns[i].name);
  }
  return names;
}

std::string unused_warning(const TableLayout& layout, const std::vector<std::string>& headings,
                           const std::vector<std::string>& names) {
  const bool is_one = headings.size() == 1;
  std::string text = fmt::format("{}: the column{} {} {} not used; ", layout.origin(), is_one ? "" : "s",
                                 fmt::join(headings, ", "), is_one ? "is" : "are");
  if (!names.empty()) {
    text += fmt::format("to use {} as {}{}, name it in the table's columns; ", is_one ? "it" : "any",
                        names.size() > 1 ? "one of " : "", fmt::join(names, ", "));
  }
  return text + "to accept that, give the table ignore = " +
         (is_one && headings[0][0] == '"' ? headings[0] : "\"*\"");
}

}  // namespace

void warn_of_unused_columns(const TableLayout& layout, const std::vector<Column>& columns,
                            const TableChoices& choices, const Warn& warn) {
  std::vector<UnusedColumn> unused;
  for (const std::size_t place : layout.unused) unused.push_back({place});
  if (unused.empty() || std::ranges::count(choices.ignored, "*") > 0) return;
  for_each_row(layout, [&](int, const std::vector<Cell>& cells) {
    for (UnusedColumn& column : unused) {
      if (column.place >= cells.size()) break;
      const std::string_view text = text_at(cells, column.place);
      if (column.first.empty()) column.first = text;
      column.varies = column.varies || (!text.empty() && text != column.first);
      if (column.place == 0) column.numbers.add(text);
    }
  });
  constexpr std::size_t most_listed = 40;
  std::vector<std::string> headings;
  for (const UnusedColumn& column : unused) {
    if (could_mean_something(layout, column) && headings.size() <= most_listed)
      headings.push_back(headings.size() < most_listed ? layout.describe(column.place) : "...");
  }
  if (!headings.empty()) warn(unused_warning(layout, headings, open_names(layout, columns)));
}

}  // namespace elastrata::io
