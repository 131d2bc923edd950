#include "bodies/boundary/section/diagram.hpp"

#include <set>
#include <utility>
#include "bodies/boundary/blueprint.hpp"

#include "model/placed_shape.hpp"

namespace elastrata::bodies::boundary {
namespace {

/// Adds the inside of each wall, and returns what each is.
std::vector<int> add_interiors(const Walls& walls, Diagram& diagram) {
  std::vector<int> interiors;
  for (const Wall& wall : walls) {
    const bool is_elastic = wall.shape.boundary == Boundary::elastic;
    const bool is_rigid = wall.shape.boundary == Boundary::rigid && has_inside(wall.shape.kind);
    interiors.push_back(is_elastic ? static_cast<int>(diagram.regions.size())
                        : is_rigid ? Diagram::rigid
                                   : Diagram::vacuum);
    if (is_elastic) diagram.regions.push_back({wall.inside, static_cast<int>(interiors.size())});
  }
  return interiors;
}

Walls walls_of(const Setting& setting, int particle) {
  const ParticleKind& kind = setting.kinds[setting.kind_of[particle]];
  return setting.context_of(kind).walls(setting.shape_of(kind));
}

class LayeredEdges {
 public:
  LayeredEdges(const Setting& setting, int particle, Diagram& diagram)
      : setting_(setting),
        diagram_(diagram),
        walls_(walls_of(setting, particle)),
        interiors_(add_interiors(walls_, diagram)) {}

  void add(std::size_t wall, const Arc& arc) {
    const Complex middle = arc.at(0.5);
    // The left of an arc that runs to the right is above it.
    const bool runs_right = arc.velocity(0.5).real() > 0;
    const std::array layers{layer_beside(middle, runs_right), layer_beside(middle, !runs_right)};
    if (walls_[0].shape.kind == ShapeKind::crack) return add_crack(arc, layers);
    std::array sides{interiors_[wall],
                     wall == 0 ? host_region(setting_.stack, layers[1], diagram_) : interiors_[wall - 1]};
    for (int side = 0; side < 2; ++side) {
      if (is_clipped(layers[side])) sides[side] = Diagram::vacuum;
    }
    if (sides[0] >= 0 || sides[1] >= 0) diagram_.edges.push_back({arc, sides, walls_[wall].shape.bond});
  }

  /// The faces that clipping lays bare. `depth_at` counts the walls that hold a point.
  void add_lids(const std::vector<Arcs>& sections, const std::function<int(Complex)>& depth_at) {
    for (int interface = 0; interface < std::ssize(diagram_.heights); ++interface) {
      if (!is_clipped(interface) && !is_clipped(interface + 1)) continue;
      const double height = diagram_.heights[interface];
      std::set<double> cuts;
      std::set<double> covered;
      if (diagram_.dimension == 3) cuts.insert(0);
      for (const Arcs& arcs : sections) {
        for (const Arc& arc : arcs) {
          const auto [a, b] = arc.ends;
          if (a.imag() == height) cuts.insert(a.real());
          if (b.imag() == height) cuts.insert(b.real());
          if (a.imag() == height && b.imag() == height && arc.is_straight())
            covered.insert(std::min(a.real(), b.real()));
        }
      }
      for (auto cut = cuts.begin(); cut != cuts.end() && std::next(cut) != cuts.end(); ++cut) {
        const Arc lid({*cut, height}, {*std::next(cut), height});
        const int depth = covered.contains(*cut) ? 0 : depth_at(lid.at(0.5));
        if (depth == 0 || interiors_[depth - 1] < 0) continue;
        std::array sides{Diagram::vacuum, Diagram::vacuum};
        sides[is_clipped(interface) ? 1 : 0] = interiors_[depth - 1];
        diagram_.edges.push_back({lid, sides});
      }
    }
  }

 private:
  bool is_clipped(int layer) const {
    return walls_[0].shape.clip && setting_.scene.layers[layer].material.vacuum;
  }

  /// They differ for a point on an interface.
  int layer_beside(Complex point, bool is_above) const {
    return static_cast<int>(std::ranges::count_if(diagram_.heights, [&](double height) {
      return is_above ? height > point.imag() : height >= point.imag();
    }));
  }

  void add_crack(const Arc& arc, std::array<int, 2> layers) {
    const Stack& stack = setting_.stack;
    if (!stack.media[layers[0]].is_solid() || !stack.media[layers[1]].is_solid()) return;
    const std::array sides{host_region(stack, layers[0], diagram_), host_region(stack, layers[1], diagram_)};
    // One in an interface gets a cushion on each side, and is then a bond of no stiffness between the two.
    diagram_.edges.push_back({arc, sides, {0, 0}, sides[0] == sides[1]});
  }

