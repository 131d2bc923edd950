#include "equation/radiation.hpp"

#include <utility>

#include "coupling/direct_coupling.hpp"
#include "coupling/lattice/lattice_coupling.hpp"
#include "coupling/layered/layered_coupling.hpp"
#include "coupling/partial_coupling.hpp"

namespace elastrata::equation {
namespace {

std::vector<int> bodies_with_own_echo(const PlacedBodies& bodies) {
  std::vector<int> found;
  for (int particle = 0; particle < bodies.count(); ++particle) {
    if (bodies[particle].echo_radius > 0) found.push_back(particle);
  }
  return found;
}

/// A body takes in only its own echo, so that of each cell near it must be kept apart.
NearCells near_cells(const PlacedBodies& bodies, const Lattice& lattice, const std::vector<Site>& targets,
                     double accuracy) {
  double clearance = 0;
  for (const int particle : bodies_with_own_echo(bodies))
    clearance = std::max(clearance, 1.01 * (bodies[particle].echo_radius + bodies[particle].site.radius));
  return {bodies.setting().stack, lattice, bodies.senders(layered_route).sites, targets, accuracy, clearance};
}

}  // namespace

void Radiation::add_layered(const Selection& sends, const std::vector<Site>& targets,
                            const Selection& listens, double accuracy) {
  const Stack& stack = bodies_.setting().stack;
  if (stack.heights.empty()) return;
  const BodySites& senders = bodies_.senders(layered_route);
  SiteShare from(stack, senders.sites, [&](Index site) { return sends(senders.owners[site]); });
  SiteShare to(stack, targets, listens);
  if (is_reversed_) std::swap(from, to);
  auto inner = make_layered_coupling(stack, from.sites, to.sites, accuracy, team_);
  couplings_[layered_route].add(make_partial_coupling(std::move(inner), std::move(from), std::move(to)));
}

Radiation::Radiation(const PlacedBodies& bodies, const std::vector<Site>& points,
                     const std::vector<NearZone>& zones, double accuracy, const std::optional<Bloch>& bloch)
    : bodies_(bodies) {
  if (bloch) {
    add_lattice(points, zones, *bloch, accuracy);
    return;
  }
  couplings_[direct_route].add(make_direct_coupling(
      bodies.setting().stack, bodies.senders(direct_route).sites, points, exclusion_radii(zones), accuracy));
  add_echoes(points, accuracy);
}

std::array<CouplingSum, 2> Radiation::from_points(const PlacedBodies& bodies, const std::vector<Site>& points,
                                                  const std::vector<NearZone>& zones, double accuracy) {
  Radiation reversed(bodies);
  reversed.couplings_[direct_route].add(
      make_direct_coupling(bodies.setting().stack, points, bodies.senders(direct_route).sites,
                           std::vector<double>(points.size()), accuracy, exclusion_radii(zones)));
  reversed.add_echoes(points, accuracy);
  return std::move(reversed.couplings_);
}

void Radiation::add_lattice(const std::vector<Site>& points, const std::vector<NearZone>& zones,
                            const Bloch& bloch, double accuracy) {
  const Stack& stack = bodies_.setting().stack;
  couplings_[direct_route].add(make_direct_lattice_coupling(stack, bloch, bodies_.senders(direct_route).sites,
                                                            points, {exclusion_radii(zones)}, accuracy));
  const NearCells near = near_cells(bodies_, bloch.lattice, points, accuracy);
  CouplingSum& layered = couplings_[layered_route];
  if (!near.shifts.empty()) {
    add_echoes(as_seen_from(near.shifts, points), accuracy);
    auto to_copies = std::make_unique<CouplingSum>(std::exchange(layered, {}));
    layered.add(sum_over_cells(std::move(to_copies), bloch, near.shifts));
  }
  layered.add(make_layered_lattice_coupling(stack, bloch, bodies_.senders(layered_route).sites, points, near,
                                            accuracy));
}

void Radiation::add_echoes(const std::vector<Site>& points, double accuracy) {
  const PlacedBodies& bodies = bodies_;
  const Setting& setting = bodies.setting();
  add_layered([&](Index particle) { return bodies[particle].echo_radius == 0; }, points,
              [](Index) { return true; }, accuracy);
  const std::vector<int> special = bodies_with_own_echo(bodies);
  if (special.empty()) return;
  // Points are grouped by the bodies that they are near.
  std::map<std::vector<int>, int> known;
  std::vector<int> groups;
  for (const Site& point : points) {
    std::vector<int> near;
    std::ranges::copy_if(special, std::back_inserter(near), [&](int particle) {
      return (point.position - setting.sites[particle].position).norm() < bodies[particle].echo_radius;
    });
    groups.push_back(known.try_emplace(std::move(near), known.size()).first->second);
  }
  for (const auto& entry : known) {
    add_layered(
        [&](Index particle) {
          return bodies[particle].echo_radius > 0 && !std::ranges::binary_search(entry.first, particle);
        },
        points, [&](Index point) { return groups[point] == entry.second; }, accuracy);
  }
}

Radiation::Radiation(const PlacedBodies& bodies, const std::array<const BodySites*, 2>& listeners,
                     const std::vector<double>& sender_radii, const std::vector<double>& listener_radii,
                     double accuracy, const std::optional<Bloch>& bloch)
    : bodies_(bodies), team_(bodies.setting().team()) {
  const Stack& stack = bodies.setting().stack;
  const std::vector<Site>& senders = bodies.senders(direct_route).sites;
  couplings_[direct_route].add(bloch ? make_direct_lattice_coupling(stack, *bloch, senders,
                                                                    listeners[direct_route]->sites,
                                                                    {sender_radii, listener_radii}, accuracy)
                                     : make_direct_coupling(stack, senders, listeners[direct_route]->sites,
                                                            sender_radii, accuracy, listener_radii, team_));
  if (bloch) {
    const std::vector<Site>& targets = listeners[layered_route]->sites;
    const NearCells near = near_cells(bodies, bloch->lattice, targets, accuracy);
    couplings_[layered_route].add(
        make_echoes_of_images(stack, *bloch, bodies.senders(layered_route).sites, targets, near, accuracy));
    if (near.shifts.empty()) return;
  }
  // The ordinary bodies are group 0, and each of the others is a group. Halving meets each pair of groups
  // once.
  std::vector<int> groups(bodies.count());
  int count = 1;
  for (const int particle : bodies_with_own_echo(bodies.whole())) groups[particle] = count++;
  using Range = std::array<int, 2>;
  const auto couple = [&](Range from, Range to) {
    const auto is_in = [&](Range range, Index particle) {
      return groups[particle] >= range[0] && groups[particle] < range[1];
    };
    const BodySites& targets = *listeners[layered_route];
    add_layered([&](Index particle) { return is_in(from, particle); }, targets.sites,
                [&](Index site) { return is_in(to, targets.owners[site]); }, accuracy);
  };
  couple({0, 1}, {0, 1});
  for (std::vector<Range> ranges{{0, count}}; !ranges.empty();) {
    const auto [low, high] = ranges.back();
    ranges.pop_back();
    if (high - low < 2) continue;
    const int middle = low == 0 ? 1 : (low + high) / 2;
    couple({low, middle}, {middle, high});
    couple({middle, high}, {low, middle});
    ranges.insert(ranges.end(), {{low, middle}, {middle, high}});
  }
}

void Radiation::apply(Route route, const ConstBlock& strengths, Block coefficients) const {
  if (bodies_.are_expansions()) return couplings_[route].apply(strengths, coefficients);
  couplings_[route].apply(bodies_.expansions(route, strengths), coefficients);
}

}  // namespace elastrata::equation
