#include "bodies/boundary/emitters.hpp"

#include "bodies/boundary/sheet_integrals.hpp"
#include "numerics/bessel.hpp"
#include "numerics/blas.hpp"

namespace elastrata::bodies::boundary {

int order_for(const Medium& medium, double radius, double radii, double digits) {
  const double size = medium.largest_wavenumber() * radius;
  int order = 2;
  for (double level = 0; level < digits; ++order)
    level += std::log(scale_ratio(medium.dimension(), size, order + 1) /
                      scale_ratio(medium.dimension(), size * radii, order + 1));
  return order;
}

void Emitters::add(Emitter emitter) {
  rows_ += emitter.works.rows();
  emitters_.push_back(std::move(emitter));
}

void Emitters::add_whole(const Sheet& sheet, const Pose& pose, const Site& site, double digits) {
  add({site, &sheet.medium(), sheet.first(), works_on_waves(sheet, pose, WaveKind::regular, site, digits)});
}

void Emitters::add_parts(const Sheet& sheet, const Pose& pose,
                         const std::function<Room(const Vector3&)>& room_at, bool may_be_nodes,
                         double digits) {
  constexpr double radii_of_room = 2.2;
  const Medium& medium = sheet.medium();
  for (Cells cells = sheet.cells(pose); !cells.empty();) {
    const std::unique_ptr<const Cell> last = std::move(cells.back());
    const Cell& cell = *last;
    cells.pop_back();
    const auto [depth, clearance] = room_at(cell.centre());
    const double radius = cell.radius();
    const Index first = cell.first();
    if (const double room = std::min(depth, clearance); radius > 0 && room > radii_of_room * radius) {
      const Site site{cell.centre(), radius, order_for(medium, radius, room / radius, digits), sheet.layer};
      add({site, &medium, first, works_on_waves(sheet, cell, WaveKind::regular, site, digits)});
    } else if ((!may_be_nodes || cell.is_too_large_for(clearance - radius)) &&
               radius > 1e-7 * cell.centre().norm()) {
      for (auto& half : cell.halves()) cells.push_back(std::move(half));
    } else {
      const int order = order_at_point(Sampling::gradient);
      const Matrix values =
          wave_values(medium, WaveKind::regular, 0, order, Vector3::Zero(), Sampling::gradient);
      const Nodes nodes = cell.nodes(clearance - radius, medium.largest_wavenumber(), digits);
      for (Index k = 0; const Nodes::Node& node : nodes.nodes) {
        const RealMatrix weights = nodes.around.row(k % nodes.around.rows())
                                       .transpose()
                                       .lazyProduct(nodes.along.row(k / nodes.around.rows()));
        add({{node.position, 0, order, sheet.layer},
             &medium,
             first,
             product(values, work_on_values(medium, nodes, node), Op::transpose, Op::transpose),
             weights.reshaped()});
        ++k;
      }
    }
  }
}

std::vector<Site> Emitters::sites() const {
  std::vector<Site> all(emitters_.size());
  std::ranges::transform(emitters_, all.begin(), &Emitter::site);
  return all;
}

Matrix Emitters::expansions(const ConstBlock& densities) const {
  Matrix all(rows_, densities.cols());
  for (Index row = 0; const auto& [site, medium, first, works, weights] : emitters_) {
    auto own = all.middleRows(row, works.rows());
    if (weights.size() == 0) {
      gemm(works, densities.middleRows(first, works.cols()), own);
    } else {
      Matrix at_node = Matrix::Zero(works.cols(), densities.cols());
      for (Index k = 0; k < weights.size(); ++k)
        at_node += weights[k] * densities.middleRows(first + k * works.cols(), works.cols());
      gemm(works, at_node, own);
    }
    work_to_coefficients(*medium, own);
    row += works.rows();
  }
  return all;
}

void Emitters::hear(const ConstBlock& coefficients, Block heard) const {
  for (Index row = 0; const auto& [site, medium, first, works, weights] : emitters_) {
    const Matrix own = product(works, coefficients.middleRows(row, works.rows()), Op::transpose);
    if (weights.size() == 0) heard.middleRows(first, own.rows()) += own;
    for (Index k = 0; k < weights.size(); ++k)
      heard.middleRows(first + k * own.rows(), own.rows()) += weights[k] * own;
    row += works.rows();
  }
}

double Emitters::memory() const {
  double bytes = 0;
  for (const Emitter& emitter : emitters_)
    bytes += sizeof(Complex) * static_cast<double>(emitter.works.size());
  return bytes;
}

}  // namespace elastrata::bodies::boundary
