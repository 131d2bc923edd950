#include "io/results/saved_work.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <bit>
#include <cerrno>

#include "accuracy/solution_state.hpp"
#include "elastrata/errors.hpp"
#include "io/atomic_files.hpp"
#include "io/results/result_file.hpp"
#include "io/scene/scene_writer.hpp"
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

/// Opening a small file again costs as much as its solve, so some are kept at hand too.
constexpr double largest_kept_bytes = 256 << 10;
constexpr double most_kept_bytes = 64 << 20;

double seconds_spent_on(const Solution& solution) {
  double sum = 0;
  for (const auto& stage : solution.report().seconds) sum += stage.second;
  return sum;
}

std::string job_file_name(const Job& job) {
  return fmt::format("packing-{}-frequency-{}-round-{}.h5", job.packing, job.index, job.round);
}

/// Of a saved solve. Throws InputError if the file is damaged.
Complex frequency_in(const std::filesystem::path& path) {
  const Hdf5Group file = open_result_file(path);
  const Hdf5Group solve = file.group("frequencies/0");
  // Without a checksum, only reading it all shows that it can be read.
  if (!file.has_checksum()) load_stored_solution(solve, load_scene(file));
  return load_frequency(solve).omega;
}

std::string fingerprint_of(const Scene& scene, const std::vector<Pack>& packs) {
  SceneHash hash;
  // The first word names the format of saved work, whichever release writes it.
  hash.add(fmt::format("0.1.0 {} {} {}", scene.packings, scene.particles.size(), scene.receivers.size()));
  // Matrices count by their values, wherever their file is.
  Scene settings = scene;
  for (Shape& shape : settings.shapes) {
    shape.file.clear();
    if (!shape.matrices) continue;
    for (const ScatteringMatrix& matrix : *shape.matrices) {
      for (const Complex value : matrix.values) hash.add(Point{value.real(), value.imag(), 0});
    }
  }
  hash.add(scene_settings_toml(settings));
  hash.add(scene_packs_toml({.dimension = scene.dimension, .shapes = scene.shapes, .packs = packs}));
  for (const Particle& particle : scene.particles) {
    hash.add(Point{static_cast<double>(particle.shape), particle.scale, 0});
    hash.add(particle.position);
    hash.add(particle.angles);
  }
  for (const Point& point : scene.receivers) hash.add(point);
  for (const Point& direction : scene.outputs.far_field_directions) hash.add(direction);
  return hash.text();
}

/// Whether two meshes have the same vertices to single precision, and as many triangles.
bool is_same_mesh(const Shape& first, const Shape& second) {
  if (first.triangles.empty() || first.triangles.size() != second.triangles.size() ||
      first.vertices.size() != second.vertices.size())
    return false;
  return std::ranges::all_of(first.vertices, [&](const Point& vertex) {
    return std::ranges::any_of(second.vertices, [&](const Point& other) {
      return to_vector(vertex).isApprox(to_vector(other), 1e-6);
    });
  });
}

/// The study's fingerprint with the meshes that a result file holds, where they are the same.
std::string fingerprint_with_meshes_of(const std::filesystem::path& file, const Study& study) {
  Scene scene = study.scene();
  try {
    const std::vector<Shape> stored = load_scene(open_result_file(file)).shapes;
    for (std::size_t shape = 0; shape < std::min(stored.size(), scene.shapes.size()); ++shape) {
      if (!is_same_mesh(stored[shape], scene.shapes[shape])) continue;
      scene.shapes[shape].vertices = stored[shape].vertices;
      scene.shapes[shape].triangles = stored[shape].triangles;
    }
  } catch (const InputError&) {
    return {};
  }
  return fingerprint_of(scene, study.packs());
}

bool is_finished_with(const std::filesystem::path& folder, const std::string& fingerprint) {
  try {
    return finished_fingerprint(folder) == fingerprint;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

std::string fingerprint_of(const Study& study) { return fingerprint_of(study.scene(), study.packs()); }

std::string fingerprint_in(const std::filesystem::path& folder, const Study& study) {
  std::string own = fingerprint_of(study);
  const auto has_triangles = [](const Shape& shape) { return !shape.triangles.empty(); };
  if (std::ranges::none_of(study.scene().shapes, has_triangles) || SavedWork(folder, own).exists())
    return own;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder / "unfinished", ignored)) {
    if (entry.path().extension() != ".h5") continue;
    std::string found = fingerprint_with_meshes_of(entry.path(), study);
    if (!found.empty() && SavedWork(folder, found).exists()) return found;
  }
  for (const char* name : {"ensemble.h5", "result.h5"}) {
    if (std::string found = fingerprint_with_meshes_of(folder / name, study);
        !found.empty() && is_finished_with(folder, found))
      return found;
  }
  return own;
}

