#include "coupling/layered/sums/cells.hpp"

#include <algorithm>
#include <map>

#include "numerics/bessel.hpp"
#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"
#include "numerics/ring_harmonics.hpp"
#include "numerics/scaled_rows.hpp"
#include "numerics/work_scope.hpp"

// With B_j = J_j(k r) exp(-i j phi) for a site at (r, phi) from the centre, and unscaled coefficients,
//   outgoing about the centre:  C_m = sum over n of B_(m - n) c_n,
//   regular about the site:     c_n = sum over j of (-1)^j B_j C_(n - j).
namespace elastrata::coupling::layered {

class Cells::Planner {
 public:
  Planner(const Layout& layout, Role role, const Panels& panels)
      : integrand_(layout.integrand), role_(role), is_repeated_(&layout.sources == &layout.targets) {
    for (const Panel& panel : panels) {
      envelopes_.push_back(panel.envelope(integrand_));
      for (const Complex xi : panel.nodes) largest_xi_ = std::max(largest_xi_, std::abs(xi));
    }
    nodes_ = double(node_count(panels));
  }

  /// For the members of one layer.
  std::vector<Cell> cells(const Members& members) const {
    const Bounds bounds = bounds_of(members);
    const double width = best_width(members, bounds);
    std::vector<Cell> result;
    std::map<std::pair<long, long>, Members> squares;
    for (const Member& member : members) {
      if (member.radius >= width) {
        result.push_back(alone(member));
        continue;
      }
      const Vector3 place = (member.position - bounds.low) / width;
      squares[{static_cast<long>(place.y()), static_cast<long>(place.x())}].push_back(member);
    }
    for (auto& [place, square] : squares) {
      Cell cell = square.size() > 1 ? merged(std::move(square)) : Cell{{}, std::move(square), 0};
      if (cell.members.size() > 1 && is_worth_merging(cell)) {
        result.push_back(std::move(cell));
      } else if (cell.centre.order >= 0) {
        for (const Member& member : cell.members) result.push_back(alone(member));
      }
    }
    return result;
  }

 private:
  static constexpr double loose_terms = 10;  // The cost of a centre's exponentials, as a number of modes.

  static Cell alone(const Member& member) { return {member, {member}, member.order}; }

  // The highest order that any panel sees of a site anywhere between two heights.
  int order_seen(int layer, const Vector3& low, const Vector3& high, double radius, int order) const {
    int highest = -1;
    for (int side_group = 0; side_group < std::ssize(integrand_.side_groups(role_)); ++side_group) {
      const Side side = integrand_.side_groups(role_)[side_group].side;
      if (side.layer != layer) continue;
      const double depth = side.depth(integrand_.stack(), side.face == top_face ? high : low);
      const SiteDecay site_decay(integrand_.stack().media[layer], depth, radius, order);
      for (const Envelope& envelope : envelopes_)
        highest = std::max(highest, envelope.order(role_, side_group, site_decay));
    }
    return highest;
  }

  int members_order(const Members& members, const Bounds& bounds) const {
    double radius = 0;
    int order = 0;
    for (const Member& member : members) {
      radius = std::max(radius, member.radius);
      order = std::max(order, member.order);
    }
    return order_seen(members[0].layer, bounds.low, bounds.high, radius, order);
  }

  // Balances the sites' shifts against the centres' waves. A wave's series about a centre has terms up to
  // exp(xi radius) times its sum, which bounds the width.
  double best_width(const Members& members, const Bounds& bounds) const {
    const double wavenumber = integrand_.stack().media[members[0].layer].largest_wavenumber();
    const double modes = 2 * std::max(0, members_order(members, bounds)) + 1;
    const auto count = double(members.size());
    const Vector3 size = bounds.size();
    double best = 0;
    double least = count * 2 * nodes_ * (modes + loose_terms);
    double width = std::min(std::max(2.0, 36 - integrand_.digits()) / largest_xi_, 1.001 * size.maxCoeff());
    for (int trial = 0; trial < 16 && width > 0; ++trial, width /= 1.25) {
      const double radius = std::hypot(std::min(width, size.x()), std::min(width, size.y())) / 2;
      const double terms =
          2 * bessel_bandwidth(std::sqrt(wavenumber * largest_xi_) * radius, integrand_.digits()) + modes;
      const double cells =
          std::min(count, std::ceil(size.x() / width + 1e-9) * std::ceil(size.y() / width + 1e-9));
      const double cost =
          count * terms * (modes + (is_repeated_ ? 8 : 30)) + cells * 2 * nodes_ * (terms + loose_terms);
      if (cost >= least) continue;
      least = cost;
      best = width;
    }
    return best;
  }

