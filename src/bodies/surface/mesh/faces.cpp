#include "bodies/surface/mesh/faces.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <map>

namespace elastrata::bodies::surface {
namespace {

Medium as_solid(const Medium& medium) {
  if (medium.is_solid()) return medium;
  const Complex mu = 1.0 / (medium.density * square(medium.omega));
  return {&solid_3d(), 1.0 / std::sqrt(medium.lambda), 1, -mu, mu, medium.kp, medium.kp};
}

bool slips(const Wall& wall) {
  return !wall.inside.is_vacuum() && wall.inside.is_solid() != wall.outside.is_solid();
}

MeshLevel level_of_wall(MeshLevel level, const std::vector<ClosedSurface>& polyhedra, std::size_t wall) {
  const ClosedSurface all = level.surface;
  level.surface.triangles.clear();
  for (Index index = 0; index < all.size(); ++index) {
    if (wall_at(polyhedra, all.triangle(index).centre()) == wall)
      level.surface.triangles.push_back(all.triangles[index]);
  }
  return level;
}

/// Each function of the jump (columns) in those of the force, by least squares.
RealMatrix jumps_as_forces(const Element& element) {
  const ElementDegree degree = element.degree;
  RealMatrix products = RealMatrix::Zero(degree.forces(), degree.functions());
  for (const ElementNode& node : element.product_rule({degree.degree + 1, degree.degree + 1})) {
    const Eigen::Map<const Eigen::VectorXd> weights(node.weights.data(), degree.functions());
    products += weights.head(degree.forces()) * weights.transpose() / node.area;
  }
  return products.leftCols(degree.forces()).ldlt().solve(products.rightCols(degree.jumps()));
}

/// Writes the densities on the faces of one wall in its unknowns, which are numbered as they are met.
///
/// Between a solid and a fluid they are the displacement and the fluid's stress. The traction s n and the
/// flux n . u are then projected on the functions of the force, which costs the square of the projection's
/// error.
class WallUnknowns {
 public:
  using Terms = std::vector<Eigen::Triplet<Complex>>;

  WallUnknowns(const Wall& wall, const MeshLevel& level, int& count)
      : wall_(wall), space_(level, Boundary::elastic, 0), is_thinned_(level.thinning > 1), count_(count) {}

  Terms terms_of(const MeshFace& face) {
    terms_.clear();
    const MeshLayers& layers = face.layers;
    for (int row = 0; row < 3 * std::ssize(layers.dashpots); row += face.medium.is_solid() ? 1 : 3)
      terms_.emplace_back(row, count_++, 1);
    for (index_ = 0; index_ < std::ssize(layers.elements); ++index_) {
      element_ = &layers.elements[index_];
      const int forces = element_->degree.forces();
      if (slips(wall_)) projection_ = jumps_as_forces(*element_);
      for (int function = 0; function < forces + element_->degree.jumps(); ++function) {
        const int slot = layers.space.slot(index_, function);
        if (layers.space.last_triangle(slot) != index_) continue;
        const int row = 3 * layers.space.shares(slot).front().node;
        if (face.medium.is_solid()) {
          for (int axis = 0; axis < 3; ++axis) add_to_solid(row + axis, function, axis);
        } else {
          add_to_fluid(row, function, layers.body.host.mu);
        }
      }
    }
    return terms_;
  }

 private:
  /// The channel of a fluid's unknowns. Those before it are the components of a solid's.
  static constexpr int scalar = 3;

  void add_to_solid(int row, int function, int axis) {
    const int forces = element_->degree.forces();
    if (wall_.shape.boundary == (function < forces ? Boundary::free : Boundary::rigid)) return;
    if (function >= forces || !slips(wall_)) return add(row, function, axis, 1);
    for (int jump = 0; jump < element_->degree.jumps(); ++jump)
      add(row, forces + jump, scalar, projection_(function, jump) * element_->normal[axis]);
  }

