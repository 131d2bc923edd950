#include "coupling/free/free_coupling.hpp"
#include "coupling/lattice/cluster.hpp"
#include "coupling/lattice/lattice_coupling.hpp"
#include "coupling/lattice/lattice_sums.hpp"
#include "coupling/lattice/ports.hpp"
#include "coupling/lattice/summed_translation.hpp"
#include "numerics/parallel.hpp"
#include "numerics/work_scope.hpp"
#include "stack/straddled_orders.hpp"

// Within a layer the sites are cut into level slabs, no thicker than the period. Slabs that are clear of each
// other meet through the diffraction orders. Between the others, the images in the near cells go through the
// free coupling, and all the rest through lattice sums.
namespace elastrata::coupling {
namespace {

using namespace lattice;

/// In spacings of the lattice: the gap across which diffraction orders converge soon, and the distance within
/// which an image is always near.
constexpr double clear_gap = 0.3;
constexpr double least_near_radius = 0.45;
/// Up to this many sites of a slab have lattice sums of their own, which is cheaper than the sums of their
/// ball.
constexpr std::size_t most_single_sites(int dimension) { return dimension == 2 ? 2 : 6; }
/// In 3D, k R of the largest ball of particles whose translation fits in memory.
constexpr double largest_ball = 35;

/// A site, and the radius within which it is left out.
struct Party : Member {
  double exclusion = 0;
};

struct Slab {
  std::vector<Party> parties;
  double bottom = HUGE_VAL;  ///< Of their radii and exclusions.
  double top = -HUGE_VAL;

  void add(const Party& party, int up) {
    parties.push_back(party);
    bottom = std::min(bottom, party.position[up] - std::max(party.radius, party.exclusion));
    top = std::max(top, party.position[up] + std::max(party.radius, party.exclusion));
  }
};

/// A cluster, with its sites moved into one cell.
struct Group {
  Cluster cluster;
  int slab;
  std::vector<Index> rows;  ///< Of its coefficients among all.
  Vector factors;           ///< For each of them: the Bloch factor of the move.
  std::vector<double> exclusions;
};

class DirectLattice final : public Coupling {
 public:
  DirectLattice(const Stack& stack, const Bloch& bloch, std::vector<Party> sources,
                std::vector<Party> targets, bool skips_own_cell, double accuracy)
      : stack_(stack),
        bloch_(bloch),
        layer_(sources.front().layer),
        medium_(stack.media[layer_]),
        up_(stack.dimension - 1),
        fills_space_(bloch.lattice.rank() == stack.dimension),
        skips_own_cell_(skips_own_cell),
        accuracy_(accuracy) {
    Bounds bounds;
    for (const Party& source : sources) bounds.include(source.position);
    centre_ = bounds.centre();
    slabs_[source_role] = cut_into_slabs(std::move(sources), {});
    slabs_[target_role] = cut_into_slabs(std::move(targets), slabs_[source_role]);
    for (const Role role : {source_role, target_role}) {
      for (int slab = 0; slab < std::ssize(slabs_[role]); ++slab) add_groups(role, slab);
    }
    plan_cells();
    if (!fills_space_) plan_orders();
  }

  void apply(const ConstBlock& outgoing, Block incoming) const override {
    std::vector<Matrix> of_sites;
    std::vector<Matrix> of_balls;
    for (const Group& group : groups_[source_role]) {
      of_sites.emplace_back(group.factors.asDiagonal() * outgoing(group.rows, Eigen::indexing::all));
      of_balls.push_back(group.cluster.gather_outgoing(of_sites.back()));
    }
    for (std::size_t index = 0; index < inboxes_.size(); ++index) {
      const Group& group = groups_[target_role][index];
      const Inbox& inbox = inboxes_[index];
      Matrix own = Matrix::Zero(group.cluster.rows(), outgoing.cols());
      Matrix of_ball = Matrix::Zero(stack_.coefficient_count(group.cluster.ball()), outgoing.cols());
      for (const Link& link : inbox.links) link.far->apply(of_balls[link.source], of_ball);
      group.cluster.spread_regular(of_ball, own);
      if (inbox.near) inbox.near->apply(near_images(inbox, of_sites), own);
      incoming(group.rows, Eigen::indexing::all) += group.factors.asDiagonal() * own;
    }
    if (!ports_.empty()) ports_[target_role].receive(pass(ports_[source_role].send(outgoing)), incoming);
  }

  std::int64_t memory() const override {
    return total<std::int64_t>(sizeof(Complex), [](const auto& part) { return part.memory(); });
  }
  double flops() const override {
    auto sum = total<double>(8, [](const auto& part) { return part.flops(); });
    for (const auto& groups : groups_) {
      for (const Group& group : groups) sum += group.cluster.flops();
    }
    return sum;
  }

