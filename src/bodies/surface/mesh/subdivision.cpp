#include "bodies/surface/mesh/subdivision.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "bodies/surface/compact_groups.hpp"
#include "bodies/surface/mesh/flat_faces.hpp"

namespace elastrata::bodies::surface {
namespace {

using EdgeEnds = std::pair<int, int>;
using Corners = std::array<int, 3>;

EdgeEnds ends_of(const Corners& corners, int side) {
  return std::minmax(corners[side], corners[(side + 1) % 3]);
}

int add_vertex(ClosedSurface& surface, const Vector3& position) {
  surface.vertices.push_back(position);
  return static_cast<int>(surface.vertices.size()) - 1;
}

double longest_edge(const ClosedSurface& surface) {
  double longest = 0;
  for (Index index = 0; index < surface.size(); ++index)
    longest = std::max(longest, surface.triangle(index).diameter());
  return longest;
}

double distance_between(const ClosedSurface& surface, int a, int b) {
  return (surface.vertices[a] - surface.vertices[b]).norm();
}

template <typename Wanted>
void halve_edges(ClosedSurface& surface, const Wanted& is_wanted) {
  std::map<EdgeEnds, int> middles;
  for (const SurfaceEdge& edge : surface_edges(surface)) {
    if (!is_wanted(edge)) continue;
    middles[{edge.from, edge.to}] =
        add_vertex(surface, (surface.vertices[edge.from] + surface.vertices[edge.to]) / 2);
  }
  for (Index index = 0; index < surface.size();) {
    const Corners corners = surface.triangles[index];
    const Triangle triangle = surface.triangle(index);
    int longest = -1;
    for (int side = 0; side < 3; ++side) {
      if (!middles.contains(ends_of(corners, side))) continue;
      if (longest < 0 || triangle.edge(side).norm() > triangle.edge(longest).norm()) longest = side;
    }
    if (longest < 0) {
      ++index;
      continue;
    }
    const int middle = middles[ends_of(corners, longest)];
    surface.triangles[index][longest] = middle;
    surface.triangles.push_back({corners[longest], middle, corners[(longest + 2) % 3]});
  }
}

/// Leaves each triangle with at most one marked vertex, or with two that a ridge joins.
void separate_marks(ClosedSurface& surface, std::vector<bool>& marked, const std::set<EdgeEnds>& ridges) {
  const auto first_new = std::ssize(surface.vertices);
  const double longest = longest_edge(surface);
  halve_edges(surface, [&](const SurfaceEdge& edge) {
    return marked[edge.from] && marked[edge.to] && !ridges.contains({edge.from, edge.to});
  });
  marked.resize(surface.vertices.size(), false);
  for (Index index = 0, count = surface.size(); index < count; ++index) {
    const auto [a, b, c] = surface.triangles[index];
    if (!marked[a] || !marked[b] || !marked[c]) continue;
    const int centre = add_vertex(surface, surface.triangle(index).centre());
    marked.push_back(false);
    surface.triangles[index][2] = centre;
    surface.triangles.insert(surface.triangles.end(), {{b, c, centre}, {c, a, centre}});
  }
  // One vertex will do for a whole face with many corners.
  if (std::ssize(surface.vertices) > first_new)
    slide_vertices(
        surface, [&](int vertex, int target) { return vertex >= first_new && !marked[target]; }, longest);
}

/// The vertices along a cut edge, from its marked end to the other, and their fractions of its length.
struct CutEdge {
  std::vector<int> vertices;
  std::vector<double> fractions;
};

/// Fills the space between two cut edges, seen from outside with their marked ends below.
void fill_between(const CutEdge& left, const CutEdge& right, std::vector<Corners>& triangles) {
  const bool share_start = left.vertices.front() == right.vertices.front();
  const std::size_t last_left = left.vertices.size() - (share_start ? 1 : 2);
  const std::size_t last_right = right.vertices.size() - (share_start ? 1 : 2);
  std::size_t i = share_start ? 1 : 0;
  std::size_t j = i;
  if (share_start) triangles.push_back({left.vertices[0], right.vertices[1], left.vertices[1]});
  while (i < last_left || j < last_right) {
    const bool climb_left =
        j == last_right || (i < last_left && left.fractions[i + 1] < right.fractions[j + 1]);
    triangles.push_back(
        {left.vertices[i], right.vertices[j], climb_left ? left.vertices[i + 1] : right.vertices[j + 1]});
    ++(climb_left ? i : j);
  }
  if (!share_start) triangles.push_back({left.vertices[i], right.vertices[j], left.vertices.back()});
}

}  // namespace

std::vector<SurfaceEdge> surface_edges(const ClosedSurface& surface) {
  const auto neighbours = neighbours_across(surface);
  std::vector<SurfaceEdge> edges;
  for (int index = 0; index < surface.size(); ++index) {
    const Triangle triangle = surface.triangle(index);
    for (int side = 0; side < 3; ++side) {
      const Corners& corners = surface.triangles[index];
      if (corners[side] > corners[(side + 1) % 3]) continue;
      const Triangle other = surface.triangle(neighbours[index][side]);
      const double length = triangle.edge(side).norm();
      const double sine = triangle.normal().cross(other.normal()).dot(triangle.edge(side)) / length;
      edges.push_back({corners[side], corners[(side + 1) % 3], length,
                       std::atan2(sine, triangle.normal().dot(other.normal())),
                       2 * std::max(triangle.area(), other.area()) / length});
    }
  }
  return edges;
}

void halve_long_edges(ClosedSurface& surface, double length) {
  while (longest_edge(surface) > length) {
    const auto first_new = std::ssize(surface.vertices);
    const double shortest = std::max(length, 0.8 * longest_edge(surface));
    halve_edges(surface, [&](const SurfaceEdge& edge) { return edge.length > shortest; });
    // The middle of a narrow facet's diagonal is all but that of its sides.
    const auto is_twin = [&](int vertex, int target) {
      return vertex >= first_new && distance_between(surface, vertex, target) < 0.1 * shortest;
    };
    slide_vertices(surface, is_twin, 0.7 * shortest);
  }
}

void halve_long_edges(ClosedSurface& surface, const std::function<double(const Vector3&)>& length_at) {
  // A triangle is always cut across its longest side first, which keeps it from growing slender (Rivara
  // 1984).
  for (;;) {
    const auto longest_of = [&](Index index) {
      return ends_of(surface.triangles[index], surface.triangle(index).longest_side());
    };
    std::set<EdgeEnds> marked;
    for (Index index = 0; index < surface.size(); ++index) {
      const Triangle triangle = surface.triangle(index);
      if (triangle.diameter() > length_at(triangle.centre())) marked.insert(longest_of(index));
    }
    if (marked.empty()) return;
    for (std::size_t before = 0; before < marked.size();) {
      before = marked.size();
      for (Index index = 0; index < surface.size(); ++index) {
        const auto is_marked = [&](int side) {
          return marked.contains(ends_of(surface.triangles[index], side));
        };
        if (is_marked(0) || is_marked(1) || is_marked(2)) marked.insert(longest_of(index));
      }
    }
    halve_edges(surface, [&](const SurfaceEdge& edge) { return marked.contains({edge.from, edge.to}); });
  }
}

void sort_triangles(ClosedSurface& surface) {
  std::vector<Vector3> centres;
  std::vector<int> order;
  for (int index = 0; index < surface.size(); ++index) {
    centres.push_back(surface.triangle(index).centre());
    order.push_back(index);
  }
  sort_into_groups(centres, 8, order);
  std::vector<Corners> sorted;
  sorted.reserve(order.size());
  for (const int index : order) sorted.push_back(surface.triangles[index]);
  surface.triangles = std::move(sorted);
}

void cut_layers(ClosedSurface& surface, const std::vector<SurfaceEdge>& ridges,
                const std::function<std::vector<double>(int vertex)>& cuts, bool are_lean) {
  if (ridges.empty()) return;
  std::set<EdgeEnds> ridge_ends;
  std::vector<bool> marked(surface.vertices.size(), false);
  std::vector<int> ridges_at(surface.vertices.size(), 0);
  for (const SurfaceEdge& ridge : ridges) {
    ++ridges_at[ridge.from];
    ++ridges_at[ridge.to];
    ridge_ends.emplace(ridge.from, ridge.to);
    marked[ridge.from] = marked[ridge.to] = true;
  }
  separate_marks(surface, marked, ridge_ends);
  std::map<EdgeEnds, CutEdge> cut_edges;
  // For each vertex of a cut, the marked one that its edge leaves, and its layer.
  std::vector<std::pair<int, int>> origins(surface.vertices.size(), {-1, 0});
  const auto is_lean_at = [&](int start) { return are_lean && ridges_at[start] == 2; };
  // The vertices that were added only to part two ridges.
  std::vector<bool> is_spare(ridges_at.size(), false);
  is_spare.resize(surface.vertices.size(), are_lean);
  for (const SurfaceEdge& edge : surface_edges(surface)) {
    if (marked[edge.from] == marked[edge.to]) continue;
    const auto [start, end] = marked[edge.from] ? EdgeEnds{edge.from, edge.to} : EdgeEnds{edge.to, edge.from};
    if (!is_lean_at(start)) is_spare[end] = false;
    CutEdge& cut = cut_edges[{start, end}] = {{start}, {0}};
    for (const double fraction : cuts(start)) {
      cut.vertices.push_back(
          add_vertex(surface, (1 - fraction) * surface.vertices[start] + fraction * surface.vertices[end]));
      origins.emplace_back(start, cut.fractions.size());
      cut.fractions.push_back(fraction);
    }
    cut.vertices.push_back(end);
    cut.fractions.push_back(1);
  }
  std::vector<Corners> triangles;
  for (Corners corners : surface.triangles) {
    if (std::ranges::none_of(corners, [&](int vertex) { return marked[vertex]; })) {
      triangles.push_back(corners);
      continue;
    }
    while (!marked[corners[0]] || marked[corners[2]])
      std::rotate(corners.begin(), corners.begin() + 1, corners.end());
    const auto [a, b, c] = corners;
    fill_between(cut_edges[{a, c}], marked[b] ? cut_edges[{b, c}] : cut_edges[{a, b}], triangles);
  }
  surface.triangles = std::move(triangles);
  // Edges that leave a vertex side by side, as in a narrow facet, share their cuts.
  const auto is_twin = [&](int vertex, int target) {
    const int start = origins[vertex].first;
    return start >= 0 && origins[vertex] == origins[target] &&
           (is_lean_at(start) ||
            distance_between(surface, vertex, target) < 0.5 * distance_between(surface, vertex, start));
  };
  const double longest = (are_lean ? 2 : 1) * longest_edge(surface);
  slide_vertices(surface, is_twin, longest);
  if (!are_lean) return;
  is_spare.resize(surface.vertices.size(), false);
  slide_vertices(
      surface, [&](int vertex, int target) { return is_spare[vertex] && origins[target].first >= 0; },
      longest);
}

}  // namespace elastrata::bodies::surface