  const Setting& setting_;
  Diagram& diagram_;
  Walls walls_;
  std::vector<int> interiors_;
};

}  // namespace

bool Diagram::is_welded(const Edge& edge) const {
  if (edge.is_crack || edge.regions[0] < 0 || edge.regions[1] < 0) return false;
  const Medium& left = regions[edge.regions[0]].medium;
  if (left.is_fluid() != regions[edge.regions[1]].medium.is_fluid()) return false;
  return left.is_fluid() ||
         (left.space->is_antiplane() ? std::isinf(edge.bond.shear) : edge.bond.is_perfect());
}

bool Diagram::has_single(const Edge& edge, int side) const {
  if (edge.regions[side] < 0 || edge.is_crack || edge.bond == Bond{0, 0}) return false;
  return edge.regions[1 - side] != (regions[edge.regions[side]].medium.is_fluid() ? rigid : vacuum);
}

bool Diagram::has_double(const Edge& edge, int side) const {
  if (edge.regions[side] < 0 || (edge.is_crack && side == 1)) return false;
  return edge.regions[1 - side] != (regions[edge.regions[side]].medium.is_fluid() ? vacuum : rigid);
}

int Diagram::region_at(Complex point, int depth, int layer) const {
  int found = vacuum;
  for (int index = 0; index < std::ssize(regions); ++index) {
    const Region& region = regions[index];
    if (region.depth > 0 ? region.depth != depth : region.layer != layer) continue;
    if (region.depth > 0) return index;
    if (region.is_host()) {
      if (depth == 0) found = index;
      continue;
    }
    const std::vector<Complex>& line = region.envelope;
    const double margin = 1e-12 * radius;
    if (point.real() < line.front().real() - margin || point.real() > line.back().real() + margin) continue;
    const bool is_below = line[1].imag() < line.back().imag();
    const double excess =
        point.imag() - height_of_line(line, std::clamp(point.real(), line.front().real() + margin,
                                                       line.back().real() - margin));
    if (depth > 0 || (is_below ? excess : -excess) > -4 * margin) return index;
  }
  return found;
}

double echo_radius_of(const Diagram& diagram) {
  double farthest = 0;
  for (const Diagram::Edge& edge : diagram.edges) {
    for (int k = 0; k <= 8; ++k) farthest = std::max(farthest, std::abs(edge.arc.at(k / 8.0)));
  }
  return echo_radius_for(farthest);
}

int host_region(const Stack& stack, int layer, Diagram& diagram) {
  if (stack.media[layer].is_vacuum()) return Diagram::vacuum;
  const auto is_it = [&](const Diagram::Region& region) { return region.is_host() && region.layer == layer; };
  const auto index = std::ranges::find_if(diagram.regions, is_it) - diagram.regions.begin();
  if (index == std::ssize(diagram.regions)) diagram.regions.push_back({stack.media[layer], 0, layer});
  return static_cast<int>(index);
}

Diagram make_free_diagram(const Setting& setting, int particle) {
  Diagram diagram;
  diagram.dimension = setting.dimension();
  diagram.radius = setting.sites[particle].radius;
  Walls walls = walls_of(setting, particle);
  const auto [frame, squeeze] = setting.sweep_of(particle);
  if (squeeze) {
    diagram.squeeze = squeeze;
    diagram.walls = walls;
    for (Wall& wall : diagram.walls)
      wall.shape.semi_axes = to_point(frame.transpose() * to_vector(wall.shape.semi_axes));
    walls.resize(1);
    if (std::exchange(walls[0].shape.boundary, Boundary::elastic) != Boundary::elastic)
      walls[0].inside = walls[0].outside;
  }
  const std::vector<int> interiors = add_interiors(walls, diagram);
  const int host = host_region(setting.stack, setting.sites[particle].layer, diagram);
  for (std::size_t wall = 0; wall < walls.size(); ++wall) {
    const Shape& shape = walls[wall].shape;
    const bool is_crack = shape.kind == ShapeKind::crack;
    for (const Arc& arc : section_of(shape, diagram.dimension, frame))
      diagram.edges.push_back({arc,
                               {is_crack ? host : interiors[wall], wall == 0 ? host : interiors[wall - 1]},
                               shape.bond,
                               is_crack});
  }
  join_edges(setting.stack, diagram);
  return diagram;
}

Diagram make_layered_diagram(const Setting& setting, int particle, const Surroundings& surroundings) {
  const PlacedShape placed(setting.scene, setting.geometries, particle);
  Diagram diagram;
  diagram.dimension = setting.dimension();
  diagram.radius = placed.radius;
  diagram.heights = interface_heights(setting.scene, placed);
  std::vector<Arcs> sections = upright_sections(setting.scene, particle).value_or(std::vector<Arcs>());
  if (setting.shape_of(particle).kind == ShapeKind::profile) {
    add_profile(setting.stack, sections.at(0), surroundings, diagram);
  } else {
    const std::vector<int> nested = nested_shapes(setting.shapes, setting.scene.particles[particle].shape);
    sections.erase(sections.begin() + std::ssize(nested), sections.end());
    LayeredEdges edges(setting, particle, diagram);
    for (std::size_t wall = 0; wall < sections.size(); ++wall) {
      sections[wall] = cut_at_heights(sections[wall], diagram.heights, placed.margin());
      for (const Arc& arc : sections[wall]) edges.add(wall, arc);
    }
    edges.add_lids(sections, [&](Complex point) {
      const Vector3 own = placed.to_own(placed.position + swept(diagram.dimension, point, 0));
      return static_cast<int>(std::ranges::count_if(
          nested, [&](int shape) { return setting.geometries[shape]->contains(own, 0); }));
    });
    add_cushions(setting.stack, surroundings, diagram);
  }
  join_edges(setting.stack, diagram);
  return diagram;
}

}  // namespace elastrata::bodies::boundary
