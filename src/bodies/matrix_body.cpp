#include <fmt/format.h>
#include <fmt/ranges.h>

#include "bodies/discretiser.hpp"
#include "bodies/orders.hpp"
#include "model/layering.hpp"
#include "model/limits.hpp"
#include "numerics/parallel.hpp"

// A particle as one expansion about its position, with a scattering matrix (Waterman 1969).
namespace elastrata::bodies {
namespace {

/// The memory of two steps over that of the finer.
constexpr double with_step_before = 1.4;

/// The scatterer of one kind, up to the highest order of its particles. It is made when first needed.
class KindMatrix {
 public:
  using Make = std::function<std::shared_ptr<const Scatterer>()>;
  explicit KindMatrix(Make make) : make_(std::move(make)) {}
  const Scatterer& get() {
    const std::lock_guard lock(guard_);
    if (!scatterer_) scatterer_ = make_();
    return *scatterer_;
  }

 private:
  Make make_;
  std::mutex guard_;
  std::shared_ptr<const Scatterer> scatterer_;
};

class MatrixBody final : public Body {
 public:
  MatrixBody(const Setting& setting, const ParticleKind& kind, int order, int step,
             std::shared_ptr<KindMatrix> matrix, std::shared_ptr<const BalancedBasis> outgoing)
      : host_(setting.stack.media[kind.layer]),
        matrix_(std::move(matrix)),
        step_(step),
        is_cut_off_(setting.scene.order.has_value()),
        is_series_alone_(kind.method->last_order != nullptr) {
    site = {Vector3::Zero(), kind.radius, order, kind.layer};
    senders.fill({site});
    listeners = senders;
    size = host_.space->coefficient_count(order);
    resolution = order;
    basis = std::move(outgoing);
    is_turned = !kind.round;
    source_radius = is_series_alone_ ? 0 : close_source_radii(setting.scene) * kind.radius;
  }

  const Scatterer& scatterer() const { return matrix_->get(); }

  void respond(const ConstBlock& incoming, Block strengths) const override {
    scatterer().scatter(incoming, strengths);
  }
  Vector respond_to_source(const CloseSource& close) const override {
    return scatterer().scatter_source(close.source, site.order);
  }

  // A disk's or sphere's series is its exact response to the regular waves.
  double field_radius(int /*sender*/, double accuracy, bool has_close_source) const override {
    if (is_series_alone_ || (!is_turned && !has_close_source)) return 0;
    return is_cut_off_ ? source_radius : series_radius(host_, site, 30 * accuracy);
  }
  void prepare_near_field() const override {
    if (is_turned) scatterer();
  }
  Matrix near_field(const ConstBlock& /*strengths*/, const ConstBlock& incoming, const NearPoints& points,
                    Sampling sampling) const override {
    Matrix values = scatterer().field(incoming, points.positions, points.depths, sampling);
    const Index count = values.rows() / std::ssize(points.positions);
    for (const CloseSource& close : points.sources) {
      // A point that will get no value must not set the resolution.
      std::vector<Index> places;
      NearPoints bounded;
      for (Index k = 0; k < std::ssize(points.positions); ++k) {
        if (close.is_unbounded_at[k]) continue;
        places.push_back(k);
        bounded.positions.push_back(points.positions[k]);
        bounded.depths.push_back(points.depths[k]);
      }
      if (places.empty()) continue;
      const Matrix added =
          scatterer().source_field(close.source, bounded.positions, bounded.depths, sampling, step_);
      for (Index k = 0; k < std::ssize(places); ++k)
        values.col(close.column).segment(count * places[k], count) += added.middleRows(count * k, count);
    }
    return values;
  }

  double flops() const override { return is_turned ? 8 * square(static_cast<double>(size)) : 0; }

