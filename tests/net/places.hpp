#pragma once

#include <optional>

#include "elastrata/scene.hpp"
#include "numerics/types.hpp"

// Where a point lies in a scene, worked out apart from the product.
namespace elastrata::net {

using namespace numerics;

double enclosing_radius(const Scene& scene, const Particle& particle);

/// A point of the particle's own frame, in the scene.
Vector3 in_scene(const Scene& scene, const Particle& particle, const Vector3& own);

/// The particle that a point is inside of. One on a boundary is outside.
std::optional<Particle> particle_at(const Scene& scene, const Point& point);

bool has_corners(const Scene& scene);
bool is_on_corner(const Scene& scene, const Point& point);

/// On an interface, that of the more solid side.
const Material& material_at(const Scene& scene, const Point& point);

/// The least distance from a point to a particle's position, in its enclosing radii.
double radii_from_particles(const Scene& scene, const Point& point);

}  // namespace elastrata::net
