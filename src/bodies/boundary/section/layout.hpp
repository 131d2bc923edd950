#pragma once

#include <map>

#include "bodies/boundary/section/echo.hpp"
#include "bodies/boundary/section/mesh.hpp"
#include "bodies/boundary/sparse_matrix.hpp"

namespace elastrata::bodies::boundary {

/// Where a body's densities lie: on its panels, which are its strengths, and on its elements.
struct Layout {
  /// A patch has at most `most_panels`.
  Layout(std::shared_ptr<const Diagram> of, const Cuts& cuts, const std::vector<Complex>& sources,
         const Fineness& at, std::size_t most_panels, GreenFunctions& greens);

  /// One side of an element.
  struct Face {
    const Piece* piece;
    const SectionSheet* sheet;
    int element;
    int side;
    int region;
  };

  /// In 3D, rows hold each harmonic of each function. These take the harmonics of one order apart and
  /// together again, as the columns of the even part and then, unless the order is 0, those of the odd one.
  static Matrix mode_of(std::span<const SectionSheet* const> sheets, int mode, const ConstBlock& rows);
  static void add_mode(std::span<const SectionSheet* const> sheets, int mode, const ConstBlock& part,
                       Block rows);

  std::shared_ptr<const Diagram> diagram;
  Fineness fineness;
  std::vector<Element> elements;
  std::vector<SectionSheet> panels;          ///< For each patch: some panels in one layer of the host.
  std::vector<SectionSheet> host_sheets;     ///< Their elements, whose rows come first.
  std::map<int, SectionSheet> inner_sheets;  ///< For the other regions.
  std::vector<const SectionSheet*> coarse;   ///< All sheets of the panels, in the order of their rows,
  std::vector<const SectionSheet*> fine;     ///< and of the elements.
  std::vector<Face> faces;
  Index fine_rows = 0;  ///< Of one harmonic.
  /// From the elements' densities to those of the panels that do the same work on every polynomial.
  SparseMatrix projection;
};

/// Over this length a smooth field changes by less than the accuracy.
double unseen_length(const Layout& layout, double accuracy);

}  // namespace elastrata::bodies::boundary
