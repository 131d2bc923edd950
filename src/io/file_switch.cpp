#include "io/file_switch.hpp"

#include <cerrno>

#include "io/atomic_files.hpp"

namespace elastrata::io {
namespace {

using Path = std::filesystem::path;

/// The folders below `root` that hold these names, and `root`.
template <typename Names>
void flush_folders(const Path& root, const Names& names) {
  std::set<Path> folders{root};
  for (const auto& name : names) folders.insert((root / name).parent_path());
  for (const Path& folder : folders) {
    if (exists(folder)) flush_to_disk(folder);
  }
}

void add_names_below(const Path& folder, std::set<Path>& names) {
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    if (!is_directory(entry.symlink_status())) names.insert(entry.path().lexically_relative(folder));
  }
}

}  // namespace

void link_or_copy(const Path& from, const Path& to) {
  const Path file = canonical(from);
  std::error_code no_links;
  create_hard_link(file, to, no_links);
  if (no_links) copy_file(file, to);
}

// Relative, so that the folder can be moved.
Path FileSwitch::link_target(const Path& name) const {
  Path up;
  for ([[maybe_unused]] const Path& folder : name.parent_path()) up /= "..";
  return up / hidden_.filename() / current().filename() / name;
}

void FileSwitch::put_link(const Path& target, const Path& place) const {
  create_symlink(target, hidden_ / "link");
  rename(hidden_ / "link", place);
}

bool FileSwitch::begin(const std::set<std::string>& names) const {
  create_directory(old_files());
  create_directory(new_files());
  std::error_code error;
  create_symlink(old_files().filename(), current(), error);
  // File systems refuse links in many ways. A full disk is no reason to do without them.
  if (error.value() == ENOSPC || error.value() == EDQUOT)
    throw std::filesystem::filesystem_error("cannot replace the files", place_of(""), error);
  if (error) return false;
  // Whoever may read the folder now reads through the hidden one.
  using std::filesystem::perms;
  permissions(hidden_, status(place_of("")).permissions() & ~(perms::group_write | perms::others_write),
              std::filesystem::perm_options::add, error);
  for (const std::string& name : names) {
    if (!exists(place_of(name))) continue;
    create_directories((old_files() / name).parent_path());
    link_or_copy(place_of(name), old_files() / name);
  }
  flush_folders(old_files(), names);
  flush_folders(new_files(), names);
  flush_to_disk(hidden_);

  for (const std::string& name : names) {
    if (!exists(old_files() / name) && !exists(new_files() / name)) continue;
    create_directories(place_of(name).parent_path());
    put_link(link_target(name), place_of(name));
  }
  flush_folders(place_of(""), names);

  put_link(new_files().filename(), current());
  flush_to_disk(hidden_);
  return true;
}

bool FileSwitch::has_begun() const {
  std::error_code ignored;
  return is_symlink(current(), ignored);
}

bool FileSwitch::finish() const noexcept {
  try {
    if (!is_symlink(current())) return true;
    std::set<Path> names;
    add_names_below(old_files(), names);
    add_names_below(new_files(), names);
    std::error_code ignored;
    for (const Path& name : names) {
      if (read_symlink(place_of(name), ignored) != link_target(name)) continue;
      if (exists(current() / name)) {
        rename(current() / name, place_of(name));
      } else {
        remove(place_of(name));
      }
    }
    for (const Path& name : names) {
      // This takes a folder only if it is empty.
      if (const Path folder = place_of(name.parent_path());
          name.has_parent_path() && is_directory(symlink_status(folder)))
        remove(folder, ignored);
    }
    flush_folders(place_of(""), names);
    remove(current());
    return true;
  } catch (const std::exception&) {
    return false;
  }
}

}  // namespace elastrata::io
