#include "bodies/boundary/blueprints.hpp"

#include "bodies/boundary/penny/penny_body.hpp"
#include "bodies/boundary/polyhedron/polyhedron_body.hpp"
#include "bodies/boundary/section/section_blueprint.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::bodies::boundary {

Blueprints::Blueprints(const Setting& setting, const std::vector<Source>& sources)
    : of_particle(setting.sites.size(), -1) {
  const auto scenery = std::make_shared<const Scenery>(setting, sources);
  std::vector<int> particles;
  std::map<int, std::shared_ptr<const Diagram>> of_kind;
  const auto is_mesh = [&](int particle) { return setting.shape_of(particle).kind == ShapeKind::mesh; };
  const auto is_cut_penny = [&](int particle) {
    return reaches_interface(setting.scene, scenery->placed[particle]) &&
           !upright_sections(setting.scene, particle);
  };
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    if (!setting.is_close[particle]) continue;
    particles.push_back(particle);
    std::shared_ptr<const Diagram>& diagram = of_kind[setting.kind_of[particle]];
    if (!diagram && !is_mesh(particle) && !reaches_interface(setting.scene, scenery->placed[particle]))
      diagram = std::make_shared<Diagram>(make_free_diagram(setting, particle));
  }
  std::vector<std::unique_ptr<Blueprint>> all(particles.size());
  PolyhedronDraughts polyhedra(scenery);
  parallel_for(std::ssize(all), [&](Index k) {
    const int particle = particles[k];
    all[k] = is_mesh(particle) ? polyhedra.draw(particle)
             : is_cut_penny(particle)
                 ? penny::draw_penny(scenery, particle)
                 : draw_section(scenery, particle, of_kind.at(setting.kind_of[particle]));
  });
  const Site smallest = std::ranges::min(setting.sites, {}, &Site::radius);
  const double reach = reach_in(setting.dimension());
  std::map<std::pair<int, std::vector<double>>, int> alike;
  for (std::size_t k = 0; k < all.size(); ++k) {
    Blueprint& own = *all[k];
    own.radii_to_neighbours = reach + (reach - 1) * std::min(1.0, smallest.radius / own.site.radius);
    int& index = of_particle[particles[k]] = static_cast<int>(distinct.size());
    if (!own.room_at && !own.has_close_source)
      index = alike.try_emplace({setting.kind_of[particles[k]], own.signature}, index).first->second;
    if (index == std::ssize(distinct)) distinct.push_back(std::move(all[k]));
  }
}

}  // namespace elastrata::bodies::boundary
