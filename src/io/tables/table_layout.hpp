#pragma once

#include "io/tables/table_header.hpp"

namespace elastrata::io {

/// How the rows of a table are to be read.
struct TableLayout : Header {
  std::string file;
  std::vector<int> places;  ///< For each column asked for, its cell, or -1.
  /// The other cells, rising, without those that the scene ignores or that are known to be harmless.
  std::vector<std::size_t> unused{};

  bool is_used(std::size_t place) const;
  /// "file:line", of the header.
  std::string origin() const { return file + ':' + std::to_string(line); }
  /// The heading in quotes, or its number if it is blank.
  std::string describe(std::size_t place) const;
};

/// Throws InputError if a required column is missing, or any is ambiguous.
TableLayout find_layout(std::string_view text, const std::string& file, const std::vector<Column>& columns,
                        const TableChoices& choices, const Warn& warn);

/// Of those that could mean something.
void warn_of_unused_columns(const TableLayout& layout, const std::vector<Column>& columns,
                            const TableChoices& choices, const Warn& warn);

/// The rising lines of the rows that an unused cell marks as summaries. It warns of those, and of doubtful
/// ones.
std::vector<int> find_summary_rows(const TableLayout& layout, const std::vector<Column>& columns,
                                   const Warn& warn);
/// If the last point is the mean of the others.
void warn_of_unlabelled_mean(const Table& table, const std::vector<Column>& columns, const Warn& warn);

/// Takes a table from the file's units to the scene's.
void convert_units(const TableLayout& layout, const std::vector<Column>& columns, const TableChoices& choices,
                   const Warn& warn, Table& table);

/// Calls visit(line, cells) for each row that is not blank, without the empty cells at its end.
void for_each_row(const TableLayout& layout, const std::function<void(int, const std::vector<Cell>&)>& visit);
/// Empty beyond the last cell.
std::string_view text_at(const std::vector<Cell>& cells, std::size_t place);

/// Follows a column that may number the rows.
struct RowNumbers {
  std::int64_t count = 0;
  double last = 0;
  bool rise_by_one = true;

  /// Returns whether the cell is a number.
  bool add(std::string_view cell);
  /// From 0 or 1.
  bool count_rows() const { return count > 0 && rise_by_one && last <= static_cast<double>(count); }
};

}  // namespace elastrata::io
