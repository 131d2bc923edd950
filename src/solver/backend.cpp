#include "solver/backend.hpp"

#include "solver/direct/direct_backend.hpp"
#include "solver/multipole/multipole_backend.hpp"

namespace elastrata::solver {

std::unique_ptr<Backend> make_backend(const Setting& setting, Monitor& monitor,
                                      std::shared_ptr<ScattererStore> scatterers) {
  if (setting.scene.method == Method::direct) return direct::make_direct_backend(setting, monitor);
  return make_multipole_backend(setting, monitor, std::move(scatterers));
}

}  // namespace elastrata::solver
