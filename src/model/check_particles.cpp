#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "model/checks.hpp"
#include "model/contacts.hpp"
#include "model/layering.hpp"
#include "model/limits.hpp"

namespace elastrata::model {
namespace {

constexpr const char* core_hint =
    "; to put one inside the other, name its shape as the core of the outer shape";

void check_shape_index(const Subject& subject, const Scene& scene, int shape) {
  if (static_cast<std::size_t>(shape) >= scene.shapes.size()) {
    subject.refuse("it has shape {}, but the scene has {} shapes", shape, scene.shapes.size());
  }
}

void check_angles(const Subject& subject, const Point& angles, int dimension) {
  for (const double angle : angles) subject.require_finite("an angle", angle);
  if (dimension == 2 && (angles[1] != 0 || angles[2] != 0))
    subject.refuse("it has three angles; 2D takes one");
}

void check_sieve_curve(const Subject& subject, const SizeDistribution& curve) {
  if (curve.sizes.size() < 2 || curve.passing.size() != curve.sizes.size()) {
    subject.refuse(
        "its sieve curve has {} sizes and {} shares passing; it needs at least two, and one for each",
        curve.sizes.size(), curve.passing.size());
  }
  for (const double size : curve.sizes) subject.require_positive("a size", size);
  for (const double share : curve.passing) subject.require_finite("a share passing", share);
  if (!std::ranges::is_sorted(curve.sizes) || !std::ranges::is_sorted(curve.passing))
    subject.refuse("sizes and passing must both rise; list the finest sieve first");
  if (curve.passing.front() != 0 || curve.passing.back() != 1) {
    subject.refuse(
        "passing runs from {} to {}; it must run from 0 to 1, over the grains that are to be particles",
        curve.passing.front(), curve.passing.back());
  }
}

void check_size_distribution(const Subject& subject, const SizeDistribution& sizes) {
  subject.require_positive("the least scale", sizes.min);
  subject.require_positive("the greatest scale", sizes.max);
  if (sizes.min > sizes.max)
    subject.refuse("scales run from min = {} to max = {}; swap them", sizes.min, sizes.max);
  if (sizes.classes < 0) subject.refuse("classes is {}; it must be positive", sizes.classes);
  if (sizes.law == SizeLaw::sieve) check_sieve_curve(subject, sizes);
  if (sizes.law != SizeLaw::lognormal) return;
  subject.require_positive("sigma", sizes.sigma);
  if (!(sizes.min <= sizes.median && sizes.median <= sizes.max)) {
    subject.refuse("the median scale, {}, must lie between min = {} and max = {}", sizes.median, sizes.min,
                   sizes.max);
  }
}

void check_pack_layer(const Subject& subject, const Scene& scene, const Pack& pack) {
  const Box& box = pack.box;
  const double bottom = box.low[scene.dimension - 1];
  const double top = box.high[scene.dimension - 1];
  const int layer = layer_at(scene.layers, (bottom + top) / 2);
  const LayerSpan span = layer_span(scene.layers, layer);
  if (top > span.top || bottom < span.bottom) {
    subject.refuse("its box crosses the interface at height {}; give each layer a pack of its own",
                   top > span.top ? span.top : span.bottom);
  }
  if (const std::string cause = unfit_host(scene, layer, pack.shape); !cause.empty())
    subject.refuse("{}", cause);
}

[[noreturn]] void refuse_duplicate(const Scene& scene, std::size_t first, std::size_t second) {
  const Particle& one = scene.particles[first];
  const Particle& other = scene.particles[second];
  Subject("", describe_particle(scene, second))
      .refuse("it duplicates the position of {}; remove one{}", describe_particle(scene, first),
              one.shape == other.shape && one.scale == other.scale ? "" : core_hint);
}

void check_duplicates(const Scene& scene) {
  const auto key = [&](std::size_t i) {
    const Particle& particle = scene.particles[i];
    return std::tie(particle.position, particle.shape, particle.angles, particle.scale);
  };
  std::vector<std::size_t> order(scene.particles.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return key(a) < key(b); });
  for (std::size_t i = 1; i < order.size(); ++i) {
    if (key(order[i - 1]) == key(order[i])) refuse_duplicate(scene, order[i - 1], order[i]);
  }
}

}  // namespace

