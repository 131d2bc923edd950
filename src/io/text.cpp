#include "io/text.hpp"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <fstream>
#include <numeric>

#include "model/refusal.hpp"

namespace elastrata::io {
namespace {

using std::string_view_literals::operator""sv;

constexpr std::string_view no_break_space = "\xC2\xA0";
constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
constexpr std::array<std::string_view, 9> spaces{" ",
                                                 "\t",
                                                 "\f",
                                                 no_break_space,
                                                 byte_order_mark,
                                                 "\xE2\x80\x89",
                                                 "\xE2\x80\x8B",
                                                 "\xE2\x80\xAF",
                                                 "\xE3\x80\x80"};

/// The iconv name of a wide encoding, found from its mark or from the zeros in ASCII letters; else null.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::size_t sample = std::min<std::size_t>(bytes.size(), 4096);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < sample; ++i) zeros.at(i % 2) += bytes[i] == 0;
  if (zeros[1] > sample / 4 && zeros[0] <= sample / 32) return "UTF-16LE";
  if (zeros[0] > sample / 4 && zeros[1] <= sample / 32) return "UTF-16BE";
  return nullptr;
}

std::string from_wide(std::string_view bytes, const char* encoding, const Subject& file) {
  std::string text(bytes.size() / 2 * 3 + 4, '\0');
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    file.refuse("this system cannot read {}; save it as UTF-8", encoding);
  char* in = const_cast<char*>(bytes.data());
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0)
    file.refuse("it starts as {} but is damaged at byte {}; save it as UTF-8", encoding,
                bytes.size() - in_left);
  text.resize(text.size() - out_left);
  return text;
}

/// The length of the UTF-8 sequence that starts the bytes, or 0 if it is not one.
std::size_t sequence_length(std::string_view bytes) {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  if (lead < 0x80) return 1;
  const std::size_t length = lead < 0xC2 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : lead < 0xF5 ? 4 : 0;
  if (length == 0 || bytes.size() < length) return 0;
  std::uint32_t code = lead & (0x7FU >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if ((bytes[i] & 0xC0) != 0x80) return 0;
    code = code << 6 | (bytes[i] & 0x3F);
  }
  const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
  return overlong || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000) ? 0 : length;
}

void unify_line_ends(std::string& text) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r') {
      // Text mode on Windows turns a written \r\n into \r\r\n.
      const std::string_view rest = std::string_view(text).substr(i + 1);
      i += rest.starts_with('\n') ? 1 : rest.starts_with("\r\n") ? 2 : 0;
      text[kept++] = '\n';
    } else {
      text[kept++] = text[i];
    }
  }
  text.resize(kept);
}

/// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  std::iota(cost[0].begin(), cost[0].end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    cost[i][0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      cost[i][j] =
          std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  }
  return cost.back().back();
}

}  // namespace

std::string valid_utf8(std::string_view bytes) {
  std::string text;
  text.reserve(bytes.size());
  std::size_t copied = 0;
  for (std::size_t i = 0; i < bytes.size();) {
    if (const std::size_t length = sequence_length(bytes.substr(i))) {
      i += length;
      continue;
    }
    text.append(bytes, copied, i - copied).append(bytes[i] == '\xA0' ? no_break_space : undecodable);
    copied = ++i;
  }
  return text.append(bytes, copied);
}

std::string decode_text(std::string_view bytes, const std::string& file) {
  const Subject subject(file, "");
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    subject.refuse("this is a workbook or an archive, not text; save it as CSV or plain text");
  }
  const char* encoding = wide_encoding(bytes);
  std::string text = encoding != nullptr ? from_wide(bytes, encoding, subject) : valid_utf8(bytes);
  if (text.starts_with(byte_order_mark)) text.erase(0, byte_order_mark.size());
  if (text.ends_with('\x1A')) text.pop_back();  // DOS's end of file
  unify_line_ends(text);
  if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
    subject.refuse("line {} holds a zero byte, so the file is damaged or is not text",
                   1 + std::count(text.data(), text.data() + zero, '\n'));
  }
  return text;
}

