#include "bodies/shape_limits.hpp"

#include "bodies/discretiser.hpp"

namespace elastrata::bodies {

void check_shape_limits(const Setting& setting) {
  std::vector<bool> is_checked(setting.kinds.size());
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    const int index = setting.kind_of[particle];
    const auto check = method_of(setting, particle).check;
    if (check == nullptr || is_checked[index]) continue;
    // Boundary elements take over a close particle, unless its section cannot make it.
    if (setting.is_close[particle] && !setting.sweep_of(particle).squeeze) continue;
    is_checked[index] = true;
    const ParticleKind& kind = setting.kinds[index];
    check(setting.shape_of(kind), setting.context_of(kind), setting.scene.tolerance);
  }
}

}  // namespace elastrata::bodies
