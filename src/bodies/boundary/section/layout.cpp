#include "bodies/boundary/section/layout.hpp"

#include <bit>

#include "numerics/quadrature.hpp"

namespace elastrata::bodies::boundary {
namespace {

/// One side of one panel.
struct PanelSide {
  int edge;
  int panel;
  int side;
  Complex middle;
};

void split_into_patches(std::span<PanelSide> sides, std::size_t most, int dimension,
                        std::vector<std::span<PanelSide>>& patches) {
  if (sides.empty()) return;
  const auto [left, right] =
      std::ranges::minmax(sides, {}, [](const PanelSide& side) { return side.middle.real(); });
  const auto [low, high] =
      std::ranges::minmax(sides, {}, [](const PanelSide& side) { return side.middle.imag(); });
  const double height = (high.middle - low.middle).imag();
  const bool is_wide =
      (dimension == 2 ? (right.middle - left.middle).real() : 4 * right.middle.real()) > height;
  // A ring is as large as its radius, however narrow.
  if (sides.size() <= most || (is_wide && dimension == 3)) return patches.push_back(sides);
  std::ranges::stable_sort(
      sides, {}, [&](const PanelSide& side) { return is_wide ? side.middle.real() : side.middle.imag(); });
  split_into_patches(sides.first(sides.size() / 2), most, dimension, patches);
  split_into_patches(sides.subspan(sides.size() / 2), most, dimension, patches);
}

void add_projection(const Piece& panel, const Piece& element, int families, SparseMatrix& projection) {
  const Span& span = element.span;
  const QuadratureRule& rule = gauss_legendre(panel.degree + element.degree / 2 + 2);
  // Of each of the panel's polynomials on each of the element's, by the element's parameter and by the
  // panel's.
  std::array<RealMatrix, 2> moments;
  moments.fill(RealMatrix::Zero(panel.degree + 1, element.degree + 1));
  Eigen::VectorXd coarse(panel.degree + 1);
  Eigen::RowVectorXd fine(element.degree + 1);
  for (std::size_t node = 0; node < rule.nodes.size(); ++node) {
    const double x = std::lerp(span.from, span.to, (1 + rule.nodes[node]) / 2);
    write_legendre(panel.span.parameter(span.fraction(x)), panel.degree, coarse.data());
    write_legendre(span.parameter(x), element.degree, fine.data());
    moments[0] += rule.weights[node] * coarse * fine;
    moments[1] += rule.weights[node] * (span.is_rooted ? 2 * x : 1) * (span.to - span.from) /
                  (panel.span.to - panel.span.from) * coarse * fine;
  }
  const int each = panel.components(families);
  for (int a = 0; a <= panel.degree; ++a) {
    for (int b = 0; b <= element.degree; ++b) {
      for (int component = 0; component < each; ++component) {
        const double value = (a + 0.5) * moments[panel.has_single && component < families ? 0 : 1](a, b);
        if (std::abs(value) > 1e-15 * std::abs(moments[1](0, 0)))
          projection.entries.push_back(
              {panel.first + each * a + component, element.first + each * b + component, value});
      }
    }
  }
}

/// Calls visit(the row within the mode, the row among all, whether it is of the odd part, its sign).
template <typename Visit>
void visit_mode(std::span<const SectionSheet* const> sheets, int mode, const Visit& visit) {
  for (const SectionSheet* sheet : sheets) {
    const int families = sheet->medium().families();
    const int harmonics = sheet->harmonics();
    for (const Piece& piece : sheet->pieces) {
      const int each = piece.components(families);
      for (Index row = 0; row < piece.rows(families); ++row) {
        const Index constant = harmonics * (piece.first + row - row % each) + row % each;
        const bool is_azimuthal = families == 3 && row % 3 == 1;
        if (mode == 0) {
          visit(piece.first + row, constant, 0, 1.0);
          continue;
        }
        visit(piece.first + row, constant + each * (2 * mode - (is_azimuthal ? 0 : 1)), 0, 1.0);
        visit(piece.first + row, constant + each * (2 * mode - (is_azimuthal ? 1 : 0)), 1,
              is_azimuthal ? -1.0 : 1.0);
      }
    }
  }
}

}  // namespace

Layout::Layout(std::shared_ptr<const Diagram> of, const Cuts& cuts, const std::vector<Complex>& sources,
               const Fineness& at, std::size_t most_panels, GreenFunctions& greens)
    : diagram(std::move(of)), fineness(at), elements(cut_elements(*diagram, cuts, sources, at)) {
  const auto append = [&](SectionSheet& sheet, const Span& span, int edge, int side, int degree,
                          Index& rows) {
    const Diagram::Edge& own = diagram->edges[edge];
    sheet.pieces.push_back(
        {span, parity(side), degree, diagram->has_single(own, side), diagram->has_double(own, side), rows});
    rows += sheet.pieces.back().rows(sheet.medium().families());
  };
  const auto append_elements = [&](SectionSheet& sheet, const PanelSide& place) {
    const auto key = [](const Element& element) { return std::pair(element.edge, element.panel); };
    const std::pair wanted(place.edge, place.panel);
    for (const Element& element : std::span(std::ranges::lower_bound(elements, wanted, {}, key),
                                            std::ranges::upper_bound(elements, wanted, {}, key))) {
      append(sheet, element.span, place.edge, place.side, element.degree, fine_rows);
      faces.push_back({nullptr, nullptr, static_cast<int>(&element - elements.data()), place.side,
                       diagram->edges[place.edge].regions[place.side]});
    }
  };
  std::vector<std::vector<PanelSide>> sides(diagram->regions.size());
  for (int edge = 0; edge < std::ssize(cuts); ++edge) {
    const Diagram::Edge& own = diagram->edges[edge];
    for (int side = 0; side < (own.is_crack ? 1 : 2); ++side) {
      for (int panel = 0; panel + 1 < std::ssize(cuts[edge]) && own.regions[side] >= 0; ++panel)
        sides[own.regions[side]].push_back(
            {edge, panel, side, own.arc.at((cuts[edge][panel] + cuts[edge][panel + 1]) / 2)});
    }
  }
  for (std::size_t region = 0; region < sides.size(); ++region) {
    const Diagram::Region& own = diagram->regions[region];
    std::vector<std::span<PanelSide>> patches;
    if (own.is_host()) split_into_patches(sides[region], most_panels, diagram->dimension, patches);
    for (const std::span<PanelSide> patch : patches) {
      SectionSheet& coarser =
          panels.emplace_back(greens.of(own.medium), own.layer, at.highest_harmonic, diagram->squeeze);
      SectionSheet& finer = host_sheets.emplace_back(coarser);
      for (const PanelSide& place : patch) {
        const Span span{&diagram->edges[place.edge].arc, 0, cuts[place.edge][place.panel],
                        cuts[place.edge][place.panel + 1]};
        append(coarser, span, place.edge, place.side, at.degree, projection.rows);
        // The ends of a panel are binary fractions, so their sum tells both.
        coarser.pieces.back().name =
            std::bit_cast<std::uint64_t>(span.from + span.to) ^ (2 * place.edge + place.side);
        const std::size_t first = finer.pieces.size();
        append_elements(finer, place);
        for (const Piece& piece : std::span(finer.pieces).subspan(first))
          add_projection(coarser.pieces.back(), piece, own.medium.families(), projection);
      }
    }
  }
  for (int region = 0; region < std::ssize(sides); ++region) {
    if (diagram->regions[region].is_host() || sides[region].empty()) continue;
    SectionSheet& sheet =
        inner_sheets.try_emplace(region, greens.of(diagram->regions[region].medium), -1, at.highest_harmonic)
            .first->second;
    for (const PanelSide& place : sides[region]) append_elements(sheet, place);
  }
  projection.columns = fine_rows;
  for (const SectionSheet& sheet : panels) coarse.push_back(&sheet);
  for (const SectionSheet& sheet : host_sheets) fine.push_back(&sheet);
  for (const auto& [region, sheet] : inner_sheets) fine.push_back(&sheet);
  for (auto face = faces.begin(); const SectionSheet* sheet : fine) {
    for (const Piece& piece : sheet->pieces) {
      face->piece = &piece;
      face++->sheet = sheet;
    }
  }
}

double unseen_length(const Layout& layout, double accuracy) {
  double size = layout.diagram->radius;
  for (const Diagram::Region& region : layout.diagram->regions)
    size = std::min(size, 1 / region.medium.largest_wavenumber());
  return std::max(0.2 * accuracy * size, 1e-14 * layout.diagram->radius);
}

Matrix Layout::mode_of(std::span<const SectionSheet* const> sheets, int mode, const ConstBlock& rows) {
  if (sheets[0]->harmonics() == 1) return rows;
  const Index width = rows.cols();
  Matrix part(rows.rows() / sheets[0]->harmonics(), mode == 0 ? width : 2 * width);
  visit_mode(sheets, mode, [&](Index own, Index row, int odd, double sign) {
    part.row(own).segment(odd * width, width) = sign * rows.row(row);
  });
  return part;
}

void Layout::add_mode(std::span<const SectionSheet* const> sheets, int mode, const ConstBlock& part,
                      Block rows) {
  if (sheets[0]->harmonics() == 1) return void(rows += part);
  const Index width = rows.cols();
  visit_mode(sheets, mode, [&](Index own, Index row, int odd, double sign) {
    rows.row(row) += sign * part.row(own).segment(odd * width, width);
  });
}

}  // namespace elastrata::bodies::boundary
