#include "io/tables/table_header.hpp"

#include <algorithm>

#include "io/text.hpp"

namespace elastrata::io {
namespace {

/// Commas come after those that allow decimal commas, and spaces last.
constexpr std::array<char, 5> delimiters{';', '\t', '|', ',', ' '};

/// The lines that may hold a title or a header.
class TopLines {
 public:
  explicit TopLines(std::string_view text) : rest(text), size_(text.size()) {}

  bool advance() {
    constexpr int most_title_lines = 1000;
    constexpr std::size_t longest_header = 1 << 18;
    if (number >= most_title_lines || rest.empty() || size_ - rest.size() >= 4 * longest_header) return false;
    from_here = rest;
    line = take_line(rest).substr(0, longest_header);
    ++number;
    return true;
  }

  std::string_view line;
  std::string_view from_here;
  std::string_view rest;
  int number = 0;

 private:
  std::size_t size_;
};

std::string_view without_ends(std::string_view text, std::string_view ends) {
  text.remove_prefix(std::min(text.find_first_not_of(ends), text.size()));
  return text.substr(0, text.find_last_not_of(ends) + 1);
}

std::string_view uncommented(std::string_view line) {
  return is_comment_line(line) ? line.substr(std::min(line.find_first_not_of("#% "), line.size())) : line;
}

bool is_number(const Cell& cell) { return parse_number(trimmed(cell.text)).has_value(); }

std::string unit_in(std::string_view text) { return lower_case(without_ends(trimmed(text), "([/_ ])")); }

/// East Asian keyboards type wide ones.
std::string with_plain_brackets(std::string text) {
  for (const auto& [wide, plain] : {std::pair<std::string_view, char>{"\uFF08", '('}, {"\uFF09", ')'}}) {
    if (const std::size_t at = text.find(wide); at != std::string::npos)
      text.replace(at, wide.size(), 1, plain);
  }
  return text;
}

/// "X (m)", "x [m]", "x/m" and "x_m" are all x in m.
Heading parse_heading(std::string_view cell) {
  const std::string_view written = without_ends(trimmed(cell), "'");
  const std::string text = with_plain_brackets(lower_case(written));
  const std::string_view view = text;
  std::size_t split = text.find_first_of("([/");
  if (const std::size_t joint = text.find_last_of("_ "); joint > 0 && joint < split) {
    const std::optional<Unit> unit = find_unit(view.substr(joint + 1));
    if (unit && unit->kind != Column::number) split = joint;
  }
  if (split == std::string::npos) return {std::string(written), text};
  return {std::string(written), std::string(trimmed(view.substr(0, split))), unit_in(view.substr(split))};
}

std::vector<Heading> headings_of(std::string_view line, char delimiter) {
  std::vector<Heading> headings;
  for (const Cell& cell : cells_of(line, delimiter)) {
    Heading heading = parse_heading(cell.text);
    if (delimiter == ' ' && heading.name.empty() && !heading.unit.empty() && !headings.empty()) {
      headings.back().text += ' ' + heading.text;
      headings.back().unit = heading.unit;
    } else {
      headings.push_back(std::move(heading));
    }
  }
  while (!headings.empty() && headings.back().name.empty()) headings.pop_back();
  return headings;
}

/// For each cell from `first` on, if the line is such as "s,V" or ",(mm),(px)". Else empty.
std::vector<std::string> units_of(std::string_view line, char delimiter, std::size_t first) {
  const std::vector<Cell> cells = cells_of(uncommented(line), delimiter);
  std::vector<std::string> units(cells.size());
  bool knows_one = false;
  for (std::size_t place = first; place < cells.size(); ++place) {
    const std::string_view text = trimmed(cells[place].text);
    if (text.empty() || text == "-") continue;
    units[place] = unit_in(text);
    const bool is_known = find_unit(units[place]).has_value();
    if (parse_number(units[place]) || (!is_known && text[0] != '(' && text[0] != '[')) return {};
    knows_one = knows_one || is_known;
  }
  return knows_one ? units : std::vector<std::string>();
}

void set_units(std::vector<Heading>& headings, const std::vector<std::string>& units) {
  for (std::size_t place = 0; place < std::min(headings.size(), units.size()); ++place) {
    if (!units[place].empty()) headings[place].unit = units[place];
  }
}

void take_unit_row(Header& header) {
  std::string_view rest = header.body;
  const std::vector<std::string> units = units_of(take_line(rest), header.delimiter, 0);
  if (units.empty() || (header.delimiter == ' ' && units.size() != header.headings.size())) return;
  set_units(header.headings, units);
  header.body = rest;
  ++header.first_line;
}

std::optional<Header> as_header(std::string_view line, const std::vector<Column>& columns,
                                const TableChoices& choices) {
  std::optional<Header> found;
  for (const char delimiter : delimiters) {
    // One heading may be several that another delimiter parts.
    if (found && (found->headings.size() > 1 || delimiter == ' ')) break;
    std::vector<Heading> headings = headings_of(uncommented(line), delimiter);
    const auto is_met = [&](const Column& column) {
      return !column.required || !places_of(headings, column, choices).empty();
    };
    if ((!found || headings.size() > 1) && std::ranges::all_of(columns, is_met))
      found = Header{std::move(headings), delimiter};
  }
  return found;
}

std::size_t numbers_in(std::string_view line, char delimiter) {
  return std::ranges::count_if(cells_of(line, delimiter), is_number);
}

/// That of the first row, which numpy's savetxt does not make match the header.
char row_delimiter(std::string_view row, char preferred, std::size_t width, std::size_t required) {
  const auto fits = [&](char delimiter) {
    return cells_of(row, delimiter).size() == width && numbers_in(row, delimiter) >= required;
  };
  if (fits(preferred)) return preferred;
  // Tabs may only line the columns up; but if they give the right width, a cell is at fault.
  if (preferred != ' ' && cells_of(row, preferred).size() == width) return preferred;
  const auto* found = std::ranges::find_if(delimiters, fits);
  return found == delimiters.end() ? preferred : *found;
}

/// A table that starts with its numbers, and has only the required columns, needs no header.
std::optional<Header> implied_header(std::string_view text, const std::vector<Column>& columns) {
  Header header{.body = text};
  for (const Column& column : columns) {
    if (column.required) header.headings.push_back({column.name, column.name});
  }
  std::string_view line;
  while (!text.empty() && line.empty()) line = trimmed(take_line(text));
  for (const char delimiter : delimiters) {
    const std::size_t width = cells_of(line, delimiter).size();
    if (width == 1 && delimiter != ' ') continue;
    if (width != header.headings.size() || numbers_in(line, delimiter) != width) continue;
    header.delimiter = delimiter;
    return header;
  }
  return std::nullopt;
}

/// By its own words, with their capitals, and the blank over its row numbers.
bool is_from_imagej(const std::vector<Heading>& headings) {
  const auto has = [&](std::string_view text) {
    return std::ranges::count(headings, text, &Heading::text) > 0;
  };
  constexpr std::array measures{"Area", "Mean", "Major", "Length", "Perim.", "Feret", "XM"};
  return (has("Major") && has("Minor")) || (headings[0].text.empty() && std::ranges::any_of(measures, has));
}

std::optional<Header> named_header(std::string_view text, const std::vector<Column>& columns,
                                   const TableChoices& choices) {
  const auto required = static_cast<std::size_t>(std::ranges::count(columns, true, &Column::required));
  std::optional<Header> header;
  bool is_commented = false;
  for (TopLines top(text); top.advance();) {
    if (std::optional<Header> found = as_header(top.line, columns, choices)) {
      if (header && is_comment_line(top.line) && !is_commented) continue;
      is_commented = is_comment_line(top.line);
      header = std::move(found);
      header->line = top.number;
      header->body = top.rest;
      header->first_line = top.number + 1;
      take_unit_row(*header);
    } else if (header && !is_comment_line(top.line) && std::ranges::any_of(delimiters, [&](char delimiter) {
                 return numbers_in(top.line, delimiter) >= required;
               })) {
      header->delimiter = row_delimiter(top.line, header->delimiter, header->headings.size(), required);
      break;
    }
  }
  if (header && is_from_imagej(header->headings)) header->tool = Header::imagej;
  return header;
}

/// The delimiter that puts numbers at these places. Of several, the first that parts the line: a later one
/// would cut at decimal commas.
std::optional<char> delimiter_of_numbers(std::string_view line, const std::vector<std::size_t>& places) {
  std::optional<char> found;
  for (const char delimiter : delimiters) {
    const std::vector<Cell> cells = cells_of(line, delimiter);
    const auto holds_number = [&](std::size_t place) {
      return place < cells.size() && is_number(cells[place]);
    };
    if (!std::ranges::all_of(places, holds_number)) continue;
    // Such as the title "5 MHz probe".
    if (delimiter == ' ' && places.size() == 1 && !std::ranges::all_of(cells, is_number)) continue;
    if (cells.size() > 1) return delimiter;
    found = ',';
  }
  return found;
}

std::vector<Heading> headings_above(std::span<const std::string_view> above, char delimiter,
                                    std::size_t first, std::size_t width) {
  if (above.empty()) return std::vector<Heading>(width);
  const std::vector<std::string> units = units_of(above.back(), delimiter, first);
  std::vector<Heading> headings = headings_of(uncommented(above.back()), delimiter);
  if (!units.empty() && above.size() > 1) {
    const std::string_view line = uncommented(above[above.size() - 2]);
    std::vector<Heading> names = headings_of(line, delimiter);
    // A setting such as "Horizontal Scale,1e-5" names nothing, but channels may be numbered.
    const auto is_value = [](const Heading& heading) {
      return heading.text.size() > 1 && parse_number(heading.text);
    };
    if (names.size() >= std::max(width, first + 1) &&
        std::none_of(names.begin() + first, names.end(), is_value))
      headings = std::move(names);
  }
  const bool is_title = delimiter == ' ' ? headings.size() != width : headings.size() < width;
  if (units.empty() && is_title) headings.clear();
  headings.resize(std::max(width, headings.size()));
  set_units(headings, units);
  return headings;
}

bool answers_to(const Heading& heading, std::string_view word) {
  const std::string lower = lower_case(trimmed(word));
  return heading.name == lower || lower_case(heading.text) == lower;
}

}  // namespace

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

std::vector<Cell> cells_of(std::string_view line, char delimiter) {
  std::vector<Cell> cells;
  split_row(line, delimiter, cells);
  return cells;
}

bool is_comment_line(std::string_view text) {
  while (const std::size_t length = space_length(text)) text.remove_prefix(length);
  if (text.starts_with("#N") || text.starts_with("#VALUE") || text.starts_with("#REF") ||
      text.starts_with("#DIV")) {
    return text.find_first_of("/!?") > 6;  // A spreadsheet's error value is a bad cell, not a comment.
  }
  return text.empty() || text[0] == '\n' || text[0] == '#' || text[0] == '%';
}

bool is_ignored(const Heading& heading, const TableChoices& choices) {
  return std::ranges::any_of(choices.ignored,
                             [&](const std::string& word) { return answers_to(heading, word); });
}

std::vector<int> places_of(const std::vector<Heading>& headings, const Column& column,
                           const TableChoices& choices) {
  std::vector<int> places;
  const auto look_for = [&](const auto& fits) {
    if (!places.empty()) return;
    for (int place = 0; place < std::ssize(headings); ++place) {
      if (fits(headings[place], place)) places.push_back(place);
    }
  };
  const auto is_chosen = [](const auto& choice, const Heading& heading, int place) {
    const auto* word = std::get_if<std::string>(&choice);
    return word != nullptr ? answers_to(heading, *word) : std::get<int>(choice) == place + 1;
  };
  if (const auto chosen = choices.columns.find(column.name); chosen != choices.columns.end()) {
    if (const auto* word = std::get_if<std::string>(&chosen->second))
      look_for([&](const Heading& heading, int) { return heading.text == *word; });
    look_for([&](const Heading& heading, int place) { return is_chosen(chosen->second, heading, place); });
    return places;
  }
  if (column.match == Column::only_if_named) return places;
  const auto look_among_free = [&](const auto& fits) {
    look_for([&](const Heading& heading, int place) {
      const auto takes = [&](const auto& choice) { return is_chosen(choice.second, heading, place); };
      return fits(heading) && !is_ignored(heading, choices) && std::ranges::none_of(choices.columns, takes);
    });
  };
  look_among_free([&](const Heading& heading) { return heading.role == column.name; });
  look_among_free([&](const Heading& heading) {
    return heading.name == column.name && heading.text.size() == heading.name.size();
  });
  look_among_free([&](const Heading& heading) { return heading.name == column.name; });
  for (const std::string& name : column.other_names)
    look_among_free([&](const Heading& heading) { return heading.name == name; });
  return places;
}

std::optional<FirstRow> find_first_row(std::string_view text, const std::vector<std::size_t>& places) {
  FirstRow row;
  Header& header = row.header;
  for (TopLines top(text); top.advance();) {
    const std::optional<char> delimiter = delimiter_of_numbers(top.line, places);
    if (!delimiter || is_comment_line(top.line)) {
      if (top.line.find_first_not_of(" \t,;") == std::string_view::npos) continue;
      row.above.push_back(top.line);
      header.line = top.number;
      continue;
    }
    std::vector<Cell> cells = cells_of(top.line, *delimiter);
    const std::size_t cell_count = cells.size();
    while (cells.back().text.empty()) cells.pop_back();
    header.headings = headings_above(row.above, *delimiter, std::ranges::min(places), cells.size());
    header.headings.resize(std::max(header.headings.size(), cell_count));
    header.delimiter = *delimiter;
    header.body = top.from_here;
    header.first_line = top.number;
    if (header.line == 0) header.line = top.number;
    return row;
  }
  return std::nullopt;
}

std::optional<Header> find_plain_header(std::string_view text, const std::vector<Column>& columns,
                                        const TableChoices& choices) {
  std::vector<std::size_t> places;
  for (const Column& column : columns) {
    const auto chosen = choices.columns.find(column.name);
    if (column.required && chosen != choices.columns.end() && std::holds_alternative<int>(chosen->second))
      places.push_back(std::get<int>(chosen->second) - 1);
  }
  if (std::ssize(places) == std::ranges::count(columns, true, &Column::required)) {
    std::optional<FirstRow> row = find_first_row(text, places);
    return row ? std::optional(std::move(row->header)) : std::nullopt;
  }
  std::optional<Header> header = choices.columns.empty() ? implied_header(text, columns) : std::nullopt;
  return header ? header : named_header(text, columns, choices);
}

}  // namespace elastrata::io
