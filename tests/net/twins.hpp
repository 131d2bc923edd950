#pragma once

#include <optional>

#include "elastrata/solution.hpp"
#include "net/dice.hpp"

namespace elastrata::net {

/// Another scene that must give the same answer, or a part of it, by another way.
struct Twin {
  Scene scene;
  /// Which of the first scene's sources and receivers it has. Empty is all.
  std::vector<std::size_t> sources{};
  std::vector<std::size_t> receivers{};
  /// What its values are multiplied by to give the first scene's.
  std::vector<Complex> source_factors{};
  double stress_factor = 1;
  double length_factor = 1;
};

/// Each gives nothing if the scene has no such twin.
using TwinMaker = std::optional<Twin> (*)(const Scene&, Dice&);

std::optional<Twin> same_scene(const Scene& scene, Dice& dice);
/// One layer cut in two.
std::optional<Twin> halves(const Scene& scene, Dice& dice);
/// One source and a few receivers, which no sum for many would take.
std::optional<Twin> alone(const Scene& scene, Dice& dice);
std::optional<Twin> other_units(const Scene& scene, Dice& dice);
std::optional<Twin> other_origin(const Scene& scene, Dice& dice);
/// By the direct method if the scene is not, and the other way round.
std::optional<Twin> other_method(const Scene& scene, Dice& dice);

}  // namespace elastrata::net
