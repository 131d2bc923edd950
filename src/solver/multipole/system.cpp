#include "solver/multipole/system.hpp"

#include <map>

#include "numerics/parallel.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::solver {

MultipoleSystem::MultipoleSystem(const Setting& setting, std::vector<int> orders,
                                 std::vector<ScattererAtStep> scatterers, double accuracy)
    : setting_(setting),
      orders_(std::move(orders)),
      sites_(setting.sites_at(orders_)),
      offsets_(coefficient_offsets(setting.dimension(), sites_)),
      scatterers_(std::move(scatterers)),
      accuracy_(accuracy),
      propagator_(setting.stack, sites_, accuracy),
      propagator_flops_(propagator_.flops()) {
  std::map<std::pair<int, int>, std::vector<int>> alike;
  const std::vector<int> highest = setting.highest_orders(orders_);
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    const int kind = setting.kind_of[particle];
    alike[{kind, orders_[particle]}].push_back(particle);
    rotations_.emplace_back(setting.dimension(),
                            setting.kinds[kind].round ? Point{} : setting.scene.particles[particle].angles,
                            orders_[particle]);
  }
  for (std::size_t kind = 0; kind < highest.size(); ++kind) {
    bases_.emplace_back(setting.stack.media[setting.kinds[kind].layer], setting.kinds[kind].radius,
                        highest[kind]);
  }
  constexpr std::size_t batch_size = 48;
  for (const auto& [key, particles] : alike) {
    for (std::size_t first = 0; first < particles.size(); first += batch_size) {
      batches_.emplace_back(particles.data() + first,
                            particles.data() + std::min(particles.size(), first + batch_size));
    }
  }
}

template <typename Work>
void MultipoleSystem::for_each_particle(Block& columns, const Work& work) const {
  const auto on_rows = [&](Index particle) {
    work(particle, columns.middleRows(offsets_[particle], offsets_[particle + 1] - offsets_[particle]));
  };
  parallel_for(setting_.particle_count(), on_rows, 32);
}

void MultipoleSystem::to_traces(Block outgoing) const {
  for_each_particle(outgoing, [&](Index particle, const Block& rows) {
    bases_[setting_.kind_of[particle]].to_trace(rows);
  });
}

void MultipoleSystem::to_outgoing(Block traces) const {
  for_each_particle(traces, [&](Index particle, const Block& rows) {
    bases_[setting_.kind_of[particle]].to_outgoing(rows);
  });
}

void MultipoleSystem::scatter(Block columns) const {
  const Index width = columns.cols();
  parallel_for(static_cast<Index>(batches_.size()), [&](Index index) {
    const std::vector<int>& batch = batches_[index];
    const int kind = setting_.kind_of[batch.front()];
    const Index rows = coefficient_count(setting_.dimension(), orders_[batch.front()]);
    const auto count = static_cast<Index>(batch.size());
    Matrix incoming(rows, count * width);
    Matrix outgoing(rows, count * width);
    for (Index k = 0; k < count; ++k) {
      incoming.middleCols(k * width, width) = columns.middleRows(offsets_[batch[k]], rows);
      rotations_[batch[k]].to_particle(incoming.middleCols(k * width, width));
    }
    scatterers_[kind].scatterer->scatter(incoming, outgoing);
    bases_[kind].to_trace(outgoing);
    for (Index k = 0; k < count; ++k) {
      rotations_[batch[k]].to_scene(outgoing.middleCols(k * width, width));
      columns.middleRows(offsets_[batch[k]], rows) = outgoing.middleCols(k * width, width);
    }
  });
}

void MultipoleSystem::apply(const ConstBlock& traces, Block result, bool roughly) const {
  // A second plan must save more than it costs.
  roughly &= accuracy_ < rough_accuracy / 10 && propagator_flops_ * static_cast<double>(traces.cols()) > 3e8;
  if (roughly) note_method<"solver: rough operator">();
  if (roughly && !rough_propagator_) rough_propagator_.emplace(setting_.stack, sites_, rough_accuracy);
  Matrix outgoing(traces.rows(), traces.cols());
  for_each_particle(result, [&](Index particle, Block rows) {
    rows.setZero();
    auto own = outgoing.middleRows(offsets_[particle], rows.rows());
    own = traces.middleRows(offsets_[particle], rows.rows());
    bases_[setting_.kind_of[particle]].to_outgoing(own);
  });
  (roughly ? *rough_propagator_ : propagator_).apply(outgoing, result);
  scatter(result);
  for_each_particle(result, [&](Index particle, Block rows) {
    rows = traces.middleRows(offsets_[particle], rows.rows()) - rows;
  });
}

double MultipoleSystem::flops() const {
  double count = propagator_flops_ + 200 * static_cast<double>(size());
  for (int particle = 0; particle < setting_.particle_count(); ++particle) {
    if (!setting_.kinds[setting_.kind_of[particle]].round)
      count += 8 * square(static_cast<double>(offsets_[particle + 1] - offsets_[particle]));
  }
  return count;
}

}  // namespace elastrata::solver
