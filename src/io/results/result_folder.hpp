#pragma once

#include <cstdint>

#include "io/atomic_files.hpp"

// What solve may replace in an output folder, whatever kind of study wrote it.
namespace elastrata::io {

/// Throws InputError if a result would replace a folder or one of `inputs`.
void check_result_folder(const std::filesystem::path& folder,
                         const std::vector<std::filesystem::path>& inputs);

/// Commits the files, and at the same instant removes those of an earlier result that would pass for part of
/// this one, which has `packings` folders of its own.
void commit_results(StagedFiles& files, std::int64_t packings = 0);

/// Stages the files of the result in `from`, which keeps them too.
void stage_results(const std::filesystem::path& from, StagedFiles& files, const std::string& below = "");

/// For a result that waits among saved work. Its tables and report cannot end with checksums, so a file
/// beside them has those.
void note_table_checksums(const std::filesystem::path& folder);
/// Throws InputError if any were noted and do not match.
void verify_table_checksums(const std::filesystem::path& folder);

}  // namespace elastrata::io
