#pragma once

#include <array>
#include <span>

#include "io/tables/table.hpp"
#include "io/tables/table_cells.hpp"

// The lines above a table's rows.
namespace elastrata::io {

struct Heading {
  std::string text{};  ///< As written.
  std::string name{};  ///< In lower case, as is the unit.
  std::string unit{};
  std::string role{};        ///< The column that the tool which saved it means by it.
  bool is_harmless = false;  ///< That tool keeps nothing there that a scene could use.
};

struct Header {
  enum Tool { any_tool, oscilloscope, imagej, lammps };
  /// Times that a file counts and does not list.
  struct Clock {
    double start = 0;
    double step = 1;
  };
  /// The box of which coordinates are fractions.
  struct Frame {
    std::array<std::array<double, 3>, 3> edges{};
    std::array<double, 3> origin{};
  };

  std::vector<Heading> headings{};
  char delimiter = ',';
  int line = 0;
  std::string_view body{};  ///< The text of the rows.
  int first_line = 1;       ///< Of the body.
  Tool tool = any_tool;
  std::optional<Clock> clock{};
  std::optional<Frame> box{};
};

/// The last line before the numbers that names every required column, with any row of units below it. None is
/// needed by a table of just the required columns, or if the scene gives their places.
std::optional<Header> find_plain_header(std::string_view text, const std::vector<Column>& columns,
                                        const TableChoices& choices);

/// If the text has a column of times, which gets the role "time". The channel after it gets "value".
std::optional<Header> find_scope_header(std::string_view text, const std::string& file);

/// Of one frame of a LAMMPS dump.
bool is_lammps_dump(std::string_view text);
Header lammps_header(std::string_view text, const std::string& file, std::optional<std::int64_t> frame,
                     const Warn& warn);

/// The places of the headings that fit a column best. More than one is ambiguous.
std::vector<int> places_of(const std::vector<Heading>& headings, const Column& column,
                           const TableChoices& choices);
bool is_ignored(const Heading& heading, const TableChoices& choices);

/// The first row of numbers, and what stands above it.
struct FirstRow {
  std::vector<std::string_view> above;  ///< The lines that are not blank.
  Header header;                        ///< From those right above it, or with blank headings.
};
/// That row has numbers in the cells at `places`. Headings are looked for from the least of those on.
std::optional<FirstRow> find_first_row(std::string_view text, const std::vector<std::size_t>& places);

/// Blank, or starting with # or %.
bool is_comment_line(std::string_view text);
std::string_view take_line(std::string_view& text);
std::vector<Cell> cells_of(std::string_view line, char delimiter);

}  // namespace elastrata::io
