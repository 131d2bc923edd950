#pragma once

#include <string>
#include <string_view>

#include "model/refusal.hpp"

// Assimp misreads numbers such as -.3 or 1D-3 and other encodings than ASCII, trusts the counts in a header,
// and names no line. So it is given a file of the same format that holds the checked vertices and faces
// alone. Each function throws InputError, which starts with `file` and the line.
namespace elastrata::io {

std::string tidy_stl(std::string_view bytes, const std::string& file);
std::string tidy_obj(std::string_view bytes, const std::string& file);
std::string tidy_ply(std::string_view bytes, const std::string& file);

/// Refuses a face with too few or too many vertices.
void require_face(const Subject& place, std::int64_t corners);

}  // namespace elastrata::io
