#include "io/saved_work.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <bit>
#include <cerrno>

#include "elastrata/errors.hpp"
#include "io/atomic_files.hpp"
#include "io/result_file.hpp"
#include "io/scene_writer.hpp"
#include "io/text.hpp"
#include "model/refusal.hpp"

namespace elastrata::io {
namespace {

/// FNV-1a. It tells scenes apart, and guards against no one.
class SceneHash {
 public:
  void add(std::string_view text) {
    for (const char letter : text) value_ = (value_ ^ static_cast<unsigned char>(letter)) * 0x100000001b3;
  }
  void add(double number) {
    add({std::bit_cast<std::array<char, sizeof number>>(number).data(), sizeof number});
  }
  void add(const Point& point) {
    for (const double coordinate : point) add(coordinate);
  }
  std::string text() const { return fmt::format("{:016x}", value_); }

 private:
  std::uint64_t value_ = 0xcbf29ce484222325;
};

std::string job_file_name(const Job& job) {
  return fmt::format("packing-{}-frequency-{}-round-{}.h5", job.packing, job.index, job.round);
}

}  // namespace

std::string fingerprint_of(const Study& study) {
  const Scene& scene = study.scene();
  SceneHash hash;
  // The first word names the format of saved work, whichever release writes it.
  hash.add(fmt::format("0.1.0 {} {} {}", scene.packings, scene.particles.size(), scene.receivers.size()));
  hash.add(scene_settings_toml(scene));
  hash.add(scene_packs_toml({.dimension = scene.dimension, .shapes = scene.shapes, .packs = study.packs()}));
  for (const Particle& particle : scene.particles) {
    hash.add(Point{static_cast<double>(particle.shape), particle.scale, 0});
    hash.add(particle.position);
    hash.add(particle.angles);
  }
  for (const Point& point : scene.receivers) hash.add(point);
  for (const Point& direction : scene.outputs.far_field_directions) hash.add(direction);
  return hash.text();
}

void mark_finished(const Hdf5Group& file, const std::string& fingerprint) {
  file.write_text("fingerprint", fingerprint);
}

std::optional<std::string> finished_fingerprint(const std::filesystem::path& folder) {
  std::error_code ignored;
  if (!exists(folder / "report.json", ignored)) return {};
  try {
    const char* name = exists(folder / "ensemble.h5", ignored) ? "ensemble.h5" : "result.h5";
    return open_result_file(folder / name).read_text("fingerprint");
  } catch (const InputError&) {
    return {};
  }
}

SavedWork::SavedWork(const std::filesystem::path& results, const std::string& fingerprint)
    : folder_(results / "unfinished" / fingerprint) {}

// Only empty folders can be removed this way.
SavedWork::~SavedWork() {
  if (lock_ < 0) return;
  rmdir(folder_.c_str());
  rmdir(folder_.parent_path().c_str());
  close(lock_);
}

bool SavedWork::exists() const {
  std::error_code ignored;
  return is_directory(folder_, ignored);
}

bool SavedWork::has_neighbour() const {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder_.parent_path(), ignored)) {
    if (entry.path() != folder_ && entry.is_directory(ignored)) return true;
  }
  return false;
}

void SavedWork::claim(bool resume) {
  const Subject subject(valid_utf8(folder_.string()), "");
  std::error_code error;
  create_directories(folder_, error);
  if (error) subject.refuse("cannot make this folder: {}", error.message());
  const int descriptor = open(folder_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(descriptor);
    subject.refuse("another run is solving this scene into this folder; let it end, or stop it");
  }
  lock_ = descriptor;
  if (!resume) return;
  // Listed, because a network file system remembers that a name was missing after another rank has made it.
  for (const auto& entry : std::filesystem::directory_iterator(folder_))
    found_.insert(entry.path().filename().string());
}

bool SavedWork::has(const Job& job) const {
  if (!found_.contains(job_file_name(job))) return false;
  try {
    return open_result_file(folder_ / job_file_name(job)).has("frequencies");
  } catch (const InputError&) {
    return false;
  }
}

// StagedFiles tells a live rank's files from abandoned ones by locks, which many clusters keep to one
// machine.
void SavedWork::save(const Job& job, const Solution& solution) const {
  if (!exists()) {
    throw std::runtime_error(
        fmt::format("the folder {} is not there; under MPI, every rank must see the same output folder",
                    valid_utf8(folder_.string())));
  }
  const std::filesystem::path partial = folder_ / (job_file_name(job) + ".partial");
  try {
    Hdf5Group file = create_result_file(partial);
    store_scene(file, solution.scene());
    store_solution(file.add_group("frequencies").add_group("0"), solution);
    file.close();
    flush_to_disk(partial);
    rename(partial, folder_ / job_file_name(job));
  } catch (...) {
    unlink(partial.c_str());
    throw;
  }
}

Solution SavedWork::load(const Job& job, Scene scene) const {
  scene.omegas = {job.frequency.omega.real()};
  return load_stored_solution(open_result_file(folder_ / job_file_name(job)).group("frequencies/0"),
                              std::move(scene));
}

Scene SavedWork::load_scene_of(const Job& job) const {
  return load_scene(open_result_file(folder_ / job_file_name(job)));
}

void SavedWork::discard(const Job& job) const { unlink((folder_ / job_file_name(job)).c_str()); }

void SavedWork::discard_all() const {
  std::error_code ignored;
  remove_all(folder_, ignored);
}

}  // namespace elastrata::io
