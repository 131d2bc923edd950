#include "cli/console.hpp"
#include "io/results/result_file.hpp"
#include "io/results/study_folder.hpp"
#include "io/scene/scene_reader.hpp"
#include "python/bindings/bindings.hpp"

namespace elastrata::python {
namespace {

/// Returns the reason why the tolerance was missed, or nothing.
std::string run_scene_file(const SceneFile& file, const std::filesystem::path& folder, bool resume, bool mpi,
                           const Options& options) {
  Options timed = options;
  timed.progress = [&](const Progress& progress) {
    options.progress({progress.stage + describe_time_left(progress.seconds_left), progress.fraction});
  };
  return run_study(Study(file.scene), folder, file.inputs, {resume, mpi}, timed).report.reason;
}

const Bindings study_bindings([](nb::module_& parent) {
  using Path = std::filesystem::path;
  nb::module_ module = parent.def_submodule("studies");
  nb::class_<SceneFile>(module, "SceneFile")
      .def_prop_ro("has_time", [](const SceneFile& file) { return file.scene.time.has_value(); })
      .def_prop_ro("packings", [](const SceneFile& file) { return file.scene.packings; });
  module.def(
      "read", [](const Path& path, const Warn& warn) { return read_scene_file(path, warn); }, WithoutLock());
  module.def("hold", [](const Scene& scene) { return SceneFile{scene, {}}; });
  module.def("run", run_scene_file, WithoutLock());
  module.def(
      "stored_scene", [](const Path& path) { return load_scene(open_result_file(path)); }, WithoutLock());
});

}  // namespace
}  // namespace elastrata::python