std::string read_bytes(const std::filesystem::path& path, std::int64_t byte_limit) {
  const std::string name = valid_utf8(path.string());
  const Subject subject(name, "");
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path, error);
  if (error) subject.refuse("cannot read it: {}", error.message());
  if (!is_regular_file(status))
    subject.refuse("this is a {}, not a file", is_directory(status) ? "folder" : "device or pipe");
  const std::uintmax_t size = file_size(path, error);
  subject.require_at_most("bytes in the file", static_cast<double>(size), byte_limit);
  std::ifstream stream(path, std::ios::binary);
  std::string bytes(size, '\0');
  if (!stream.read(bytes.data(), static_cast<std::streamsize>(size)))
    subject.refuse("cannot read it: {}", std::strerror(errno));
  return bytes;
}

std::string read_text(const std::filesystem::path& path, std::int64_t byte_limit) {
  return decode_text(read_bytes(path, byte_limit), valid_utf8(path.string()));
}

std::size_t space_length(std::string_view text) {
  if (text.empty() || (text[0] > ' ' && text[0] < 127)) return 0;
  for (const std::string_view space : spaces) {
    if (text.starts_with(space)) return space.size();
  }
  return 0;
}

std::string_view trimmed(std::string_view text) {
  while (const std::size_t length = space_length(text)) text.remove_prefix(length);
  while (!text.empty() && !(text.back() > ' ' && text.back() < 127)) {
    const auto* space =
        std::ranges::find_if(spaces, [&](std::string_view each) { return text.ends_with(each); });
    if (space == spaces.end()) break;
    text.remove_suffix(space->size());
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return lower;
}

std::optional<double> parse_number(std::string_view text) {
  constexpr std::string_view minus_sign = "\xE2\x88\x92";
  std::array<char, 400> plain;
  if (text.size() > plain.size()) return std::nullopt;
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  char* end = plain.data();
  while (!text.empty()) {
    const bool is_minus = text[0] == minus_sign[0] && text.starts_with(minus_sign);
    *end++ = is_minus ? '-' : text[0] == ',' ? '.' : text[0] == 'D' || text[0] == 'd' ? 'e' : text[0];
    text.remove_prefix(is_minus ? minus_sign.size() : 1);
  }
  double value = 0;
  const std::from_chars_result result = std::from_chars(plain.data(), end, value);
  if (result.ec != std::errc() || result.ptr != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string excerpt(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 80);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
  std::string shown = valid_utf8(text.substr(0, length));
  std::ranges::replace_if(
      shown, [](unsigned char letter) { return letter < ' ' || letter == 127; }, ' ');
  return '"' + shown + (length < text.size() ? "...\"" : "\"");
}

std::optional<std::string_view> near_word(std::string_view word, const std::vector<std::string_view>& known) {
  if (word.size() > 64) return std::nullopt;
  const std::string lower = lower_case(word);
  std::optional<std::string_view> nearest;
  std::size_t least = (word.size() + 1) / 4 + 1;
  for (const std::string_view candidate : known) {
    if (candidate.size() > 64) continue;
    if (const std::size_t distance = edit_distance(lower, lower_case(candidate)); distance < least) {
      least = distance;
      nearest = candidate;
    }
  }
  return nearest;
}

std::string suggestion(std::string_view word, const std::vector<std::string_view>& known) {
  if (const auto near = near_word(word, known)) return fmt::format("did you mean {}?", excerpt(*near));
  std::string list = "expected ";
  const std::size_t shown = std::min<std::size_t>(known.size(), 24);
  for (std::size_t i = 0; i < shown; ++i) {
    list += (i == 0 ? "" : i + 1 == known.size() ? " or " : ", ") + excerpt(known[i]);
  }
  return shown < known.size() ? list + ", ..." : list;
}

}  // namespace elastrata::io