 private:
  const Medium& host_;
  std::shared_ptr<KindMatrix> matrix_;
  int step_;
  bool is_cut_off_;  ///< At the scene's own order.
  bool is_series_alone_;
};

class MatrixDiscretiser final : public Discretiser {
 public:
  MatrixDiscretiser(const Setting& of, const std::vector<Source>& for_sources, Monitor& monitor,
                    ScattererStore& store)
      : Discretiser(of, for_sources), monitor_(monitor), store_(store) {}

  Forecast forecast(int step) const override {
    const OrderChoice choice = model().at_step(step);
    if (choice.orders.empty()) return {};
    const ScattererForecast scatterers = forecast_scatterers(choice.orders, step);
    const auto highest = std::ranges::max_element(choice.orders);
    int lowest = std::max(*highest, 0);
    Index rows = 0;
    for (int particle = 0; particle < setting.particle_count(); ++particle) {
      if (setting.is_close[particle]) continue;
      lowest = std::min(lowest, choice.orders[particle]);
      rows += setting.host(particle).space->coefficient_count(choice.orders[particle]);
    }
    const std::vector<int> of_kinds = highest_orders(choice.orders);
    double costly = 0;
    for (std::size_t kind = 0; kind < of_kinds.size(); ++kind)
      costly += of_kinds[kind] >= 0 && !setting.kinds[kind].round ? 1 : 0;
    return {{lowest, std::max(*highest, 0), rows,
             static_cast<std::int64_t>(with_step_before *
                                       (scatterers.kept_bytes + source_field_bytes(of_kinds, step)))},
            choice.beyond_limit ? too_close(static_cast<int>(highest - choice.orders.begin()))
                                : scatterers.obstacle,
            scatterers.bytes,
            false,
            0,
            costly};
  }

  Bodies refine(int step, const Bodies& coarser, const Bodies& kept,
                Convergence& convergence) const override {
    OrderChoice choice = model().at_step(step);
    const ScattererForecast scatterers = forecast_scatterers(choice.orders, step, false);
    convergence = {scatterers.contraction, scatterers.least_error, 0, {}};
    if (choice.held_back >= 0 && step > 0) {
      convergence.contraction =
          std::max(convergence.contraction, choice.modelled_error / model().at_step(step - 1).modelled_error);
      convergence.limit = too_close(choice.held_back);
    }
    for (std::size_t particle = 0; particle < choice.orders.size() && !setting.scene.order; ++particle) {
      int& order = choice.orders[particle];
      if (setting.is_close[particle]) continue;
      if (!kept.empty()) order = std::max(order, kept[particle]->resolution);
      if (!coarser.empty()) order = std::max(order, coarser[particle]->resolution + 1);
    }
    const bool is_kept = std::ranges::equal(kept, choice.orders, {},
                                            [](const auto& body) { return body ? body->resolution : -1; });
    Bodies bodies = is_kept ? kept : restore(step, choice.orders);
    make_scatterers(bodies, convergence);
    return bodies;
  }

  Bodies restore(int step, const std::vector<int>& orders) const override {
    const std::vector<int> highest = highest_orders(orders);
    std::vector<std::shared_ptr<KindMatrix>> matrices(highest.size());
    std::vector<std::shared_ptr<const BalancedBasis>> bases(highest.size());
    const auto prepare_kind = [&](Index index) {
      const ParticleKind& kind = setting.kinds[index];
      if (highest[index] < 0) return;
      // A body may outlive its discretiser.
      matrices[index] = std::make_shared<KindMatrix>(
          [&of = setting, &store = store_, &monitor = monitor_, &kind, order = highest[index], step] {
            return store.get(of, monitor, kind, order, step);
          });
      bases[index] = std::make_shared<BalancedBasis>(setting.stack.media[kind.layer], WaveKind::outgoing,
                                                     kind.radius, highest[index]);
    };
    parallel_for(std::ssize(highest), prepare_kind, 16);
    std::map<std::pair<int, int>, std::shared_ptr<const Body>> alike;
    Bodies bodies(orders.size());
    for (std::size_t particle = 0; particle < orders.size(); ++particle) {
      const int kind = setting.kind_of[particle];
      if (setting.is_close[particle]) continue;
      auto& body = alike[{kind, orders[particle]}];
      if (!body)
        body = std::make_shared<MatrixBody>(setting, setting.kinds[kind], orders[particle], step,
                                            matrices[kind], bases[kind]);
      bodies[particle] = body;
    }
    return bodies;
  }

