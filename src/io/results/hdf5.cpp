#include "io/results/hdf5.hpp"

#include <hdf5.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <mutex>
#include <stdexcept>
#include <utility>

#include "io/checksum.hpp"
#include "io/text.hpp"
#include "model/refusal.hpp"

namespace elastrata::io {
namespace {

/// HDF5 does not turn a real number into a complex one.
bool is_real(hid_t type) { return H5Tget_class(type) != H5T_COMPOUND; }

/// Not every build of HDF5 is safe for threads, so each function that calls it holds this.
[[nodiscard]] std::unique_lock<std::recursive_mutex> hdf5_turn() {
  static std::recursive_mutex library;
  return std::unique_lock(library);
}

/// Owns any kind of identifier. Calls on a failed one fail in turn, so only the last of a chain is checked.
class Hdf5Handle {
 public:
  explicit Hdf5Handle(hid_t id) : id_(id) {}
  Hdf5Handle(Hdf5Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  ~Hdf5Handle() { close(); }
  operator hid_t() const { return id_; }
  /// Closing a dataset writes its buffer.
  bool close() { return id_ >= 0 && H5Idec_ref(std::exchange(id_, -1)) >= 0; }

 private:
  hid_t id_;
};

template <typename Number>
Hdf5Handle hdf5_type() {
  if constexpr (std::is_same_v<Number, std::complex<double>>) {
    Hdf5Handle type(H5Tcreate(H5T_COMPOUND, sizeof(Number)));
    H5Tinsert(type, "r", 0, H5T_NATIVE_DOUBLE);
    H5Tinsert(type, "i", sizeof(double), H5T_NATIVE_DOUBLE);
    return type;
  } else {
    return Hdf5Handle(H5Tcopy(std::is_same_v<Number, int> ? H5T_NATIVE_INT : H5T_NATIVE_DOUBLE));
  }
}

Hdf5Handle hdf5_text_type() {
  Hdf5Handle type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, H5T_VARIABLE);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

Hdf5Handle hdf5_space(const Extents& extents) {
  const std::vector<hsize_t> lengths(extents.begin(), extents.end());
  return Hdf5Handle(extents.empty()
                        ? H5Screate(H5S_SCALAR)
                        : H5Screate_simple(static_cast<int>(lengths.size()), lengths.data(), nullptr));
}

Hdf5Handle hdf5_access() {
  H5dont_atexit();  // Its clean-up crashes on a file that a full disk kept it from closing.
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_file_locking(access, false,
                      true);  // Files are never changed in place, and clusters often lack locks.
  // In memory the cache of metadata is many times its stated size, and a long sweep would fill it.
  H5AC_cache_config_t cache{};
  cache.version = H5AC__CURR_CACHE_CONFIG_VERSION;
  H5Pget_mdc_config(access, &cache);
  cache.set_initial_size = true;
  cache.initial_size = cache.min_size = cache.max_size = 1 << 18;
  H5Pset_mdc_config(access, &cache);
  return access;
}

/// HDF5 flags the superblock while a program has the file open for writing, which voids the checksum.
bool is_being_changed(const std::filesystem::path& path) {
  std::array<char, 24> superblock{};
  std::ifstream(path, std::ios::binary).read(superblock.data(), superblock.size());
  const bool is_first_layout = superblock[8] < 2;
  return superblock[is_first_layout ? 20 : 11] == 1;
}

bool write_dataset(hid_t group, const std::string& name, hid_t type, const Extents& extents,
                   const void* values) {
  const Hdf5Handle space = hdf5_space(extents);
  Hdf5Handle dataset(H5Dcreate2(group, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  const bool is_empty = H5Sget_simple_extent_npoints(space) == 0;
  return (is_empty || H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0) && dataset.close();
}

bool write_attribute(hid_t group, const std::string& name, hid_t type, const void* value) {
  Hdf5Handle attribute(H5Acreate2(group, name.c_str(), type, hdf5_space({}), H5P_DEFAULT, H5P_DEFAULT));
  return H5Awrite(attribute, type, value) >= 0 && attribute.close();
}

}  // namespace

Hdf5Group::Hdf5Group(std::int64_t id, std::string file, std::string path)
    : id_(id), file_(std::move(file)), path_(std::move(path)) {}

Hdf5Group::Hdf5Group(Hdf5Group&& other) noexcept
    : id_(std::exchange(other.id_, -1)),
      file_(std::move(other.file_)),
      path_(std::move(other.path_)),
      written_path_(std::move(other.written_path_)),
      has_checksum_(other.has_checksum_) {}

Hdf5Group::~Hdf5Group() {
  const auto turn = hdf5_turn();
  Hdf5Handle(id_).close();
}

Hdf5Group Hdf5Group::create(const std::filesystem::path& path) {
  const auto turn = hdf5_turn();
  const Hdf5Handle access = hdf5_access();
  Hdf5Group file(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access),
                 valid_utf8(path.filename().string()), "/");
  file.check_written(file.id_ >= 0, "");
  file.written_path_ = path;
  return file;
}

Hdf5Group Hdf5Group::open(const std::filesystem::path& path) {
  const std::string name = valid_utf8(path.string());
  std::error_code ignored;
  if (!is_regular_file(path, ignored)) Subject(name, "").refuse("there is no such file");
  const bool is_checked = !is_being_changed(path);
  const bool has_checksum = is_checked && verify_checksum(path);
  const auto turn = hdf5_turn();
  const Hdf5Handle access = hdf5_access();
  // HDF5 shares a file that h5py has open with the same driver, and then insists on the same locks.
  H5Pset_fapl_stdio(access);
  Hdf5Group file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access), name, "/");
  if (file.id_ < 0)
    Subject(name, "").refuse("cannot open it; it is unreadable, cut short or not an HDF5 file");
  // Damage may have taken the checksum's label, but then its room is left.
  if (is_checked && !has_checksum &&
      H5Fget_file_image(file.id_, nullptr, 0) + checksum_line_bytes == file_size(path, ignored))
    refuse_damaged(path);
  file.has_checksum_ = has_checksum;
  return file;
}

void Hdf5Group::close() {
  {
    const auto turn = hdf5_turn();
    check_written(Hdf5Handle(std::exchange(id_, -1)).close(), "");
  }
  append_checksum(written_path_);
}

void Hdf5Group::check_written(bool succeeded, const std::string& name) const {
  if (!succeeded)
    throw std::runtime_error(
        fmt::format("cannot write {}{} in {}: {}", path_, name, file_, std::strerror(errno)));
}

void Hdf5Group::refuse(const std::string& name) const {
  Subject(file_, "").refuse("{}{} is missing, damaged or of the wrong size", path_, name);
}

Hdf5Group Hdf5Group::add_group(const std::string& name) const {
  const auto turn = hdf5_turn();
  const hid_t id = H5Gcreate2(id_, name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  check_written(id >= 0, name);
  return {id, file_, path_ + name + '/'};
}

Hdf5Group Hdf5Group::group(const std::string& name) const {
  const auto turn = hdf5_turn();
  const hid_t id = H5Gopen2(id_, name.c_str(), H5P_DEFAULT);
  if (id < 0) refuse(name);
  return {id, file_, path_ + name + '/'};
}

bool Hdf5Group::has(const std::string& name) const {
  const auto turn = hdf5_turn();
  return H5Lexists(id_, name.c_str(), H5P_DEFAULT) > 0;
}
bool Hdf5Group::has_attribute(const std::string& name) const {
  const auto turn = hdf5_turn();
  return H5Aexists(id_, name.c_str()) > 0;
}

std::size_t Hdf5Group::member_count() const {
  const auto turn = hdf5_turn();
  H5G_info_t information;
  if (H5Gget_info(id_, &information) < 0) refuse("");
  return information.nlinks;
}

template <typename Number>
void Hdf5Group::write(const std::string& name, const Number* values, const Extents& extents) const {
  const auto turn = hdf5_turn();
  check_written(write_dataset(id_, name, hdf5_type<Number>(), extents, values), name);
}

void Hdf5Group::write_text(const std::string& name, const std::string& text) const {
  const auto turn = hdf5_turn();
  const char* letters = text.c_str();
  check_written(write_dataset(id_, name, hdf5_text_type(), {}, &letters), name);
}

Extents Hdf5Group::extents(const std::string& name) const {
  const auto turn = hdf5_turn();
  const Hdf5Handle dataset(H5Dopen2(id_, name.c_str(), H5P_DEFAULT));
  const Hdf5Handle space(H5Dget_space(dataset));
  std::array<hsize_t, H5S_MAX_RANK> lengths{};
  const int rank = H5Sget_simple_extent_dims(space, lengths.data(), nullptr);
  if (rank < 0) refuse(name);
  return {lengths.begin(), lengths.begin() + rank};
}

template <typename Number>
std::vector<Number> Hdf5Group::read(const std::string& name, const Extents& expected) const {
  const auto turn = hdf5_turn();
  if (extents(name) != expected) refuse(name);
  double count = 1;
  for (const std::size_t length : expected) count *= static_cast<double>(length);
  const Hdf5Handle dataset(H5Dopen2(id_, name.c_str(), H5P_DEFAULT));
  if constexpr (std::is_same_v<Number, std::complex<double>>) {
    if (is_real(Hdf5Handle(H5Dget_type(dataset)))) {
      const std::vector<double> reals = read<double>(name, expected);
      return {reals.begin(), reals.end()};
    }
  }
  // No compression does better than this, so a damaged length cannot claim all memory.
  if (count * sizeof(Number) > 2000 * static_cast<double>(H5Dget_storage_size(dataset))) refuse(name);
  std::vector<Number> values(static_cast<std::size_t>(count));
  if (count > 0 && H5Dread(dataset, hdf5_type<Number>(), H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()) < 0)
    refuse(name);
  return values;
}

std::string Hdf5Group::read_text(const std::string& name) const {
  const auto turn = hdf5_turn();
  if (!extents(name).empty()) refuse(name);
  const Hdf5Handle dataset(H5Dopen2(id_, name.c_str(), H5P_DEFAULT));
  char* letters = nullptr;
  if (H5Dread(dataset, hdf5_text_type(), H5S_ALL, H5S_ALL, H5P_DEFAULT, &letters) < 0 || letters == nullptr)
    refuse(name);
  std::string text = valid_utf8(letters);
  H5free_memory(letters);
  return text;
}

template <typename Number>
void Hdf5Group::set_attribute(const std::string& name, Number value) const {
  const auto turn = hdf5_turn();
  check_written(write_attribute(id_, name, hdf5_type<Number>(), &value), name);
}

void Hdf5Group::set_text_attribute(const std::string& name, const std::string& text) const {
  const auto turn = hdf5_turn();
  const std::string valid = valid_utf8(text);
  const char* letters = valid.c_str();
  check_written(write_attribute(id_, name, hdf5_text_type(), &letters), name);
}

template <typename Number>
Number Hdf5Group::attribute(const std::string& name) const {
  const auto turn = hdf5_turn();
  const Hdf5Handle attribute(H5Aopen(id_, name.c_str(), H5P_DEFAULT));
  const Hdf5Handle space(H5Aget_space(attribute));
  Number value{};
  if constexpr (std::is_same_v<Number, std::complex<double>>) {
    if (is_real(Hdf5Handle(H5Aget_type(attribute)))) return this->attribute<double>(name);
  }
  if (H5Sget_simple_extent_npoints(space) != 1 || H5Aread(attribute, hdf5_type<Number>(), &value) < 0)
    refuse(name);
  return value;
}

#define ELASTRATA_HDF5_NUMBER(Number)                                                      \
  template void Hdf5Group::write(const std::string&, const Number*, const Extents&) const; \
  template std::vector<Number> Hdf5Group::read(const std::string&, const Extents&) const;  \
  template void Hdf5Group::set_attribute(const std::string&, Number) const;                \
  template Number Hdf5Group::attribute(const std::string&) const
ELASTRATA_HDF5_NUMBER(int);
ELASTRATA_HDF5_NUMBER(double);
ELASTRATA_HDF5_NUMBER(std::complex<double>);
#undef ELASTRATA_HDF5_NUMBER

}  // namespace elastrata::io
