#include "model/cores.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/contacts.hpp"
#include "model/limits.hpp"
#include "model/names.hpp"
#include "model/shape_error.hpp"
#include "model/solid_surface.hpp"

namespace elastrata::model {
namespace {

std::string shape_title(const Scene& scene, int shape) {
  const std::string& name = scene.shapes[shape].name;
  return name.empty() ? fmt::format("shape {}", shape) : fmt::format("\"{}\"", name);
}

void check_chain(const Scene& scene, int outermost) {
  const Shape& outer = scene.shapes[outermost];
  std::string chain = shape_title(scene, outermost);
  int count = 0;
  for (auto core = outer.core; core; core = scene.shapes[*core].core) {
    if (count < 8) chain += " holds " + shape_title(scene, *core) + (*core == outermost ? "" : ", which");
    if (*core == outermost) throw shape_error(outer, fmt::format("its cores form a ring: {}", chain));
    // A ring further in is refused from one of its own shapes.
    if (++count > limits::cores) {
      if (count <= std::ssize(scene.shapes))
        throw shape_error(outer, fmt::format("it has more than {} cores", limits::cores));
      return;
    }
  }
}

}  // namespace

std::vector<int> nested_shapes(const std::vector<Shape>& shapes, int shape) {
  std::vector<int> nested{shape};
  for (auto core = shapes[shape].core; core; core = shapes[*core].core) nested.push_back(*core);
  return nested;
}

ShapeKind governing_kind(const std::vector<Shape>& shapes, int shape) {
  ShapeKind kind = shapes[shape].kind;
  for (auto core = shapes[shape].core; core; core = shapes[*core].core)
    kind = governing_kind(kind, shapes[*core].kind);
  return kind;
}

void check_cores(const Scene& scene) {
  for (const Shape& shape : scene.shapes) {
    if (!shape.core) continue;
    if (*shape.core < 0 || *shape.core >= std::ssize(scene.shapes)) {
      throw shape_error(shape, fmt::format("its core is shape {}, but the scene has {} shapes", *shape.core,
                                           scene.shapes.size()));
    }
    if (shape.boundary != Boundary::elastic || shape.kind == ShapeKind::matrix)
      throw shape_error(shape, "only a shape with boundary = \"elastic\" can have a core");
    const ShapeKind inner = scene.shapes[*shape.core].kind;
    if (inner == ShapeKind::matrix || inner == ShapeKind::crack || inner == ShapeKind::profile)
      throw shape_error(shape, fmt::format("a shape of kind \"{}\" cannot be a core", name_of(inner)));
    if ((inner == ShapeKind::mesh) != (shape.kind == ShapeKind::mesh))
      throw shape_error(shape, "a shape and its core must both be meshes, or neither");
  }
  for (int shape = 0; shape < std::ssize(scene.shapes); ++shape) check_chain(scene, shape);
  for (int outer = 0; outer < std::ssize(scene.shapes) && scene.dimension == 3; ++outer) {
    const ShapeKind kind = governing_kind(scene.shapes, outer);
    if (is_polyline(kind) && !section_frame(scene.shapes, outer, 3))
      throw shape_error(
          scene.shapes[outer],
          "an ellipsoid and a revolution in one particle must share the z axis as that of their symmetry");
    if (is_round(kind) || is_polyline(kind)) continue;
    for (const int shape : nested_shapes(scene.shapes, outer)) {
      if (!scene.shapes[shape].bond.is_perfect())
        throw shape_error(
            scene.shapes[shape],
            "in 3D, only a particle that is made of spheres alone, or holds a revolution, can have a bond");
    }
  }
}

void check_cores_fit(const Scene& scene, const Geometries& geometries) {
  for (const Shape& shape : scene.shapes) {
    if (!shape.core) continue;
    const Shape& core = scene.shapes[*shape.core];
    const std::string title = shape_title(scene, *shape.core);
    if (is_round(shape.kind)) {
      const double reach = geometries[*shape.core]->enclosing_radius();
      if (reach < (1 - 1e-9) * shape.radius) continue;
      throw shape_error(shape,
                        fmt::format("its core {} does not fit: it reaches {:.6g} from the centre, and the "
                                    "radius is {:.6g}",
                                    title, reach, shape.radius));
    }
    if (shape.kind == ShapeKind::mesh) {
      const std::string fault = protrusion(closed_surface(core), closed_surface(shape));
      if (fault.empty()) continue;
      throw shape_error(shape, fmt::format("its core {} does not fit: {}", title, fault));
    }
    if (scene.dimension == 3 && !is_polyline(shape.kind) && !is_polyline(core.kind)) {
      Index axis = 0;
      if (semi_axes_of(core).cwiseQuotient(semi_axes_of(shape)).maxCoeff(&axis) < 1 - 1e-9) continue;
      throw shape_error(
          shape,
          fmt::format("its core {} does not fit: along {} it reaches {:.6g}, and the semi-axis is {:.6g}",
                      title, axis_names[axis], semi_axes_of(core)[axis], semi_axes_of(shape)[axis]));
    }
    const ShapeGeometry& wall = *geometries[&shape - scene.shapes.data()];
    const auto to_wall = [&](const Vector3& point, double) { return -wall.distance(point); };
    const double gap = least_gap(scene.dimension) * geometries[*shape.core]->enclosing_radius();
    if (const auto contact = find_contact(section_of(core, scene.dimension), scene.dimension, gap, to_wall)) {
      const Complex place = in_section(scene.dimension, *contact);
      throw shape_error(
          shape, fmt::format("its core {} does not fit: it touches or sticks out near ({:.6g}, {:.6g})",
                             title, place.real(), place.imag()));
    }
  }
}

}  // namespace elastrata::model
