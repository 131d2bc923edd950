#include "equation/background.hpp"
#include "equation/crosstalk.hpp"
#include "equation/fields.hpp"
#include "model/arrays.hpp"
#include "numerics/blas.hpp"

// By reciprocity, the work of an element on the particles' field is that of the particles on the element's.
// So listening needs no field at the faces, and mostly no more than the b of the solve.
namespace elastrata::equation {
namespace {

/// From coefficients about the bodies' sites to their work on each wave of the other kind.
Matrix as_works(const PlacedBodies& bodies, Matrix works) {
  const Stack& stack = bodies.setting().stack;
  for (Index row = 0; const Site& site : bodies.senders(layered_route).sites) {
    coefficients_to_work(stack.media[site.layer], works.middleRows(row, stack.coefficient_count(site)));
    row += stack.coefficient_count(site);
  }
  return works;
}

/// A column for each source: the factor of each element.
Matrix phasors(const Setting& setting, std::span<const Source> sources) {
  Matrix factors = Matrix::Zero(element_count(setting.scene.array.value()), std::ssize(sources));
  for (Index column = 0; column < factors.cols(); ++column) {
    for (const Drive& drive : sources[column].drives)
      factors(drive.element, column) = phasor(drive, setting.frequency.omega);
  }
  return factors;
}

/// The elements or beams that listen, at each stop in turn.
struct Listeners {
  explicit Listeners(const Answer& answer) {
    const Setting& setting = answer.bodies->setting();
    const Scene& scene = setting.scene;
    const Array& array = scene.array.value();
    const bool listens_as_fired = law_count(array) == 0 || receives_beam(array);
    if (listens_as_fired) all = scene.sources;
    for (int stop = 0; stop < array.stops && !listens_as_fired; ++stop)
      std::ranges::copy(array_elements(scene, stop), std::back_inserter(all));
    heard = listens_as_fired && answer.background.size() > 0
                ? answer.background
                : background_coefficients(setting, all, answer.bodies->senders(layered_route).sites,
                                          answer.coefficients.accuracy, [](int, int) { return false; });
    const Aperture face = apertures_of(scene.dimension, all[0])[0];
    per_work = (setting.stack.media[setting.layer_of(face.centre)].is_fluid() ? -0.5 : 1) / face.area();
  }

  std::vector<Source> all;
  Matrix heard;     ///< The field of each at the bodies.
  double per_work;  ///< From the work of one to its signal.
};

}  // namespace

std::function<Matrix(Index)> array_factors(const Answer& answer) {
  const Scene& scene = answer.bodies->setting().scene;
  const Array& array = scene.array.value();
  const Listeners listeners(answer);
  return [factors = Matrix(listeners.per_work * as_works(*answer.bodies, listeners.heard)),
          firings = std::ssize(scene.sources) / array.stops, each = std::ssize(listeners.all) / array.stops,
          is_beam = receives_beam(array)](Index source) -> Matrix {
    return is_beam ? factors.middleCols(source, 1) : factors.middleCols(source / firings * each, each);
  };
}

Field evaluate_array(const Answer& answer) {
  const Setting& setting = answer.bodies->setting();
  const Scene& scene = setting.scene;
  const Array& array = scene.array.value();
  const double accuracy = answer.coefficients.accuracy;
  const auto [listeners, heard, per_work] = Listeners(answer);
  const Matrix works =
      as_works(*answer.bodies, answer.bodies->expansions(layered_route, answer.coefficients.outgoing));

  const Index firings = std::ssize(scene.sources) / array.stops;
  const Index each = std::ssize(listeners) / array.stops;
  const Matrix background = phasors(setting, std::span(listeners).first(each)).transpose() *
                            crosstalk(setting, accuracy) *
                            phasors(setting, std::span(scene.sources).first(firings));
  Field field;
  field.total = field.scattered = FieldArray(scene.sources.size(), receiver_count(array), 1);
  for (Index stop = 0; stop < array.stops; ++stop) {
    Matrix scattered = works.rows() == 0 ? Matrix::Zero(each, firings)
                                         : product(heard.middleCols(stop * each, each),
                                                   works.middleCols(stop * firings, firings), Op::transpose);
    setting.team().add_up(scattered);
    for (Index firing = 0; firing < firings; ++firing) {
      for (int receiver = 0; receiver < receiver_count(array); ++receiver) {
        const Index row = receives_beam(array) ? firing : receiver;
        field.scattered(stop * firings + firing, receiver, 0) = per_work * scattered(row, firing);
        field.total(stop * firings + firing, receiver, 0) =
            per_work * (scattered(row, firing) + background(row, firing));
      }
    }
  }
  return field;
}

}  // namespace elastrata::equation