  Cell merged(Members members) const {
    const Bounds bounds = bounds_of(members);
    Cell cell{{{bounds.centre(), 0, 0, members[0].layer}}, {}, members_order(members, bounds)};
    Member& centre = cell.centre;
    for (const Member& member : members) {
      centre.radius = std::max(centre.radius, (member.position - centre.position).norm() + member.radius);
    }
    const int ample =
        bessel_bandwidth(largest_xi_ * centre.radius, integrand_.digits() + 15) + cell.member_order + 4;
    // Levels are relative to order 2, which the sites draw from orders up to two higher than a centre does.
    const int seen = order_seen(centre.layer, centre.position, centre.position, centre.radius, ample);
    centre.order = cell.member_order < 0 ? -1 : std::max(seen + 2, cell.member_order);
    cell.members = std::move(members);
    return cell;
  }

  bool is_worth_merging(const Cell& cell) const {
    if (cell.centre.order < 0 || cell.centre.radius == 0) return false;
    const double smallest =
        std::abs(integrand_.stack().media[cell.centre.layer].wavenumber(0)) * cell.centre.radius;
    const bool may_overflow = cell.centre.order * std::log1p(2 * cell.centre.order / smallest) > 500;
    return !may_overflow && double(cell.members.size()) * (2 * cell.member_order + loose_terms) >
                                2 * cell.centre.order + loose_terms;
  }

