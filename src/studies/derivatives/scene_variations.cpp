#include <algorithm>
#include <numeric>
#include <tuple>

#include "elastrata/errors.hpp"
#include "equation/equation.hpp"
#include "numerics/digits.hpp"
#include "studies/derivatives/variation.hpp"

namespace elastrata::studies {
namespace {

/// The particles whose bodies, in their own frames, a parameter changes.
std::vector<int> bodies_changed_by(const SolvedScene& solved, const Parameter& parameter) {
  const Setting& setting = solved.setting();
  if (parameter.owner == Parameter::Owner::shape) return particles_changed_by(setting, parameter);
  if (parameter.owner == Parameter::Owner::particle) {
    const bool is_level =
        parameter.key == Parameter::Key::position && parameter.axis < setting.dimension() - 1;
    const bool is_kept = parameter.key != Parameter::Key::scale &&
                         (is_level || solved.bodies()[parameter.index].echo_radius == 0);
    return is_kept ? std::vector<int>() : std::vector{parameter.index};
  }
  std::vector<int> particles;
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    const Body& body = solved.bodies()[particle];
    if (body.echo_radius > 0 || (parameter.is_of_material() && body.site.layer == parameter.index))
      particles.push_back(particle);
  }
  return particles;
}

bool have_same_unknowns(const Body& first, const Body& second) {
  if (&first == &second) return true;
  return first.size == second.size && first.site.layer == second.site.layer &&
         (first.echo_radius > 0) == (second.echo_radius > 0) &&
         (!first.layers || (second.layers && first.layers->labels == second.layers->labels));
}

bool hear_alike(const PlacedBodies& first, const Source& of_first, const PlacedBodies& second,
                const Source& of_second) {
  const auto manner = [](const PlacedBodies::Hearer& hearer) {
    return std::tuple(hearer.particle, hearer.hearing, hearer.close.layer, hearer.close.depth);
  };
  const auto layer_of = [](const PlacedBodies& bodies, const Source& source) {
    return source.kind == SourceKind::plane ? -1 : bodies.setting().layer_of(to_vector(source.position));
  };
  return layer_of(first, of_first) == layer_of(second, of_second) &&
         std::ranges::equal(first.hearers_of(of_first, 0), second.hearers_of(of_second, 0), {}, manner,
                            manner);
}

/// To the regular waves that do the same work on the other bodies' balanced waves. Plain coefficients would
/// not do: with other speeds their P and S parts no longer cancel.
void carry_over(const PlacedBodies& from, const PlacedBodies& to, Matrix& incoming) {
  for (int particle = 0; particle < from.count(); ++particle) {
    if (!from[particle].basis || &from[particle] == &to[particle]) continue;
    from[particle].basis->to_dual(from.rows_of(particle, incoming));
    to[particle].basis->from_dual(to.rows_of(particle, incoming));
  }
}

}  // namespace

std::optional<FunctionValues> SceneVariations::sample(const Parameter& parameter, double offset,
                                                      std::string& obstacle) const {
  const Setting& original = solved_.setting();
  const Coefficients& known = solved_.answer.coefficients;
  Scene scene = original.scene;
  scene.sources = solved_.sources;
  shift(scene, parameter, offset);
  try {
    if (offset != 0) scene = prepare(std::move(scene));  // An array's delays follow the layers.
  } catch (const InputError& error) {
    obstacle = error.what();
    return {};
  }
  Setting setting(std::move(scene), original.frequency);
  const std::vector<Source>& sources = setting.scene.sources;
  setting.is_close = original.is_close;
  const bool changes_stack = parameter.owner == Parameter::Owner::layer;
  if (!changes_stack) setting.stack.poles = original.stack.poles;

  ScattererStore store;
  const auto discretiser = make_discretiser(setting, sources, solved_.monitor, store);
  Bodies bodies = solved_.bodies().all();
  if (const std::vector<int> changed = bodies_changed_by(solved_, parameter);
      offset != 0 && !changed.empty()) {
    const Bodies others = discretiser->restore(known.step, known.orders);
    for (const int particle : changed) {
      if (!have_same_unknowns(*bodies[particle], *others[particle])) return {};
      bodies[particle] = others[particle];
      if (bodies[particle]->basis) bodies[particle]->prepare_near_field();  // It uses every thread itself.
    }
  }
  // Couplings that are planned anew err anew, so they are asked for more.
  const double accuracy = accuracy_at(setting.scene.tolerance, known.step + 1);
  Answer answer{{known.step, accuracy, known.orders, known.outgoing, known.incoming},
                std::make_shared<PlacedBodies>(setting, bodies)};
  for (std::size_t source = 0; source < sources.size(); ++source) {
    if (!hear_alike(solved_.bodies(), solved_.sources[source], *answer.bodies, sources[source])) return {};
  }
  Coefficients heard{known.step, accuracy, {}, {}, known.incoming};
  if (!bodies.empty()) {
    Coefficients& held = answer.coefficients;
    carry_over(solved_.bodies(), *answer.bodies, held.incoming);
    const std::vector<BlochRun> runs = bloch_runs(setting, sources);
    System system(setting, bodies, accuracy, runs.front().bloch);
    system.respond(held.incoming, held.outgoing);
    held.outgoing += excite(system, sources, heard);
    if (setting.scene.array && system.bodies().are_expansions()) answer.background = heard.incoming;
    for (const auto& [first, count, bloch] : runs) {
      system.set_bloch(bloch);
      system.listen(held.outgoing.middleCols(first, count), heard.incoming.middleCols(first, count));
    }
    system.to_strengths(held.outgoing);
    carry_over(*answer.bodies, solved_.bodies(), heard.incoming);
  }
  std::optional<Matrix> readings = solved_.readout.values(answer, sources, changes_stack, solved_.monitor);
  if (!readings || !heard.incoming.allFinite()) return {};
  return FunctionValues{std::move(heard.incoming), std::move(*readings)};
}

Variation SceneVariations::of(const Parameter& parameter) {
  std::string obstacle =
      "it changes the elements of a boundary or the waves that travel, or takes a source or a receiver "
      "through "
      "a boundary";
  const auto function = [&](const std::vector<int>& /*which*/, const std::vector<double>& offsets) {
    if (offsets[0] != 0) return std::vector{sample(parameter, offsets[0], obstacle)};
    std::optional<FunctionValues>& centre = centres_.at(parameter.owner == Parameter::Owner::layer ? 1 : 0);
    if (!centre) centre = sample(parameter, 0, obstacle);
    return std::vector{centre};
  };
  const Setting& setting = solved_.setting();
  Slope slope = std::move(differentiate(function, {Variable{unit_of_variable(setting, parameter)}},
                                        setting.scene.tolerance, solved_.answer.coefficients.accuracy)[0]);
  if (!slope.values) return {.refusal = "the least change either way is impossible: " + obstacle};
  Variation variation{
      std::vector<int>(setting.sites.size()),     std::move((*slope.values)[0]), {},
      std::vector<Index>(solved_.readout.size()), std::move((*slope.values)[1]), slope.is_smooth};
  std::iota(variation.particles.begin(), variation.particles.end(), 0);
  std::iota(variation.places.begin(), variation.places.end(), 0);
  return variation;
}

}  // namespace elastrata::studies
