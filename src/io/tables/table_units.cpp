#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "io/tables/table_layout.hpp"
#include "io/text.hpp"
#include "model/refusal.hpp"

namespace elastrata::io {
namespace {

constexpr double degree = std::numbers::pi / 180;

class UnitConverter {
 public:
  UnitConverter(const TableLayout& layout, const std::vector<Column>& columns, const TableChoices& choices,
                const Warn& warn, Table& table)
      : layout_(layout),
        columns_(columns),
        choices_(choices),
        warn_(warn),
        table_(table),
        subject_(layout.origin(), "") {}

  void convert() {
    check_lengths_agree();
    const double bare_angle = factor_of_bare_angles();
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (table_.columns[i].empty() || columns_[i].kind == Column::text) continue;
      const std::optional<double> given = given_factor(i);
      if (!given) table_.sources[i].heading_factor = is_bare_angle(i) ? bare_angle : heading_factor(i);
      for (double& value : table_.columns[i]) value *= given.value_or(table_.sources[i].heading_factor);
    }
  }

 private:
  std::string unit_of(std::size_t i) const {
    return layout_.places[i] < 0 ? "" : layout_.headings[layout_.places[i]].unit;
  }
  const std::string& heading_of(std::size_t i) const { return table_.sources[i].heading; }

  auto given_unit(std::size_t i) const {
    const auto own = choices_.units.find(columns_[i].name);
    return own != choices_.units.end() ? own : choices_.units.find(std::string(unit_group(columns_[i].kind)));
  }

  std::optional<double> given_factor(std::size_t i) const {
    const auto given = given_unit(i);
    if (given == choices_.units.end()) return std::nullopt;
    const auto* name = std::get_if<std::string>(&given->second);
    const double factor =
        name != nullptr ? find_unit(*name).value_or(Unit{}).factor : std::get<double>(given->second);
    if (const auto stated = find_unit(unit_of(i)); name != nullptr && stated && stated->factor != factor) {
      subject_.refuse("column {} is in {}, but the scene gives {} the unit {}", heading_of(i),
                      excerpt(unit_of(i)), given->first, excerpt(*name));
    }
    const Column::Kind kind = columns_[i].kind;
    const bool is_of_length = name != nullptr || given->first != columns_[i].name;
    const int power = kind == Column::area ? 2 : kind == Column::volume ? 3 : 1;
    return std::pow(factor, is_of_length ? power : 1);
  }

  double heading_factor(std::size_t i) {
    const std::string name = unit_of(i);
    const Column& column = columns_[i];
    const std::optional<Unit> unit = find_unit(name);
    if (name.empty() || name == "-") return 1;
    if (column.kind == Column::angle) {
      if (name.starts_with("rad") || name.starts_with("deg")) return name[0] == 'd' ? degree : 1;
      if (unit && unit->kind == Column::angle) return unit->factor;
      subject_.refuse("column {} is in {}; write (rad) or (deg)", column.name, excerpt(name));
    }
    if (unit_group(column.kind) == "time" && unit && unit->kind == Column::time) return unit->factor;
    if (column.kind == Column::time)
      subject_.refuse("column {} is in {}; write (s), (ms), (us) or (ns)", column.name, excerpt(name));
    if (!unit || unit->factor != 1) warn_unconverted(i, unit.has_value());
    return 1;
  }

  void warn_unconverted(std::size_t i, bool is_known) {
    const std::string_view group = unit_group(columns_[i].kind);
    if (group == "length" && std::exchange(has_warned_of_lengths_, true)) return;
    const std::string_view key = group.empty() ? columns_[i].name : group;
    warn_(fmt::format(
        "{0}: column {1} is in {2}, which is not converted; to {3} give the table units = {{ {4} = {5} }}, "
        "or to keep the numbers units = {{ {4} = 1 }}",
        layout_.origin(), heading_of(i), excerpt(unit_of(i)), is_known ? "convert to SI" : "convert it", key,
        is_known ? excerpt(unit_of(i)) : "FACTOR"));
  }

  /// Among the lengths that have no unit of their own in the scene.
  void check_lengths_agree() const {
    std::optional<std::size_t> stated;
    std::optional<std::size_t> converted;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (columns_[i].kind != Column::length || table_.columns[i].empty()) continue;
      if (choices_.units.contains(columns_[i].name)) {
        if (std::abs(given_factor(i).value_or(1)) != 1 && columns_[i].required) converted = i;
      } else if (unit_of(i).empty()) {
        if (!converted || choices_.units.contains("length") ||
            std::ranges::count(table_.columns[i], 0) == std::ssize(table_.lines))
          continue;
        warn_(
            fmt::format("{}: column {} is converted, but {} is not; give the table a unit for {}, or one for "
                        "every length",
                        layout_.origin(), heading_of(*converted), heading_of(i), columns_[i].name));
      } else if (!stated) {
        stated = i;
      } else if (!is_same_unit(unit_of(*stated), unit_of(i))) {
        subject_.refuse(
            "the columns are in both {} and {}; convert them to the scene's unit, or give each its own in "
            "the table's units",
            excerpt(unit_of(*stated)), excerpt(unit_of(i)));
      }
    }
  }