  void add_to_fluid(int row, int function, Complex mu) {
    const int forces = element_->degree.forces();
    const bool has_stress = wall_.shape.boundary != Boundary::free;
    if (function < forces ? wall_.shape.boundary != Boundary::rigid && !slips(wall_) : has_stress)
      add(row, function, scalar, 1);
    for (int jump = 0; jump < element_->degree.jumps() && function < forces && has_stress; ++jump) {
      const Vector3 guenter = element_->slopes[jump][function].cross(Vector3::UnitX());
      for (int axis = 0; axis < 3; ++axis) {
        if (axis > 0) add(row + axis, forces + jump, scalar, mu * guenter[axis]);
        if (slips(wall_))
          add(row, forces + jump, axis, -projection_(function, jump) * element_->normal[axis]);
      }
    }
  }

  void add(int row, int function, int channel, Complex factor) {
    for (const auto& [node, weight] : space_.shares(index_, function))
      terms_.emplace_back(row, unknown(node, channel), factor * weight);
    // A thinned space only comes near the rotations, and a solid that floats would be stiff against them.
    const int corner = function - element_->degree.forces();
    for (int about = 0; about < 3 && is_thinned_ && corner >= 0 && channel != scalar; ++about) {
      terms_.emplace_back(row, unknown(-1, about),
                          factor * Vector3::Unit(about).cross(element_->triangle.corners[corner])[channel]);
    }
  }

  int unknown(int node, int channel) {
    const auto [place, is_new] = numbers_.try_emplace({node, channel}, count_);
    count_ += is_new ? 1 : 0;
    return place->second;
  }

  const Wall& wall_;
  MeshSpace space_;
  bool is_thinned_;
  int& count_;
  std::map<std::pair<int, int>, int> numbers_;
  Terms terms_;
  Index index_ = 0;
  const Element* element_ = nullptr;
  RealMatrix projection_;
};

}  // namespace

Matrix MeshFace::fluid_values(Sampling sampling) const {
  Matrix map = Matrix::Zero(solid_3d().value_count(sampling), solid_3d().value_count(Sampling::gradient));
  for (int axis = 0; axis < 3; ++axis) map(axis, 3 + 3 * axis) = -layers.body.host.mu;
  // Only the trace of a fluid's gradient counts.
  for (Index value = 3; value < map.rows(); value += 4) map(value, 0) = 1.0 / (3.0 * medium.lambda);
  return map;
}

std::vector<MeshFace> mesh_faces(const Walls& walls, const std::vector<ClosedSurface>& polyhedra,
                                 const MeshLevel& level) {
  std::vector<MeshFace> faces;
  std::vector<WallUnknowns::Terms> terms;
  int count = 0;
  for (std::size_t index = 0; index < walls.size(); ++index) {
    const Wall& wall = walls[index];
    MeshLevel own = level_of_wall(level, polyhedra, index);
    WallUnknowns unknowns(wall, own, count);
    own.crease = 0;
    own.thinning = 1;
    for (const Medium& medium : {wall.outside, wall.inside}) {
      if (medium.is_vacuum()) continue;
      const Medium solid = as_solid(medium);
      faces.push_back({medium,
                       own,
                       {polyhedra[index],
                        own,
                        {Boundary::elastic, solid, solid},
                        place_dashpots(polyhedra[index], {wall.shape.boundary, solid, solid})}});
      terms.push_back(unknowns.terms_of(faces.back()));
    }
  }
  for (std::size_t face = 0; face < faces.size(); ++face) {
    faces[face].spread.resize(faces[face].layers.size(), count);
    faces[face].spread.setFromTriplets(terms[face].begin(), terms[face].end());
  }
  return faces;
}

std::size_t wall_at(const std::vector<ClosedSurface>& polyhedra, const Vector3& point) {
  const auto distance = [&](const ClosedSurface& wall) { return wall.distance(point); };
  return std::ranges::min_element(polyhedra, {}, distance) - polyhedra.begin();
}

double unknown_share(const Wall& wall) {
  if (slips(wall)) return 0.75;
  return (wall.outside.is_solid() ? 1 : 1.0 / 3) * (wall.inside.is_vacuum() ? 0.6 : 1);
}

}  // namespace elastrata::bodies::surface
