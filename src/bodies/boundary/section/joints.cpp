#include <numeric>

#include "bodies/boundary/section/diagram.hpp"

namespace elastrata::bodies::boundary {
namespace {

/// An edge as it leaves a vertex.
struct Ray {
  int edge;
  int end;
  double angle;
  /// The side of the edge that faces counter-clockwise, or clockwise.
  int ahead() const { return end; }
  int behind() const { return 1 - end; }
};

/// The least exponent in a wedge with free faces, fitted to the roots of Williams (1952).
double wedge_exponent(double opening) {
  return opening < pi ? pi / opening : std::max(0.5, 1 - 1.6 * (opening / pi - 1));
}

class Joiner {
 public:
  Joiner(const Stack& stack, Diagram& diagram)
      : stack_(stack), diagram_(diagram), parents_(4 * diagram.edges.size() + 1) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  void run() {
    for (int edge = 0; edge < std::ssize(diagram_.edges); ++edge) {
      const Diagram::Edge& own = diagram_.edges[edge];
      for (int end = 0; end < 2; ++end) {
        add_ray(edge, end);
        if (diagram_.is_welded(own)) join(Diagram::end_index(edge, 0, end), Diagram::end_index(edge, 1, end));
        for (int side = 0; side < 2; ++side) {
          if (own.regions[side] >= 0 && !own.is_crack && !diagram_.has_double(own, side))
            join(Diagram::end_index(edge, side, end), zero());
        }
      }
    }
    for (std::size_t vertex = 0; vertex < rays_.size(); ++vertex) {
      std::ranges::sort(rays_[vertex], {}, &Ray::angle);
      go_round(diagram_.vertices[vertex], rays_[vertex]);
    }
    for (int index = 0; index < zero(); ++index)
      diagram_.joints.push_back(root(index) == root(zero()) ? -1 : root(index));
  }

 private:
  int zero() const { return static_cast<int>(parents_.size()) - 1; }
  int root(int index) {
    while (parents_[index] != index) index = parents_[index] = parents_[parents_[index]];
    return index;
  }
  void join(int first, int second) {
    const int joined = root(second);
    parents_[root(first)] = joined;
  }

  void add_ray(int edge, int end) {
    Diagram::Edge& own = diagram_.edges[edge];
    const Complex point = own.arc.ends[end];
    const auto is_it = [&](const Diagram::Vertex& vertex) {
      return std::norm(vertex.position - point) < square(1e-12 * diagram_.radius);
    };
    const auto index = std::ranges::find_if(diagram_.vertices, is_it) - diagram_.vertices.begin();
    if (index == std::ssize(diagram_.vertices)) {
      const auto height = std::ranges::find(diagram_.heights, point.imag());
      diagram_.vertices.push_back(
          {point, height == diagram_.heights.end() ? -1 : static_cast<int>(height - diagram_.heights.begin()),
           diagram_.dimension == 3 && point.real() == 0});
      rays_.emplace_back();
    }
    own.vertices[end] = static_cast<int>(index);
    own.arc.ends[end] = diagram_.vertices[index].position;
    rays_[index].push_back({edge, end, std::arg(own.arc.leaving(end))});
  }

  bool is_welded(int interface) const {
    const Medium& above = stack_.media[interface];
    const Medium& below = stack_.media[interface + 1];
    const Bond& bond = stack_.bonds[interface];
    return !above.is_vacuum() && !below.is_vacuum() && above.is_fluid() == below.is_fluid() &&
           (above.space->is_antiplane() ? std::isinf(bond.shear) : bond.is_perfect());
  }

  /// What lies round a vertex from one ray up to the next, or up to an interface or the axis.
  struct Opening {
    double angle;
    bool is_cut;
  };
  Opening add_wedge(Diagram::Vertex& vertex, const Ray& ray, const Ray& other, double sense) const {
    const int region = diagram_.edges[ray.edge].regions[sense > 0 ? ray.ahead() : ray.behind()];
    const auto turn_to = [&](double angle, double period) {
      const double turn = sense * (angle - ray.angle);
      return turn - period * (std::ceil(turn / period) - 1);
    };
    Opening opening{turn_to(other.angle, 2 * pi), false};
    if (region < 0) return {0, false};
    if (vertex.is_on_axis) opening.angle = std::min(opening.angle, turn_to(pi / 2, pi));
    if (vertex.interface >= 0 && diagram_.regions[region].is_host() && turn_to(0, pi) < opening.angle)
      opening = {turn_to(0, pi), true};
    vertex.wedges.push_back({region, std::polar(1.0, ray.angle + sense * opening.angle / 2)});
    return opening;
  }

