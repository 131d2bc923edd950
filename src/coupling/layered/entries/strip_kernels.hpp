#pragma once

#include <array>
#include <span>

#include "numerics/types.hpp"

// The loops over a contour's nodes that make the layered entries in 3D. Amplitudes are formed in double
// precision, where P and SV may cancel, and kept in single precision as a pair that does not.
namespace elastrata::coupling::layered {

inline constexpr int nodes_per_strip = 16;

/// A value at each of some nodes.
struct alignas(64) Strip {
  std::array<float, nodes_per_strip> real;
  std::array<float, nodes_per_strip> imaginary;
};

/// Of P, SV and SH, or of the pair that does not cancel and SH.
using StripAmplitudes = std::array<Strip, 3>;

/// One wave of a site as plane waves at one face. The columns have a value for each node.
struct FaceWave {
  std::array<Complex, 2> parts;           ///< Of P and of shear.
  std::array<const Complex*, 3> factors;  ///< For each polarisation, at the site's centre.
  std::array<const Complex*, 2> travel;   ///< For each speed, between there and the face.
};

/// What a target takes from P and from SV - P.
void write_reception(const FaceWave& wave, std::span<StripAmplitudes> amplitudes);

/// Adds what leaves a face. `transfers` has five columns: those of WaveTransfer::summed, row by row.
void add_departure(const FaceWave& wave, const Complex* transfers, std::span<StripAmplitudes> amplitudes);

/// For each strip, raises `levels` to the largest part of any amplitude.
void raise_levels(std::span<const StripAmplitudes> amplitudes, float* levels);

/// Some waves of one site. Each has the strips of the top face and then those of the bottom one.
struct SiteAmplitudes {
  std::span<const int> azimuths;
  const StripAmplitudes* amplitudes;
};

struct SitePair {
  SiteAmplitudes target;
  SiteAmplitudes source;
  int strips = 0;                 ///< Of a face.
  std::array<int, 2> lengths{};   ///< Those of each face that matter.
  const Strip* radial = nullptr;  ///< At four distances in turn, for each order.
  int radial_orders = 0;
  std::array<float, 4> shares{};  ///< Of those distances.
  std::complex<float> turn{};     ///< The direction from the source to the target.
};

inline constexpr int most_radial_orders = 64;

/// Adds the entries among their waves, which lie `steps` apart for targets and for sources. `room` has as
/// many strips as the radial functions at one distance.
void add_pair_entries(const SitePair& pair, Strip* room, std::complex<float>* entries,
                      std::array<Index, 2> steps);

}  // namespace elastrata::coupling::layered
