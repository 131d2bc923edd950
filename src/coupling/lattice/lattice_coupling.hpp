#pragma once

#include "coupling/coupling.hpp"
#include "coupling/entries.hpp"
#include "stack/bloch.hpp"

// From sources that repeat without end, with a Bloch factor from cell to cell, to targets anywhere.
// docs/method/lattices.md describes it. Each coupling keeps its reference to the stack.
namespace elastrata::coupling {

/// What each source and each target is not to meet by the direct route, as in make_free_coupling. It holds
/// for the images of the sources too.
struct Exclusions {
  std::vector<double> source_radii;
  std::vector<double> target_radii{};
  bool own_cell = false;  ///< Leaves out the sources themselves, so that their images remain.
};

/// As make_direct_coupling.
std::unique_ptr<Coupling> make_direct_lattice_coupling(const Stack& stack, const Bloch& bloch,
                                                       const std::vector<Site>& sources,
                                                       const std::vector<Site>& targets,
                                                       const Exclusions& exclusions, double accuracy);

/// Cells whose echoes are Sommerfeld integrals, each by itself. That is for sites so near an interface that
/// the sum over the diffraction orders would be long, or would not converge.
struct NearCells {
  /// None unless they are needed. With a positive `least_clearance` they are.
  NearCells(const Stack& stack, const Lattice& lattice, const std::vector<Site>& sources,
            const std::vector<Site>& targets, double accuracy, double least_clearance);

  std::vector<Vector3> shifts;  ///< The first is zero.
  double clearance = 0;         ///< From the targets to the sources of any other cell, horizontally.
};

/// As make_layered_coupling, from all but the near cells.
std::unique_ptr<Coupling> make_layered_lattice_coupling(const Stack& stack, const Bloch& bloch,
                                                        const std::vector<Site>& sources,
                                                        const std::vector<Site>& targets,
                                                        const NearCells& near, double accuracy);

/// The targets as the sources of each of some cells see them, for one cell after another.
std::vector<Site> as_seen_from(std::span<const Vector3> cells, const std::vector<Site>& targets);
/// From a coupling to those, the one from the images in those cells to the targets themselves.
std::unique_ptr<Coupling> sum_over_cells(std::unique_ptr<Coupling> to_copies, const Bloch& bloch,
                                         std::span<const Vector3> cells);

/// The whole layered coupling of a lattice, but for that of the own cell if there are near ones.
std::unique_ptr<Coupling> make_echoes_of_images(const Stack& stack, const Bloch& bloch,
                                                const std::vector<Site>& sources,
                                                const std::vector<Site>& targets, const NearCells& near,
                                                double accuracy);

/// As add_layered_entries, for all that a lattice adds to the free coupling within the cell. These entries
/// are not symmetric.
void add_lattice_entries(const Stack& stack, const Bloch& bloch, const WaveList& list,
                         std::span<const int> chosen, double accuracy, SingleMatrix& entries,
                         const std::function<void()>& poll);

}  // namespace elastrata::coupling
