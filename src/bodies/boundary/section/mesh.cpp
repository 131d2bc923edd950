#include "bodies/boundary/section/mesh.hpp"

namespace elastrata::bodies::boundary {
namespace {

// Each keeps a panel's singularities so far off that a further degree gains a factor of about seven.
constexpr double most_phase = 3;
constexpr double most_turn = 1.65;
constexpr double most_turn_in_a_quarter = 0.65;
constexpr double most_gap_ratio = 5;
constexpr double gaps_in_sharp_panel = 4;
constexpr double half_lengths_to_sharp_point = 0.8;
constexpr double half_lengths_to_vertex = 0.45;
constexpr double grading_ratio = 0.2;
/// In radii. Nearer gaps are left to the degree.
constexpr double shortest_panel = 1e-5;

double wavenumber_at(const Diagram& diagram, const Diagram::Edge& edge) {
  double wavenumber = 0;
  for (const int region : edge.regions)
    wavenumber = std::max(wavenumber, region < 0 ? 0 : diagram.regions[region].medium.largest_wavenumber());
  return wavenumber;
}

class PanelCutter {
 public:
  PanelCutter(const Diagram& diagram, const Surroundings& surroundings, const std::vector<Complex>& sources)
      : diagram_(diagram), surroundings_(surroundings), sources_(sources) {}

  void cut(const Diagram::Edge& edge, double from, double to, std::vector<double>& cuts) const {
    if (!is_too_long(edge, from, to)) return cuts.push_back(to);
    cut(edge, from, (from + to) / 2, cuts);
    cut(edge, (from + to) / 2, to, cuts);
  }

 private:
  /// To the neighbours, and to the interfaces that the edge does not end on.
  double gap_at(const Diagram::Edge& edge, Complex point, double range) const {
    double gap = surroundings_.distance(point, range);
    for (const double height : diagram_.heights) {
      if (edge.arc.ends[0].imag() != height && edge.arc.ends[1].imag() != height && borders_host(edge))
        gap = std::min(gap, std::abs(point.imag() - height));
    }
    return std::abs(gap);
  }

  bool borders_host(const Diagram::Edge& edge) const {
    return std::ranges::any_of(edge.regions,
                               [&](int region) { return region >= 0 && diagram_.regions[region].is_host(); });
  }

  bool is_too_long(const Diagram::Edge& edge, double from, double to) const {
    constexpr int samples = 5;
    std::array<Arc::Spot, samples> spots;
    double length = 0;
    double turn = 0;
    for (int k = 0; k < samples; ++k) {
      spots[k] = edge.arc.from_end(0, std::lerp(from, to, k / (samples - 1.0)));
      if (k == 0) continue;
      length += std::abs(spots[k].offset - spots[k - 1].offset);
      turn += std::abs(std::arg(spots[k].velocity / spots[k - 1].velocity));
    }
    const double wavenumber = wavenumber_at(diagram_, edge);
    if (length < shortest_panel * diagram_.radius) return false;
    if (wavenumber * length > most_phase || turn > most_turn || length > surroundings_.longest_panel)
      return true;
    const Chord chord({&edge.arc}, from, to);
    const auto crowds = [&](Complex point) {
      return chord.distance_to(point - edge.arc.ends[0]) + chord.sag / 2 <
             half_lengths_to_sharp_point * length / 2;
    };
    if (std::ranges::any_of(surroundings_.sharp_points, crowds)) return true;
    if (length > 0.2 * std::min(diagram_.radius, 1 / wavenumber) && std::ranges::any_of(sources_, crowds))
      return true;
    std::array<double, samples> gaps{};
    std::ranges::transform(spots, gaps.begin(), [&](const Arc::Spot& spot) {
      return gap_at(edge, edge.arc.ends[0] + spot.offset, length);
    });
    const auto [least, most] = std::ranges::minmax(gaps);
    if (length < 2.5 * least) return false;
    for (const int end : {0, 1}) {
      const Diagram::Vertex& vertex = diagram_.vertices[edge.vertices[end]];
      const bool is_sharp = (end == 0 ? from == 0 : to == 1) && (vertex.is_tip || vertex.strength > 0.5);
      if (is_sharp && length > gaps_in_sharp_panel * gaps[end * (samples - 1)]) return true;
    }
    // A thin ligament bends in waves far shorter than those of the bulk.
    return most > most_gap_ratio * least || length > 2 * most_phase * std::sqrt(least / wavenumber);
  }

  const Diagram& diagram_;
  const Surroundings& surroundings_;
  const std::vector<Complex>& sources_;
};

class ElementCutter {
 public:
  ElementCutter(const Diagram& diagram, const std::vector<Complex>& sources, const Fineness& fineness)
      : diagram_(diagram), sources_(sources), fineness_(fineness) {
    for (int vertex = 0; vertex < std::ssize(diagram.vertices); ++vertex) {
      if (diagram.vertices[vertex].is_tip || levels_at(vertex) > 0) singular_.push_back(vertex);
    }
  }

