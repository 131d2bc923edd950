#pragma once

#include <cstdint>

#include "namespaces.hpp"

// Beyond these a scene is refused at once. docs/limits.md lists them.
namespace elastrata::model::limits {

inline constexpr std::int64_t scene_bytes = 64 << 20;
inline constexpr std::int64_t scene_values = 4'000'000;
inline constexpr int nesting = 16;
inline constexpr std::int64_t table_bytes = 1 << 30;

inline constexpr std::int64_t particles = 5'000'000;
inline constexpr std::int64_t packs = 1'000;
inline constexpr std::int64_t shapes = 100'000;
inline constexpr std::int64_t cores = 1'000;
inline constexpr std::int64_t layers = 10'000;
inline constexpr std::int64_t sources = 100'000;
inline constexpr std::int64_t elements = 4'000;
inline constexpr std::int64_t drives = 10'000'000;
inline constexpr std::int64_t frequencies = 1'000'000;
inline constexpr std::int64_t packings = 100'000;
inline constexpr std::int64_t solves = 10'000'000;
inline constexpr std::int64_t pulse_samples = 100'000;
inline constexpr std::int64_t time_samples = 1'000'000;
inline constexpr std::int64_t time_frequencies = 100'000;
inline constexpr std::int64_t points = 10'000'000;
inline constexpr std::int64_t grids = 10'000;
inline constexpr std::int64_t grid_points = 200'000'000;
inline constexpr std::int64_t name_bytes = 200;

constexpr int order(int dimension) { return dimension == 2 ? 4000 : 400; }
constexpr int matrix_order(int dimension) { return dimension == 2 ? 1000 : 50; }
constexpr double particle_wavelengths(int dimension) { return dimension == 2 ? 1000 : 100; }
inline constexpr double least_particle_wavelengths = 1e-12;
inline constexpr double scene_wavelengths = 1e5;
constexpr double cell_wavelengths(int dimension) { return dimension == 2 ? 300 : 20; }
inline constexpr double cell_aspect = 100;
inline constexpr double particle_periods = 20;

/// Products of a few quantities in this range neither overflow nor underflow.
inline constexpr double smallest = 1e-30;
inline constexpr double largest = 1e30;

}  // namespace elastrata::model::limits
