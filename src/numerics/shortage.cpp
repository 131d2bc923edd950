#include "numerics/shortage.hpp"

#include <fmt/format.h>

#include <cmath>

#include "numerics/address_space.hpp"

namespace elastrata::numerics {

std::string describe_bytes(double bytes) {
  const double mebibytes = std::ldexp(bytes, -20);
  return mebibytes < 999.5 ? fmt::format("{:.3g} MiB", mebibytes)
                           : fmt::format("{:.2f} GiB", mebibytes / 1024);
}

MemoryShortage::MemoryShortage(const std::string& what, std::optional<double> bytes, double budget,
                               const std::string& fewer)
    : InputError(fmt::format(
          "{} would take {} memory, but the budget is {}; allow more memory{}, or ask for fewer {}", what,
          bytes ? "at least " + describe_bytes(*bytes) + " of" : "more", describe_bytes(budget),
          std::isfinite(address_space_left()) ? " and address space (ulimit -v or -d)" : "", fewer)) {}

}  // namespace elastrata::numerics
