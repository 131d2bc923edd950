#include "io/scene/toml_text.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "io/text.hpp"
#include "model/limits.hpp"
#include "model/refusal.hpp"

namespace elastrata::io {
namespace {

class TomlCleaner {
 public:
  TomlCleaner(std::string_view text, const std::string& file) : text_(text), rest_(text), file_(file) {}

  std::string clean() {
    clean_.reserve(text_.size());
    while (!rest_.empty()) {
      if (const std::size_t length = space_length(rest_)) {
        replace(length, " ");
      } else if (rest_[0] == '#') {
        replace(std::min(rest_.find('\n'), rest_.size()), "");
      } else if (rest_[0] == '"' || rest_[0] == '\'') {
        copy_string();
      } else if (is_punctuation(rest_[0])) {
        copy_punctuation();
      } else {
        copy_word();
      }
    }
    return std::move(clean_);
  }

 private:
  static bool is_punctuation(char letter) {
    return std::string_view("[]{}=,\n").find(letter) != std::string_view::npos;
  }

  Subject here() const {
    return {fmt::format("{}:{}", file_, 1 + std::count(text_.data(), rest_.data(), '\n')), ""};
  }

  void replace(std::size_t length, std::string_view with) {
    clean_ += with;
    rest_.remove_prefix(length);
  }

  void count_value() {
    if (++values_ <= limits::scene_values) return;
    here().refuse("the scene holds more than {} values; move long lists into tables", limits::scene_values);
  }

  void check_nesting(std::size_t depth) const {
    if (depth > limits::nesting)
      here().refuse("keys or brackets are nested more than {} deep", limits::nesting);
  }

  void copy_string() {
    const bool long_form = rest_.starts_with("\"\"\"") || rest_.starts_with("'''");
    const std::string_view quote = rest_.substr(0, long_form ? 3 : 1);
    std::size_t end = quote.size();
    while (end < rest_.size() && !rest_.substr(end).starts_with(quote) && (long_form || rest_[end] != '\n')) {
      end += quote[0] == '"' && rest_[end] == '\\' ? 2 : 1;
    }
    if (end >= rest_.size() || rest_[end] == '\n')
      here().refuse("the text {} has no closing quote", excerpt(rest_.substr(1, end - 1)));
    end += quote.size();
    for (int extra = 0; long_form && extra < 2 && end < rest_.size() && rest_[end] == quote[0]; ++extra)
      ++end;
    if (rest_.substr(0, end).find(undecodable) != std::string_view::npos) {
      here().refuse("{} is in a code page that cannot be told; save the file as UTF-8",
                    excerpt(rest_.substr(1, end - 2)));
    }
    replace(end, rest_.substr(0, end));
  }

  void copy_punctuation() {
    const char mark = rest_[0];
    if (mark == '[' || mark == '{') {
      if (mark == '[' && !in_value_) check_header_start();
      open_.push_back(mark == '[' && !in_value_ ? 'h' : mark);
      check_nesting(open_.size());
      count_value();
    } else if ((mark == ']' || mark == '}') && !open_.empty()) {
      in_value_ = open_.back() != 'h';
      open_.pop_back();
    }
    if (mark == '=') in_value_ = true;
    if (mark == '{' || (mark == ',' && open_.ends_with('{')) || (mark == '\n' && open_.empty()))
      in_value_ = false;
    if (mark == '=' || mark == ',') count_value();
    key_dots_ = 0;
    replace(1, rest_.substr(0, 1));
  }

  /// toml++ takes for granted that a key follows.
  void check_header_start() const {
    std::string_view after = rest_.substr(open_.empty() && rest_.starts_with("[[") ? 2 : 1);
    while (const std::size_t length = space_length(after)) after.remove_prefix(length);
    if (!after.empty() && (is_key_letter(after[0]) || after[0] == '"' || after[0] == '\'')) return;
    here().refuse(
        "cannot read {}; a heading is like [receivers] or [[layer]], and a name with other letters than "
        "A to Z needs quotes",
        excerpt(rest_.substr(0, rest_.find('\n'))));
  }

  static bool is_key_letter(char letter) {
    return (letter >= '0' && letter <= '9') || ((letter | 32) >= 'a' && (letter | 32) <= 'z') ||
           letter == '_' || letter == '-';
  }

  void copy_word() {
    std::size_t end = 1;
    while (end < rest_.size() && !is_punctuation(rest_[end]) && rest_[end] != '#' && rest_[end] != '"' &&
           rest_[end] != '\'' && space_length(rest_.substr(end)) == 0) {
      ++end;
    }
    const std::string_view word = rest_.substr(0, end);
    if (in_value_) return replace(end, respelt(word));
    if (!std::ranges::all_of(word, [](char letter) { return is_key_letter(letter) || letter == '.'; })) {
      here().refuse(
          "{} is not a key. Write key = value, start a comment with #, and put a name with other letters "
          "than A to Z in straight quotes",
          excerpt(word));
    }
    key_dots_ += std::ranges::count(word, '.');
    values_ += std::ranges::count(word, '.');
    check_nesting(key_dots_);
    replace(end, word);
  }

  /// Every bare value that a scene can use is a number or a truth value.
  std::string respelt(std::string_view word) const {
    std::string plain = lower_case(word);
    std::erase(plain, '_');
    if (plain == "true" || plain == "false" || plain == "inf" || plain == "+inf" || plain == "-inf" ||
        plain == "nan")
      return plain;
    const int base = plain.starts_with("0x")   ? 16
                     : plain.starts_with("0o") ? 8
                     : plain.starts_with("0b") ? 2
                                               : 10;
    const std::string_view digits = std::string_view(plain).substr(base == 10 ? 0 : 2);
    std::int64_t whole = 0;
    const auto [stop, error] = std::from_chars(digits.data(), digits.data() + digits.size(), whole, base);
    const bool is_whole = stop == digits.data() + digits.size() && (base == 10 || !digits.starts_with('-'));
    if (is_whole && error == std::errc()) return std::to_string(whole);
    if (is_whole && base != 10 && error == std::errc::result_out_of_range)
      here().refuse("{} is too large; a whole number is at most 0x7fffffffffffffff", excerpt(word));
    if (const std::optional<double> number = parse_number(plain)) return toml_number(*number);
    here().refuse(
        "cannot read the value {}. A number is like -1250.5 or 2e-3, with no unit or formula, and text goes "
        "in straight quotes",
        excerpt(word));
  }

  std::string_view text_;
  std::string_view rest_;
  const std::string& file_;
  std::string clean_;
  std::string open_;  ///< The open brackets: [ for a list, { for a table and h for a heading.
  bool in_value_ = false;
  std::size_t key_dots_ = 0;
  std::int64_t values_ = 0;
};

}  // namespace

std::string strict_toml(std::string_view text, const std::string& file) {
  return TomlCleaner(text, file).clean();
}

std::string toml_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char letter : valid_utf8(text)) {
    if (letter == '"' || letter == '\\') quoted += '\\';
    const auto code = static_cast<unsigned char>(letter);
    quoted += code < ' ' || code == 127 ? fmt::format("\\u{:04x}", code) : std::string(1, letter);
  }
  for (std::size_t at = 0; (at = quoted.find(undecodable, at)) != std::string::npos;)
    quoted.replace(at, undecodable.size(), "\\ufffd");
  return quoted + '"';
}

std::string toml_number(double value) {
  if (std::isnan(value)) return "nan";
  std::string text = fmt::format("{}", value);
  return text.find_first_of(".en") == std::string::npos ? text + ".0" : text;
}

}  // namespace elastrata::io
