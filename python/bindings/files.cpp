#include "io/atomic_files.hpp"
#include "io/checksum.hpp"
#include "io/results/hdf5.hpp"
#include "python/bindings/bindings.hpp"

namespace elastrata::python {
namespace {

void move_in(const std::vector<std::filesystem::path>& paths, const std::filesystem::path& folder) {
  StagedFiles files(folder);
  for (const std::filesystem::path& path : paths) rename(path, files.stage(path.filename().string()));
  files.commit();
}

const Bindings file_bindings([](nb::module_& parent) {
  nb::module_ module = parent.def_submodule("files");
  module.def("move_in", move_in, WithoutLock());
  module.def("append_checksum", append_checksum, WithoutLock());
  module.def(
      "verify_hdf5", [](const std::filesystem::path& path) { Hdf5Group::open(path); }, WithoutLock());
});

}  // namespace
}  // namespace elastrata::python
