#include "model/solid_surface.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

#include "model/shape_error.hpp"

namespace elastrata::model {
namespace {

/// Parts of a surface touch if they are closer than this, relative to its size.
constexpr double surface_contact = 1e-10;

std::string place_text(const Vector3& point) {
  return fmt::format("({:.7g}, {:.7g}, {:.7g})", point.x(), point.y(), point.z());
}

int corner_of(const std::array<int, 3>& triangle, int vertex) {
  return static_cast<int>(std::ranges::find(triangle, vertex) - triangle.begin());
}

ClosedSurface listed_surface(const Shape& shape) {
  ClosedSurface surface;
  for (const Point& vertex : shape.vertices) {
    surface.vertices.push_back(to_vector(vertex));
    if (!surface.vertices.back().allFinite()) {
      throw InputError("the mesh has a vertex that is not finite: " + place_text(to_vector(vertex)));
    }
  }
  for (const auto& triangle : shape.triangles) {
    for (const int vertex : triangle) {
      if (vertex >= 0 && vertex < std::ssize(shape.vertices)) continue;
      throw InputError(fmt::format("a triangle names vertex {}, but the mesh has {}, counted from 0", vertex,
                                   shape.vertices.size()));
    }
    const auto& [a, b, c] = triangle;
    if (a != b && b != c && c != a) surface.triangles.push_back(triangle);
  }
  if (surface.triangles.empty()) throw InputError("the mesh has no triangles");
  return surface;
}

/// Turns triangles to agree with their neighbours, and returns the connected parts.
std::vector<std::vector<int>> orient_alike(ClosedSurface& surface) {
  const auto neighbours = neighbours_across(surface);
  std::vector<int> sense(surface.size(), 0);
  std::vector<std::vector<int>> parts;
  for (int seed = 0; seed < surface.size(); ++seed) {
    if (sense[seed] != 0) continue;
    sense[seed] = 1;
    std::vector<int>& part = parts.emplace_back(1, seed);
    for (std::size_t next = 0; next < part.size(); ++next) {
      const int here = part[next];
      for (int side = 0; side < 3; ++side) {
        const int other = neighbours[here][side];
        const int from = surface.triangles[here][side];
        const int after = surface.triangles[other][(corner_of(surface.triangles[other], from) + 1) % 3];
        const int wanted = after == surface.triangles[here][(side + 1) % 3] ? -sense[here] : sense[here];
        if (sense[other] == -wanted) {
          throw InputError("the surface is one-sided, so it cuts itself; see near " +
                           place_text(surface.vertices[from]));
        }
        if (sense[other] == 0) part.push_back(other);
        sense[other] = wanted;
      }
    }
  }
  for (int index = 0; index < surface.size(); ++index) {
    if (sense[index] < 0) std::swap(surface.triangles[index][1], surface.triangles[index][2]);
  }
  return parts;
}

void orient_outward(ClosedSurface& surface, const std::vector<int>& part) {
  const Vector3 apex = surface.triangle(part[0]).centre();
  double volume = 0;
  for (const int index : part) {
    const Triangle triangle = surface.triangle(index);
    volume += triangle.span().dot(triangle.centre() - apex);
  }
  if (volume >= 0) return;
  for (const int index : part) std::swap(surface.triangles[index][1], surface.triangles[index][2]);
}

/// A triangle whose corners lie on a line goes by dividing its neighbour across the long side.
void remove_flat_triangles(ClosedSurface& surface, double contact) {
  const auto is_flat = [&](int index) {
    const Triangle triangle = surface.triangle(index);
    return triangle.area() <= contact * triangle.diameter();
  };
  for (bool changed = true; changed;) {
    changed = false;
    const auto neighbours = neighbours_across(surface);
    std::vector<bool> touched(surface.size(), false);
    for (int index = 0; index < surface.size(); ++index) {
      if (touched[index] || !is_flat(index)) continue;
      const int side = surface.triangle(index).longest_side();
      const int other = neighbours[index][side];
      if (touched[other] || is_flat(other)) continue;
      const auto flat = surface.triangles[index];
      const auto whole = surface.triangles[other];
      const int apex = whole[(corner_of(whole, flat[side]) + 1) % 3];
      surface.triangles[index] = {flat[side], apex, flat[(side + 2) % 3]};
      surface.triangles[other] = {apex, flat[(side + 1) % 3], flat[(side + 2) % 3]};
      if (is_flat(index) || is_flat(other)) {
        surface.triangles[index] = flat;
        surface.triangles[other] = whole;
      } else {
        touched[index] = touched[other] = changed = true;
      }
    }
  }
  for (int index = 0; index < surface.size(); ++index) {
    if (!is_flat(index)) continue;
    throw InputError("the triangle at " + place_text(surface.triangle(index).centre()) + " has no area");
  }
}

void refuse_pinches(const ClosedSurface& surface) {
  const auto neighbours = neighbours_across(surface);
  std::vector<bool> circled(surface.vertices.size(), false);
  std::vector<std::array<bool, 3>> passed(surface.size(), {false, false, false});
  for (int start = 0; start < surface.size(); ++start) {
    for (int corner = 0; corner < 3; ++corner) {
      if (passed[start][corner]) continue;
      const int vertex = surface.triangles[start][corner];
      if (circled[vertex]) {
        throw InputError("the surface touches itself at the vertex " + place_text(surface.vertices[vertex]));
      }
      circled[vertex] = true;
      for (int here = start, side = corner; !passed[here][side];) {
        passed[here][side] = true;
        here = neighbours[here][side];
        side = corner_of(surface.triangles[here], vertex);
      }
    }
  }
}

/// Triangles that share a corner meet elsewhere only if a side that is clear of it meets the other.
void refuse_contact(const ClosedSurface& surface, int first, int second, double contact) {
  const Triangle probe = surface.triangle(first);
  const Triangle target = surface.triangle(second);
  const auto is_shared = [&](int corner) {
    return corner_of(surface.triangles[second], surface.triangles[first][corner % 3]) < 3;
  };
  for (int side = 0; side < 3; ++side) {
    Vector3 place = probe.corners[side];
    bool meets = false;
    if (is_shared(side) && is_shared(side + 1)) {
      meets = (probe.normal() + target.normal()).norm() < 1e3 * surface_contact;
    } else if (!is_shared(side) && !is_shared(side + 1)) {
      place = target.nearest_on_segment(probe.corners[side], probe.corners[(side + 1) % 3]);
      meets = target.distance(place) < contact;
    }
    if (meets) throw InputError("the surface cuts or touches itself at " + place_text(place));
  }
}

void refuse_crossings(const ClosedSurface& surface, double contact) {
  // Sweeping along a slanted line keeps faces that are square to the axes from all being in play at once.
  const Eigen::Matrix3d slant = Eigen::AngleAxisd(1, Vector3(1, 2, 3).normalized()).toRotationMatrix();
  std::vector<Eigen::AlignedBox3d> boxes(surface.size());
  for (int index = 0; index < surface.size(); ++index) {
    for (const Vector3& corner : surface.triangle(index).corners) boxes[index].extend(slant * corner);
    boxes[index].max().array() += contact;
  }
  std::vector<int> sweep(surface.size());
  std::iota(sweep.begin(), sweep.end(), 0);
  std::ranges::sort(sweep, {}, [&](int index) { return boxes[index].min().x(); });
  for (auto first = sweep.begin(); first != sweep.end(); ++first) {
    const Eigen::AlignedBox3d& box = boxes[*first];
    for (auto second = first + 1; second != sweep.end() && boxes[*second].min().x() <= box.max().x();
         ++second) {
      if (!box.intersects(boxes[*second])) continue;
      refuse_contact(surface, *first, *second, contact);
      refuse_contact(surface, *second, *first, contact);
    }
  }
}

void refuse_nesting(const ClosedSurface& surface, const std::vector<std::vector<int>>& parts) {
  for (const auto& inner : parts) {
    const Vector3 point = surface.triangle(inner[0]).centre();
    double angle = 0;
    for (const auto& outer : parts) {
      if (&outer == &inner) continue;
      for (const int index : outer) angle += surface.triangle(index).solid_angle(point);
    }
    if (angle > 2 * pi) {
      throw InputError("the part of the surface at " + place_text(point) +
                       " lies inside another; for a hollow particle, make that part a shape of its own and "
                       "name it as the core");
    }
  }
}

}  // namespace

double ClosedSurface::area() const {
  double sum = 0;
  for (Index index = 0; index < size(); ++index) sum += triangle(index).area();
  return sum;
}

double ClosedSurface::volume() const {
  double sum = 0;
  for (Index index = 0; index < size(); ++index)
    sum += triangle(index).span().dot(triangle(index).centre()) / 6;
  return sum;
}

double ClosedSurface::enclosing_radius() const {
  double radius = 0;
  for (const auto& corners : triangles) {
    for (const int vertex : corners) radius = std::max(radius, vertices[vertex].norm());
  }
  return radius;
}

double ClosedSurface::distance(const Vector3& point) const {
  double nearest = std::numeric_limits<double>::infinity();
  for (Index index = 0; index < size(); ++index) nearest = std::min(nearest, triangle(index).distance(point));
  return nearest;
}

bool ClosedSurface::surrounds(const Vector3& point) const {
  double angle = 0;
  for (Index index = 0; index < size(); ++index) angle += triangle(index).solid_angle(point);
  return angle > 2 * pi;
}

ClosedSurface joined_surface(const std::vector<ClosedSurface>& surfaces) {
  ClosedSurface all;
  for (const ClosedSurface& surface : surfaces) {
    const auto first = static_cast<int>(all.vertices.size());
    std::ranges::copy(surface.vertices, std::back_inserter(all.vertices));
    for (const auto& [a, b, c] : surface.triangles)
      all.triangles.push_back({first + a, first + b, first + c});
  }
  return all;
}

std::vector<ClosedSurface> separate_parts(ClosedSurface surface) {
  std::vector<ClosedSurface> parts;
  for (const std::vector<int>& part : orient_alike(surface)) {
    parts.push_back({surface.vertices, {}});
    for (const int index : part) parts.back().triangles.push_back(surface.triangles[index]);
  }
  return parts;
}

std::string protrusion(const ClosedSurface& core, const ClosedSurface& outer) {
  try {
    refuse_crossings(joined_surface({core, outer}), surface_contact * outer.enclosing_radius());
  } catch (const InputError& error) {
    return fmt::format("taken with it, {}", error.what());
  }
  for (Index index = 0; index < core.size(); ++index) {
    const Vector3 centre = core.triangle(index).centre();
    if (!outer.surrounds(centre)) return "it sticks out at " + place_text(centre);
  }
  return {};
}

std::vector<std::array<int, 3>> neighbours_across(const ClosedSurface& surface) {
  struct Side {
    std::pair<int, int> ends;
    int triangle;
    int side;
  };
  std::vector<Side> sides;
  for (int index = 0; index < surface.size(); ++index) {
    const auto& corners = surface.triangles[index];
    for (int side = 0; side < 3; ++side) {
      sides.push_back({std::minmax(corners[side], corners[(side + 1) % 3]), index, side});
    }
  }
  std::ranges::sort(sides, {}, &Side::ends);
  std::vector<std::array<int, 3>> neighbours(surface.size());
  for (auto first = sides.begin(); first != sides.end(); first += 2) {
    const auto count =
        std::find_if(first, sides.end(), [&](const Side& side) { return side.ends != first->ends; }) - first;
    if (count != 2) {
      throw InputError(
          fmt::format("the surface {}: the edge from {} to {} belongs to {} triangle{}, not 2",
                      count == 1 ? "is open" : "branches", place_text(surface.vertices[first->ends.first]),
                      place_text(surface.vertices[first->ends.second]), count, count == 1 ? "" : "s"));
    }
    neighbours[first[0].triangle][first[0].side] = first[1].triangle;
    neighbours[first[1].triangle][first[1].side] = first[0].triangle;
  }
  return neighbours;
}

ClosedSurface closed_surface(const Shape& shape) {
  try {
    ClosedSurface surface = listed_surface(shape);
    const double contact = surface_contact * surface.enclosing_radius();
    const auto parts = orient_alike(surface);
    for (const auto& part : parts) orient_outward(surface, part);
    remove_flat_triangles(surface, contact);
    refuse_pinches(surface);
    refuse_crossings(surface, contact);
    refuse_nesting(surface, parts);
    return surface;
  } catch (const InputError& error) {
    throw shape_error(shape, error.what());
  }
}

}  // namespace elastrata::model