  const Integrand& integrand_;
  Role role_;
  bool is_repeated_;
  std::vector<Envelope> envelopes_;
  double largest_xi_ = 0;
  double nodes_ = 0;
};

Cells::Cells(const Layout& layout, Role role, const Panels& panels) : media_(layout.integrand.stack().media) {
  const Stack& stack = layout.integrand.stack();
  std::vector<Members> by_layer(stack.media.size());
  for (const Member& member : layout.members(role)) by_layer[member.layer].push_back(member);
  const Planner planner(layout, role, panels);
  for (const Members& members : by_layer) {
    if (members.empty()) continue;
    for (Cell& cell : planner.cells(members)) {
      cell.centre.rows = stack.coefficient_count(cell.centre);
      cell.centre.row = append_member(cell.centre, cell.centre.rows, centres_);
      cells_.push_back(std::move(cell));
    }
  }
  if (std::ranges::any_of(cells_, &Cell::is_merged)) note_method<"layers: cells">();
  // As many as fit are kept.
  Index kept = 0;
  for (std::int64_t bytes = 0; kept < std::ssize(cells_) && bytes < layout.memory; ++kept)
    bytes += cells_[kept].entries() * std::int64_t{sizeof(Complex)};
  parallel_for(kept, [&](std::ptrdiff_t cell) {
    if (cells_[cell].is_merged()) cells_[cell].tables = tables_of(cells_[cell]);
  });
}

std::shared_ptr<const Cells::Tables> Cells::tables_of(const Cell& cell) const {
  if (cell.tables) return cell.tables;
  const Medium& medium = media_[cell.centre.layer];
  auto tables = std::make_shared<Tables>();
  const int order = cell.centre.order;
  const Index count = std::ssize(cell.members);
  std::vector<double> distances;
  std::vector<Complex> turns;
  for (const Member& member : cell.members) {
    const Vector3 offset = member.position - cell.centre.position;
    const double distance = distances.emplace_back(offset.norm());
    turns.push_back(distance > 0 ? Complex(offset.x(), -offset.y()) / distance : 1);
  }
  for (int family = 0; family < medium.families(); ++family) {
    const Complex wavenumber = medium.wavenumber(family);
    std::vector<double>& scales = tables->scales[family];
    scales = scale_ratios(2, std::abs(wavenumber) * cell.centre.radius, order);
    for (int n = 1; n <= order; ++n) scales[n] *= scales[n - 1];
    Matrix& shifts = tables->shifts[family];
    shifts.resize(count, 2 * order + 1);
    std::vector<Complex> arguments(count);
    std::ranges::transform(distances, arguments.begin(),
                           [&](double distance) { return wavenumber * distance; });
    ring_bessels(arguments, shifts.rightCols(order + 1), true);
    Vector phases = Vector::Ones(count);
    for (int j = 1; j <= order; ++j) {
      scale_rows(turns.data(), count, 1, phases.data());
      shifts.col(order - j) = parity(j) * phases.conjugate();
      scale_rows(&shifts(0, order + j), count, 1, &shifts(0, order - j));
      scale_rows(phases.data(), count, 1, &shifts(0, order + j));
    }
    tables->member_scales[family].setOnes(count, cell.member_order + 1);
    std::vector<double> ratios;
    for (Index site = 0; site < count; ++site) {
      const Member& member = cell.members[site];
      if (member.radius == 0) continue;
      if (site == 0 || member.radius != cell.members[site - 1].radius)
        ratios = scale_ratios(2, std::abs(wavenumber) * member.radius, cell.member_order);
      for (int n = 1; n <= cell.member_order; ++n) {
        tables->member_scales[family](site, n) = tables->member_scales[family](site, n - 1) / ratios[n];
      }
    }
  }
  return tables;
}

void Cells::merge(const Cell& cell, const Tables& tables, int family, const ConstBlock& of_sites,
                  Block of_centres) {
  const int order = cell.centre.order;
  const int modes = 2 * cell.member_order + 1;
  Matrix unscaled = Matrix::Zero(std::ssize(cell.members), modes * of_sites.cols());
  for (Index column = 0; column < of_sites.cols(); ++column) {
    for (Index site = 0; site < unscaled.rows(); ++site) {
      const Member& member = cell.members[site];
      const Complex* from = of_sites.col(column).data() + member.row + family;
      for (int mode = 0; mode < std::min(modes, 2 * member.order + 1); ++mode) {
        unscaled(site, column * modes + mode) =
            from[cell.families() * mode] * tables.member_scales[family](site, (mode + 1) / 2);
      }
    }
  }
  const Matrix products = product(tables.shifts[family], unscaled, Op::transpose);
  Vector sums(2 * order + modes);
  for (Index column = 0; column < of_sites.cols(); ++column) {
    sums.setZero();
    for (int n = -cell.member_order; n <= cell.member_order; ++n) {
      sums.segment(cell.member_order + n, products.rows()) +=
          products.col(column * modes + cylindrical_index(n));
    }
    for (int m = -order; m <= order; ++m) {
      of_centres(cell.centre.row + cell.families() * cylindrical_index(m) + family, column) =
          sums[order + cell.member_order + m] * tables.scales[family][std::abs(m)];
    }
  }
}

void Cells::spread(const Cell& cell, const Tables& tables, int family, const ConstBlock& of_centres,
                   Block of_sites) {
  const int order = cell.centre.order;
  const int modes = 2 * cell.member_order + 1;
  Matrix terms(2 * order + 1, modes * of_sites.cols());
  Vector reversed = Vector::Zero(2 * order + modes);  // (-1)^m C_(-m)
  for (Index column = 0; column < of_sites.cols(); ++column) {
    for (int m = -order; m <= order; ++m) {
      reversed[order + cell.member_order - m] =
          parity(m) * tables.scales[family][std::abs(m)] *
          of_centres(cell.centre.row + cell.families() * cylindrical_index(m) + family, column);
    }
    for (int n = -cell.member_order; n <= cell.member_order; ++n) {
      terms.col(column * modes + cylindrical_index(n)) =
          parity(n) * reversed.segment(cell.member_order - n, terms.rows());
    }
  }
  const Matrix unscaled = product(tables.shifts[family], terms);
  for (Index column = 0; column < of_sites.cols(); ++column) {
    for (Index site = 0; site < unscaled.rows(); ++site) {
      const Member& member = cell.members[site];
      Complex* to = &of_sites(member.row + family, column);
      for (int mode = 0; mode < std::min(modes, 2 * member.order + 1); ++mode) {
        to[cell.families() * mode] +=
            unscaled(site, column * modes + mode) * tables.member_scales[family](site, (mode + 1) / 2);
      }
    }
  }
}

Matrix Cells::gather(const ConstBlock& of_sites) const {
  Matrix of_centres = Matrix::Zero(row_count(centres_), of_sites.cols());
  const auto gather_cell = [&](std::ptrdiff_t number) {
    const Cell& cell = cells_[number];
    const int length = cell.centre.rows;
    if (!cell.is_merged()) {
      of_centres.middleRows(cell.centre.row, length) = of_sites.middleRows(cell.members[0].row, length);
      return;
    }
    const auto tables = tables_of(cell);
    for (int family = 0; family < cell.families(); ++family)
      merge(cell, *tables, family, of_sites, of_centres);
  };
  parallel_for(std::ssize(cells_), gather_cell, 2);
  return of_centres;
}

void Cells::scatter(const ConstBlock& of_centres, Block of_sites) const {
  const auto scatter_cell = [&](std::ptrdiff_t number) {
    const Cell& cell = cells_[number];
    const int length = cell.centre.rows;
    if (!cell.is_merged()) {
      of_sites.middleRows(cell.members[0].row, length) += of_centres.middleRows(cell.centre.row, length);
      return;
    }
    const auto tables = tables_of(cell);
    for (int family = 0; family < cell.families(); ++family)
      spread(cell, *tables, family, of_centres, of_sites);
  };
  parallel_for(std::ssize(cells_), scatter_cell, 2);
}

std::int64_t Cells::memory() const {
  std::size_t bytes = 0;
  for (const Cell& cell : cells_) {
    bytes += sizeof(Cell) + cell.members.size() * sizeof(Member);
    if (cell.tables)
      bytes += sizeof(Complex) * (cell.entries() + cell.members.size() * (cell.member_order + 1));
  }
  return static_cast<std::int64_t>(bytes);
}

double Cells::flops() const {
  double sum = 0;
  for (const Cell& cell : cells_) sum += 8.0 * double(cell.entries()) * (2 * cell.member_order + 1);
  return sum;
}

}  // namespace elastrata::coupling::layered
