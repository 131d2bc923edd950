#pragma once

#include "bodies/boundary/layer_kernel.hpp"

// The works of a sheet's densities on fields that are smooth along it, however nearly singular. Cells are
// halved until Gauss's rule has the `digits`, which are natural logarithms.
namespace elastrata::bodies::boundary {

/// Of each density of one sheet (rows) on the field of each of another, in the same medium.
Matrix mutual_works(const Sheet& target, const Pose& target_pose, const Sheet& source,
                    const Pose& source_pose, double digits);

/// Adds `factor` times the works of a probe (rows) on the field of each density.
void add_probed_field(const Sheet& sheet, const Cells& cells, const Nodes& probe, double factor,
                      double digits, Block works);

/// Of each density on the cell (columns) on each wave of a site. The cell lies within the site for
/// regular waves, and outside it for outgoing ones.
Matrix works_on_waves(const Sheet& sheet, const Cell& cell, WaveKind kind, const Site& site, double digits);
/// The same for a whole sheet.
Matrix works_on_waves(const Sheet& sheet, const Pose& pose, WaveKind kind, const Site& site, double digits);

/// Sums columns that run over the nodes, and within each over its components, into the same for the
/// functions.
void add_over_nodes(const Matrix& at_nodes, const RealMatrix& weights, Matrix& sums);

}  // namespace elastrata::bodies::boundary
