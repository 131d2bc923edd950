#include <algorithm>

#include "io/tables/table_header.hpp"
#include "io/text.hpp"
#include "model/refusal.hpp"

// The text dumps of LAMMPS and LIGGGHTS: frames, each a few items that end with a table of atoms.
namespace elastrata::io {
namespace {

constexpr std::string_view item_mark = "ITEM:";

struct DumpItem {
  std::string_view title;  ///< Such as "BOX BOUNDS pp pp pp".
  std::string_view body;
  int line = 0;
};

struct DumpFrame {
  DumpItem count;
  DumpItem box;
  DumpItem atoms;
  std::string_view units;
};

std::vector<DumpFrame> dump_frames(std::string_view text, const std::string& file) {
  std::vector<DumpFrame> frames;
  DumpFrame frame;
  const std::size_t start = text.find(item_mark);
  int line = 1 + static_cast<int>(std::ranges::count(text.substr(0, start), '\n'));
  for (text.remove_prefix(start); !text.empty();) {
    const std::string_view whole = text.substr(0, std::min(text.find("\nITEM:"), text.size() - 1) + 1);
    text.remove_prefix(whole.size());
    DumpItem item{{}, whole, line};
    item.title = trimmed(take_line(item.body).substr(item_mark.size()));
    line += static_cast<int>(std::ranges::count(whole, '\n'));
    if (item.title == "NUMBER OF ATOMS") frame.count = item;
    if (item.title.starts_with("BOX BOUNDS")) frame.box = item;
    if (item.title == "UNITS") frame.units = trimmed(item.body.substr(0, item.body.find('\n')));
    if (!item.title.starts_with("ATOMS")) continue;
    frame.atoms = item;
    frames.push_back(frame);
  }
  if (frames.empty())
    Subject(file, "").refuse("this dump has no line \"ITEM: ATOMS\"; save one of style atom or custom");
  return frames;
}

void check_atom_count(const DumpFrame& frame, const std::string& file) {
  std::string_view rest = frame.count.body;
  const std::optional<double> announced = parse_number(trimmed(take_line(rest)));
  std::int64_t rows = 0;
  for (rest = frame.atoms.body; !rest.empty();) rows += !is_comment_line(take_line(rest));
  if (!announced || *announced == static_cast<double>(rows)) return;
  Subject(fmt::format("{}:{}", file, frame.count.line + 1), "")
      .refuse("the frame announces {} atoms, but has {}; is the file cut short?", *announced, rows);
}

/// A tilted box is saved as the bounds that enclose it and its tilts, or as its edges and origin.
Header::Frame dump_box(const DumpItem& item, const Subject& subject) {
  const bool has_edges = item.title.find("abc") != std::string_view::npos;
  const std::size_t width = has_edges ? 4 : item.title.find("xy") != std::string_view::npos ? 3 : 2;
  std::array<std::array<double, 4>, 3> rows{};
  std::string_view rest = item.body;
  for (auto& row : rows) {
    const std::vector<Cell> cells = cells_of(take_line(rest), ' ');
    for (std::size_t k = 0; k < width; ++k) {
      const std::optional<double> value = cells.size() == width ? parse_number(cells[k].text) : std::nullopt;
      if (!value)
        subject.refuse("scaled coordinates need \"ITEM: BOX BOUNDS\", with three lines of {} numbers", width);
      row.at(k) = *value;
    }
  }
  const auto& [x, y, z] = rows;
  if (has_edges) return {{{{x[0], x[1], x[2]}, {y[0], y[1], y[2]}, {z[0], z[1], z[2]}}}, {x[3], y[3], z[3]}};
  const double xy = x[2];
  const double xz = y[2];
  const double yz = z[2];
  const std::array low{x[0] - std::min({0.0, xy, xz, xy + xz}), y[0] - std::min(0.0, yz), z[0]};
  const std::array high{x[1] - std::max({0.0, xy, xz, xy + xz}), y[1] - std::max(0.0, yz), z[1]};
  return {{{{high[0] - low[0], 0, 0}, {xy, high[1] - low[1], 0}, {xz, yz, high[2] - low[2]}}}, low};
}

std::string length_unit_of(std::string_view style) {
  if (style == "real" || style == "metal") return "angstrom";
  if (style == "electron") return "bohr";
  return style == "cgs" ? "cm" : style == "micro" ? "um" : style == "nano" ? "nm" : "";
}

/// Motion, forces and bookkeeping.
bool is_harmless_in_dump(std::string_view name) {
  constexpr std::array<std::string_view, 7> vectors{"v", "f", "i", "mu", "omega", "angmom", "tq"};
  constexpr std::array<std::string_view, 5> scalars{"mol", "proc", "procp1", "mass", "q"};
  const bool is_component = name.size() > 1 && name.back() >= 'x' && name.back() <= 'z';
  return std::ranges::count(scalars, name) > 0 ||
         (is_component && std::ranges::count(vectors, name.substr(0, name.size() - 1)) > 0);
}

/// Gives the roles x, y and z to one set of coordinates, and returns whether those are scaled.
bool choose_coordinates(std::vector<Heading>& headings) {
  std::optional<std::string_view> chosen;
  for (const std::string_view ending : {"", "s", "u", "su"}) {
    const auto is_named = [&](const Heading& heading, char axis) {
      return heading.name == axis + std::string(ending);
    };
    if (!chosen && std::ranges::any_of(headings, [&](const Heading& each) { return is_named(each, 'x'); }))
      chosen = ending;
    for (Heading& heading : headings) {
      if (!chosen || !(is_named(heading, 'x') || is_named(heading, 'y') || is_named(heading, 'z'))) continue;
      heading.is_harmless = true;
      if (chosen == ending) heading.role = heading.name.substr(0, 1);
    }
  }
  return chosen && chosen->starts_with('s');
}

}  // namespace

bool is_lammps_dump(std::string_view text) {
  std::string_view line;
  while (!text.empty() && is_comment_line(line)) line = take_line(text);
  return line.starts_with("ITEM: TIME") || line.starts_with("ITEM: UNITS");
}

Header lammps_header(std::string_view text, const std::string& file, std::optional<std::int64_t> frame,
                     const Warn& warn) {
  const std::vector<DumpFrame> frames = dump_frames(text, file);
  const std::int64_t count = std::ssize(frames);
  const std::int64_t index = frame.value_or(-1);
  if (index < -count || index >= count)
    Subject(file, "").refuse("there is no frame {}; it holds {}, counted from 0", index, count);
  const DumpFrame& chosen = frames[(index + count) % count];
  check_atom_count(chosen, file);
  if (!frame && count > 1) {
    warn(fmt::format(
        "{}:{}: this last of {} frames is read; to choose one, give the table a key such as frame = 0", file,
        chosen.atoms.line, count));
  }
  Header header{.delimiter = ' ',
                .line = chosen.atoms.line,
                .body = chosen.atoms.body,
                .first_line = chosen.atoms.line + 1,
                .tool = Header::lammps};
  for (const Cell& cell : cells_of(chosen.atoms.title.substr(std::string_view("ATOMS").size()), ' ')) {
    const std::string name = lower_case(cell.text);
    header.headings.push_back({std::string(cell.text), name, "", "", is_harmless_in_dump(name)});
  }
  if (choose_coordinates(header.headings))
    header.box = dump_box(
        chosen.box, {fmt::format("{}:{}", file, chosen.box.line > 0 ? chosen.box.line : header.line), ""});
  for (Heading& heading : header.headings) {
    if (!heading.role.empty()) heading.unit = length_unit_of(chosen.units);
  }
  return header;
}

}  // namespace elastrata::io
