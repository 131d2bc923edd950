#include "solver/fields.hpp"

#include <algorithm>
#include <limits>

#include "model/layering.hpp"
#include "numerics/parallel.hpp"
#include "solver/background.hpp"

namespace elastrata::solver {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr Complex undefined{not_a_number, not_a_number};

bool has_fluid(const Scene& scene) {
  return std::any_of(scene.layers.begin(), scene.layers.end(),
                     [](const Layer& layer) { return solidity(layer.material) == 1; });
}

std::size_t stress_count(const Scene& scene) { return scene.outputs.stress ? 3 * (scene.dimension - 1) : 0; }

/// Displacement, then stress in Voigt's order, then pressure.
using Quantities = Eigen::Matrix<Complex, 10, 1>;
constexpr int first_stress = 3;
constexpr int pressure_slot = 9;

Quantities quantities_of(const Medium& medium, const Complex* values, Sampling sampling) {
  const int dimension = medium.dimension;
  Quantities result = Quantities::Zero();
  std::copy_n(values, dimension, result.data());
  if (sampling == Sampling::displacement) return result;
  const auto slope = [&](int i, int j) { return values[dimension * (1 + j) + i]; };
  Complex compression = 0;
  for (int i = 0; i < dimension; ++i) compression += medium.lambda * slope(i, i);
  for (int i = 0; i < dimension; ++i) result[first_stress + i] = compression + 2.0 * medium.mu * slope(i, i);
  int slot = first_stress + dimension;
  for (int normal = dimension == 2 ? 2 : 0; normal < 3; ++normal) {
    const int i = (normal + 1) % 3;
    const int j = (normal + 2) % 3;
    result[slot++] = medium.mu * (slope(i, j) + slope(j, i));
  }
  result[pressure_slot] = medium.is_fluid() ? -compression : undefined;
  return result;
}

/// Some of a batch's points, and each one's place among them, or -1.
struct Selection {
  PointSet points;
  std::vector<Index> places;
};

template <typename Keep>
Selection select_points(const PointSet& all, const Keep& keep) {
  Selection selection{{}, std::vector<Index>(all.size(), -1)};
  for (Index point = 0; point < all.size(); ++point) {
    if (!keep(point)) continue;
    selection.places[point] = selection.points.size();
    selection.points.positions.push_back(all.positions[point]);
    selection.points.layers.push_back(all.layers[point]);
    selection.points.particles.push_back(all.particles[point]);
  }
  return selection;
}

class FieldAssembler {
 public:
  FieldAssembler(const Setting& setting, const std::vector<Source>& sources, std::size_t points)
      : setting_(setting), sources_(sources) {
    const Scene& scene = setting.scene;
    field_.total = field_.scattered = FieldArray(sources.size(), points, scene.dimension);
    if (scene.outputs.stress)
      field_.total_stress = field_.scattered_stress = FieldArray(sources.size(), points, stress_count(scene));
    if (has_fluid(scene))
      field_.total_pressure = field_.scattered_pressure = FieldArray(sources.size(), points, 1);
    if (scene.outputs.stress || has_fluid(scene)) sampling_ = Sampling::gradient;
    for (const Shape& shape : scene.shapes) {
      interiors_.push_back(shape.boundary == Boundary::elastic
                               ? make_medium(scene.dimension, shape.material, setting.frequency)
                               : Medium{});
    }
  }

  /// Points for one batch: few, so that their coefficients stay small beside the result, but enough to
  /// outweigh the work on the particles that each batch repeats.
  std::size_t batch_size(std::size_t unknowns) const {
    const std::size_t per_point =
        coefficient_count(setting_.dimension(), order_at_point(sampling_)) * sources_.size();
    return std::clamp<std::size_t>(4'000'000 / std::max<std::size_t>(per_point, 1), 4096,
                                   std::max<std::size_t>(65536, unknowns / 2));
  }

