#pragma once

#include "elastrata/imaging.hpp"
#include "io/tables/table.hpp"

namespace elastrata::io {

/// read_response, with a say in where its warnings go.
Response read_response_table(const std::filesystem::path& path, const Scene& scene,
                             std::optional<Component> component, const Warn& warn);

}  // namespace elastrata::io
