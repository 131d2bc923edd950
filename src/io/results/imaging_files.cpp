#include "io/results/imaging_files.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "io/results/report_json.hpp"
#include "io/results/result_file.hpp"
#include "model/channels.hpp"
#include "model/field_layout.hpp"

namespace elastrata::io {
namespace {

constexpr int imaging_format = 1;

void write_response_table(const Response& response, const std::filesystem::path& path) {
  TextFile file(path);
  file.print("omega,receiver,receiver_component,source,source_component,re,im\n");
  const Complex* value = response.values.data();
  for (const Channel& receiver : response.receivers) {
    for (const Channel& source : response.sources) {
      file.print("{},{},{},{},{},{},{}\n", response.omega, receiver.element, name_of(receiver.component),
                 source.element, name_of(source.component), value->real(), value->imag());
      ++value;
    }
  }
  file.close();
}

void write_eigenvalue_table(const std::vector<double>& eigenvalues, const std::filesystem::path& path) {
  TextFile file(path);
  file.print("index,eigenvalue\n");
  for (std::size_t index = 0; index < eigenvalues.size(); ++index)
    file.print("{},{}\n", index, eigenvalues[index]);
  file.close();
}

void write_target_table(const std::vector<Target>& targets, int dimension,
                        const std::filesystem::path& path) {
  TextFile file(path);
  file.print("target,{},music,eigenvector\n",
             fmt::join(axis_names.begin(), axis_names.begin() + dimension, ","));
  for (std::size_t index = 0; index < targets.size(); ++index) {
    const auto& [position, music, eigenvector] = targets[index];
    file.print("{},{},{},{}\n", index, fmt::join(position.begin(), position.begin() + dimension, ","), music,
               eigenvector);
  }
  file.close();
}

void store_channels(const Hdf5Group& group, const std::string& name, const std::vector<Channel>& channels) {
  std::vector<int> pairs;
  for (const auto& [element, component] : channels)
    pairs.insert(pairs.end(), {element, static_cast<int>(component)});
  group.write(name, pairs.data(), {channels.size(), 2});
}

std::size_t stored_length(const Hdf5Group& group, const std::string& name) {
  const Extents extents = group.extents(name);
  if (extents.empty()) group.refuse(name);
  return extents.front();
}

std::vector<Channel> load_channels(const Hdf5Group& group, const std::string& name) {
  const std::vector<int> pairs = group.read<int>(name, {stored_length(group, name), 2});
  std::vector<Channel> channels;
  for (std::size_t k = 0; k < pairs.size(); k += 2) {
    if (pairs[k + 1] < 0 || pairs[k + 1] >= std::ssize(names_of<Component>)) group.refuse(name);
    channels.push_back({pairs[k], static_cast<Component>(pairs[k + 1])});
  }
  return channels;
}

void store_response(const Hdf5Group& group, const Response& response) {
  group.set_attribute("omega", response.omega);
  store_channels(group, "receivers", response.receivers);
  store_channels(group, "sources", response.sources);
  group.write("values", response.values.data(), {response.receivers.size(), response.sources.size()});
  if (response.report) group.write_text("report", report_to_json(*response.report));
}

Response load_response(const Hdf5Group& group) {
  Response response{group.attribute<double>("omega"), load_channels(group, "receivers"),
                    load_channels(group, "sources")};
  response.values = group.read<Complex>("values", {response.receivers.size(), response.sources.size()});
  if (group.has("report")) response.report = report_from_json(group.read_text("report"), group.file());
  return response;
}

void store_targets(const Hdf5Group& group, const std::vector<Target>& targets, std::size_t dimension) {
  std::vector<double> positions;
  std::vector<double> music;
  std::vector<int> eigenvectors;
  for (const Target& target : targets) {
    positions.insert(positions.end(), target.position.begin(), target.position.begin() + dimension);
    music.push_back(target.music);
    eigenvectors.push_back(target.eigenvector);
  }
  group.write("position", positions.data(), {targets.size(), dimension});
  group.write("music", music.data(), {targets.size()});
  group.write("eigenvector", eigenvectors.data(), {targets.size()});
}

std::vector<Target> load_targets(const Hdf5Group& group, std::size_t dimension) {
  const std::size_t count = stored_length(group, "music");
  const std::vector<double> positions = group.read<double>("position", {count, dimension});
  const std::vector<double> music = group.read<double>("music", {count});
  const std::vector<int> eigenvectors = group.read<int>("eigenvector", {count});
  std::vector<Target> targets;
  for (std::size_t k = 0; k < count; ++k) {
    targets.push_back({{}, music[k], eigenvectors[k]});
    std::copy_n(&positions[k * dimension], dimension, targets.back().position.begin());
  }
  return targets;
}

Extents focus_extents(const Imaging& imaging, const Grid& grid) {
  Extents extents = grid_extents(grid, imaging.scene.dimension);
  extents.insert(extents.begin(), imaging.vectors.size());
  extents.push_back(displacement_components(imaging.scene).size());
  return extents;
}

void store_imaging(const Hdf5Group& file, const Imaging& imaging) {
  file.set_attribute("imaging_format", imaging_format);
  file.set_text_attribute("program", "elastrata " ELASTRATA_VERSION);
  file.set_attribute("rank", imaging.rank);
  store_scene(file, imaging.scene);
  store_response(file.add_group("response"), imaging.response);
  const std::size_t count = imaging.eigenvalues.size();
  file.write("eigenvalues", imaging.eigenvalues.data(), {count});
  file.write("eigenvectors", imaging.eigenvectors.data(), {count, imaging.response.sources.size()});
  file.write("vectors", imaging.vectors.data(), {imaging.vectors.size()});
  store_targets(file.add_group("targets"), imaging.targets, imaging.scene.dimension);
  const Hdf5Group grids = file.add_group("grids");
  for (std::size_t k = 0; k < imaging.grids.size(); ++k) {
    const Grid& grid = imaging.scene.grids[k];
    const Hdf5Group group = grids.add_group(std::to_string(k));
    group.set_text_attribute("name", grid.name);
    group.write("music", imaging.grids[k].music.data(), grid_extents(grid, imaging.scene.dimension));
    group.write("focus", imaging.grids[k].focus.values.data(), focus_extents(imaging, grid));
  }
}

/// An Imaging is plain data, which its owner may have changed.
void check_imaging_sizes(const Imaging& imaging) {
  check_response(imaging.response, imaging.scene);
  bool fits = imaging.eigenvectors.size() == imaging.eigenvalues.size() * imaging.response.sources.size() &&
              imaging.grids.size() == imaging.scene.grids.size();
  for (std::size_t k = 0; fits && k < imaging.grids.size(); ++k) {
    const auto& count = imaging.scene.grids[k].count;
    const auto& [focus, music] = imaging.grids[k];
    fits = std::ssize(music) == count[0] * count[1] * count[2] &&
           focus.values.size() ==
               music.size() * imaging.vectors.size() * displacement_components(imaging.scene).size();
  }
  if (!fits) Subject("", "the imaging").refuse("its arrays do not fit its scene, response and vectors");
}

}  // namespace

ImagingWriter::ImagingWriter(const std::filesystem::path& folder,
                             const std::vector<std::filesystem::path>& inputs)
    : files_(folder) {
  for (const char* name : {"dort.h5", "response.csv", "eigenvalues.csv", "targets.csv", "report.json"})
    check_replaceable(files_.folder() / name, inputs);
}

void ImagingWriter::write(const Imaging& imaging) {
  check_imaging_sizes(imaging);
  Hdf5Group file = Hdf5Group::create(files_.stage("dort.h5"));
  store_imaging(file, imaging);
  file.close();
  const Response& response = imaging.response;
  write_response_table(response, files_.stage("response.csv"));
  write_eigenvalue_table(imaging.eigenvalues, files_.stage("eigenvalues.csv"));
  write_target_table(imaging.targets, imaging.scene.dimension, files_.stage("targets.csv"));
  const Report report = response.report.value_or(Report{.converged = true, .strategy = "given response"});
  write_text(files_.stage("report.json"), report_json({{{response.omega}, report}}, imaging.scene.tolerance));
  files_.commit();
}

}  // namespace elastrata::io

