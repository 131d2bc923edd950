#pragma once

#include <cmath>
#include <complex>
#include <limits>
#include <vector>

#include "elastrata/studies.hpp"
#include "namespaces.hpp"

namespace elastrata::studies {

/// The mean and spread of arrays that come one at a time, by Welford's update, which loses no digits when the
/// spread is small. Each element has its own count, since a point may lie in a cavity of some packings only.
template <typename Number>
class RunningStatistics {
 public:
  explicit RunningStatistics(const std::vector<std::size_t>& shape) {
    std::size_t size = 1;
    for (const std::size_t length : shape) size *= length;
    sums_ = {shape, std::vector<Number>(size), std::vector<double>(size), std::vector<double>(size),
             std::vector<int>(size)};
  }

  const std::vector<std::size_t>& shape() const { return sums_.shape; }

  void add(const std::vector<Number>& values) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (std::isnan(std::real(values[i]))) continue;
      const double count = ++sums_.count[i];
      const Number deviation = values[i] - sums_.mean[i];
      sums_.mean[i] += deviation / count;
      sums_.variance[i] += std::norm(deviation) * (count - 1) / count;
    }
  }

  Statistics<Number> finish() && {
    constexpr double undefined = std::numeric_limits<double>::quiet_NaN();
    for (std::size_t i = 0; i < sums_.count.size(); ++i) {
      const int count = sums_.count[i];
      if (count == 0) sums_.mean[i] *= undefined;
      sums_.variance[i] = count > 1 ? sums_.variance[i] / (count - 1) : undefined;
      sums_.standard_error[i] = std::sqrt(sums_.variance[i] / count);
    }
    return std::move(sums_);
  }

 private:
  Statistics<Number> sums_;
};

}  // namespace elastrata::studies
