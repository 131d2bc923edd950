#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "namespaces.hpp"

// Text as people save it. Nothing here depends on the locale.
namespace elastrata::io {

/// Stands in decoded text for each byte that was not Unicode, as in a Windows code page.
inline constexpr std::string_view undecodable = "\xEF\xBF\xBD";

/// UTF-8 with \n line ends, from UTF-8, UTF-16 or UTF-32 with any line ends. Refuses what is not text.
std::string decode_text(std::string_view bytes, const std::string& file);

/// These read a file of at most `byte_limit` bytes, as it is or decoded.
std::string read_bytes(const std::filesystem::path& path, std::int64_t byte_limit);
std::string read_text(const std::filesystem::path& path, std::int64_t byte_limit);

/// Valid UTF-8, with `undecodable` for what was not.
std::string valid_utf8(std::string_view bytes);

/// The bytes of the space that starts the text, no-break spaces included, or 0. A line end is not a space.
std::size_t space_length(std::string_view text);
std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);

/// A finite decimal number, such as +1, .5, 1E-3 or Fortran's 1D-3, or nothing. A comma is a decimal mark.
std::optional<double> parse_number(std::string_view text);

/// In quotes, shortened and without control characters, for a message.
std::string excerpt(std::string_view text);

/// The word that this one may be a misspelling of, if any.
std::optional<std::string_view> near_word(std::string_view word, const std::vector<std::string_view>& known);

/// 'did you mean "radius"?', or else 'expected "a", "b" or "c"'.
std::string suggestion(std::string_view word, const std::vector<std::string_view>& known);

}  // namespace elastrata::io
