#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "elastrata/scene.hpp"
#include "io/tables/table.hpp"
#include "model/names.hpp"
#include "model/refusal.hpp"

namespace elastrata::io {

using Words = std::vector<std::string_view>;

/// A value or table of a TOML file. Asking it for what it is not throws InputError, which names the file,
/// line, key and value, and what would be right.
class Entry {
 public:
  /// The top table of decoded text. `file` is for messages, and paths are relative to its folder.
  static Entry parse(std::string_view text, const std::filesystem::path& file,
                     Warn warn = warn_on_standard_error);
  /// For text that must stand alone: path() refuses. It was read before, so it gives no warnings.
  static Entry parse_alone(std::string_view text, const std::string& name);

  /// Refuses any other key of this table, and suggests the near one.
  void allow(const Words& keys) const;
  std::optional<Entry> find(std::string_view key) const;
  Entry operator[](std::string_view key) const;
  /// The one of these keys that the table has.
  std::string_view one_of(const Words& keys) const;
  /// In the order of the file.
  std::vector<std::pair<std::string, Entry>> members() const;
  /// The tables under [[key]], or the one under [key], or none.
  std::vector<Entry> tables(std::string_view key) const;

  bool is_table() const;
  bool is_list() const;
  bool is_text() const;
  std::vector<Entry> list() const;
  /// A list of exactly `length`; `items` says of what.
  std::vector<Entry> list(std::size_t length, std::string_view items) const;

  double number() const;  ///< Finite.
  double number_or(std::string_view key, double fallback) const;
  double positive() const;
  bool is_infinity() const;
  std::int64_t integer(std::int64_t least, std::int64_t most) const;
  bool boolean() const;
  std::string text() const;
  /// The index of the word that the text is.
  std::size_t choice(const Words& words) const;
  template <typename Enumeration>
  Enumeration choice() const {
    return static_cast<Enumeration>(choice({names_of<Enumeration>.begin(), names_of<Enumeration>.end()}));
  }
  Point point(int dimension) const;
  std::vector<Point> points(int dimension) const;
  Box box(int dimension) const;
  /// Of a file that exists.
  std::filesystem::path path() const;
  /// Whether it came from parse_alone.
  bool stands_alone() const { return files_read().empty(); }
  /// The file itself, and every path() asked for so far.
  const std::vector<std::filesystem::path>& files_read() const;

  const std::string& file() const;
  int line() const;
  /// "file:line"
  std::string origin() const;
  Subject subject() const { return {origin(), ""}; }
  /// What takes the warnings about the scene and its files.
  const Warn& warner() const;
  /// Throws: "file:line: key is value; it must be `wanted`".
  [[noreturn]] void must_be(std::string_view wanted) const;

 private:
  struct Document;
  Entry(std::shared_ptr<Document> document, const void* node, std::string_view key, bool is_item)
      : document_(std::move(document)), node_(node), key_(key), is_item_(is_item) {}

  std::shared_ptr<Document> document_;
  const void* node_;      ///< A toml::node, whose slow header stays out of this one.
  std::string_view key_;  ///< Of the value, or of the list that it is in.
  bool is_item_;
};

}  // namespace elastrata::io
