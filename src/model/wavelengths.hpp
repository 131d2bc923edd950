#pragma once

#include "model/particle_layout.hpp"

namespace elastrata::model {

/// Loss apart. The S speed is 0 in a fluid, and both are in vacuum.
double p_speed(const Material& material);
double s_speed(const Material& material);

/// Of the slowest bulk wave; infinite in vacuum.
double shortest_wavelength(const Material& material, double omega);
double shortest_wavelength(const Scene& scene, double omega);

/// The longest side of the box round the particles, sources, points and interfaces.
double scene_extent(const Scene& scene, const EnclosingBalls& balls);

}  // namespace elastrata::model
