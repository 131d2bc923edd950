#pragma once

#include <stdexcept>

namespace elastrata {

/// A scene, table or option that cannot be used. The message names the cause and the place.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Thrown by a progress callback to stop the work. Nothing is left half written.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("cancelled") {}
};

}  // namespace elastrata
