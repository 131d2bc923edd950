#include "io/scene/entry.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <cmath>

#include "io/scene/toml_text.hpp"
#include "io/text.hpp"
#include "model/limits.hpp"

namespace elastrata::io {

struct Entry::Document {
  std::string name;
  std::vector<std::filesystem::path> files;
  Warn warn;
  toml::table root;
};

namespace {

const toml::node& toml_node(const void* node) { return *static_cast<const toml::node*>(node); }

std::string describe_node(const toml::node& node) {
  if (const auto* text = node.as_string()) return "the text " + excerpt(text->get());
  if (const auto* whole = node.as_integer()) return std::to_string(whole->get());
  if (const auto* real = node.as_floating_point()) return fmt::format("{}", real->get());
  if (const auto* truth = node.as_boolean()) return truth->get() ? "true" : "false";
  if (const auto* list = node.as_array()) return fmt::format("a list of {}", list->size());
  return "a table";
}

std::string_view line_of(std::string_view text, std::size_t number) {
  for (; number > 1 && !text.empty(); --number)
    text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
  return trimmed(text.substr(0, text.find('\n')));
}

std::string syntax_hint(std::string_view problem, std::string_view line) {
  if (line.find('\\') != std::string_view::npos) return "; write paths with / in place of \\";
  if (problem.find("saw ','") != std::string_view::npos) return "; decimals take a point, and lists take [ ]";
  return "";
}

}  // namespace

Entry Entry::parse(std::string_view text, const std::filesystem::path& file, Warn warn) {
  auto document =
      std::make_shared<Document>(Document{valid_utf8(file.string()), {file}, std::move(warn), {}});
  try {
    document->root = toml::parse(strict_toml(text, document->name));
  } catch (const toml::parse_error& error) {
    const std::string_view line = line_of(text, error.source().begin.line);
    Subject(fmt::format("{}:{}", document->name, error.source().begin.line), "")
        .refuse("cannot read {} ({}){}", excerpt(line), valid_utf8(error.description()),
                syntax_hint(error.description(), line));
  }
  const toml::node* root = &document->root;
  return {std::move(document), root, "", false};
}

Entry Entry::parse_alone(std::string_view text, const std::string& name) {
  Entry root = parse(text, name, [](const std::string&) {});
  root.document_->files.clear();
  return root;
}

const std::string& Entry::file() const { return document_->name; }
const Warn& Entry::warner() const { return document_->warn; }
int Entry::line() const { return static_cast<int>(toml_node(node_).source().begin.line); }

std::string Entry::origin() const {
  if (node_ == static_cast<const toml::node*>(&document_->root)) return document_->name;
  return fmt::format("{}:{}", file(), line());
}

void Entry::must_be(std::string_view wanted) const {
  subject().refuse("{}{} is {}; it must be {}", is_item_ ? "an item of " : "", key_,
                   describe_node(toml_node(node_)), wanted);
}

bool Entry::is_table() const { return toml_node(node_).is_table(); }
bool Entry::is_list() const { return toml_node(node_).is_array(); }
bool Entry::is_text() const { return toml_node(node_).is_string(); }

std::vector<std::pair<std::string, Entry>> Entry::members() const {
  if (!is_table()) must_be("a table of keys");
  std::vector<std::pair<std::string, Entry>> members;
  for (const auto& [key, node] : *toml_node(node_).as_table())
    members.emplace_back(key.str(), Entry(document_, &node, key.str(), false));
  std::ranges::sort(members, {}, [](const auto& member) {
    const toml::source_position& place = toml_node(member.second.node_).source().begin;
    return std::pair(place.line, place.column);
  });
  return members;
}

void Entry::allow(const Words& keys) const {
  for (const auto& [key, entry] : members()) {
    if (std::ranges::find(keys, key) != keys.end()) continue;
    entry.subject().refuse("unknown key {}{}; {}", excerpt(key), key_.empty() ? "" : " in " + excerpt(key_),
                           suggestion(key, keys));
  }
}

std::optional<Entry> Entry::find(std::string_view key) const {
  if (!is_table()) must_be("a table of keys");
  const toml::table& table = *toml_node(node_).as_table();
  const auto found = table.find(key);
  if (found == table.end()) return std::nullopt;
  return Entry(document_, &found->second, found->first.str(), false);
}

Entry Entry::operator[](std::string_view key) const {
  if (std::optional<Entry> found = find(key)) return *std::move(found);
  for (const auto& [other, entry] : members()) {
    if (near_word(other, {key}))
      entry.subject().refuse("unknown key {}; {}", excerpt(other), suggestion(other, {key}));
  }
  subject().refuse("{} needs the key \"{}\"", key_.empty() ? "the scene" : excerpt(key_), key);
}

std::string_view Entry::one_of(const Words& keys) const {
  std::optional<std::string_view> chosen;
  for (const std::string_view key : keys) {
    const std::optional<Entry> found = find(key);
    if (!found) continue;
    if (chosen) found->subject().refuse("both \"{}\" and \"{}\" are given; keep one", *chosen, key);
    chosen = key;
  }
  if (!chosen)
    subject().refuse("{} lacks a key; {}", key_.empty() ? "the scene" : excerpt(key_), suggestion("", keys));
  return *chosen;
}

std::vector<Entry> Entry::tables(std::string_view key) const {
  const std::optional<Entry> found = find(key);
  if (!found) return {};
  if (found->is_table()) return {*found};
  if (!found->is_list()) found->must_be(fmt::format("a table under the heading [[{}]]", key));
  return found->list();
}

std::vector<Entry> Entry::list() const {
  if (!is_list()) must_be("a list in [ ]");
  std::vector<Entry> items;
  items.reserve(toml_node(node_).as_array()->size());
  for (const toml::node& node : *toml_node(node_).as_array()) items.push_back({document_, &node, key_, true});
  return items;
}

std::vector<Entry> Entry::list(std::size_t length, std::string_view items) const {
  if (!is_list() || toml_node(node_).as_array()->size() != length)
    must_be(fmt::format("a list of {} {}", length, items));
  return list();
}

double Entry::number() const {
  const toml::node& node = toml_node(node_);
  if (!node.is_number()) must_be(node.is_string() ? "a number, without quotes" : "a number");
  const double value =
      node.is_integer() ? static_cast<double>(node.as_integer()->get()) : node.as_floating_point()->get();
  if (!std::isfinite(value)) must_be("a finite number");
  if (std::abs(value) > limits::largest) must_be(fmt::format("at most {} in size", limits::largest));
  return value;
}

double Entry::number_or(std::string_view key, double fallback) const {
  const std::optional<Entry> found = find(key);
  return found ? found->number() : fallback;
}

double Entry::positive() const {
  const double value = number();
  if (value < limits::smallest)
    must_be(value > 0 ? fmt::format("at least {}", limits::smallest) : "positive");
  return value;
}

bool Entry::is_infinity() const {
  const auto* real = toml_node(node_).as_floating_point();
  return real != nullptr && std::isinf(real->get()) && real->get() > 0;
}

std::int64_t Entry::integer(std::int64_t least, std::int64_t most) const {
  std::optional<std::int64_t> whole = toml_node(node_).value_exact<std::int64_t>();
  if (const double real = number(); !whole && std::abs(real) <= 0x1p53 && real == std::floor(real)) {
    whole = static_cast<std::int64_t>(real);
  }
  if (!whole || *whole < least || *whole > most)
    must_be(fmt::format("a whole number from {} to {}", least, most));
  return *whole;
}

bool Entry::boolean() const {
  if (!toml_node(node_).is_boolean()) must_be("true or false");
  return toml_node(node_).as_boolean()->get();
}

std::string Entry::text() const {
  if (!toml_node(node_).is_string()) must_be("text in quotes");
  return toml_node(node_).as_string()->get();
}

std::size_t Entry::choice(const Words& words) const {
  const std::string word = text();
  const auto found = std::ranges::find(words, word);
  if (found == words.end())
    subject().refuse("unknown {} {}; {}", key_, excerpt(word), suggestion(word, words));
  return found - words.begin();
}

Point Entry::point(int dimension) const {
  const std::vector<Entry> items = list(dimension, dimension == 2 ? "numbers, [x, y], as the scene is 2D"
                                                                  : "numbers, [x, y, z], as the scene is 3D");
  Point point{};
  for (int axis = 0; axis < dimension; ++axis) point[axis] = items[axis].number();
  return point;
}

std::vector<Point> Entry::points(int dimension) const {
  std::vector<Point> points;
  for (const Entry& item : list()) points.push_back(item.point(dimension));
  return points;
}

Box Entry::box(int dimension) const {
  const std::vector<Entry> corners = list(2, "corners, [[low corner], [high corner]]");
  const Box box{corners[0].point(dimension), corners[1].point(dimension)};
  subject().require_box(box, dimension);
  return box;
}

std::filesystem::path Entry::path() const {
  if (document_->files.empty()) subject().refuse("this scene cannot name other files");
  std::string name = text();
  if (std::ranges::any_of(name, [](unsigned char letter) { return letter < ' '; }))
    must_be("a path, with / in place of \\");
  const std::filesystem::path folder = document_->files.front().parent_path();
  std::error_code error;
  if (!exists(folder / name, error)) std::ranges::replace(name, '\\', '/');
  if (name.empty() || !exists(folder / name, error)) {
    subject().refuse("there is no file {}; paths are relative to the scene's folder",
                     valid_utf8((folder / name).string()));
  }
  return document_->files.emplace_back(folder / name);
}

const std::vector<std::filesystem::path>& Entry::files_read() const { return document_->files; }

}  // namespace elastrata::io