  void cut(int edge, int panel, double from, double to) {
    const Diagram::Edge& own = diagram_.edges[edge];
    const std::array touches{from == 0 && is_special(own.vertices[0]),
                             to == 1 && is_special(own.vertices[1])};
    if ((touches[0] && touches[1]) || is_crowded(own, from, to)) {
      cut(edge, panel, from, (from + to) / 2);
      return cut(edge, panel, (from + to) / 2, to);
    }
    const int anchor = touches[1] || (!touches[0] && from + to > 1) ? 1 : 0;
    Span span{&own.arc, anchor, anchor == 0 ? from : 1 - to, anchor == 0 ? to : 1 - from};
    if (diagram_.vertices[own.vertices[anchor]].is_tip) {
      constexpr int extra_degrees = 2;  // A polynomial in the root has half its terms to spare.
      span = {&own.arc, anchor, std::sqrt(span.from), std::sqrt(span.to), true};
      elements.push_back({span, edge, panel, fineness_.degree + extra_degrees});
      if (span.from > 0) return;
      // The slope at the tip gives the intensity, and is far better on a short element.
      span.to = elements.back().span.from = 0.3 * span.to;
      return void(elements.insert(elements.end() - 1 + anchor, {span, edge, panel, fineness_.degree}));
    }
    const int levels = touches[anchor] ? levels_at(own.vertices[anchor]) : 0;
    const std::size_t first = elements.size();
    for (int level = 0; level <= levels; ++level) {
      const double inner = level < levels ? grading_ratio * span.to : span.from;
      const int fall = level * (fineness_.first_degree - 2) / std::max(levels, fineness_.first_degree - 2);
      elements.push_back({{&own.arc, anchor, inner, span.to}, edge, panel, fineness_.degree - fall});
      span.to = inner;
    }
    if (anchor == 0) std::reverse(elements.begin() + static_cast<Index>(first), elements.end());
  }

  std::vector<Element> elements;

 private:
  bool is_special(int vertex) const {
    return diagram_.vertices[vertex].interface >= 0 || std::ranges::binary_search(singular_, vertex);
  }

  // The error is the energy within the last element, less what its polynomial takes up.
  int levels_at(int index) const {
    constexpr double share_left = 0.03;
    constexpr int most_levels = 16;
    const Diagram::Vertex& vertex = diagram_.vertices[index];
    const double excess = square(vertex.strength) / fineness_.accuracy;
    if (excess * share_left < 1 || excess < std::pow(fineness_.degree, 4 * vertex.exponent)) return 0;
    return std::min(most_levels,
                    static_cast<int>(std::ceil(std::log(share_left * excess) /
                                               (-2 * vertex.exponent * std::log(grading_ratio)))));
  }

  bool is_crowded(const Diagram::Edge& edge, double from, double to) const {
    const Chord chord({&edge.arc}, from, to);
    if (chord.half_length < 0.1 * shortest_panel * diagram_.radius) return false;
    for (int quarter = 0; quarter < 4; ++quarter) {
      const auto velocity = [&](int k) { return edge.arc.velocity(std::lerp(from, to, k / 4.0)); };
      if (std::abs(std::arg(velocity(quarter + 1) / velocity(quarter))) > most_turn_in_a_quarter) return true;
    }
    const auto crowds = [&](Complex point, double half_lengths) {
      return chord.distance_to(point - edge.arc.ends[0]) + chord.sag / 2 < half_lengths * chord.half_length;
    };
    for (const int vertex : singular_) {
      const bool is_own = (vertex == edge.vertices[0] && (from == 0 || diagram_.vertices[vertex].is_tip)) ||
                          (vertex == edge.vertices[1] && (to == 1 || diagram_.vertices[vertex].is_tip));
      if (!is_own && crowds(diagram_.vertices[vertex].position, half_lengths_to_vertex)) return true;
    }
    // Only a point that is as near to the source as this length feels what is left.
    const double shortest =
        std::min(diagram_.radius, 1 / wavenumber_at(diagram_, edge)) / std::pow(4, 2 + fineness_.step);
    return chord.half_length > shortest && std::ranges::any_of(sources_, [&](Complex point) {
             return crowds(point, half_lengths_to_sharp_point);
           });
  }

  const Diagram& diagram_;
  const std::vector<Complex>& sources_;
  const Fineness& fineness_;
  std::vector<int> singular_;
};

}  // namespace

Cuts cut_panels(const Diagram& diagram, const Surroundings& surroundings,
                const std::vector<Complex>& sources) {
  const PanelCutter cutter(diagram, surroundings, sources);
  Cuts cuts;
  for (const Diagram::Edge& edge : diagram.edges) cutter.cut(edge, 0, 1, cuts.emplace_back(1, 0.0));
  return cuts;
}

std::vector<Element> cut_elements(const Diagram& diagram, const Cuts& panels,
                                  const std::vector<Complex>& sources, const Fineness& fineness) {
  ElementCutter cutter(diagram, sources, fineness);
  auto node = static_cast<int>(diagram.vertices.size());
  for (int edge = 0; edge < std::ssize(panels); ++edge) {
    const std::size_t first = cutter.elements.size();
    for (int panel = 0; panel + 1 < std::ssize(panels[edge]); ++panel)
      cutter.cut(edge, panel, panels[edge][panel], panels[edge][panel + 1]);
    for (std::size_t index = first; index < cutter.elements.size(); ++index, ++node)
      cutter.elements[index].nodes = {node - 1, node};
    cutter.elements[first].nodes[0] = diagram.edges[edge].vertices[0];
    cutter.elements.back().nodes[1] = diagram.edges[edge].vertices[1];
  }
  return std::move(cutter.elements);
}

}  // namespace elastrata::bodies::boundary
