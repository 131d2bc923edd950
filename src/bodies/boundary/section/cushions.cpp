#include "bodies/boundary/section/diagram.hpp"

// The echo of an edge is as singular as its image is near. So an edge that lies in an interface, or close
// along one, is wrapped in some of the host's own material, whose outer edges leave the interface steeply.
namespace elastrata::bodies::boundary {
namespace {

constexpr int most_thinnings = 12;

using Line = std::vector<Complex>;

/// Whether room(point) is at least share of the line's depth from the interface, all along it.
bool has_room(const Line& line, double height, double thickness,
              const std::function<double(Complex, double)>& room) {
  for (std::size_t end = 1; end < line.size(); ++end) {
    const int steps = 2 + static_cast<int>(2 * std::abs(line[end] - line[end - 1]) / thickness);
    for (int step = 0; step < steps; ++step) {
      const Complex point = line[end - 1] + (line[end] - line[end - 1]) * ((step + 0.5) / steps);
      const double needed = std::min(thickness, std::abs(point.imag() - height));
      if (room(point, needed) < needed) return false;
    }
  }
  return true;
}

/// Tries ever thinner envelopes, and adds the first that is clear of all else. Returns its region.
int add_cushion(const Stack& stack, int interface, bool is_below, double thickness,
                const std::function<Line(double)>& envelope_for, const Surroundings& surroundings,
                Diagram& diagram) {
  const double height = diagram.heights[interface];
  const int layer = is_below ? interface + 1 : interface;
  if (stack.media[layer].is_vacuum()) return Diagram::vacuum;
  const int host = host_region(stack, layer, diagram);
  const int next = is_below ? interface + 1 : interface - 1;
  const auto room = [&](Complex point, double range) {
    double least = surroundings.distance(point, range);
    if (next >= 0 && next < std::ssize(diagram.heights))
      least = std::min(least, (point.imag() - diagram.heights[next]) * (is_below ? 1 : -1));
    for (const Diagram::Edge& edge : diagram.edges) {
      const bool lies_in_interface = edge.arc.at(0.5).imag() == height;
      if (lies_in_interface || (edge.regions[0] != host && edge.regions[1] != host)) continue;
      for (int k = 0; k < 8; ++k)
        least = std::min(
            least, 3 * std::abs(foot_on(edge.arc.at(k / 8.0), edge.arc.at((k + 1) / 8.0), point) - point));
    }
    return least;
  };
  const int cushion = static_cast<int>(diagram.regions.size());
  diagram.regions.push_back({stack.media[layer], 0, layer});
  for (int thinning = 0; thinning < most_thinnings; ++thinning, thickness /= 2) {
    diagram.regions[cushion].envelope = envelope_for(thickness);
    const auto is_within = [&](Complex point) {
      return (point.imag() < height) == is_below && diagram.region_at(point, 0, layer) == cushion;
    };
    if (has_room(diagram.regions[cushion].envelope, height, thickness, room) &&
        std::ranges::none_of(surroundings.members, is_within))
      break;
  }
  const Line line = diagram.regions[cushion].envelope;
  for (std::size_t end = 1; end < line.size(); ++end)
    diagram.edges.push_back(
        {{line[end - 1], line[end]}, is_below ? std::array{cushion, host} : std::array{host, cushion}});
  return cushion;
}

/// How far along an edge its cushion reaches full thickness, over that thickness. It keeps clear of the next
/// edge.
double run_of_cushion(const Diagram& diagram, Complex end, Complex inward, bool is_below) {
  double angle = pi / 4;
  for (const Diagram::Edge& edge : diagram.edges) {
    for (int which = 0; which < 2; ++which) {
      const Complex leaving = edge.arc.leaving(which);
      if (edge.arc.ends[which] == end && leaving.imag() * (is_below ? -1 : 1) > 0)
        angle = std::min(angle, std::abs(std::arg(leaving / inward)) / 2);
    }
  }
  return 1 / std::tan(angle);
}

}  // namespace

void add_cushions(const Stack& stack, const Surroundings& surroundings, Diagram& diagram) {
  for (std::size_t index = 0, count = diagram.edges.size(); index < count; ++index) {
    const Arc arc = diagram.edges[index].arc;
    const auto interface = std::ranges::find(diagram.heights, arc.ends[0].imag());
    if (!arc.is_straight() || arc.ends[1].imag() != arc.ends[0].imag() || interface == diagram.heights.end())
      continue;
    const bool runs_right = arc.ends[1].real() > arc.ends[0].real();
    const Complex left = arc.ends[runs_right ? 0 : 1];
    const Complex right = arc.ends[runs_right ? 1 : 0];
    for (int side = 0; side < 2; ++side) {
      const int region = diagram.edges[index].regions[side];
      if (region < 0 || !diagram.regions[region].is_host()) continue;
      const bool is_below = runs_right == (side == 1);
      const double rise = is_below ? -1 : 1;
      const bool starts_on_axis = diagram.dimension == 3 && left.real() == 0;
      const double left_run = starts_on_axis ? 0 : run_of_cushion(diagram, left, 1, is_below);
      const double right_run = run_of_cushion(diagram, right, -1, is_below);
      const auto trapezium = [&](double thickness) {
        Line line{left + thickness * Complex(left_run, rise), right + thickness * Complex(-right_run, rise),
                  right};
        if (!starts_on_axis) line.insert(line.begin(), left);
        return line;
      };
      const int cushion = add_cushion(stack, static_cast<int>(interface - diagram.heights.begin()), is_below,
                                      0.4 * std::abs(right - left) / (left_run + right_run), trapezium,
                                      surroundings, diagram);
      diagram.edges[index].regions[side] = cushion;
    }
  }
}

void add_profile(const Stack& stack, const Arcs& line, const Surroundings& surroundings, Diagram& diagram) {
  const auto interface = static_cast<int>(
      std::ranges::min_element(diagram.heights, {}, [](double height) { return std::abs(height); }) -
      diagram.heights.begin());
  diagram.heights[interface] = 0;
  Line profile{line.back().ends[1]};
  for (auto arc = line.rbegin(); arc != line.rend(); ++arc) profile.push_back(arc->ends[0]);
  const double start = profile.front().real();
  const double width = profile.back().real() - start;
  std::array<int, 2> cushions{};
  for (const bool is_below : {true, false}) {
    const double rise = is_below ? -1 : 1;
    // Each knot is beyond all of the profile between its two neighbours.
    const auto envelope = [&](double thickness) {
      const int count = static_cast<int>(std::lround(width / (8 * thickness)));
      const auto knot = [&](int k) {
        return k >= count ? profile.back().real() : start + width * std::max(k, 0) / count;
      };
      Line points{start};
      if (diagram.dimension == 3 && start == 0) points.clear();
      for (int k = 0; k <= count; ++k) {
        double reach = std::max(
            {0.0, rise * height_of_line(profile, knot(k - 1)), rise * height_of_line(profile, knot(k + 1))});
        for (const Complex vertex : profile) {
          if (vertex.real() > knot(k - 1) && vertex.real() < knot(k + 1))
            reach = std::max(reach, rise * vertex.imag());
        }
        const Complex point(knot(k), rise * (reach + thickness));
        if (k > 1 && point.imag() == points.back().imag() && point.imag() == points.end()[-2].imag())
          points.pop_back();
        points.push_back(point);
      }
      points.push_back(profile.back());
      return points;
    };
    cushions[is_below ? 0 : 1] =
        add_cushion(stack, interface, is_below, width / 8, envelope, surroundings, diagram);
  }
  for (const Arc& arc : line) diagram.edges.push_back({arc, cushions, stack.bonds[interface]});
}

}  // namespace elastrata::bodies::boundary
