#include "particles/planar/near_source.hpp"

#include <algorithm>
#include <cmath>

namespace elastrata::particles::planar {

Matrix SourceStandIns::values(const Medium& host, Complex point, Sampling sampling) const {
  Matrix sum = Matrix::Zero(value_count(2, sampling), 1);
  for (const PointSource& source : sources) sum += source_values(host, source, in_space(point), sampling);
  return sum;
}

double SourceStandIns::noise(double enclosing_radius) const {
  return 3e-14 * std::exp2(sources.size()) * enclosing_radius / distance;
}

SourceStandIns stand_ins_for(const PointSource& source, const Outline& outline, double scale,
                             double accuracy) {
  // The error of the extrapolation is about count! / steps_to_scale^count.
  constexpr double steps_to_scale = 64;
  int count = 3;
  while (count < 9 && std::tgamma(count + 1) > accuracy * std::pow(steps_to_scale, count)) ++count;

  const Outline::Foot foot = outline.nearest(in_plane(source.position));
  const double least = outline.enclosing_radius() * std::clamp(0.01 * accuracy, 1e-12, 1e-7);

  for (const Complex corner : outline.corners()) scale = std::min(scale, std::abs(corner - foot.position));
  double spacing = std::exp2(std::floor(std::log2(scale / steps_to_scale)));
  const auto at = [&](double distance) { return foot.position + distance * foot.normal; };
  while (spacing > least &&
         outline.nearest(at(steps_to_scale * spacing / 2)).distance < steps_to_scale * spacing / 4)
    spacing /= 2;

  if (foot.distance >= std::max(spacing / 2, least)) return {{source}, foot.distance};
  if (spacing < least) return {{{in_space(at(least)), source.force, source.moment}}, least};
  SourceStandIns stand_ins{{}, spacing};
  const double place = std::max(foot.distance, 0.0) / spacing;
  for (int i = 1; i <= count; ++i) {
    double weight = 1;
    for (int j = 1; j <= count; ++j)
      if (j != i) weight *= (place - j) / (i - j);
    stand_ins.sources.push_back({in_space(at(i * spacing)), weight * source.force, weight * source.moment});
  }
  return stand_ins;
}

}  // namespace elastrata::particles::planar
