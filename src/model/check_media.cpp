#include <cmath>
#include <set>

#include "model/checks.hpp"
#include "model/layering.hpp"
#include "model/limits.hpp"
#include "model/names.hpp"

namespace elastrata::model {
namespace {

void check_material(const Subject& subject, const Material& material, int dimension) {
  subject.require_positive("density", material.density);
  subject.require_finite("lambda", material.lambda);
  if (material.mu < 0) subject.refuse("mu is {}; it must be positive, or 0 for a fluid", material.mu);
  if (material.mu != 0) subject.require_positive("mu", material.mu);
  const double bulk_modulus = material.lambda + 2 * material.mu / dimension;
  if (bulk_modulus < limits::smallest) {
    subject.refuse("lambda = {} and mu = {} give a bulk modulus of {}; it must be positive", material.lambda,
                   material.mu, bulk_modulus);
  }
  for (const auto& [key, quality] : {std::pair{"qp", material.qp}, std::pair{"qs", material.qs}}) {
    if (!(quality >= limits::smallest))
      subject.refuse("{} is {}; it must be positive, or left out for no loss", key, quality);
  }
}

}  // namespace

void check_layers(const Scene& scene) {
  const std::vector<Layer>& layers = scene.layers;
  const Subject whole("", "the scene");
  if (layers.empty()) whole.refuse("there is no [[layer]]; give one for free space");
  whole.require_at_most("layers", static_cast<double>(layers.size()), limits::layers);
  bool has_matter = false;
  for (std::size_t i = 0; i < layers.size(); ++i) {
    const Subject subject(layers[i].origin, "layer", i);
    if (i > 0) subject.require_finite("top", layers[i].top);
    if (i > 1 && layers[i].top >= layers[i - 1].top) {
      subject.refuse(
          "top is {}, which is not below the top of the layer before, {}; list the layers from top to "
          "bottom, with heights that point up",
          layers[i].top, layers[i - 1].top);
    }
    if (!layers[i].material.vacuum) {
      check_material(subject, layers[i].material, scene.dimension);
      has_matter = true;
    } else if (i > 0 && i + 1 < layers.size()) {
      subject.refuse("only the first and the last layer can be a vacuum");
    }
  }
  if (!has_matter) Subject(layers[0].origin, "").refuse("every layer is a vacuum; add a solid or a fluid");
}

void check_shapes(const Scene& scene) {
  Subject("", "the scene")
      .require_at_most("shapes", static_cast<double>(scene.shapes.size()), limits::shapes);
  std::set<std::string_view> names;
  for (std::size_t i = 0; i < scene.shapes.size(); ++i) {
    const Shape& shape = scene.shapes[i];
    Subject(shape.origin, "shape", i).require_name(shape.name);
    const Subject subject(shape.origin, fmt::format("shape \"{}\"", shape.name));
    if (!shape.name.empty() && !names.insert(shape.name).second)
      subject.refuse("another shape has this name");
    if (dimension_of(shape.kind) != scene.dimension) {
      subject.refuse(
          "kind \"{}\" is {}D, but the scene is {}D; use {}", name_of(shape.kind), dimension_of(shape.kind),
          scene.dimension,
          scene.dimension == 2 ? "disk, ellipse, star, polygon or curve" : "sphere, ellipsoid or mesh");
    }
    if (shape.boundary != Boundary::elastic) continue;
    if (solidity(shape.material) < 2) {
      subject.refuse(
          "an elastic particle must be a solid, with mu or vs above 0; for a cavity use boundary = \"free\"");
    }
    check_material(subject, shape.material, scene.dimension);
  }
}

}  // namespace elastrata::model
