#pragma once

#include <gmock/gmock.h>

#include <initializer_list>
#include <string>

#include "elastrata/errors.hpp"

namespace elastrata {

/// Whether the action throws an InputError whose message holds every one of the phrases.
template <typename Action>
::testing::AssertionResult refuses(const Action& action, std::initializer_list<std::string> phrases) {
  try {
    action();
  } catch (const InputError& error) {
    for (const std::string& phrase : phrases) {
      if (std::string(error.what()).find(phrase) != std::string::npos) continue;
      return ::testing::AssertionFailure() << "no \"" << phrase << "\" in: " << error.what();
    }
    return ::testing::AssertionSuccess();
  }
  return ::testing::AssertionFailure() << "nothing was refused";
}

}  // namespace elastrata
