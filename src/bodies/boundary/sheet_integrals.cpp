#include "bodies/boundary/sheet_integrals.hpp"

#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::bodies::boundary {
namespace {

void add_over_nodes(const Matrix& at_nodes, const Nodes& nodes, Matrix& sums) {
  if (nodes.around.size() == 1) return boundary::add_over_nodes(at_nodes, nodes.along, sums);
  const Index height = 2 * at_nodes.size() / std::ssize(nodes.nodes);
  const Index ring = height * nodes.around.rows();
  RealMatrix rings(ring, nodes.along.cols());
  gemm(RealMatrix::Map(reinterpret_cast<const double*>(at_nodes.data()), ring, nodes.along.rows()),
       nodes.along, rings);
  auto all = RealMatrix::Map(reinterpret_cast<double*>(sums.data()), height,
                             nodes.along.cols() * nodes.around.cols());
  for (Index a = 0; a < rings.cols(); ++a) {
    gemm(RealMatrix::Map(&rings(0, a), height, nodes.around.rows()), nodes.around,
         all.middleCols(a * nodes.around.cols(), nodes.around.cols()), 1, 1);
  }
}

/// `sums` has the source's densities in its rows.
void add_cell_pair(const GreenFunction& green, const Cell& target, const Cell& source, double digits,
                   Matrix& sums) {
  const double distance = target.distance_to(source);
  if (target.is_too_large_for(distance) || source.is_too_large_for(distance)) {
    const bool halves_target = target.half_length() > source.half_length();
    for (const auto& half : (halves_target ? target : source).halves())
      add_cell_pair(green, halves_target ? *half : target, halves_target ? source : *half, digits, sums);
    return;
  }
  const double wavenumber = green.medium().largest_wavenumber();
  const Nodes to = target.nodes(distance, wavenumber, digits);
  const Nodes from = source.nodes(distance, wavenumber, digits);
  const Matrix kernel = layer_kernel(green, to, from);
  Matrix at_targets = Matrix::Zero(kernel.rows(), sums.rows());
  add_over_nodes(kernel, from, at_targets);
  add_over_nodes(at_targets.transpose(), to, sums);
}

void add_probed_cell(const GreenFunction& green, const Cell& cell, const Nodes& probe, double digits,
                     Matrix& sums) {
  const double distance = cell.distance_to(probe.nodes[0].position);
  if (cell.is_too_large_for(distance)) {
    for (const auto& half : cell.halves()) add_probed_cell(green, *half, probe, digits, sums);
    return;
  }
  const Nodes from = cell.nodes(distance, green.medium().largest_wavenumber(), digits);
  add_over_nodes(layer_kernel(green, probe, from), from, sums);
}

void add_cell_waves(const Medium& medium, const Cell& cell, WaveKind kind, const Site& site, double digits,
                    Matrix& sums) {
  const double distance = kind == WaveKind::regular ? HUGE_VAL : cell.distance_to(site.position);
  if (cell.is_too_large_for(distance / 2)) {
    for (const auto& half : cell.halves()) add_cell_waves(medium, *half, kind, site, digits, sums);
    return;
  }
  // A wave of high order is as small as it is quick, except at the rim of the site.
  const double rim = kind == WaveKind::regular ? site.radius : std::max(site.radius, distance);
  const double order = std::min<double>(site.order, digits / std::log(1.01 * rim / site.radius));
  const Nodes nodes = cell.nodes(distance, medium.largest_wavenumber() + 0.7 * order / rim, digits);
  const int each = nodes.components(medium.families());
  Matrix works(sums.rows(), each * std::ssize(nodes.nodes));
  for (Index column = 0; const Nodes::Node& node : nodes.nodes) {
    gemm(
        wave_values(medium, kind, site.radius, site.order, node.position - site.position, Sampling::gradient),
        work_on_values(medium, nodes, node), works.middleCols(column, each), 1, 0, Op::transpose,
        Op::transpose);
    column += each;
  }
  add_over_nodes(works, nodes, sums);
}

}  // namespace

void add_over_nodes(const Matrix& at_nodes, const RealMatrix& weights, Matrix& sums) {
  const Index height = 2 * at_nodes.size() / weights.rows();
  gemm(RealMatrix::Map(reinterpret_cast<const double*>(at_nodes.data()), height, weights.rows()), weights,
       RealMatrix::Map(reinterpret_cast<double*>(sums.data()), height, weights.cols()), 1, 1);
}

Matrix mutual_works(const Sheet& target, const Pose& target_pose, const Sheet& source,
                    const Pose& source_pose, double digits) {
  const Cells targets = target.cells(target_pose);
  const Cells sources = source.cells(source_pose);
  Matrix works(target.size(), source.size());
  parallel_for(std::ssize(sources), [&](Index index) {
    const Cell& from = *sources[index];
    Matrix sums;
    for (const auto& to : targets) {
      sums.setZero(from.rows(), to->rows());
      add_cell_pair(*source.green, *to, from, digits, sums);
      works.block(to->first() - target.first(), from.first() - source.first(), to->rows(), from.rows()) =
          sums.transpose();
    }
  });
  return works;
}

void add_probed_field(const Sheet& sheet, const Cells& cells, const Nodes& probe, double factor,
                      double digits, Block works) {
  Matrix sums;
  for (const auto& cell : cells) {
    sums.setZero(works.rows(), cell->rows());
    add_probed_cell(*sheet.green, *cell, probe, digits, sums);
    works.middleCols(cell->first() - sheet.first(), cell->rows()) += factor * sums;
  }
}

Matrix works_on_waves(const Sheet& sheet, const Cell& cell, WaveKind kind, const Site& site, double digits) {
  Matrix sums = Matrix::Zero(sheet.medium().space->coefficient_count(site.order), cell.rows());
  add_cell_waves(sheet.medium(), cell, kind, site, digits, sums);
  return sums;
}

Matrix works_on_waves(const Sheet& sheet, const Pose& pose, WaveKind kind, const Site& site, double digits) {
  Matrix works = Matrix::Zero(sheet.medium().space->coefficient_count(site.order), sheet.size());
  const Cells cells = sheet.cells(pose);
  parallel_for(std::ssize(cells), [&](Index index) {
    const Cell& cell = *cells[index];
    works.middleCols(cell.first() - sheet.first(), cell.rows()) =
        works_on_waves(sheet, cell, kind, site, digits);
  });
  return works;
}

}  // namespace elastrata::bodies::boundary
