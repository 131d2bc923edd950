#include "equation/fields.hpp"

#include <algorithm>
#include <limits>

#include "equation/background.hpp"
#include "equation/bloch_runs.hpp"
#include "equation/scattered_field.hpp"
#include "model/field_layout.hpp"
#include "numerics/parallel.hpp"
#include "stack/far_field.hpp"

namespace elastrata::equation {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr Complex undefined{not_a_number, not_a_number};

/// Displacement, then stress in Voigt's order, then pressure.
using Quantities = Eigen::Matrix<Complex, 10, 1>;
constexpr int first_stress = 3;
constexpr int pressure_slot = 9;

Sampling sampling_of(const Scene& scene) {
  const Field field = blank_field(scene, 0, 0);
  return field.total_stress.components + field.total_pressure.components > 0 ? Sampling::gradient
                                                                             : Sampling::displacement;
}

class FieldAssembler {
 public:
  FieldAssembler(const Answer& answer, const std::vector<Source>& sources, std::size_t points)
      : setting_(answer.bodies->setting()),
        sources_(sources),
        accuracy_(answer.coefficients.accuracy),
        scattered_(answer, sources),
        stresses_(stress_components(setting_.scene)),
        sampling_(sampling_of(setting_.scene)),
        field_(blank_field(setting_.scene, sources.size(), points)) {
    for (const Source& source : sources) is_inside_.push_back(answer.bodies->holds(source));
    for (const auto& [first, count, bloch] : bloch_runs(setting_, sources)) {
      if (bloch) blochs_.resize(first + count, *bloch);
    }
  }

  void add_batch(const PointSet& points, std::size_t first) {
    const auto in_matter = [&](Index point) {
      return !setting_.stack.media[points.layers[point]].is_vacuum();
    };
    const auto lit = points.select(in_matter);
    const auto moving =
        points.select([&](Index point) { return !setting_.medium_at(points, point).is_vacuum(); });
    const Index count = setting_.stack.value_count(sampling_);
    const Matrix background = setting_.team().rank() == 0
                                  ? background_values(setting_, sources_, lit.first, sampling_, accuracy_)
                                  : Matrix::Zero(count * lit.first.size(), std::ssize(sources_));
    const Matrix response = scattered_.at(moving.first, sampling_);
    const auto combine = [&](Index point) {
      const bool may_be_singular =
          setting_.scene.outputs.stress || setting_.medium_at(points, point).is_fluid();
      const bool on_crease = may_be_singular && setting_.is_on_crease(points.positions[point]);
      for (std::size_t source = 0; source < sources_.size(); ++source) {
        const auto values = [&](const Matrix& all, const std::vector<Index>& places) {
          return places[point] < 0 ? nullptr : &all(count * places[point], static_cast<Index>(source));
        };
        combine_point(source, points, point, first + point, values(background, lit.second),
                      values(response, moving.second), on_crease);
      }
    };
    parallel_for(points.size(), combine, 1024);
  }

  /// Each process has the part of its own bodies, and the first has the background too.
  Field take() {
    for (const auto array : field_arrays) setting_.team().add_up((field_.*array).values);
    return std::move(field_);
  }

 private:
  Quantities quantities_of(const Medium& medium, const Complex* values) const {
    Quantities result = Quantities::Zero();
    std::copy_n(values, medium.space->components, result.data());
    if (sampling_ == Sampling::displacement) return result;
    const Eigen::Matrix3cd tensor = stress(medium, values);
    for (int slot = first_stress; const std::string_view axes : stresses_)
      result[slot++] = tensor(axes[0] - 'x', axes[1] - 'x');
    result[pressure_slot] = medium.is_fluid() ? -tensor(0, 0) : undefined;
    return result;
  }