  void go_round(Diagram::Vertex& vertex, const std::vector<Ray>& rays) {
    double widest = 0;
    bool is_free = true;
    bool meets_interface = false;
    for (std::size_t k = 0; k < rays.size(); ++k) {
      const Ray& ray = rays[k];
      const Ray& next = rays[(k + 1) % rays.size()];
      const Diagram::Edge& edge = diagram_.edges[ray.edge];
      const std::array ends{Diagram::end_index(ray.edge, ray.ahead(), ray.end),
                            Diagram::end_index(next.edge, next.behind(), next.end)};
      const std::array regions{edge.regions[ray.ahead()], diagram_.edges[next.edge].regions[next.behind()]};
      const std::array openings{add_wedge(vertex, ray, next, 1), add_wedge(vertex, next, ray, -1)};
      const bool is_cut = openings[0].is_cut || openings[1].is_cut;
      widest = std::max({widest, openings[0].angle, openings[1].angle});
      meets_interface |= is_cut;
      is_free &= !diagram_.has_single(edge, 0) && !diagram_.has_single(edge, 1);
      if (edge.is_crack || vertex.is_on_axis) continue;
      if (regions[0] >= 0 && regions[1] >= 0 && (!is_cut || is_welded(vertex.interface)))
        join(ends[0], ends[1]);
      for (int which = 0; which < 2; ++which) {
        if (openings[which].is_cut && borders_vacuum(vertex) &&
            diagram_.regions[regions[which]].medium.is_fluid())
          join(ends[which], zero());
      }
    }
    const Diagram::Edge& first = diagram_.edges[rays[0].edge];
    if (first.is_crack && !vertex.is_on_axis && (vertex.interface < 0 || is_welded(vertex.interface))) {
      join(Diagram::end_index(rays[0].edge, 0, rays[0].end),
           rays.size() == 1 ? zero() : Diagram::end_index(rays[1].edge, 0, rays[1].end));
      vertex.is_tip = rays.size() == 1 && vertex.interface < 0;
    }
    rate_singularity(vertex, rays, meets_interface,
                     is_free && (!meets_interface || borders_vacuum(vertex)) ? widest : 0);
  }

  bool borders_vacuum(const Diagram::Vertex& vertex) const {
    return stack_.media[vertex.interface].is_vacuum() || stack_.media[vertex.interface + 1].is_vacuum();
  }

  /// `free_opening` is that of the widest wedge, if all have free faces.
  void rate_singularity(Diagram::Vertex& vertex, const std::vector<Ray>& rays, bool meets_interface,
                        double free_opening) const {
    const auto is_imaginary = [&](const Ray& ray) {
      const auto [left, right] = diagram_.edges[ray.edge].regions;
      return left >= 0 && right >= 0 && left != right && diagram_.regions[left].layer >= 0 &&
             diagram_.regions[left].layer == diagram_.regions[right].layer;
    };
    if (vertex.is_tip || std::ranges::all_of(rays, is_imaginary)) return;
    double kink = pi;
    if (vertex.is_on_axis) {
      kink = 2 * std::abs(rays[0].angle);
    } else if (rays.size() == 2 && !meets_interface &&
               diagram_.edges[rays[0].edge].regions[rays[0].ahead()] ==
                   diagram_.edges[rays[1].edge].regions[rays[1].behind()] &&
               diagram_.edges[rays[0].edge].regions[rays[0].behind()] ==
                   diagram_.edges[rays[1].edge].regions[rays[1].ahead()]) {
      kink = std::abs(rays[1].angle - rays[0].angle - pi);
    }
    vertex.strength = kink < 1e-9 ? 0 : std::min(1.0, kink);
    vertex.exponent = vertex.is_on_axis ? 1 : wedge_exponent(free_opening > 0 ? free_opening : pi + kink);
  }

  const Stack& stack_;
  Diagram& diagram_;
  std::vector<int> parents_;  ///< For each end_index, and last for zero.
  std::vector<std::vector<Ray>> rays_;
};

}  // namespace

void join_edges(const Stack& stack, Diagram& diagram) { Joiner(stack, diagram).run(); }

}  // namespace elastrata::bodies::boundary
