#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <string>
#include <string_view>

#include "elastrata/scene.hpp"
#include "namespaces.hpp"

// The wording that all refusals share: "slab.toml:12: layer 1: density is -1; it must be positive".
namespace elastrata::model {

/// What a message is about. Items are counted from 0, as in the results.
class Subject {
 public:
  Subject(std::string_view origin, std::string_view item);
  Subject(std::string_view origin, std::string_view kind, std::size_t index);

  /// Throws InputError.
  template <typename... Arguments>
  [[noreturn]] void refuse(fmt::format_string<Arguments...> format, Arguments&&... arguments) const {
    raise(format, fmt::make_format_args(arguments...));
  }

  void require_finite(std::string_view key, double value) const;
  void require_positive(std::string_view key, double value) const;
  /// Finite, and with nothing in the third place in 2D.
  void require_point(std::string_view key, const Point& point, int dimension) const;
  void require_box(const Box& box, int dimension) const;
  void require_name(std::string_view name) const;
  void require_at_most(std::string_view things, double count, std::int64_t limit) const;

 private:
  [[noreturn]] void raise(fmt::string_view format, fmt::format_args arguments) const;

  std::string prefix_;
};

/// Whether Subject::require_point would pass: for long lists, where making a Subject for each would be slow.
bool is_usable_point(const Point& point, int dimension);

std::string describe_point(const Point& point, int dimension);

/// As a particle's line, this makes its origin all that is said of it.
inline constexpr int origin_is_description = -1;

/// Such as: particle 3 ("bar" at (0.1, -0.2), bars.csv:5)
std::string describe_particle(const Scene& scene, std::size_t index);

}  // namespace elastrata::model
