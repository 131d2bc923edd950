#pragma once

#include <cstddef>
#include <filesystem>
#include <vector>

#include "elastrata/errors.hpp"
#include "elastrata/options.hpp"
#include "elastrata/scene.hpp"
#include "elastrata/solution.hpp"

// Scene files (docs/scene.md) and result folders (docs/results.md). A file that cannot be read, or a folder
// that cannot be written, throws InputError. A write that fails leaves what was there before.
namespace elastrata {

/// The scene as written, with the tables and meshes that it names. prepare() checks it as a whole.
Scene read_scene(const std::filesystem::path& path);
/// The same, with its warnings about columns, units and rows sent to `options.warn`.
Scene read_scene(const std::filesystem::path& path, const Options& options);

/// As TOML that read_scene turns into the same numbers. Very long lists of particles or points go into tables
/// beside the file, and shapes with no name are given one.
void write_scene(const Scene& scene, const std::filesystem::path& path);

/// The matrices of one shape at some frequencies, as the file that a shape of kind "matrix" names
/// (docs/shapes.md).
void write_scattering_matrices(const std::vector<ScatteringMatrix>& matrices,
                               const std::filesystem::path& path);
std::vector<ScatteringMatrix> read_scattering_matrices(const std::filesystem::path& path);

/// Writes what `elastrata solve` does. Several solutions must be those of one scene at several frequencies.
void write_results(const Solution& solution, const std::filesystem::path& folder);
void write_results(const std::vector<Solution>& solutions, const std::filesystem::path& folder);

/// From a result.h5, or the folder that holds it. `frequency` counts from 0.
Solution load_solution(const std::filesystem::path& path, std::size_t frequency = 0);

/// The frequencies that load_solution can load.
std::vector<Frequency> saved_frequencies(const std::filesystem::path& path);

}  // namespace elastrata
