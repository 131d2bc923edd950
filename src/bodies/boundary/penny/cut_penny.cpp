#include "bodies/boundary/penny/cut_penny.hpp"

#include "stack/sides.hpp"

namespace elastrata::bodies::boundary::penny {

CutPenny::CutPenny(const Stack& of, double its_radius, const Vector3& normal_in_scene,
                   std::vector<double> interfaces)
    : stack(of), radius(its_radius), heights(std::move(interfaces)) {
  const double sine = normal_in_scene.head<2>().norm();
  const Vector3 strike = Vector3::UnitZ().cross(normal_in_scene) / sine;
  frame << strike, Vector3::UnitZ().cross(strike), Vector3::UnitZ();
  up_dip = {0, normal_in_scene.z(), sine};
  normal = {0, -sine, normal_in_scene.z()};
  const double top = radius * sine;
  Anchor lower{0, -top};
  for (auto layer = static_cast<int>(heights.size()); lower.angle < pi; --layer) {
    const double ceiling = layer > 0 ? heights[layer - 1] : HUGE_VAL;
    if (ceiling <= -top) continue;
    const Anchor upper =
        ceiling < top ? Anchor{std::acos(-ceiling / top), ceiling, layer - 1} : Anchor{pi, top};
    const double half = (upper.angle - lower.angle) / 2;
    if (stack.media[layer].is_solid())
      halves.insert(halves.end(), {{lower, 0, half, layer}, {upper, -half, 0, layer}});
    lower = upper;
  }
}

Chord CutPenny::chord(const Strip& strip, double offset) const {
  const Anchor& anchor = strip.anchor;
  // The sine of pi is not quite zero.
  const auto sine = [&](double beyond) {
    return std::sin(anchor.angle == pi ? -beyond : anchor.angle + beyond);
  };
  const double rise = 2 * radius * up_dip.z() * sine(offset / 2) * std::sin(offset / 2);
  return {level(strip.layer, anchor.height, rise), anchor.height, rise, radius * sine(offset),
          radius * std::cos(anchor.angle + offset)};
}

Level CutPenny::level(int layer, double base, double rise) const {
  Level result{layer, {HUGE_VAL, HUGE_VAL}};
  for (const Face face : {top_face, bottom_face}) {
    if (const Side side{layer, face}; side.exists(stack))
      result.depths[face] = std::max(0.0, upward_sign(face) * ((heights[side.interface()] - base) - rise));
  }
  return result;
}

double CutPenny::echo_path(const Level& first, const Level& second) const {
  if (first.layer == second.layer)
    return std::min(first.depths[top_face] + second.depths[top_face],
                    first.depths[bottom_face] + second.depths[bottom_face]);
  const Level& upper = first.layer < second.layer ? first : second;
  const Level& lower = first.layer < second.layer ? second : first;
  return upper.depths[bottom_face] + (heights[upper.layer] - heights[lower.layer - 1]) +
         lower.depths[top_face];
}

}  // namespace elastrata::bodies::boundary::penny