  void add_batch(Backend& backend, const Coefficients& coefficients, const PointSet& points,
                 std::size_t first) {
    const auto in_matter = [&](Index point) {
      return !setting_.stack.media[points.layers[point]].is_vacuum();
    };
    const Selection lit = select_points(points, in_matter);
    const Selection moving = select_points(points, [&](Index point) {
      const int particle = points.particles[point];
      return in_matter(point) &&
             (particle == PointSet::outside || setting_.shape_of(particle).boundary == Boundary::elastic);
    });
    const Matrix background =
        background_values(setting_, sources_, lit.points, sampling_, coefficients.accuracy);
    const Matrix response = backend.field(sources_, coefficients, moving.points, sampling_);
    const Index count = value_count(setting_.dimension(), sampling_);
    const auto combine = [&](Index point) {
      const bool has_no_stress =
          setting_.scene.outputs.stress && setting_.is_on_crease(points.positions[point]);
      for (std::size_t source = 0; source < sources_.size(); ++source) {
        const auto values = [&](const Matrix& all, const Selection& selection) {
          return selection.places[point] < 0
                     ? nullptr
                     : &all(count * selection.places[point], static_cast<Index>(source));
        };
        combine_point(source, points, point, first + point, values(background, lit),
                      values(response, moving));
        if (!has_no_stress) continue;
        for (FieldArray* array : {&field_.total_stress, &field_.scattered_stress})
          std::fill_n(&(*array)(source, first + point, 0), array->components, undefined);
      }
    };
    parallel_for(points.size(), combine, 1024);
  }

  Field take() { return std::move(field_); }

 private:
  void combine_point(std::size_t source, const PointSet& points, Index point, std::size_t place,
                     const Complex* background_values, const Complex* response) {
    Quantities total = Quantities::Constant(undefined);
    Quantities scattered = total;
    if (background_values != nullptr) {
      const Medium& host = setting_.stack.media[points.layers[point]];
      const Quantities background = quantities_of(host, background_values, sampling_);
      const int particle = points.particles[point];
      if (particle == PointSet::outside) {
        if (!is_at_boundary_source(setting_, sources_[source], points.positions[point]))
          scattered = quantities_of(host, response, sampling_);
        if (!is_at_source(setting_, sources_[source], points.positions[point]))
          total = background + scattered;
        if (stress_jumps_at(setting_, sources_[source], points.positions[point]))
          total.segment<pressure_slot - first_stress>(first_stress).setConstant(undefined);
      } else {
        if (response != nullptr)
          total = quantities_of(interiors_[setting_.scene.particles[particle].shape], response, sampling_);
        if (setting_.shape_of(particle).boundary == Boundary::rigid) total.head<first_stress>().setZero();
        scattered = total - background;
      }
    }
    const auto store = [&](FieldArray& array, const Complex* values) {
      if (array.components > 0) std::copy_n(values, array.components, &array(source, place, 0));
    };
    store(field_.total, total.data());
    store(field_.scattered, scattered.data());
    store(field_.total_stress, &total[first_stress]);
    store(field_.scattered_stress, &scattered[first_stress]);
    store(field_.total_pressure, &total[pressure_slot]);
    store(field_.scattered_pressure, &scattered[pressure_slot]);
  }

  const Setting& setting_;
  const std::vector<Source>& sources_;
  Sampling sampling_ = Sampling::displacement;
  std::vector<Medium> interiors_;
  Field field_;
};

}  // namespace

Field evaluate_field(const Setting& setting, Backend& backend, const Monitor& monitor,
                     const std::vector<Source>& sources, const Coefficients& coefficients,
                     const std::vector<Point>& points) {
  FieldAssembler assembler(setting, sources, points.size());
  const std::size_t size = assembler.batch_size(coefficients.outgoing.rows());
  const std::size_t batches = (points.size() + size - 1) / size;
  // Planning a batch is mostly serial, so threads take a batch each. The first goes alone, for it may have to
  // build scattering matrices.
  for (std::size_t done = 0; done < batches;) {
    monitor.progress(static_cast<double>(done) / static_cast<double>(batches));
    const std::size_t threads = thread_count();
    const bool together = done > 0 && backend.shares_field_work() && batches - done >= threads;
    const std::size_t round = together ? std::min(4 * threads, (batches - done) / threads * threads) : 1;
    parallel_for(static_cast<Index>(round), [&](Index index) {
      const std::size_t first = (done + index) * size;
      std::vector<Vector3> batch(std::min(size, points.size() - first));
      for (std::size_t k = 0; k < batch.size(); ++k) batch[k] = to_vector(points[first + k]);
      assembler.add_batch(backend, coefficients, setting.locate(std::move(batch)), first);
    });
    done += round;
  }
  return assembler.take();
}

double field_bytes(const Scene& scene) {
  return static_cast<double>(2 * sizeof(Complex) *
                             (scene.dimension + stress_count(scene) + (has_fluid(scene) ? 1 : 0)));
}

}  // namespace elastrata::solver
