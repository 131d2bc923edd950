#include "io/tables/table_layout.hpp"

#include <algorithm>

#include "io/text.hpp"
#include "model/refusal.hpp"

namespace elastrata::io {
namespace {

std::string describe_choice(const Column& column, const TableChoices& choices) {
  const auto chosen = choices.columns.find(column.name);
  if (chosen == choices.columns.end()) return column.name;
  const auto* word = std::get_if<std::string>(&chosen->second);
  return word != nullptr ? excerpt(*word) : std::to_string(std::get<int>(chosen->second));
}

[[noreturn]] void refuse_headless(const std::string& file, std::string_view text,
                                  const std::vector<Column>& columns, const TableChoices& choices) {
  std::string names;
  for (const Column& column : columns) {
    if (column.required) names += (names.empty() ? "" : ",") + describe_choice(column, choices);
  }
  std::string_view line;
  int number = 0;
  for (; !text.empty() && line.empty(); ++number) line = trimmed(take_line(text));
  if (line.empty())
    Subject(file, "").refuse("the file is empty; it needs the header {} and a row of numbers", names);
  Subject(fmt::format("{}:{}", file, number), "")
      .refuse(
          "no header names the columns {}; the file starts with {}. A scene can name others, as in "
          "{{ path = ..., columns = {{ {} = \"heading\" }} }}",
          names, excerpt(line), columns.front().name);
}

Header find_header(std::string_view text, const std::string& file, const std::vector<Column>& columns,
                   const TableChoices& choices, const Warn& warn) {
  if (is_lammps_dump(text)) return lammps_header(text, file, choices.frame, warn);
  if (choices.frame) Subject(file, "").refuse("the scene asks for a frame, but this is not a LAMMPS dump");
  std::optional<Header> header;
  if (columns.front().kind == Column::sample_time && !find_plain_header(text, columns, {}))
    header = find_scope_header(text, file);
  if (!header) header = find_plain_header(text, columns, choices);
  if (!header) refuse_headless(file, text, columns, choices);
  return *std::move(header);
}

[[noreturn]] void refuse_missing(const TableLayout& layout, const Column& column,
                                 const TableChoices& choices) {
  constexpr std::size_t most_listed = 40;
  std::string listed;
  for (std::size_t place = 0; place < std::min(layout.headings.size(), most_listed); ++place)
    listed += (place == 0 ? "" : ", ") + layout.describe(place);
  Subject(layout.origin(), "")
      .refuse("there is no column {}; the columns are {}", describe_choice(column, choices), listed);
}

/// An optional column with a slip in its name would else be dropped.
void check_not_misspelt(const TableLayout& layout, const Column& column) {
  for (const std::size_t place : layout.unused) {
    const Heading& heading = layout.headings[place];
    if (column.name.size() < 4 || !near_word(heading.name, {column.name})) continue;
    Subject(layout.origin(), "")
        .refuse("there is a column {}; did you mean \"{}\"? If not, give it a name less like that",
                excerpt(heading.name), column.name);
  }
}

}  // namespace

bool TableLayout::is_used(std::size_t place) const {
  return std::ranges::count(places, static_cast<int>(place)) > 0;
}

std::string TableLayout::describe(std::size_t place) const {
  return headings[place].text.empty() ? std::to_string(place + 1) : excerpt(headings[place].text);
}

TableLayout find_layout(std::string_view text, const std::string& file, const std::vector<Column>& columns,
                        const TableChoices& choices, const Warn& warn) {
  TableLayout layout{find_header(text, file, columns, choices, warn), file, {}};
  for (const Column& column : columns) {
    const std::vector<int> places = places_of(layout.headings, column, choices);
    if (places.size() > 1) {
      Subject(layout.origin(), "")
          .refuse("two columns are headed {}; rename or remove one",
                  excerpt(layout.headings[places[0]].name));
    }
    const bool is_counted = column.kind == Column::sample_time && layout.clock;
    if (places.empty() && ((column.required && !is_counted) || choices.columns.contains(column.name)))
      refuse_missing(layout, column, choices);
    layout.places.push_back(places.empty() ? -1 : places[0]);
  }
  for (std::size_t place = 0; place < layout.headings.size(); ++place) {
    const Heading& heading = layout.headings[place];
    if (!layout.is_used(place) && !heading.is_harmless && !is_ignored(heading, choices))
      layout.unused.push_back(place);
  }
  for (std::size_t i = 0; i < columns.size() && layout.tool != Header::lammps; ++i) {
    if (layout.places[i] < 0 && columns[i].match == Column::refusing_near_misses)
      check_not_misspelt(layout, columns[i]);
  }
  return layout;
}

std::string_view text_at(const std::vector<Cell>& cells, std::size_t place) {
  return place < cells.size() ? trimmed(cells[place].text) : std::string_view();
}

bool RowNumbers::add(std::string_view cell) {
  const std::optional<double> number = parse_number(cell);
  if (!number) return false;
  rise_by_one = rise_by_one && (count == 0 || *number == last + 1);
  last = *number;
  ++count;
  return true;
}

void for_each_row(const TableLayout& layout,
                  const std::function<void(int, const std::vector<Cell>&)>& visit) {
  std::vector<Cell> cells;
  int line = layout.first_line;
  for (std::string_view rest = layout.body; !rest.empty();) {
    const char* start = rest.data();
    if (is_comment_line(rest)) {
      take_line(rest);
    } else if (!split_row(rest, layout.delimiter, cells)) {
      Subject(fmt::format("{}:{}", layout.file, line), "")
          .refuse("cannot split the row into cells; a quote is left open or lies inside a cell");
    } else {
      while (!cells.empty() && cells.back().text.empty()) cells.pop_back();
      if (!cells.empty()) visit(line, cells);
    }
    line += static_cast<int>(std::count(start, rest.data(), '\n'));
  }
}

}  // namespace elastrata::io
