#include "solver/backend.hpp"

#include "solver/multipole/multipole_backend.hpp"

namespace elastrata {

std::unique_ptr<Backend> make_backend(const Setting& setting, Monitor& monitor,
                                      std::shared_ptr<ScattererStore> scatterers) {
  if (setting.scene.method == Method::direct) throw InputError("method = \"direct\" is not in this build");
  return make_multipole_backend(setting, monitor, std::move(scatterers));
}

}  // namespace elastrata
