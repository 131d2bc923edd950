#include "particles/solid/mesh/mesh_layers.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/blas.hpp"
#include "particles/solid/graded_cells.hpp"

namespace elastrata::solid {
namespace {

/// At several depths below evenly spread points of the surface, so that no mode has a node at them all.
std::vector<Dashpot> place_dashpots(const ClosedSurface& surface, const SolidBody& body) {
  if (body.boundary == Boundary::elastic) return {};
  const double radius = surface.enclosing_radius();
  std::vector<double> areas;
  for (Index index = 0; index < surface.size(); ++index)
    areas.push_back((index > 0 ? areas.back() : 0) + surface.triangle(index).area());
  std::vector<Dashpot> dashpots(8 + static_cast<int>(3 * body.largest_wavenumber() * radius));
  for (std::size_t index = 0; index < dashpots.size(); ++index) {
    const auto spread = [&](double step) { return 0.2 + 0.6 * std::fmod((index + 1) * step, 1.0); };
    const Triangle triangle = surface.triangle(
        std::ranges::lower_bound(areas, areas.back() * (index + 0.5) / dashpots.size()) - areas.begin());
    const Vector3 foot =
        triangle.corners[0] +
        spread(std::numbers::phi) * (triangle.edge(0) + spread(std::numbers::sqrt2) * triangle.edge(1));
    double depth = radius;
    const auto below = [&](double fraction) { return Vector3(foot - fraction * depth * triangle.normal()); };
    while (depth > 1e-9 * radius &&
           (surface.distance(below(1)) < 0.6 * depth || !surface.surrounds(below(1))))
      depth *= 0.8;
    dashpots[index].position = below(0.2 + spread(std::numbers::sqrt3));
    dashpots[index].room = surface.distance(dashpots[index].position);
  }
  for (Dashpot& dashpot : dashpots) {
    for (const Dashpot& other : dashpots) {
      if (&other != &dashpot)
        dashpot.room = std::min(dashpot.room, (other.position - dashpot.position).norm());
    }
  }
  return dashpots;
}

/// A point that is all but on the boundary is moved just clear of it, to its own side.
Vector3 clear_of_boundary(const ClosedSurface& surface, const Vector3& point, bool inside) {
  const double clearance = 1e-9 * surface.enclosing_radius();
  std::vector<Vector3> directions{Vector3::Zero()};
  for (Index index = 0; index < surface.size(); ++index) {
    const Triangle triangle = surface.triangle(index);
    if (triangle.distance(point) >= clearance) continue;
    directions.emplace_back((inside ? -1 : 1) * triangle.normal());
    directions[0] += directions.back();
  }
  if (directions.size() == 1) return point;
  for (const Vector3& direction : directions) {
    Vector3 moved = point + 10 * clearance * direction.normalized();
    if (surface.surrounds(moved) == inside && surface.distance(moved) > clearance) return moved;
  }
  return point + 10 * clearance * directions[1];
}

void graded_nodes(const Element& element, const Vector3& point, double wavenumber, double digits,
                  std::vector<ElementNode>& nodes) {
  nodes.clear();
  const auto position = [&](double along, double across) { return element.position(along, across); };
  visit_graded_cells(
      position, Cell{}, point, [&](const Cell& cell, const Eigen::Vector2d& half_lengths, double distance) {
        const auto rule = [&](int direction) -> const QuadratureRule& {
          const double for_kernel =
              digits / (2 * std::acosh(std::max(1.6, (distance - half_lengths[1 - direction] / 2) /
                                                         half_lengths[direction])));
          const int for_waves = nodes_for_phase(digits, 2 * wavenumber * half_lengths[direction]);
          return gauss_legendre(std::max(static_cast<int>(for_kernel + 1), for_waves) +
                                (element.degree.degree + 1 - direction) / 2);
        };
        const QuadratureRule& along = rule(0);
        const QuadratureRule& across = rule(1);
        for (std::size_t i = 0; i < along.nodes.size(); ++i) {
          const double s = cell.at(0, (1 + along.nodes[i]) / 2);
          const double weight = element.area * s * cell.width(0) * cell.width(1) * along.weights[i] / 2;
          for (std::size_t j = 0; j < across.nodes.size(); ++j) {
            nodes.push_back(
                element.node(position(s, cell.at(1, (1 + across.nodes[j]) / 2)), weight * across.weights[j]));
          }
        }
      });
}

/// The integrals of the layer kernel times each function of an element.
void integrate_layer(const Element& element, const std::vector<ElementNode>& nodes, const GreenTensor& green,
                     const Vector3& point, Sampling sampling,
                     std::array<LayerKernel, most_functions>& integrals) {
  const ElementDegree& degree = element.degree;
  const int values = value_count(3, sampling);
  const auto entries = [&](auto& kernel, int first, int count) {
    return Eigen::Map<Vector>(&kernel(0, first), values * count);
  };
  for (int function = 0; function < degree.functions(); ++function)
    integrals[function].setZero(values, layer_channels);
  // The static dipoles are made to sum to the solid angle, or a translation would radiate at small k R.
  double missing = -element.triangle.solid_angle(point);
  const double height = element.normal.dot(point - element.centre);
  for (const ElementNode& node : nodes) {
    const Vector3 offset = point - node.position;
    LayerKernel kernel = green.layer(offset, element.normal, sampling);
    for (int function = 0; function < degree.functions(); ++function) {
      const auto [first, count] = function < degree.forces() ? std::pair{0, layer_channels} : std::pair{3, 3};
      entries(integrals[function], first, count) += node.weights[function] * entries(kernel, first, count);
    }
    const double* corners = &node.weights[degree.first_jump()];
    missing -= (corners[0] + corners[1] + corners[2]) * height / (offset.squaredNorm() * offset.norm());
  }
  const Vector3 nearest = element.triangle.nearest_point(point);
  const FunctionValues corrections = element.node(nearest, missing / (4 * pi)).weights;
  for (int function = degree.first_jump(); function < degree.functions(); ++function) {
    for (int i = 0; i < 3; ++i) integrals[function](i, 3 + i) += corrections[function];
  }
}

}  // namespace

MeshLayers::MeshLayers(const ClosedSurface& polyhedron, const MeshLevel& level, const SolidBody& body)
    : polyhedron(polyhedron),
      body(body),
      digits(std::clamp(2.5 - std::log(level.expected_error), 8.5, 14.0)),
      dashpots(place_dashpots(polyhedron, body)),
      space(level, body.boundary, static_cast<int>(dashpots.size())) {
  for (const Medium& medium : body.media()) media.emplace_back(medium);
  for (Index index = 0; index < level.surface.size(); ++index) {
    elements.emplace_back(level.surface.triangle(index), level.surface.triangles[index], level.degree,
                          body.largest_wavenumber(), digits);
  }
}

Matrix MeshLayers::wave_loads(const BalancedWaves& waves) const {
  const Index count = coefficient_count(3, waves.order());
  const double variation =
      1.5 * body.largest_wavenumber() + 0.5 * waves.order() / polyhedron.enclosing_radius();
  Matrix loads = Matrix::Zero(count, size());
  for (int node = 0; node < std::ssize(dashpots); ++node) {
    loads.middleCols(3 * node, 3) =
        waves.traces(dashpots[node].position, Vector3::Zero()).topRows(3).transpose();
  }
  const ElementDegree degree = elements.front().degree;
  const auto integrate = [&](Index index) {
    const Element& element = elements[index];
    Matrix moments = Matrix::Zero(3 * count, degree.forces() + degree.jumps());
    for (const ElementNode& node : element.wave_rule(variation, digits - 1, degree.degree + 2)) {
      const Matrix traces = waves.traces(node.position, -element.normal).transpose();
      for (int function = 0; function < moments.cols(); ++function) {
        if (space.shares(index, function).empty()) continue;
        const int jump = function - degree.forces();
        moments.col(function) += node.weights[jump < 0 ? function : degree.first_jump() + jump] *
                                 Eigen::Map<const Vector>(&traces(0, jump < 0 ? 0 : 3), 3 * count);
      }
    }
    return moments;
  };
  in_ordered_batches(std::ssize(elements), {}, integrate, [&](Index index, const Matrix& moments) {
    for (int function = 0; function < moments.cols(); ++function) {
      for (const auto& [node, weight] : space.shares(index, function)) {
        Eigen::Map<Vector>(&loads(0, 3 * node), 3 * count) += weight * moments.col(function);
      }
    }
  });
  Matrix of_group(size(), waves.groups()[0].size());
  for (Index column = 0; column < of_group.cols(); ++column)
    of_group.col(column) = loads.row(waves.groups()[0][column]);
  return of_group;
}

Matrix MeshLayers::unit_fields(const Vector3& point, bool inside, Sampling sampling) const {
  const GreenTensor& green = media.at(inside ? 1 : 0);
  const Vector3 target = clear_of_boundary(polyhedron, point, inside);
  const int values = value_count(3, sampling);
  Matrix fields = Matrix::Zero(values, size());
  for (int node = 0; node < std::ssize(dashpots); ++node) {
    if (target == dashpots[node].position) continue;
    fields.middleCols(3 * node, 3) =
        green.layer(target - dashpots[node].position, Vector3::Zero(), sampling).leftCols(3);
  }
  std::vector<ElementNode> graded;
  std::array<LayerKernel, most_functions> integrals;
  for (Index index = 0; index < std::ssize(elements); ++index) {
    const Element& element = elements[index];
    const double gap = (target - element.centre).norm() - element.radius;
    const bool is_near = gap < element.nearest_gap();
    if (is_near) graded_nodes(element, target, body.largest_wavenumber(), digits, graded);
    integrate_layer(element, is_near ? graded : element.far_rule(gap), green, target, sampling, integrals);
    const auto channels = [&](int function, int first) {
      return Eigen::Map<Vector>(&integrals[function](0, first), 3 * values);
    };
    const int forces = element.degree.forces();
    for (int function = 0; function < forces + element.degree.jumps(); ++function) {
      const int jump = function - forces;
      if (space.shares(index, function).empty()) continue;
      Eigen::Matrix<Complex, Eigen::Dynamic, 1, 0, 36> field =
          jump < 0 ? channels(function, 0) : channels(element.degree.first_jump() + jump, 3);
      for (int force = 0; force < forces && jump >= 0; ++force) {
        const Vector3& slope = element.slopes[jump][force];
        for (int j = 0; j < 3; ++j)
          field.segment(values * j, values) += integrals[force].middleCols<3>(6 + 3 * j).lazyProduct(slope);
      }
      for (const auto& [node, weight] : space.shares(index, function))
        Eigen::Map<Vector>(&fields(0, 3 * node), 3 * values) += weight * field;
    }
  }
  return fields;
}

}  // namespace elastrata::solid