void mark_finished(const Hdf5Group& file, const std::string& fingerprint) {
  file.write_text("fingerprint", fingerprint);
}

std::optional<std::string> finished_fingerprint(const std::filesystem::path& folder) {
  std::error_code ignored;
  const std::filesystem::path path =
      folder / (exists(folder / "ensemble.h5", ignored) ? "ensemble.h5" : "result.h5");
  if (!exists(path, ignored) || !exists(folder / "report.json", ignored)) return {};
  const Hdf5Group file = open_result_file(path);
  return file.has("fingerprint") ? std::optional(file.read_text("fingerprint")) : std::nullopt;
}

void warn_of_damage(const InputError& error, const Monitor& monitor) {
  monitor.warn(fmt::format("{}; what it held is computed again", error.what()));
}

SavedWork::SavedWork(const std::filesystem::path& results, const std::string& fingerprint)
    : fingerprint_(fingerprint), folder_(results / "unfinished" / fingerprint) {}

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

void SavedWork::claim(bool resume, const Monitor& monitor) {
  const bool had_work = exists();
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
  const std::string place = valid_utf8(folder_.parent_path().string());
  if (had_work && !resume)
    monitor.warn(place + " has solves of this scene, which are now done again; --resume would use them");
  if (has_neighbour())
    monitor.warn(place + " has solves of another scene; they are left there, for you to resume or delete");
  if (!resume) return;
  // Listed, because a network file system remembers that a name was missing after another rank has made it.
  for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
    if (entry.path().extension() != ".h5") continue;
    try {
      found_.emplace(entry.path().filename().string(), frequency_in(entry.path()));
    } catch (const InputError& damage) {
      warn_of_damage(damage, monitor);
    }
  }
}

bool SavedWork::has(const Job& job) const {
  const auto found = found_.find(job_file_name(job));
  return found != found_.end() && std::abs(found->second / job.frequency.omega - 1.0) < 1e-12;
}

std::optional<double> SavedWork::damping() const {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder_, ignored)) {
    if (entry.path().extension() != ".h5") continue;
    try {
      if (const double damping = frequency_in(entry.path()).imag(); damping > 0) return damping;
    } catch (const InputError&) {
      continue;  // claim() tells of it.
    }
  }
  return {};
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
    // A quick solve is not worth the wait for the disk: its checksum tells if a crash has cut it short.
    if (seconds_spent_on(solution) > 0.25) flush_to_disk(partial);
    const auto bytes = static_cast<double>(file_size(partial));
    rename(partial, folder_ / job_file_name(job));
    if (lock_ >= 0 && bytes < largest_kept_bytes &&
        kept_bytes_ + bytes < std::min(most_kept_bytes, spare_memory() / 32)) {
      auto state = std::make_shared<SolutionState>(solution.state());
      state->scatterers.reset();
      state->plan.reset();
      kept_.insert_or_assign(job_file_name(job), Kept{Solution(std::move(state)), bytes});
      kept_bytes_ += bytes;
    }
  } catch (...) {
    unlink(partial.c_str());
    throw;
  }
}

Solution SavedWork::load(const Job& job, Scene scene) const {
  scene.omegas = {job.frequency.omega.real()};
  if (const auto kept = kept_.find(job_file_name(job)); kept != kept_.end()) {
    auto state = std::make_shared<SolutionState>(kept->second.solution.state());
    state->scene = std::move(scene);
    return Solution(std::move(state));
  }
  return load_stored_solution(open_result_file(folder_ / job_file_name(job)).group("frequencies/0"),
                              std::move(scene));
}

Scene SavedWork::load_scene_of(const Job& job) const {
  return load_scene(open_result_file(folder_ / job_file_name(job)));
}

void SavedWork::discard(const Job& job) const {
  if (const auto gone = kept_.extract(job_file_name(job))) kept_bytes_ -= gone.mapped().bytes;
  unlink((folder_ / job_file_name(job)).c_str());
}

// Set aside first, so that a kill cannot leave a packing with some of its tables.
void SavedWork::discard_all() const {
  kept_.clear();
  kept_bytes_ = 0;
  StagedFiles bin(folder_.parent_path().parent_path());
  std::error_code error;
  rename(folder_, bin.stage(fingerprint_), error);
  if (error) remove_all(folder_, error);
}

}  // namespace elastrata::io
