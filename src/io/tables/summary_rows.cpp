#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "io/tables/table_layout.hpp"
#include "io/text.hpp"

// Spreadsheets and ImageJ put means, deviations and totals among the rows that they are of.
namespace elastrata::io {
namespace {

enum class Label { none, doubtful, summary };

/// "Max" and "SD" may also be the names of stations.
Label label_of(std::string_view text) {
  static const std::set<std::string_view> certain{"mean",     "average",     "avg",      "median",
                                                  "stdev",    "stddev",      "std dev",  "standard deviation",
                                                  "variance", "grand total", "subtotal", "mittelwert",
                                                  "moyenne"};
  static const std::set<std::string_view> doubtful{"sd",      "std",     "sem", "min",   "max",
                                                   "minimum", "maximum", "sum", "total", "totals",
                                                   "count",   "summe",   "25%", "50%",   "75%"};
  constexpr std::size_t longest = 24;
  if (text.empty() || text.size() > longest) return Label::none;
  std::string word = lower_case(text);
  std::erase_if(word, [](char letter) { return letter == '.' || letter == ':'; });
  return certain.contains(word) ? Label::summary : doubtful.contains(word) ? Label::doubtful : Label::none;
}

/// One coordinate of some rows.
struct Tally {
  double sum = 0;
  double least = HUGE_VAL;
  double most = -HUGE_VAL;

  void add(double value) { *this = {sum + value, std::min(least, value), std::max(most, value)}; }
  /// As far as a rounded table can tell.
  bool agrees(double one, double other) const {
    return std::abs(one - other) <= 1e-3 * (most - least) + 1e-9 * std::abs(one);
  }
};

std::vector<std::size_t> coordinates_among(const std::vector<Column>& columns) {
  std::vector<std::size_t> indices;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].required && columns[i].kind == Column::length) indices.push_back(i);
  }
  return indices;
}

class SummaryFinder {
 public:
  SummaryFinder(const TableLayout& layout, const std::vector<Column>& columns, const Warn& warn)
      : layout_(layout), warn_(warn) {
    for (const std::size_t i : coordinates_among(columns))
      axes_.push_back({static_cast<std::size_t>(layout.places[i])});
  }

  std::vector<int> find() {
    for_each_row(layout_, [&](int line, const std::vector<Cell>& cells) { add_row(line, cells); });
    take_labelled_rows();
    take_unnumbered_rows();
    std::vector<int> lines;
    for (const auto& [line, label] : summaries_) lines.push_back(line);
    if (!lines.empty()) warn_of(lines);
    return lines;
  }

 private:
  struct Row {
    std::int64_t index = 0;
    int line = 0;
    std::string_view text;
    Label label = Label::none;
  };
  struct Axis {
    std::size_t place = 0;
    Tally numbered{};
    double first_unnumbered = 0;
  };

  void add_row(int line, const std::vector<Cell>& cells) {
    for (const std::size_t place : layout_.unused) {
      if (place >= cells.size()) break;
      const std::string_view text = text_at(cells, place);
      if (label_of(text) == Label::none) continue;
      labelled_.push_back({rows_, line, text, label_of(text)});
      break;
    }
    const std::string_view text = text_at(cells, layout_.unused.front());
    const bool is_numbered = numbers_.add(text);
    if (is_numbered) unnumbered_.clear();
    for (Axis& axis : axes_) {
      if (!unnumbered_.empty()) break;
      const double value = parse_number(text_at(cells, axis.place)).value_or(0);
      if (is_numbered) axis.numbered.add(value);
      axis.first_unnumbered = value;
    }
    if (!is_numbered && numbers_.count > 0) unnumbered_.push_back({rows_, line, text});
    ++rows_;
  }