  void combine_point(std::size_t source, const PointSet& points, Index point, std::size_t place,
                     const Complex* background_values, const Complex* response, bool on_crease) {
    Quantities total = Quantities::Constant(undefined);
    Quantities scattered = total;
    if (background_values != nullptr || points.depths[point] > 0) {
      const Medium& host = setting_.stack.media[points.layers[point]];
      // Rounding in place of a zero would have no size to be measured against.
      const bool is_released =
          setting_.stack.releases_pressure(points.layers[point], points.positions[point]);
      Quantities background =
          background_values != nullptr ? quantities_of(host, background_values) : Quantities::Zero();
      const bool is_at = is_at_source(setting_, sources_[source], points.positions[point]);
      if (is_released && sources_[source].kind != SourceKind::transducer) background.tail<7>().setZero();
      if (points.depths[point] == 0) {
        if (!is_at_boundary_source(setting_, sources_[source], points.positions[point]))
          scattered = quantities_of(host, response);
        if (is_released) scattered.tail<7>().setZero();
        if (is_inside_[source]) scattered = is_at ? total : scattered - background;
        if (!is_at) total = background + scattered;
      } else {
        if (response != nullptr && !is_at) total = quantities_of(setting_.medium_at(points, point), response);
        if (setting_.filling_at(points, point) == Boundary::rigid) total.head<first_stress>().setZero();
        scattered = total - background;
      }
    }
    const auto blank_stress = [](Quantities& of) {
      of.segment<pressure_slot - first_stress>(first_stress).setConstant(undefined);
    };
    if (sampling_ == Sampling::gradient &&
        stress_jumps_at(setting_, sources_[source], points.positions[point]))
      blank_stress(total);
    // At a corner it is the stress of a solid that is singular, and the displacement of a fluid.
    for (Quantities* of : {&total, &scattered}) {
      if (!on_crease) break;
      setting_.medium_at(points, point).is_fluid() ? void(of->head<first_stress>().setConstant(undefined))
                                                   : blank_stress(*of);
    }
    if (!blochs_.empty()) {
      const Complex factor = blochs_[source].factor(points.cells[point]);
      total *= factor;
      scattered *= factor;
    }
    const auto store = [&](FieldArray& array, const Complex* values) {
      if (array.components > 0) std::copy_n(values, array.components, &array(source, place, 0));
    };
    store(field_.total, total.data());
    store(field_.scattered, scattered.data());
    const auto store_rate = [&](FieldArray& array, const Quantities& of, Complex factor) {
      for (std::size_t k = 0; k < array.components; ++k)
        array(source, place, k) = factor * of[static_cast<Index>(k)];
    };
    const Complex rate = -imaginary_unit * setting_.frequency.omega;
    store_rate(field_.total_velocity, total, rate);
    store_rate(field_.scattered_velocity, scattered, rate);
    store_rate(field_.total_acceleration, total, square(rate));
    store_rate(field_.scattered_acceleration, scattered, square(rate));
    store(field_.total_stress, &total[first_stress]);
    store(field_.scattered_stress, &scattered[first_stress]);
    store(field_.total_pressure, &total[pressure_slot]);
    store(field_.scattered_pressure, &scattered[pressure_slot]);
  }

  const Setting& setting_;
  const std::vector<Source>& sources_;
  double accuracy_;
  ScatteredField scattered_;
  ComponentNames stresses_;
  std::vector<bool> is_inside_;  ///< For each source, whether a body holds it.
  std::vector<Bloch> blochs_;    ///< For each source of a periodic scene.
  Sampling sampling_;
  Field field_;
};

}  // namespace

// Few, so that their coefficients stay small beside the result, but enough to outweigh the work on the
// particles that each batch repeats.
BatchSize::BatchSize(const Setting& setting, std::size_t sources, std::size_t unknowns) {
  constexpr double bytes_to_plan_a_point = 400;
  constexpr double copies_of_coefficients = 3;
  const std::size_t per_point = setting.stack.polarisations() *
                                mode_count(setting.dimension(), order_at_point(sampling_of(setting.scene))) *
                                sources;
  usual = std::clamp<std::size_t>(4'000'000 / std::max<std::size_t>(per_point, 1), 4096,
                                  std::max<std::size_t>(65536, unknowns / 2));
  bytes_per_point =
      bytes_to_plan_a_point + copies_of_coefficients * sizeof(Complex) * static_cast<double>(per_point);
}

