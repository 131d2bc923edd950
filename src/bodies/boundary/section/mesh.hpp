#pragma once

#include "bodies/boundary/fineness.hpp"
#include "bodies/boundary/section/diagram.hpp"
#include "bodies/boundary/section/section_sheet.hpp"

// A body has two meshes. Its panels resolve what comes from outside, and carry its strengths. Its elements
// are those cut further for its own singularities, and carry the unknowns of its equations.
namespace elastrata::bodies::boundary {

/// For each edge, the fractions at which panels end, from 0 to 1.
using Cuts = std::vector<std::vector<double>>;

/// They do not change from step to step. `sources` are the point sources nearby.
Cuts cut_panels(const Diagram& diagram, const Surroundings& surroundings,
                const std::vector<Complex>& sources);

struct Element {
  Span span;
  int edge = 0;
  int panel = 0;  ///< Of its edge.
  int degree = 0;
  std::array<int, 2> nodes{};  ///< At its start and its finish. The first numbers are those of the vertices.
};

/// Along each edge in turn. They shrink geometrically into corners, with falling degrees (Babuska and Guo
/// 1988).
std::vector<Element> cut_elements(const Diagram& diagram, const Cuts& panels,
                                  const std::vector<Complex>& sources, const Fineness& fineness);

}  // namespace elastrata::bodies::boundary
