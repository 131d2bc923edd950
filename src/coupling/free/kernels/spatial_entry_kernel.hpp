#pragma once

#include <array>
#include <span>
#include <vector>

#include "coupling/free/kernels/entry_wave.hpp"
#include "numerics/degree_step.hpp"

// Entries of the free coupling in 3D, with a target in each vector lane.
namespace elastrata::coupling::free_space {

/// A shear wave arrives as its own family or as the other.
enum Path { pressure_path, same_shear_path, crossed_shear_path, path_count };

/// The translation from one mode to another is a sum of a few scalar outgoing waves at the offset, whose
/// azimuthal number is the sum of the two.
struct ModeTranslations {
  std::array<Complex, 2> wavenumbers{};
  int highest_order = 0;
  Matrix weights;                 ///< Degrees by (source mode, target mode, path), the last fastest.
  std::vector<DegreeStep> steps;  ///< At the index of each harmonic.
};

/// Waves of one mode and family at several sites. Spare places repeat the first.
struct WaveBundle {
  static constexpr int width = 8;
  using Lanes = std::array<double, width>;

  Mode mode{};
  int family = 0;
  int count = 0;
  std::array<Lanes, 3> position{};
  std::array<std::array<Lanes, 2>, 2> amplitudes{};  ///< For each speed, the real and the imaginary parts.
  std::array<Index, width> places{};                 ///< Of their entries with the first source.
};

/// For the waves of one site, whose entries lie `step` apart.
void write_spatial_entries(const ModeTranslations& translations, std::span<const WaveBundle> targets,
                           const Vector3& site, std::span<const EntryWave> sources,
                           std::complex<float>* entries, Index step);

}  // namespace elastrata::coupling::free_space
