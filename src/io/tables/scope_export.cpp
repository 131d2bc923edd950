#include <algorithm>

#include "io/tables/table_header.hpp"
#include "io/text.hpp"
#include "model/refusal.hpp"

// Oscilloscopes put settings above or beside their samples, and name the columns after channels.
namespace elastrata::io {
namespace {

/// Tektronix and older Siglents keep three cells of settings to the left of each channel's times and values.
constexpr std::size_t settings_width = 3;
constexpr std::size_t channel_width = 6;
constexpr std::size_t most_settings = 32;

bool has_settings_beside(std::string_view text) {
  for (std::size_t count = 0; count < most_settings; ++count) {
    const std::string_view line = take_line(text);
    for (const char delimiter : {',', ';', '\t'}) {
      const std::vector<Cell> cells = cells_of(line, delimiter);
      if (cells.size() <= settings_width + 1 || lower_case(cells[0].text) != "record length") continue;
      const std::string beside = lower_case(cells[settings_width].text);
      return !parse_number(cells[settings_width - 1].text) && (parse_number(beside) || beside == "source");
    }
  }
  return false;
}

/// From "Sample Interval,2e-9", "XInc:,2e-9" and "tInc = 2e-9s".
class ScopeSettings {
 public:
  ScopeSettings(const std::vector<std::string_view>& lines, char delimiter) {
    for (const std::string_view line : lines) {
      const std::vector<Cell> cells = cells_of(line, delimiter);
      if (cells.size() > 1) add(cells[0].text, cells[1].text);
      for (const Cell& cell : cells) {
        if (const std::size_t sign = cell.text.find('='); sign != std::string_view::npos)
          add(cell.text.substr(0, sign), cell.text.substr(sign + 1));
      }
    }
  }

  std::optional<std::string> word(std::initializer_list<const char*> keys) const {
    for (const char* key : keys) {
      if (const auto found = values_.find(key); found != values_.end()) return found->second;
    }
    return std::nullopt;
  }

  std::optional<double> seconds(std::initializer_list<const char*> keys) const {
    std::string text = word(keys).value_or("");
    if (text.ends_with('s')) text.pop_back();
    return parse_number(trimmed(text));
  }

 private:
  /// Siglent writes "CH1:" before a value.
  void add(std::string_view key, std::string_view value) {
    if (key.ends_with(':')) key.remove_suffix(1);
    values_.emplace(lower_case(trimmed(key)), lower_case(trimmed(value.substr(value.find(':') + 1))));
  }

  std::map<std::string, std::string> values_;
};

bool is_time_heading(const Heading& heading) {
  const std::optional<Unit> unit = find_unit(heading.unit);
  if (unit) return unit->kind == Column::time;
  return heading.name.starts_with("time") || heading.name == "t" || heading.name == "x-axis";
}

/// Rigol's "X,CH1,Start,Increment" over "Sequence,Volt,-1e-6,2e-9".
void take_sequence(const FirstRow& row, const Subject& subject, Header& header) {
  std::vector<Cell> names = cells_of(row.above[row.above.size() - 2], header.delimiter);
  const std::vector<Cell> values = cells_of(row.above.back(), header.delimiter);
  const auto is_start = [](const Cell& cell) { return lower_case(cell.text) == "start"; };
  const auto channels_end = static_cast<std::size_t>(std::ranges::find_if(names, is_start) - names.begin());
  const auto number = [&](std::size_t place) {
    const std::optional<double> value =
        place < values.size() ? parse_number(values[place].text) : std::nullopt;
    if (!value || channels_end == 0)
      subject.refuse("the samples are numbered, but the header lacks their Start and Increment");
    return *value;
  };
  header.clock = {number(channels_end), number(channels_end + 1)};
  header.headings.clear();
  for (std::size_t place = 0; place < channels_end; ++place) {
    header.headings.push_back({std::string(names[place].text), lower_case(names[place].text),
                               place == 0 ? "" : lower_case(values[place].text)});
  }
}

void mark_settings_beside(std::vector<Heading>& headings) {
  for (std::size_t place = 0; place < headings.size(); ++place) {
    if (place % channel_width != settings_width + 1 && place != settings_width)
      headings[place] = {.is_harmless = true};
  }
}

}  // namespace

std::optional<Header> find_scope_header(std::string_view text, const std::string& file) {
  const std::size_t first = has_settings_beside(text) ? settings_width : 0;
  const std::optional<FirstRow> row = find_first_row(text, {first});
  if (!row) return std::nullopt;
  Header header = row->header;
  header.tool = Header::oscilloscope;
  std::vector<Heading>& headings = header.headings;
  const Subject subject(fmt::format("{}:{}", file, header.line), "");

  std::vector<std::string_view> setting_lines = row->above;
  for (std::string_view rest = header.body; first > 0 && setting_lines.size() < most_settings;)
    setting_lines.push_back(take_line(rest));
  const ScopeSettings settings(setting_lines, header.delimiter);
  const std::optional<double> step = settings.seconds({"sample interval", "xinc", "tinc"});
  const std::optional<std::string> unit = settings.word({"horizontal units", "horizontal unit", "xunits"});

  if (first > 0) mark_settings_beside(headings);
  for (Heading& heading : headings) {
    if (heading.text.find('=') != std::string::npos) heading = {.is_harmless = true};
    // Under "Second" Siglent writes seconds, whatever its settings say.
    if (heading.unit.empty() && heading.name.starts_with("second")) heading.unit = "s";
  }
  auto time = std::ranges::find_if(headings, is_time_heading);
  const std::vector<Cell> cells = cells_of(header.body, header.delimiter);
  const bool has_one_number =
      std::ranges::count_if(cells, [](const Cell& cell) { return !cell.text.empty(); }) == 1;
  if (row->above.size() > 1 && settings.word({"sequence"})) {
    take_sequence(*row, subject, header);
    time = headings.begin();
  } else if (time == headings.end() && step && (has_one_number || settings.word({"tinc"}))) {
    header.clock = {settings.seconds({"xorg", "t0"}).value_or(0), *step};
  } else if (time == headings.end()) {
    if (first == 0 && !step && !unit) return std::nullopt;
    time = headings.begin() + static_cast<std::ptrdiff_t>(first);
  }
  if (time != headings.end()) {
    time->role = "time";
    // Each channel may repeat the times.
    for (Heading& heading : headings) heading.is_harmless = heading.is_harmless || heading.name == "time";
    // Keysight's "Time Tags (Channel 1)" has no unit. Any other word after "time" may be one.
    if (time->name == "time tags") {
      time->unit.clear();
    } else if (time->unit.empty() && time->name.starts_with("time")) {
      time->unit = trimmed(std::string_view(time->name).substr(std::string_view("time").size()));
    }
    if (time->unit.empty()) time->unit = unit.value_or("");
    if (time->unit.ends_with("hz")) subject.refuse("it holds a spectrum; export the waveform, against time");
  }
  auto value = std::ranges::find(headings, "value", &Heading::name);
  if (value == headings.end()) value = headings.end() - time > 1 ? time + 1 : headings.begin();
  if (value != headings.end() && value != time) value->role = "value";
  return header;
}

}  // namespace elastrata::io