std::string unfit_host(const Scene& scene, int layer, int shape) {
  const Material& host = scene.layers[layer].material;
  if (scene.shapes[shape].kind == ShapeKind::crack && solidity(host) == 1)
    return fmt::format("it lies in layer {}, which is a fluid; only a solid can crack", layer);
  if (carries(host, scene.motion)) return {};
  return fmt::format("it lies in layer {}, which is a {}", layer,
                     host.vacuum ? "vacuum; particles must lie in a solid or a fluid"
                                 : "fluid and carries no SH wave; put it in a solid");
}

void check_particle_values(const Scene& scene) {
  for (std::size_t i = 0; i < scene.particles.size(); ++i) {
    const Particle& particle = scene.particles[i];
    const bool usable = static_cast<std::size_t>(particle.shape) < scene.shapes.size() &&
                        is_usable_point(particle.position, scene.dimension) &&
                        is_usable_point(particle.angles, scene.dimension) &&
                        (scene.dimension == 3 || particle.angles[1] == 0) &&
                        particle.scale >= limits::smallest && particle.scale <= limits::largest;
    if (usable) continue;
    const Subject subject("", describe_particle(scene, i));
    check_shape_index(subject, scene, particle.shape);
    subject.require_point("its position", particle.position, scene.dimension);
    check_angles(subject, particle.angles, scene.dimension);
    subject.require_positive("scale", particle.scale);
  }
}

void check_packs(const Scene& scene) {
  const Subject whole("", "the scene");
  whole.require_at_most("packs", static_cast<double>(scene.packs.size()), limits::packs);
  auto total = static_cast<double>(scene.particles.size());
  whole.require_at_most("particles", total, limits::particles);
  for (std::size_t i = 0; i < scene.packs.size(); ++i) {
    const Pack& pack = scene.packs[i];
    const Subject subject(pack.origin, "pack", i);
    check_shape_index(subject, scene, pack.shape);
    if (pack.count < 0) subject.refuse("count is {}; it cannot be negative", pack.count);
    if (!(pack.fraction >= 0 && pack.fraction < 1))
      subject.refuse("fraction is {}; it is the share of the box to fill, such as 0.3", pack.fraction);
    if (pack.fraction > 0 && pack.count > 0) subject.refuse("it has both count and fraction; keep one");
    if (pack.fraction > 0 && scene.shapes[pack.shape].kind == ShapeKind::matrix)
      subject.refuse("a matrix does not tell its volume; give count in place of fraction");
    if (pack.fraction > 0 && scene.shapes[pack.shape].kind == ShapeKind::crack)
      subject.refuse("a crack has no volume; give count in place of fraction");
    if (scene.shapes[pack.shape].kind == ShapeKind::profile)
      subject.refuse("a profile cannot be packed; give it a position");
    if (pack.outlines && !has_outline(scene.shapes[pack.shape].kind))
      subject.refuse("its shape needs all of its enclosing ball, for it is a matrix; leave outlines out");
    if (pack.scale.law == SizeLaw::sieve && pack.fraction == 0)
      subject.refuse("a sieve curve shares out a volume; give fraction in place of count");
    total += static_cast<double>(pack.count);
    subject.require_at_most("particles", total, limits::particles);
    subject.require_finite("gap", pack.gap);
    if (pack.gap < 0) subject.refuse("gap is {}; it cannot be negative", pack.gap);
    subject.require_box(pack.box, scene.dimension);
    if (pack.angles) check_angles(subject, *pack.angles, scene.dimension);
    check_size_distribution(subject, pack.scale);
    check_pack_layer(subject, scene, pack);
  }
}

void check_placement(const Scene& scene, const Geometries& geometries, const EnclosingBalls& balls) {
  for (std::size_t i = 0; i < scene.particles.size(); ++i) {
    const int layer = home_layer(scene, geometries, static_cast<Index>(i));
    if (const std::string cause = unfit_host(scene, layer, scene.particles[i].shape);
        !cause.empty() && !reaches_interface(scene, {scene, geometries, static_cast<Index>(i)}))
      Subject("", describe_particle(scene, i)).refuse("{}", cause);
    if (balls.radii[i] < 1e-12 * balls.centres[i].norm()) {
      Subject("", describe_particle(scene, i))
          .refuse(
              "its radius, {:.3g}, is lost in the rounding of its position; check the units, or move the "
              "origin "
              "closer",
              balls.radii[i]);
    }
  }
  if (smallest_particle_gap(balls, touching).relative < touching) check_duplicates(scene);
  check_contacts(scene, geometries, balls);
}

}  // namespace elastrata::model
