#include "solver/multipole/scatterer_store.hpp"

#include "numerics/parallel.hpp"

namespace elastrata {

ScattererAtStep ScattererStore::get(const Setting& setting, const Monitor& monitor, const ParticleKind& kind,
                                    int order, int step) {
  const auto key = std::tuple(kind.shape, kind.scale, kind.layer, order, step);
  if (const std::lock_guard lock(guard_); kept_.contains(key)) return kept_[key];
  const Shape& shape = setting.scene.shapes[kind.shape];
  ScattererContext context{setting.stack.media[kind.layer], {}, monitor.options().cache_folder, {}};
  if (shape.boundary == Boundary::elastic)
    context.interior = make_medium(setting.dimension(), shape.material, setting.frequency);
  context.poll = [&monitor] { monitor.progress(0); };
  ScattererAtStep made =
      make_scatterer(scaled_shape(shape, kind.scale), context, {order, setting.scene.tolerance, step});
  if (const std::lock_guard lock(guard_); !kind.round) kept_[key] = made;
  return made;
}

std::vector<ScattererAtStep> ScattererStore::get_all(const Setting& setting, Monitor& monitor,
                                                     const std::vector<int>& orders, int step,
                                                     const std::vector<bool>& wanted) {
  const Monitor::Stage stage(monitor, "scattering matrices");
  std::vector<int> highest(setting.kinds.size(), 0);
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    highest[setting.kind_of[particle]] = std::max(highest[setting.kind_of[particle]], orders[particle]);
  }
  std::vector<ScattererAtStep> all(setting.kinds.size());
  const auto make = [&](int kind) {
    all[kind] = get(setting, monitor, setting.kinds[kind], highest[kind], step);
  };
  // A costly scatterer uses every thread itself; closed forms are shared out.
  std::vector<int> closed_forms;
  for (int kind = 0; kind < static_cast<int>(all.size()); ++kind) {
    if (!wanted.empty() && !wanted[kind]) continue;
    if (setting.kinds[kind].round) {
      closed_forms.push_back(kind);
    } else {
      monitor.progress(static_cast<double>(kind) / static_cast<double>(all.size()));
      make(kind);
    }
  }
  parallel_for(
      static_cast<Index>(closed_forms.size()), [&](Index k) { make(closed_forms[k]); }, 16);
  return all;
}

}  // namespace elastrata