  std::vector<int> coupling_orders(double accuracy) const override { return model().for_coupling(accuracy); }

 private:
  const OrderModel& model() const { return model_ ? *model_ : model_.emplace(setting, sources); }

  /// For each kind; -1 if all of its particles are close.
  std::vector<int> highest_orders(const std::vector<int>& orders) const {
    std::vector<int> highest(setting.kinds.size(), -1);
    for (std::size_t particle = 0; particle < orders.size(); ++particle)
      highest[setting.kind_of[particle]] = std::max(highest[setting.kind_of[particle]], orders[particle]);
    return highest;
  }

  /// The worst of all, and what they keep together. The largest particle of a shape in a layer stands for the
  /// rest, until one that is dear enough to be timed may meet an obstacle.
  ScattererForecast forecast_scatterers(const std::vector<int>& orders, int step,
                                        bool wants_bytes = true) const {
    const std::vector<int> highest = highest_orders(orders);
    std::map<std::pair<int, int>, std::vector<std::size_t>> alike;
    for (std::size_t index = 0; index < highest.size(); ++index) {
      const ParticleKind& kind = setting.kinds[index];
      if (kind.method->forecast == nullptr || highest[index] < 0 ||
          !(wants_bytes || kind.method->forecasts_seconds))
        continue;
      const bool stands_alone = step > 1 && kind.method->forecasts_seconds;
      alike[{kind.shape, stands_alone ? -1 - static_cast<int>(index) : kind.layer}].push_back(index);
    }
    std::vector<bool> has_near_field(highest.size());
    for (int particle = 0; particle < setting.particle_count(); ++particle) {
      if (!setting.is_close[particle] &&
          (model().has_close_point(particle) || model().has_close_source(particle)))
        has_near_field[setting.kind_of[particle]] = true;
    }
    ScattererForecast worst;
    for (const auto& [key, kinds] : alike) {
      const std::size_t largest =
          std::ranges::max(kinds, {}, [&](std::size_t index) { return setting.kinds[index].scale; });
      const ParticleKind& kind = setting.kinds[largest];
      const ScattererForecast own = kind.method->forecast(setting.shape_of(kind), setting.context_of(kind),
                                                          {highest[largest], setting.scene.tolerance, step});
      const auto near = static_cast<double>(
          std::ranges::count_if(kinds, [&](std::size_t index) { return has_near_field[index]; }));
      worst = {std::max(worst.bytes, own.bytes - (near > 0 ? own.near_field_bytes : 0)),
               std::max(worst.contraction, own.contraction),
               std::max(worst.least_error, own.least_error),
               std::max(worst.obstacle, own.obstacle),
               0,
               worst.kept_bytes + static_cast<double>(kinds.size()) * own.kept_bytes +
                   near * own.near_field_bytes};
    }
    return worst;
  }