std::size_t BatchSize::within(double bytes) const {
  return static_cast<std::size_t>(
      std::clamp<double>(bytes / bytes_per_point, fewest, static_cast<double>(usual)));
}

Field evaluate_field(const Answer& answer, const std::vector<Source>& sources,
                     const std::vector<Point>& points, const Monitor& monitor) {
  const Setting& setting = answer.bodies->setting();
  if (points.empty()) return blank_field(setting.scene, sources.size(), 0);
  FieldAssembler assembler(answer, sources, points.size());
  const BatchSize batch(setting, sources.size(), answer.bodies->size());
  std::size_t size = batch.within(spare_memory() / 2 / thread_count());
  // Planning a batch is mostly serial, so threads take a batch each. The first goes alone, for it may have to
  // build scattering matrices.
  for (std::size_t done = 0, threads = thread_count(); done < points.size();) {
    monitor.progress(static_cast<double>(done) / static_cast<double>(points.size()));
    const std::size_t batches = (points.size() - done + size - 1) / size;
    const bool together = done > 0 && batches >= threads;
    const std::size_t round = together ? std::min(4 * threads, batches / threads * threads) : 1;
    try {
      const ThreadLimit limit(static_cast<int>(threads));
      parallel_for(static_cast<Index>(round), [&](Index index) {
        const std::size_t first = done + index * size;
        std::vector<Vector3> some(std::min(size, points.size() - first));
        for (std::size_t k = 0; k < some.size(); ++k) some[k] = to_vector(points[first + k]);
        assembler.add_batch(setting.locate(std::move(some)), first);
      });
      done += round * size;
    } catch (const std::bad_alloc&) {
      const std::size_t tried = std::min(size, points.size() - done);
      const bool is_crowded =
          threads > 1 && MemoryAccount::current() && MemoryAccount::current()->was_crowded();
      if (!is_crowded && tried <= BatchSize::fewest) throw;
      if (is_crowded) threads = std::max<std::size_t>(threads / 3, 1);
      size = std::max(tried / 3, BatchSize::fewest);
    }
  }
  return assembler.take();
}

FarField evaluate_far_field(const Answer& answer, const std::vector<Source>& sources) {
  const PlacedBodies& bodies = *answer.bodies;
  const Setting& setting = bodies.setting();
  std::vector<Site> sites = setting.team().gather(bodies.senders(layered_route).sites);
  Matrix outgoing = bodies.expansions(layered_route, answer.coefficients.outgoing);
  if (setting.team().is_shared()) outgoing = setting.team().gather_rows(outgoing);
  // For a source within a body they send the total field, and the background is no part of the scattered one.
  for (Index column = 0; column < std::ssize(sources); ++column) {
    if (!bodies.holds(sources[column])) continue;
    const PointSource point = make_point_source(setting.dimension(), sources[column]);
    const Site site{point.position, 0, order_at_point(point.sampling()), setting.layer_of(point.position)};
    if (setting.stack.media[site.layer].is_vacuum()) continue;
    const Vector own = source_coefficients(setting.stack.media[site.layer], WaveKind::outgoing, point,
                                           sites.emplace_back(site));
    outgoing.conservativeResizeLike(Matrix::Zero(outgoing.rows() + own.size(), outgoing.cols()));
    outgoing.col(column).tail(own.size()) = -own;
  }
  return far_field(setting.stack, sites, outgoing, sources, setting.scene.outputs);
}

Field evaluate_intensity(const Answer& answer, const std::vector<Source>& sources) {
  if (answer.bodies->are_expansions()) return {};
  const Matrix factors = ScatteredField(answer, sources).intensity_factors();
  if (factors.rows() == 0) return {};
  Field field;
  field.total = FieldArray(sources.size(), factors.rows() / 3, 3);
  std::copy_n(factors.data(), factors.size(), field.total.values.begin());
  field.scattered = field.total;
  return field;
}

}  // namespace elastrata::equation
