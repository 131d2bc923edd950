#include "coupling/lattice/ports.hpp"

#include "numerics/bessel.hpp"
#include "numerics/blas.hpp"
#include "numerics/digits.hpp"
#include "numerics/exponentials.hpp"
#include "numerics/parallel.hpp"
#include "stack/integrand.hpp"
#include "stack/wave_table.hpp"

namespace elastrata::coupling::lattice {
namespace {

constexpr std::size_t sites_per_batch = 48;
constexpr double most_kept_phases = 1 << 22;
/// The ratio of the wavenumbers at which levels are tried.
constexpr double level_step = 1.06;

/// Those of one speed, which are as many as its polarisations.
int families_of(const WaveSpace& space, int speed) { return speed == 0 ? 1 : space.families - 1; }

}  // namespace

Ports::Ports(const Stack& stack, Role role, std::vector<Port> ports, const Vector3& origin)
    : stack_(stack),
      role_(role),
      ports_(std::move(ports)),
      origin_(origin),
      polarisations_(stack.polarisations()) {
  std::map<std::array<int, 3>, int> known;
  for (int index = 0; index < std::ssize(ports_); ++index) {
    Port& port = ports_[index];
    std::ranges::stable_sort(port.members, {}, [&](const Member& site) {
      return std::pair(radius_octave(site.radius), depth_of(port, site));
    });
    for (const Member& site : port.members) {
      const auto [entry, is_new] =
          known.try_emplace({port.layer, port.travel, radius_octave(site.radius)}, tables_.size());
      if (is_new) tables_.push_back({port.layer, port.travel});
      if (batches_.empty() || batches_.back().port != index || batches_.back().table != entry->second ||
          batches_.back().members.size() == sites_per_batch)
        batches_.push_back({index, entry->second, {&site, 0}});
      Batch& batch = batches_.back();
      Table& table = tables_[batch.table];
      batch.members = {batch.members.data(), batch.members.size() + 1};
      batch.depth = std::min(batch.depth, depth_of(port, site));
      table.order = std::max(table.order, batch.order = std::max(batch.order, site.order));
      table.radius = std::max(table.radius, batch.radius = std::max(batch.radius, site.radius));
    }
  }
}

double Ports::depth_of(const Port& port, const Site& site) const {
  return (role_ == source_role ? 1 : -1) * port.travel * (port.height - site.position[stack_.dimension - 1]);
}

// Order n meets the wave at about (xi R)^n / n!, and a point at (xi / k)^n. Each is judged by the slowest
// wave.
double Ports::level(const Batch& batch, double xi) const {
  const Medium& medium = stack_.media[ports_[batch.port].layer];
  const double wavenumber = medium.largest_wavenumber();
  if (xi <= 1.05 * wavenumber) return 0;
  const double rate = std::sqrt(square(xi) - square(wavenumber));
  const double ratio = (xi + rate) / wavenumber;
  const double size = std::max(wavenumber * batch.radius, 1e-30);
  // The order that meets it best, and its scale by Debye's expansion.
  const double best = batch.radius == 0 ? batch.order : std::min(1.0 * batch.order, xi * batch.radius);
  const double scale = batch.radius == 0 || best <= size
                           ? 0
                           : best * std::acosh(best / size) - std::sqrt(square(best) - square(size));
  return best * std::log(ratio) - scale - std::max(0.0, rate - medium.least_attenuation()) * batch.depth;
}

double Ports::level(double xi) const {
  double best = -HUGE_VAL;
  for (const Batch& batch : batches_) best = std::max(best, level(batch, xi));
  return best;
}

// A deep site gets only long waves, and those hardly meet its high orders.
int Ports::order_seen(const Batch& batch, double xi,
                      const std::function<bool(double, double)>& matters) const {
  const Medium& medium = stack_.media[ports_[batch.port].layer];
  const double size = 1.05 * std::max(xi, medium.largest_wavenumber()) * batch.radius;
  double level = 0;
  for (int order = 3; order <= batch.order && size > 0; ++order) {
    level += std::log(std::min(1.0, size / (order - 2)));
    if (!matters(0, level)) return order;
  }
  return batch.order;
}

void Ports::plan(const Bloch& bloch, const DiffractionOrders& orders,
                 const std::function<bool(double, double)>& matters, std::span<const Complex> weights) {
  const Index count = std::ssize(orders);
  wavevectors_.resize(count, 2);
  for (Index order = 0; order < count; ++order) wavevectors_.row(order) = orders[order].wavevector.head<2>();
  rates_.resize(stack_.media.size());
  for (const Port& port : ports_) {
    rates_[port.layer] = Eigen::MatrixX2cd::NullaryExpr(
        count, 2, [&](Index order, Index speed) { return orders[order].waves[port.layer].gamma[speed]; });
  }
  // The terms of a grazing order cancel only if every port has the same multipoles.
  const bool grazes =
      bloch.least_rate == 0 && std::ranges::any_of(orders, [](const DiffractionOrder& order) {
        return std::ranges::count(order.grazes, std::array{false, false}) < std::ssize(order.grazes);
      });
  double phase_count = 0;
  for (Batch& batch : batches_) {
    const auto is_seen = [&](const DiffractionOrder& order) {
      return matters(order.size, level(batch, order.size));
    };
    batch.orders = std::ranges::partition_point(orders, is_seen) - orders.begin();
    if (batch.orders > 0 && !grazes) batch.order = order_seen(batch, orders[batch.orders - 1].size, matters);
    tables_[batch.table].orders = std::max(tables_[batch.table].orders, batch.orders);
    phase_count += static_cast<double>(batch.orders * std::ssize(batch.members));
  }
  std::vector<Complex> all_weights(3 * count, 1);
  for (std::size_t wave = 0; wave < all_weights.size() && role_ == source_role; ++wave) {
    all_weights[wave] = 2 * pi / bloch.lattice.measure() * (weights.empty() ? 1 : weights[wave]) /
                        (stack_.dimension == 2 ? 1 : orders[wave / 3].xi);
  }
  parallel_for(std::ssize(tables_), [&](Index table) { fill(tables_[table], orders, all_weights); });
  parallel_for(std::ssize(batches_),
               [&](Index batch) { complete(batches_[batch], phase_count < most_kept_phases); });
}

void Ports::fill(Table& table, const DiffractionOrders& orders, std::span<const Complex> weights) const {
  const Medium& medium = stack_.media[table.layer];
  const WaveSpace& space = *medium.space;
  std::vector<LayerWaves> waves;
  waves.reserve(table.orders);
  // Orders that differ only in their direction share their factors.
  std::vector<Index> rings;
  for (Index order = 0; order < table.orders; ++order) {
    const LayerWaves& own = orders[order].waves[table.layer];
    if (waves.empty() || own.xi != waves.back().xi || own.gamma != waves.back().gamma) waves.push_back(own);
    rings.push_back(std::ssize(waves) - 1);
  }
  const WaveTable all(medium, role_, table.travel, table.radius, table.order, waves);
  for (int speed = 0; speed < space.speeds(); ++speed) {
    const int families = families_of(space, speed);
    table.factors[speed].resize(table.orders * families, mode_count(space.dimension, table.order) * families);
  }
  // Each order has one direction, which picks a block in 2D and weights them all in 3D.
  Vector turns(table.orders);
  Vector powers(table.orders);
  Vector shares(table.orders);
  for (Index order = 0; order < table.orders; ++order) {
    turns[order] = role_ == source_role ? orders[order].turn : 1.0 / orders[order].turn;
    if (space.dimension == 3) powers[order] = std::pow(turns[order], -table.order - 1);
  }
  for_each_block(space, table.order, [&](const AzimuthalBlock& block) {
    for (Index order = 0; order < table.orders; ++order) {
      if (block.polarisation == 0)
        powers[order] = space.dimension == 3 ? powers[order] * turns[order]
                                             : (1.0 + parity(block.azimuth) * turns[order]) / 2.0;
      shares[order] = powers[order] * weights[3 * order + block.polarisation];
    }
    const int speed = std::min(block.polarisation, 1);
    const int families = families_of(space, speed);
    const auto factors = all.factors(block, table.order);
    for (int entry = 0; entry < factors.rows(); ++entry) {
      const int coefficient = block.coefficient(entry);
      Complex* column =
          &table.factors[speed](block.polarisation - speed, coefficient / space.families * families +
                                                                space.family_of(coefficient) - speed);
      const bool adds = space.dimension == 2 && block.azimuth == 1;
      for (Index order = 0; order < table.orders; ++order)
        column[order * families] =
            (adds ? column[order * families] : 0) + shares[order] * factors(entry, rings[order]);
    }
  });
}

void Ports::complete(Batch& batch, bool keeps_phases) const {
  const Table& table = tables_[batch.table];
  const Medium& medium = stack_.media[table.layer];
  const bool is_even =
      std::ranges::count(batch.members, table.radius, &Site::radius) == std::ssize(batch.members);
  for (int speed = 0; speed < medium.speeds(); ++speed) {
    if (keeps_phases) batch.phases[speed] = phases(batch, speed);
    if (is_even) continue;
    batch.shrinkage[speed].resize(batch.order + 1, std::ssize(batch.members));
    for (Index site = 0; const Member& member : batch.members) {
      std::ranges::copy(shrinkage(medium, speed, table.radius, member.radius, batch.order),
                        &batch.shrinkage[speed](0, site++));
    }
  }
}

Matrix Ports::phases(const Batch& batch, int speed) const {
  if (batch.phases[speed].size() > 0) return batch.phases[speed];
  const Port& port = ports_[batch.port];
  const Complex sense = role_ == source_role ? -imaginary_unit : imaginary_unit;
  Matrix values(batch.orders, batch.members.size());
  for (Index site = 0; const Member& member : batch.members) {
    const Vector3 offset = member.position - origin_;
    values.col(site++) = (sense * (offset.x() * wavevectors_.col(0) + offset.y() * wavevectors_.col(1)) -
                          depth_of(port, member) * rates_[port.layer].col(speed))
                             .head(batch.orders);
  }
  exponentiate(values);
  return values;
}

template <typename Visit>
void Ports::for_each_coefficient(const Batch& batch, int speed, Index site, const Visit& visit) const {
  const Member& member = batch.members[site];
  const WaveSpace& space = stack_.space(member);
  const int families = families_of(space, speed);
  for (int mode = 0, order = 0; order <= std::min(member.order, batch.order); ++order) {
    const double factor = batch.shrinkage[speed].size() > 0 ? batch.shrinkage[speed](order, site) : 1;
    for (; mode < mode_count(space.dimension, order); ++mode) {
      for (int family = 0; family < families; ++family)
        visit(families * mode + family, member.row + space.families * mode + speed + family, factor);
    }
  }
}

void Ports::send(const Batch& batch, int speed, const ConstBlock& outgoing, Matrix& amplitudes) const {
  const Table& table = tables_[batch.table];
  const int families = families_of(*stack_.media[table.layer].space, speed);
  const Index sites = std::ssize(batch.members);
  Matrix given = Matrix::Zero(families * mode_count(stack_.dimension, batch.order), sites * outgoing.cols());
  for (Index place = 0; place < given.cols(); ++place) {
    for_each_coefficient(batch, speed, place % sites, [&](Index own, Index row, double factor) {
      given(own, place) = factor * outgoing(row, place / sites);
    });
  }
  const Matrix waves =
      product(table.factors[speed].topLeftCorner(families * batch.orders, given.rows()), given);
  const Matrix moves = phases(batch, speed);
  for (Index place = 0; place < given.cols(); ++place) {
    for (int family = 0; family < families; ++family) {
      amplitudes.col(place / sites)(Eigen::seqN(speed + family, batch.orders, polarisations_)) +=
          moves.col(place % sites)
              .cwiseProduct(waves.col(place)(Eigen::seqN(family, batch.orders, families)));
    }
  }
}

void Ports::receive(const Batch& batch, int speed, const Matrix& amplitudes, Block& incoming) const {
  const Table& table = tables_[batch.table];
  const int families = families_of(*stack_.media[table.layer].space, speed);
  const Index sites = std::ssize(batch.members);
  const Matrix moves = phases(batch, speed);
  Matrix waves(families * batch.orders, sites * incoming.cols());
  for (Index place = 0; place < waves.cols(); ++place) {
    for (int family = 0; family < families; ++family) {
      waves.col(place)(Eigen::seqN(family, batch.orders, families)) =
          moves.col(place % sites)
              .cwiseProduct(
                  amplitudes.col(place / sites)(Eigen::seqN(speed + family, batch.orders, polarisations_)));
    }
  }
  const Matrix heard = product(
      table.factors[speed].topLeftCorner(waves.rows(), families * mode_count(stack_.dimension, batch.order)),
      waves, Op::transpose);
  for (Index place = 0; place < waves.cols(); ++place) {
    for_each_coefficient(batch, speed, place % sites, [&](Index own, Index row, double factor) {
      incoming(row, place / sites) += factor * heard(own, place);
    });
  }
}

std::vector<Matrix> Ports::silence(Index columns) const {
  return {ports_.size(), Matrix::Zero(polarisations_ * wavevectors_.rows(), columns)};
}

std::vector<Matrix> Ports::send(const ConstBlock& outgoing) const {
  std::vector<Matrix> parts(batches_.size());
  parallel_for(std::ssize(batches_), [&](Index index) {
    const Batch& batch = batches_[index];
    parts[index].setZero(polarisations_ * batch.orders, outgoing.cols());
    for (int speed = 0; batch.orders > 0 && speed < stack_.media[ports_[batch.port].layer].speeds(); ++speed)
      send(batch, speed, outgoing, parts[index]);
  });
  std::vector<Matrix> amplitudes = silence(outgoing.cols());
  for (std::size_t index = 0; index < parts.size(); ++index)
    amplitudes[batches_[index].port].topRows(parts[index].rows()) += parts[index];
  return amplitudes;
}

// A site may be at several ports, so those take turns.
void Ports::receive(const std::vector<Matrix>& amplitudes, Block incoming) const {
  for (int port = 0; port < std::ssize(ports_); ++port) {
    if (is_all_zero(amplitudes[port])) continue;
    const std::span own(std::ranges::lower_bound(batches_, port, {}, &Batch::port),
                        std::ranges::upper_bound(batches_, port, {}, &Batch::port));
    parallel_for(std::ssize(own), [&](Index index) {
      for (int speed = 0; own[index].orders > 0 && speed < stack_.media[ports_[port].layer].speeds(); ++speed)
        receive(own[index], speed, amplitudes[port], incoming);
    });
  }
}

std::int64_t Ports::memory() const {
  Index count = 0;
  for (const Table& table : tables_) count += table.factors[0].size() + table.factors[1].size();
  for (const Batch& batch : batches_) count += batch.phases[0].size() + batch.phases[1].size();
  return count * std::int64_t{sizeof(Complex)};
}

double Ports::flops() const {
  double sum = 0;
  for (const Batch& batch : batches_) {
    const int families = stack_.media[ports_[batch.port].layer].families();
    sum += 8.0 * (1 + square(families - 1)) * mode_count(stack_.dimension, batch.order) *
           static_cast<double>(batch.orders * std::ssize(batch.members));
  }
  return sum;
}

OrderRange::OrderRange(const Stack& stack, const Ports& sources, const Ports& targets, double accuracy)
    : travelling(1.05 * largest_wavenumber(stack)), largest(travelling) {
  // A small source sends far only a part in (k R)^2 of its near field, and a point may get nothing else.
  double weakest = 1;
  for (const Port& port : sources.all()) {
    for (const Member& site : port.members) {
      if (site.radius > 0) weakest = std::min(weakest, site.radius * std::abs(stack.media[port.layer].kp));
    }
  }
  const auto has_points = [](const Port& port) {
    return std::ranges::count(port.members, 0.0, &Site::radius) > 0;
  };
  digits = attainable_digits(std::ranges::any_of(targets.all(), has_points)
                                 ? 2 - std::log(accuracy * square(weakest))
                                 : -std::log(accuracy));
  const double limit = 1e12 * travelling / weakest;
  while (largest < limit && sources.level(largest) + targets.level(largest) > -digits) largest *= level_step;
  if (largest >= limit) largest = HUGE_VAL;
}

void OrderRange::plan(const Bloch& bloch, const DiffractionOrders& orders, Ports& sources, Ports& targets,
                      std::span<const Complex> weights) const {
  const auto with = [this](const Ports& partners) {
    return [this, &partners](double xi, double level) {
      return (xi > 0 && xi <= travelling) || level + partners.level(xi) > -digits;
    };
  };
  sources.plan(bloch, orders, with(targets), weights);
  targets.plan(bloch, orders, with(sources));
}

}  // namespace elastrata::coupling::lattice
