#include "bodies/surface/mesh/detail.hpp"

#include "model/placed_shape.hpp"

namespace elastrata::bodies::surface {

void Detail::follow(const ClosedSurface& surface, double radius,
                    const std::function<double(const Vector3&, double)>& gap_at) {
  std::vector<Focus> samples;
  std::vector<Triangle> open;
  for (Index index = 0; index < surface.size(); ++index) open.push_back(surface.triangle(index));
  while (!open.empty()) {
    const Triangle last = open.back();
    open.pop_back();
    const double reach = 0.6 * last.diameter();
    const double gap = gap_at(last.centre(), radius + reach);
    if (reach > 0.01 * radius && reach > felt_distance(std::max(0.0, gap - reach), radius) / 2) {
      std::ranges::copy(last.halves(), std::back_inserter(open));
    } else {
      // Rounded, so that rounding does not order those that a symmetry makes alike.
      const double felt =
          std::exp2(std::floor(8 * std::log2(felt_distance(gap, radius) / most_) + 0.37) / 8) * most_;
      samples.push_back({last.centre(), felt});
    }
  }
  std::ranges::stable_sort(samples, {}, &Focus::detail);
  for (const Focus& sample : samples) {
    if (sample.detail < 0.79 * (*this)(sample.point)) foci_.push_back(sample);
  }
}

void Detail::follow_own_parts(const ClosedSurface& surface) {
  const std::vector<ClosedSurface> parts = separate_parts(surface);
  for (std::size_t index = 0; index < parts.size() && parts.size() > 1; ++index) {
    follow(parts[index], std::sqrt(parts[index].area() / (4 * pi)),
           [&](const Vector3& point, double /*range*/) {
             double gap = HUGE_VAL;
             for (const ClosedSurface& other : parts) {
               if (&other != &parts[index]) gap = std::min(gap, other.distance(point));
             }
             return gap;
           });
  }
}

double Detail::least() const {
  return is_even() ? most_ : std::ranges::min(foci_, {}, &Focus::detail).detail;
}

double Detail::operator()(const Vector3& point) const {
  constexpr double slope = 0.7;
  double detail = most_;
  for (const Focus& focus : foci_)
    detail = std::min(detail, focus.detail + slope * (point - focus.point).norm());
  return detail;
}

}  // namespace elastrata::bodies::surface