namespace elastrata {

using namespace io;

void write_response(const Response& response, const std::filesystem::path& path) {
  check_response(response);
  StagedFiles files(path.parent_path());
  write_response_table(response, files.stage(path.filename().string()));
  files.commit();
}

void write_imaging(const Imaging& imaging, const std::filesystem::path& folder) {
  ImagingWriter(folder).write(imaging);
}

Imaging load_imaging(const std::filesystem::path& path) {
  std::error_code ignored;
  const Hdf5Group file = Hdf5Group::open(is_directory(path, ignored) ? path / "dort.h5" : path);
  const Subject subject(file.file(), "");
  if (!file.has_attribute("imaging_format")) subject.refuse("this is not a result of elastrata dort");
  if (const int format = file.attribute<int>("imaging_format"); format != imaging_format)
    subject.refuse("its format is {}, not {}; a newer elastrata wrote it", format, imaging_format);

  Imaging imaging{load_scene(file), load_response(file.group("response"))};
  check_response(imaging.response, imaging.scene);
  const std::size_t count = stored_length(file, "eigenvalues");
  imaging.eigenvalues = file.read<double>("eigenvalues", {count});
  imaging.eigenvectors = file.read<Complex>("eigenvectors", {count, imaging.response.sources.size()});
  imaging.rank = file.attribute<int>("rank");
  imaging.vectors = file.read<int>("vectors", {stored_length(file, "vectors")});
  imaging.targets = load_targets(file.group("targets"), imaging.scene.dimension);
  for (const Grid& grid : imaging.scene.grids) {
    const Hdf5Group group = file.group("grids").group(std::to_string(imaging.grids.size()));
    auto& [focus, music] = imaging.grids.emplace_back();
    music = group.read<double>("music", grid_extents(grid, imaging.scene.dimension));
    focus.values = group.read<Complex>("focus", focus_extents(imaging, grid));
    focus.sources = imaging.vectors.size();
    focus.points = music.size();
    focus.components = displacement_components(imaging.scene).size();
  }
  return imaging;
}

}  // namespace elastrata
