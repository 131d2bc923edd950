#include "equation/preconditioner/skin.hpp"

#include <map>
#include <queue>

#include "bodies/cluster_traits.hpp"
#include "numerics/digits.hpp"

namespace elastrata::equation {
namespace {

using Square = std::array<double, 2>;

template <typename Visit>
void for_each_around(const Square& middle, const Visit& visit) {
  for (const double across : {-1, 0, 1}) {
    for (const double up : {-1, 0, 1}) visit(Square{middle[0] + across, middle[1] + up});
  }
}

}  // namespace

// The particles hold the host as a bed of springs would, with a cut-off (Nicorovici and others 1995).
double screening_length(const Setting& setting, double spacing) {
  double length = 0;
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    const Medium& host = setting.host(particle);
    if (setting.shape_of(particle).boundary != Boundary::rigid || host.is_fluid()) return HUGE_VAL;
    const double filled = pi * square(setting.sites[particle].radius / spacing);
    const double squared_cut_off = 4 * pi / square(spacing) / std::max(1.0, -std::log(filled) - 1);
    const double shear = host.largest_wavenumber();
    if (squared_cut_off <= square(shear)) return HUGE_VAL;
    length =
        std::max(length, shear / std::abs(host.wavenumber(0)) / std::sqrt(squared_cut_off - square(shear)));
  }
  return length;
}

std::optional<Skin> skin_of(const Setting& setting) {
  /// Gaps in a random packing let waves in deeper than its mean would.
  constexpr double lit_margin = 2;
  constexpr double lengths_beyond_the_lit = 6;
  if (!is_opaque(setting)) return {};
  const double length = screening_length(setting, typical_spacing(setting));
  if (std::isinf(length)) return {};
  const double lit = -lit_margin * length * std::log(accuracy_at(setting.scene.tolerance, 2));
  return Skin{lit, lit + lengths_beyond_the_lit * length};
}

// A search by breadth among squares so large that one is seldom empty by chance.
std::vector<float> depths_in_cluster(const Setting& setting, std::span<const Source> sources,
                                     double spacing) {
  const double side = 3 * spacing;
  const auto square_at = [&](double x, double y) {
    return Square{std::floor(x / side), std::floor(y / side)};
  };
  constexpr int unreached = -1;
  std::map<Square, int> steps;
  std::vector<const int*> of_particles;
  of_particles.reserve(setting.sites.size());
  for (const Site& site : setting.sites)
    of_particles.push_back(
        &steps.try_emplace(square_at(site.position.x(), site.position.y()), unreached).first->second);
  std::queue<Square> front;
  const auto reach = [&](const Square& at, int step) {
    if (const auto found = steps.find(at); found != steps.end() && found->second == unreached) {
      found->second = step;
      front.push(at);
    }
  };
  for (const auto& entry : steps) {
    for_each_around(entry.first, [&](const Square& next) {
      if (!steps.contains(next)) reach(entry.first, 0);
    });
  }
  for (const Source& source : sources) {
    if (source.kind == SourceKind::plane) continue;
    const auto [left, height] = square_at(source.position[0] - source.radius, source.position[1]);
    const double right = square_at(source.position[0] + source.radius, 0)[0];
    for (auto at = steps.lower_bound({left - 1, -HUGE_VAL}); at != steps.end() && at->first[0] <= right + 1;
         ++at) {
      if (std::abs(at->first[1] - height) <= 1) reach(at->first, 0);
    }
  }
  for (; !front.empty(); front.pop())
    for_each_around(front.front(), [&](const Square& next) { reach(next, steps.at(front.front()) + 1); });
  std::vector<float> depths(of_particles.size());
  std::ranges::transform(of_particles, depths.begin(),
                         [&](const int* step) { return static_cast<float>(*step * side); });
  return depths;
}

}  // namespace elastrata::equation