 private:
  /// From one group of sources to one of targets.
  struct Link {
    int source;
    LatticeSumRequest request;
    std::vector<Vector3> near_cells;
    std::optional<SummedTranslation> far{};
  };
  /// All that comes to one group of targets.
  struct Inbox {
    std::vector<Link> links;
    std::unique_ptr<Coupling> near;
    Index near_rows = 0;
  };

  template <typename Number, typename Measure>
  Number total(Number per_entry, const Measure& measure) const {
    Number sum = 0;
    for (const Inbox& inbox : inboxes_) {
      sum += inbox.near ? measure(*inbox.near) : 0;
      for (const Link& link : inbox.links) sum += per_entry * static_cast<Number>(link.far->entries());
    }
    for (const Ports& ports : ports_) sum += measure(ports);
    return sum;
  }

  /// 1 if the targets are clear above the sources, -1 if below, and else 0.
  int side_of(const Slab& targets, const Slab& sources) const {
    const double gap = fills_space_ ? HUGE_VAL : clear_gap * bloch_.lattice.spacing();
    return targets.bottom - sources.top >= gap ? 1 : sources.bottom - targets.top >= gap ? -1 : 0;
  }

  /// Those that are clear of all the `others` on one side make one slab, however thick.
  std::vector<Slab> cut_into_slabs(std::vector<Party> parties, const std::vector<Slab>& others) const {
    Slab whole;
    for (const Slab& other : others)
      whole = {{}, std::min(whole.bottom, other.bottom), std::max(whole.top, other.top)};
    std::ranges::stable_sort(parties, {}, [&](const Party& party) { return party.position[up_]; });
    std::vector<Slab> slabs;
    std::array<Slab, 2> clear;
    for (const Party& party : parties) {
      const double height = party.position[up_];
      const double room = std::max(party.radius, party.exclusion);
      if (const int side = others.empty() ? 0 : side_of({{}, height - room, height + room}, whole);
          side != 0) {
        clear[side > 0 ? 1 : 0].add(party, up_);
        continue;
      }
      if (slabs.empty() ||
          (!fills_space_ && height > slabs.back().parties.front().position[up_] + bloch_.lattice.longest()))
        slabs.emplace_back();
      slabs.back().add(party, up_);
    }
    std::ranges::copy_if(clear, std::back_inserter(slabs),
                         [](const Slab& slab) { return !slab.parties.empty(); });
    for (Slab& slab : slabs) std::ranges::sort(slab.parties, {}, &Party::row);
    return slabs;
  }

  int side_between(int target, int source) const {
    return side_of(slabs_[target_role][target], slabs_[source_role][source]);
  }

  /// Whether a slab lies on some side of a slab of the other role.
  bool has_partner(Role role, int slab, int side) const {
    for (int other = 0; other < std::ssize(slabs_[1 - role]); ++other) {
      if ((role == source_role ? side_between(other, slab) : side_between(slab, other)) == side) return true;
    }
    return false;
  }

  Group make_group(Role role, int slab, std::span<const Party> parties) const {
    std::vector<Site> sites;
    std::vector<Index> rows;
    std::vector<Complex> factors;
    std::vector<double> exclusions;
    for (const Party& party : parties) {
      const Vector3 cell =
          skips_own_cell_ ? Vector3::Zero() : bloch_.lattice.nearest(party.position - centre_);
      sites.emplace_back(party).position -= cell;
      for (int row = 0; row < party.rows; ++row) rows.push_back(party.row + row);
      factors.resize(rows.size(), cell.isZero(0) ? 1 : bloch_.factor(role == source_role ? -cell : cell));
      exclusions.push_back(party.exclusion);
    }
    return {Cluster(medium_, std::move(sites)), slab, std::move(rows),
            Vector::Map(factors.data(), std::ssize(factors)), std::move(exclusions)};
  }

  void add_groups(Role role, int slab) {
    if (!has_partner(role, slab, 0)) return;
    const std::vector<Party>& parties = slabs_[role][slab].parties;
    if (parties.size() > most_single_sites(stack_.dimension)) {
      Group whole = make_group(role, slab, parties);
      if (stack_.dimension == 2 || parties.front().radius == 0 ||
          whole.cluster.ball().radius * medium_.largest_wavenumber() <= largest_ball) {
        note_method<"lattice: clusters">();
        return groups_[role].push_back(std::move(whole));
      }
    }
    for (const Party& party : parties) groups_[role].push_back(make_group(role, slab, {&party, 1}));
  }