  /// The most for any source that is close to a particle, and the points close to that.
  double source_field_bytes(const std::vector<int>& highest, int step) const {
    double most = 0;
    for (int particle = 0; particle < setting.particle_count(); ++particle) {
      const ParticleKind& kind = setting.kinds[setting.kind_of[particle]];
      if (kind.method->source_field_bytes == nullptr || setting.is_close[particle] ||
          !model().has_close_source(particle) || !model().has_close_point(particle))
        continue;
      const auto if_close = [&](const Point& point) {
        const Vector3 own = setting.in_frame_of(particle, to_vector(point));
        return own.norm() < 2 * kind.radius ? std::optional(own) : std::nullopt;
      };
      std::vector<Vector3> points;
      for (const Point& receiver : setting.scene.receivers) {
        if (const auto own = if_close(receiver)) points.push_back(*own);
      }
      for (const Source& source : sources) {
        const auto own = is_point_source(source) ? if_close(source.position) : std::nullopt;
        if (!own) continue;
        // Without a receiver it is a grid that is close, and that may come right up to the source.
        most = std::max(most, kind.method->source_field_bytes(
                                  setting.shape_of(kind), setting.context_of(kind),
                                  {highest[setting.kind_of[particle]], setting.scene.tolerance, step}, {*own},
                                  points.empty() ? std::vector{*own} : points));
      }
    }
    return most;
  }

  // A costly scatterer uses every thread itself; closed forms are shared out.
  void make_scatterers(const Bodies& bodies, Convergence& convergence) const {
    const Monitor::Stage stage(monitor_, "scattering matrices");
    std::vector<const MatrixBody*> of_kind(setting.kinds.size());
    for (std::size_t particle = 0; particle < bodies.size(); ++particle) {
      if (bodies[particle] && setting.partition.owns(static_cast<Index>(particle)))
        of_kind[setting.kind_of[particle]] = static_cast<const MatrixBody*>(bodies[particle].get());
    }
    std::vector<double> stuck_at(of_kind.size());
    for (std::size_t kind = 0; kind < of_kind.size(); ++kind) {
      if (of_kind[kind] == nullptr || !of_kind[kind]->is_turned) continue;
      monitor_.progress(static_cast<double>(kind) / static_cast<double>(of_kind.size()));
      if (const Scatterer& made = of_kind[kind]->scatterer(); made.is_exhausted())
        stuck_at[kind] = made.error();
    }
    setting.team().fold(stuck_at, Fold::most);
    for (std::size_t kind = 0; kind < of_kind.size(); ++kind) {
      if (stuck_at[kind] == 0) continue;
      convergence.add_hidden(
          stuck_at[kind],
          fmt::format("the scattering matrix of shape '{}' cannot be made more accurate than {:.1e}",
                      setting.scene.shapes[setting.kinds[kind].shape].name, stuck_at[kind]),
          setting.scene.tolerance);
    }
    parallel_for(
        std::ssize(of_kind),
        [&](Index kind) {
          if (of_kind[kind] != nullptr) of_kind[kind]->scatterer();
        },
        16);
  }

  std::string too_close(int particle) const {
    const Point& position = setting.scene.particles[particle].position;
    return fmt::format(
        "particle {} at ({}) is so close to a neighbour, an interface or a source that its expansion "
        "converges too slowly",
        particle, fmt::join(std::span(position).first(setting.dimension()), ", "));
  }

  Monitor& monitor_;
  ScattererStore& store_;
  mutable std::optional<OrderModel> model_;
};

}  // namespace

std::unique_ptr<Discretiser> make_matrix_discretiser(const Setting& setting,
                                                     const std::vector<Source>& sources, Monitor& monitor,
                                                     ScattererStore& store) {
  return std::make_unique<MatrixDiscretiser>(setting, sources, monitor, store);
}

std::optional<Index> stored_rows(const Scene& scene, const std::vector<int>& resolutions) {
  if (scene.method == Method::direct || std::ranges::any_of(resolutions, [](int order) { return order < 0; }))
    return {};
  Index rows = 0;
  for (std::size_t particle = 0; particle < resolutions.size(); ++particle) {
    const int layer = layer_at(scene.layers, scene.particles[particle].position[scene.dimension - 1]);
    const int order =
        std::min(resolutions[particle], 10 * limits::order(scene.dimension));  // A file may be damaged.
    rows += wave_space(scene.dimension, scene.layers[layer].material, scene.motion).coefficient_count(order);
  }
  return rows;
}

}  // namespace elastrata::bodies