  /// Runs that end the table, or that hold a label which can mean nothing else.
  void take_labelled_rows() {
    // A word that most rows bear is a name for them.
    if (labelled_.empty() || std::ssize(labelled_) == rows_ ||
        2 * std::ranges::count(labelled_, labelled_.front().text, &Row::text) > rows_)
      return;
    for (auto first = labelled_.begin(), end = first; first != labelled_.end(); first = end) {
      for (++end; end != labelled_.end() && end->index == (end - 1)->index + 1;) ++end;
      const bool is_certain = std::ranges::count(first, end, Label::summary, &Row::label) > 0;
      if (is_certain || (end - 1)->index + 1 == rows_) {
        for (const Row& row : std::span(first, end)) summaries_.emplace(row.line, row.text);
      } else if (!doubted_) {
        doubted_ = *first;
      }
    }
  }

  /// In any language, rows that follow the numbered ones, if one is a summary or they start with means or
  /// sums.
  void take_unnumbered_rows() {
    if (!unnumbered_.empty() && numbers_.count > 1 && numbers_.count + std::ssize(unnumbered_) == rows_) {
      const auto starts_with = [&](double share) {
        return !axes_.empty() && std::ranges::all_of(axes_, [&](const Axis& axis) {
          return axis.numbered.agrees(axis.first_unnumbered, share * axis.numbered.sum);
        });
      };
      const bool has_summary = !summaries_.empty() && summaries_.rbegin()->first >= unnumbered_.front().line;
      if (starts_with(1) || starts_with(1 / static_cast<double>(numbers_.count)) ||
          (has_summary && numbers_.count_rows())) {
        for (const Row& row : unnumbered_) summaries_.emplace(row.line, row.text);
      } else if (numbers_.count_rows()) {
        doubted_ = unnumbered_.front();
      }
    }
    if (!doubted_ || summaries_.contains(doubted_->line)) return;
    warn_(fmt::format("{} is read like the others; if it summarises them, remove it",
                      describe(doubted_->line, doubted_->text)));
  }

  std::string describe(int line, std::string_view label) const {
    return fmt::format("{}:{}: the row {}", layout_.file, line,
                       label.empty() ? "with no number" : excerpt(label));
  }

  void warn_of(std::span<const int> lines) const {
    constexpr std::size_t most_listed = 12;
    std::string text =
        describe(lines[0], summaries_.begin()->second) + " summarises the others, and is skipped";
    if (lines.size() > 1) {
      text += fmt::format(", as {} {}{}", lines.size() > 2 ? "are lines" : "is line",
                          fmt::join(lines.subspan(1, std::min(lines.size() - 1, most_listed)), ", "),
                          lines.size() > most_listed + 1 ? ", ..." : "");
    }
    warn_(text);
  }

  const TableLayout& layout_;
  const Warn& warn_;
  std::vector<Axis> axes_;
  std::int64_t rows_ = 0;
  RowNumbers numbers_;  ///< In the first unused column.
  std::vector<Row> labelled_;
  std::vector<Row> unnumbered_;  ///< Since the last that had a number.
  std::optional<Row> doubted_;
  std::map<int, std::string_view> summaries_;
};

}  // namespace

std::vector<int> find_summary_rows(const TableLayout& layout, const std::vector<Column>& columns,
                                   const Warn& warn) {
  if (layout.unused.empty() || layout.tool == Header::lammps) return {};
  return SummaryFinder(layout, columns, warn).find();
}

void warn_of_unlabelled_mean(const Table& table, const std::vector<Column>& columns, const Warn& warn) {
  if (table.rows() < 4) return;
  const std::size_t others = table.rows() - 1;
  std::vector<bool> mirrors_first(others, true);
  bool is_origin = true;
  for (const std::size_t i : coordinates_among(columns)) {
    const std::vector<double>& values = table.columns[i];
    Tally tally;
    for (const double value : std::span(values).first(others)) tally.add(value);
    if (!tally.agrees(values.back(), tally.sum / static_cast<double>(others))) return;
    is_origin = is_origin && values.back() == 0;
    for (std::size_t row = 0; row < others; ++row)
      mirrors_first[row] =
          mirrors_first[row] && tally.agrees(values.back(), std::midpoint(values[0], values[row]));
  }
  // A pattern may well end with its centre.
  if (is_origin || std::ranges::count(mirrors_first, true) > 0) return;
  warn(table.origin(others) +
       ": this row holds the means of the others, but is read like them; if it is a summary remove it, and "
       "if not move it up");
}

}  // namespace elastrata::io
