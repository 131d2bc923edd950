#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "namespaces.hpp"

// A line after the end of a file, with the CRC-32 of all before it. HDF5 does not read that far, and cuts the
// line off when a program changes the file. So the checksum covers HDF5's own records too, which it trusts,
// and a file that was edited is not taken for a damaged one.
namespace elastrata::io {

inline constexpr std::uintmax_t checksum_line_bytes = 26;

/// The line for the whole of a file. Throws InputError if it cannot be read.
std::string checksum_line(const std::filesystem::path& path);

void append_checksum(const std::filesystem::path& path);

/// Whether the file ends with a checksum. Throws InputError if that is not the checksum of the rest.
bool verify_checksum(const std::filesystem::path& path);

/// Throws InputError.
[[noreturn]] void refuse_damaged(const std::filesystem::path& path);

}  // namespace elastrata::io