  Link make_link(int index, Group& target) {
    Group& source = groups_[source_role][index];
    const Site& from = source.cluster.ball();
    const Site& to = target.cluster.ball();
    const Vector3 offset = to.position - from.position;
    const auto widest = [](const Group& group) {
      const double exclusion = std::ranges::max(group.exclusions);
      return group.exclusions.size() == 1 ? exclusion : group.cluster.ball().radius + exclusion;
    };
    double near =
        std::max({source.cluster.reach() + to.radius, from.radius + target.cluster.reach(),
                  1.001 * (widest(source) + widest(target)), skips_own_cell_ ? 1.001 * offset.norm() : 0,
                  least_near_radius * bloch_.lattice.shortest()});
    // The boundary lies in a gap between two distances, so that rounding puts no image on both sides.
    std::vector<double> distances;
    for (const Vector3& cell :
         bloch_.lattice.within(offset, near + offset.norm() + 2 * bloch_.lattice.longest()))
      distances.push_back((offset - cell).norm());
    std::ranges::sort(distances);
    auto far = std::ranges::lower_bound(distances, (1 - 1e-9) * near);
    while (far != distances.begin() && far[-1] > (1 - 1e-9) * *far) ++far;
    near = (1 - 5e-10) * *far;
    source.cluster.serve(*far - to.radius, accuracy_);
    target.cluster.serve(*far - from.radius, accuracy_);
    Link link{index, {offset, near, std::max(from.radius + to.radius, near / 2)}, {}};
    const bool is_pair = source.exclusions.size() + target.exclusions.size() == 2;
    std::ranges::copy_if(
        bloch_.lattice.within(offset, near), std::back_inserter(link.near_cells), [&](const Vector3& cell) {
          return !(skips_own_cell_ && cell.isZero(0)) &&
                 !(is_pair &&
                   (offset - cell).norm() <= 0.999 * (source.exclusions[0] + target.exclusions[0]));
        });
    return link;
  }

  void plan_far(Link& link, const Site& target) const {
    const Site& source = groups_[source_role][link.source].cluster.ball();
    link.request.order = source.order + target.order;
    std::array<Vector, 2> sums;
    for (int speed = 0; speed < medium_.speeds(); ++speed)
      sums[speed] = lattice_sums(stack_, layer_, speed, bloch_, link.request, accuracy_);
    link.far.emplace(medium_, source, target, sums, link.request.radius);
  }

  void plan_near(Inbox& inbox, const Group& target) const {
    std::vector<Site> images;
    std::vector<double> exclusions;
    for (const Link& link : inbox.links) {
      const Group& source = groups_[source_role][link.source];
      for (const Vector3& cell : link.near_cells) {
        for (const Site& site : source.cluster.sites()) images.emplace_back(site).position += cell;
        exclusions.insert(exclusions.end(), source.exclusions.begin(), source.exclusions.end());
        inbox.near_rows += source.cluster.rows();
      }
    }
    if (!images.empty())
      inbox.near = make_free_coupling(medium_, images, target.cluster.sites(), exclusions, accuracy_,
                                      target.exclusions);
  }

  Matrix near_images(const Inbox& inbox, const std::vector<Matrix>& of_sites) const {
    Matrix images(inbox.near_rows, of_sites.front().cols());
    for (Index row = 0; const Link& link : inbox.links) {
      for (const Vector3& cell : link.near_cells) {
        images.middleRows(row, of_sites[link.source].rows()) = bloch_.factor(cell) * of_sites[link.source];
        row += of_sites[link.source].rows();
      }
    }
    return images;
  }

  void plan_cells() {
    for (Group& target : groups_[target_role]) {
      Inbox& inbox = inboxes_.emplace_back();
      for (int source = 0; source < std::ssize(groups_[source_role]); ++source) {
        if (side_between(target.slab, groups_[source_role][source].slab) == 0)
          inbox.links.push_back(make_link(source, target));
      }
    }
    std::vector<std::pair<Link*, const Site*>> links;
    for (std::size_t target = 0; target < inboxes_.size(); ++target) {
      plan_near(inboxes_[target], groups_[target_role][target]);
      for (Link& link : inboxes_[target].links)
        links.emplace_back(&link, &groups_[target_role][target].cluster.ball());
    }
    const auto plan_link = [&](Index link) { plan_far(*links[link].first, *links[link].second); };
    links.size() == 1 ? plan_link(0) : parallel_for(std::ssize(links), plan_link);
    for (const Role role : {source_role, target_role}) {
      for (Group& group : groups_[role]) group.cluster.plan(role);
    }
  }

  /// Sources send at the face of their slab that the wave leaves by, and targets receive clear of theirs by
  /// the gap. A grazing wave may use ports that overlap.
  void make_ports(bool with_grazing) {
    ports_.clear();
    const double gap = clear_gap * bloch_.lattice.spacing();
    for (const Role role : {source_role, target_role}) {
      std::vector<Port> ports;
      port_slabs_[role].clear();
      for (int index = 0; index < std::ssize(slabs_[role]); ++index) {
        const Slab& slab = slabs_[role][index];
        for (const int travel : {1, -1}) {
          if (!has_partner(role, index, travel) && !(with_grazing && has_partner(role, index, 0))) continue;
          const double height = role == source_role ? (travel > 0 ? slab.top : slab.bottom)
                                                    : (travel > 0 ? slab.bottom - gap : slab.top + gap);
          ports.push_back({layer_, travel, height, Members(slab.parties.begin(), slab.parties.end())});
          port_slabs_[role].push_back(index);
        }
      }
      ports_.emplace_back(stack_, role, std::move(ports), centre_);
    }
  }