  static bool is_same_unit(const std::string& one, const std::string& other) {
    const std::optional<Unit> first = find_unit(one);
    const std::optional<Unit> second = find_unit(other);
    return first && second ? first->factor == second->factor : one == other;
  }

  bool is_bare_angle(std::size_t i) const {
    return columns_[i].kind == Column::angle && unit_of(i).empty() && given_unit(i) == choices_.units.end();
  }

  /// Such as particles.csv, whose angles are radians however large they are.
  bool is_own_table() const {
    const std::vector<Heading>& headings = layout_.headings;
    return headings.size() > 2 && headings.end()[-2].text == "scale" && headings.back().text == "shape";
  }

  double factor_of_bare_angles() const {
    double largest = 0;
    std::string place;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const std::vector<double>& angles = table_.columns[i];
      if (angles.empty() || !is_bare_angle(i)) continue;
      const auto found = std::ranges::max_element(angles, {}, [](double angle) { return std::abs(angle); });
      if (std::abs(*found) <= largest) continue;
      largest = std::abs(*found);
      place =
          fmt::format("{}: column {} holds {}", table_.origin(found - angles.begin()), heading_of(i), *found);
    }
    constexpr double turn = 6.3;  // As it may be rounded.
    constexpr std::string_view advice = R"(give the table units = { angle = "deg" }, or "rad")";
    if (layout_.tool == Header::imagej && largest > turn) {
      warn_(fmt::format(
          R"({}, which is read as degrees, as ImageJ saves it; to confirm that, give the table units = {{ angle = "deg" }}. An image's y points down, so add y = -1 there to keep the picture upright and its angles true)",
          place));
      return degree;
    }
    if (largest > 2 * turn && largest <= 360 && !is_own_table()) {
      Subject("", "").refuse("{}, which can hardly be radians; head the column with (deg) or (rad), or {}",
                             place, advice);
    }
    if (largest > turn || (layout_.tool == Header::imagej && largest > 0))
      warn_(fmt::format("{}, which is read as radians; to settle its unit, {}", place, advice));
    return 1;
  }

  const TableLayout& layout_;
  const std::vector<Column>& columns_;
  const TableChoices& choices_;
  const Warn& warn_;
  Table& table_;
  Subject subject_;
  bool has_warned_of_lengths_ = false;
};

}  // namespace

std::optional<Unit> find_unit(std::string_view name) {
  struct Spellings {
    Unit unit;
    std::vector<std::string_view> names;
  };
  static const std::vector<Spellings> known{
      {{Column::length, 1e3}, {"km"}},
      {{Column::length, 1}, {"m", "metre", "metres", "meter", "meters"}},
      {{Column::length, 1e-2}, {"cm"}},
      {{Column::length, 1e-3}, {"mm"}},
      {{Column::length, 1e-6}, {"um", "micron", "microns"}},
      {{Column::length, 1e-9}, {"nm"}},
      {{Column::length, 1e-10}, {"angstrom"}},
      {{Column::length, 0.0254}, {"inch", "inches"}},
      {{Column::length, 0.3048}, {"ft", "feet"}},
      {{Column::angle, 1}, {"rad", "radian", "radians"}},
      {{Column::angle, degree}, {"deg", "degree", "degrees", "\xC2\xB0"}},
      {{Column::time, 1}, {"s", "sec", "second", "seconds"}},
      {{Column::time, 1e-3}, {"ms", "msec", "millisecond", "milliseconds"}},
      {{Column::time, 1e-6}, {"us", "usec", "microsecond", "microseconds"}},
      {{Column::time, 1e-9}, {"ns", "nsec", "nanosecond", "nanoseconds"}},
      {{Column::time, 1e-12}, {"ps"}},
      {{Column::number, 1e3}, {"kv", "khz"}},
      {{Column::number, 1}, {"v", "volt", "volts", "ampere", "pa", "a.u.", "hz", "rad/s"}},
      {{Column::number, 1e-3}, {"mv"}},
      {{Column::number, 1e-6}, {"uv"}}};
  std::string plain(name);
  // The micro sign, the Greek letter, and the sign as a code page has it.
  for (const std::string_view micro : std::array<std::string_view, 3>{"\xC2\xB5", "\xCE\xBC", undecodable}) {
    if (plain.starts_with(micro)) plain.replace(0, micro.size(), "u");
  }
  for (const Spellings& each : known) {
    if (std::ranges::count(each.names, plain) > 0) return each.unit;
  }
  return std::nullopt;
}

std::string_view unit_group(Column::Kind kind) {
  if (kind == Column::length || kind == Column::area || kind == Column::volume) return "length";
  if (kind == Column::time || kind == Column::sample_time) return "time";
  return kind == Column::angle ? "angle" : "";
}

void convert_units(const TableLayout& layout, const std::vector<Column>& columns, const TableChoices& choices,
                   const Warn& warn, Table& table) {
  UnitConverter(layout, columns, choices, warn, table).convert();
}

}  // namespace elastrata::io
