#pragma once

#include <functional>

#include "bodies/setting.hpp"
#include "model/section.hpp"

namespace elastrata::bodies::boundary {

/// What is near a body, as its section sees it.
struct Surroundings {
  /// To the other particles and the transducers. Beyond `range` a lower bound will do.
  std::function<double(Complex point, double range)> distance;
  std::vector<Complex> sharp_points;  ///< Their corners and ends, and those that are small.
  std::vector<Complex> members;       ///< A point of each.
  double longest_panel = HUGE_VAL;
};

/// A particle's section as regions of one medium each, and the edges between them. Where it crosses
/// interfaces, the layers outside it are regions too.
struct Diagram {
  /// What may lie beside an edge, other than a region.
  static constexpr int vacuum = -1;
  static constexpr int rigid = -2;

  struct Region {
    Medium medium;
    int depth = 0;   ///< As in Depths, for the inside of a wall.
    int layer = -1;  ///< For the others.
    /// Set for a cushion: a part of a layer between this line and an interface, which is taken into the body
    /// so that no edge of the host runs along that. It runs from left to right.
    std::vector<Complex> envelope{};

    bool is_host() const { return depth == 0 && envelope.empty(); }
  };
  struct Edge {
    Arc arc;
    std::array<int, 2> regions;  ///< On its left and its right.
    Bond bond{};
    bool is_crack = false;  ///< With the host on both sides.
    std::array<int, 2> vertices{};
  };
  /// The angle at a vertex that one region fills.
  struct Wedge {
    int region;
    Complex bisector;
  };
  struct Vertex {
    Complex position;
    int interface = -1;  ///< That on which it lies.
    bool is_on_axis = false;
    bool is_tip = false;  ///< Of a crack, within one layer.
    /// The displacement may vary as `strength` times the distance to this power.
    double exponent = 1;
    double strength = 0;
    std::vector<Wedge> wedges{};
  };

  /// The index of the joint at one end of one side of an edge.
  static int end_index(int edge, int side, int end) { return 4 * edge + 2 * side + end; }
  /// Whether the double layer beside an edge is the same as that across it.
  bool is_welded(const Edge& edge) const;
  /// Which layers a side carries: that of a solid has no single layer where it is free, nor a double one
  /// where it is held. A fluid's are the other way round.
  bool has_single(const Edge& edge, int side) const;
  bool has_double(const Edge& edge, int side) const;
  /// That of a point at this depth, or else in this layer; vacuum if the body has no such region.
  int region_at(Complex point, int depth, int layer) const;

  int dimension = 2;
  std::vector<Region> regions;
  std::vector<Edge> edges;
  std::vector<Vertex> vertices;
  std::vector<double> heights;  ///< Of all interfaces, if the body takes in its own echo.
  /// For each end_index, a number that those with one value of the double layer share. -1 where that is zero.
  std::vector<int> joints;
  double radius = 0;
  /// Set for an ellipsoid, as in Sweep. Then its one wall has both layers, and `walls` are the true ones.
  std::optional<Vector3> squeeze;
  Walls walls;
};

/// Within this distance of a body's position, points and sources meet its echo through its elements.
double echo_radius_of(const Diagram& diagram);

/// In the particle's own frame, with its host all round it.
Diagram make_free_diagram(const Setting& setting, int particle);

/// About the particle's position, not turned, and among the layers.
Diagram make_layered_diagram(const Setting& setting, int particle, const Surroundings& surroundings);

/// The steps of those two. The first puts cushions under edges of the host that lie in an interface, and
/// round a profile, whose line it is given. The second finds the vertices and joints.
void add_cushions(const Stack& stack, const Surroundings& surroundings, Diagram& diagram);
void add_profile(const Stack& stack, const Arcs& line, const Surroundings& surroundings, Diagram& diagram);
void join_edges(const Stack& stack, Diagram& diagram);

/// The region of a layer outside the body, which is added if it is new.
int host_region(const Stack& stack, int layer, Diagram& diagram);

}  // namespace elastrata::bodies::boundary