  void plan_orders() {
    const auto grazes = [&](const DiffractionOrder& order) {
      return order.grazes[layer_][0] || order.grazes[layer_][1];
    };
    orders_ = diffraction_orders(stack_, bloch_, 1.1 * medium_.largest_wavenumber(), accuracy_);
    const bool with_grazing = std::ranges::any_of(orders_, grazes);
    if (with_grazing) note_method<"lattice: grazing orders">();
    make_ports(false);
    const bool has_clear_slabs = !ports_[source_role].all().empty();
    if (!has_clear_slabs && !with_grazing) return ports_.clear();
    const OrderRange range(stack_, ports_[source_role], ports_[target_role], accuracy_);
    has_clear_slabs ? void(orders_ = diffraction_orders(stack_, bloch_, range.largest, accuracy_))
                    : void(std::erase_if(orders_, std::not_fn(grazes)));
    if (with_grazing) make_ports(true);
    StraddledOrders all(stack_, bloch_, orders_, accuracy_);
    orders_ = std::move(all.orders);
    range.plan(bloch_, orders_, ports_[source_role], ports_[target_role], all.weights);
  }

  /// From the amplitudes at the ports of the sources to those of the targets. Between slabs that are not
  /// clear it is the term that lattice_sums leaves out.
  std::vector<Matrix> pass(const std::vector<Matrix>& sent) const {
    std::vector<Matrix> heard = ports_[target_role].silence(sent.front().cols());
    const int polarisations = stack_.polarisations();
    for (std::size_t to = 0; to < heard.size(); ++to) {
      const Port& target = ports_[target_role].all()[to];
      for (std::size_t from = 0; from < sent.size(); ++from) {
        const Port& source = ports_[source_role].all()[from];
        const int side = side_between(port_slabs_[target_role][to], port_slabs_[source_role][from]);
        if (source.travel != target.travel || side == -source.travel) continue;
        for (Index row = 0; row < heard[to].rows(); ++row) {
          const DiffractionOrder& order = orders_[row / polarisations];
          const int speed = row % polarisations == 0 ? 0 : 1;
          if (side == 0 && !order.grazes[layer_][speed]) continue;
          const Complex exponent =
              order.waves[layer_].gamma[speed] * (source.travel * (source.height - target.height));
          if (exponent.real() > -300)
            heard[to].row(row) += (side == 0 ? 0.5 : 1) * std::exp(exponent) * sent[from].row(row);
        }
      }
    }
    return heard;
  }

  const Stack& stack_;
  Bloch bloch_;
  int layer_;
  const Medium& medium_;
  int up_;
  bool fills_space_;
  bool skips_own_cell_;
  double accuracy_;
  Vector3 centre_;
  std::array<std::vector<Slab>, 2> slabs_;  ///< By role, as are the next three.
  std::array<std::vector<Group>, 2> groups_;
  std::vector<Ports> ports_;  ///< Empty if no order is needed.
  std::array<std::vector<int>, 2> port_slabs_;
  std::vector<Inbox> inboxes_;  ///< For each group of targets.
  DiffractionOrders orders_;
};

std::map<int, std::vector<Party>> parties_by_layer(const Stack& stack, const std::vector<Site>& sites,
                                                   const std::vector<double>& exclusions) {
  std::map<int, std::vector<Party>> parties;
  for (std::size_t site = 0; const Member& member : in_rows(stack, sites)) {
    if (member.rows > 0) parties[member.layer].push_back({member, exclusions.empty() ? 0 : exclusions[site]});
    ++site;
  }
  return parties;
}

}  // namespace

std::unique_ptr<Coupling> make_direct_lattice_coupling(const Stack& stack, const Bloch& bloch,
                                                       const std::vector<Site>& sources,
                                                       const std::vector<Site>& targets,
                                                       const Exclusions& exclusions, double accuracy) {
  auto sum = std::make_unique<CouplingSum>();
  auto listeners = parties_by_layer(stack, targets, exclusions.target_radii);
  for (auto& [layer, senders] : parties_by_layer(stack, sources, exclusions.source_radii)) {
    if (!listeners.contains(layer)) continue;
    sum->add(std::make_unique<DirectLattice>(stack, bloch, std::move(senders), std::move(listeners[layer]),
                                             exclusions.own_cell, accuracy));
  }
  return sum;
}

}  // namespace elastrata::coupling
