#pragma once

#include <complex>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "namespaces.hpp"

namespace elastrata::io {

/// The lengths of an array's axes, the last fastest. A single number has none.
using Extents = std::vector<std::size_t>;

/// A group of an HDF5 file, or with create() and open() the file itself. A Number is int, double or
/// std::complex<double>; the last is stored as h5py stores it. Text is UTF-8.
/// A failed read throws InputError, and a failed write std::runtime_error.
class Hdf5Group {
 public:
  static Hdf5Group create(const std::filesystem::path& path);
  /// Refuses a file that fails its checksum. Those of earlier releases and other programs have none.
  static Hdf5Group open(const std::filesystem::path& path);
  Hdf5Group(Hdf5Group&& other) noexcept;
  ~Hdf5Group();

  /// Ends a file that was written with its checksum, once its groups are gone. Reports a failed flush.
  void close();

  /// Names are the program's own. A user's name goes into an attribute.
  Hdf5Group add_group(const std::string& name) const;
  Hdf5Group group(const std::string& name) const;
  bool has(const std::string& name) const;
  std::size_t member_count() const;

  template <typename Number>
  void write(const std::string& name, const Number* values, const Extents& extents) const;
  void write_text(const std::string& name, const std::string& text) const;

  Extents extents(const std::string& name) const;
  /// Refuses an array of other extents.
  template <typename Number>
  std::vector<Number> read(const std::string& name, const Extents& expected) const;
  std::string read_text(const std::string& name) const;

  template <typename Number>
  void set_attribute(const std::string& name, Number value) const;
  void set_text_attribute(const std::string& name, const std::string& text) const;
  template <typename Number>
  Number attribute(const std::string& name) const;
  bool has_attribute(const std::string& name) const;

  /// For a file that was opened.
  bool has_checksum() const { return has_checksum_; }
  const std::string& file() const { return file_; }
  /// Throws InputError.
  [[noreturn]] void refuse(const std::string& name) const;

 private:
  Hdf5Group(std::int64_t id, std::string file, std::string path);
  void check_written(bool succeeded, const std::string& name) const;

  std::int64_t id_;
  std::string file_;
  std::string path_;
  std::filesystem::path written_path_;
  bool has_checksum_ = false;
};

}  // namespace elastrata::io
