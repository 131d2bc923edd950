#include "bodies/boundary/section/unknowns.hpp"

namespace elastrata::bodies::boundary {
namespace {

class Numbering {
 public:
  Numbering(const Layout& layout, int mode) : layout_(layout), diagram_(*layout.diagram), mode_(mode) {
    result.rows = layout.fine_rows;
  }

  void add(const Layout::Face& face) {
    const Piece& piece = *face.piece;
    const int families = face.sheet->medium().families();
    const int each = piece.components(families);
    const double stiffness = std::sqrt(std::abs(face.sheet->green->modulus()));
    for (int a = 0; piece.has_single && a < piece.degree + int{!piece.has_double}; ++a) {
      for (int component = 0; component < families; ++component)
        result.entries.push_back({piece.first + each * a + component, result.columns++, (a + 1) * stiffness});
    }
    if (piece.has_double) add_double(face, families);
  }

  SparseMatrix result;

 private:
  enum Kind { at_vertex, at_node, in_element };
  struct Unknowns {
    Index first;
    double scale;
  };

  Unknowns unknowns_for(Kind kind, int index, int side, Index count, const Layout::Face& face) {
    const auto [entry, is_new] = known_.try_emplace(
        {kind, index, side}, Unknowns{result.columns, 1 / std::sqrt(std::abs(face.sheet->green->modulus()))});
    if (is_new) result.columns += count;
    return entry->second;
  }

  /// The combinations of components that may be other than zero. On the axis a vector is the same from every
  /// side.
  std::vector<std::vector<std::pair<int, double>>> freedoms(int families, bool is_on_axis) const {
    if (is_on_axis && mode_ == 0) return {{{families - 1, 1}}};
    if (is_on_axis && mode_ == 1 && families == 3) return {{{0, 1}, {1, -1}}};
    std::vector<std::vector<std::pair<int, double>>> all;
    for (int component = 0; component < families && !is_on_axis; ++component) all.push_back({{component, 1}});
    return all;
  }

  void add_double(const Layout::Face& face, int families) {
    const Piece& piece = *face.piece;
    const Element& element = layout_.elements[face.element];
    const int side = diagram_.is_welded(diagram_.edges[element.edge]) ? 0 : face.side;
    const auto row = [&](int a, int component) {
      return piece.first + piece.components(families) * (a + 1) - families + component;
    };
    for (int end = 0; end < 2; ++end) {
      const int node = element.nodes[end];
      const bool is_vertex = node < std::ssize(diagram_.vertices);
      const int joint = is_vertex ? diagram_.joints[Diagram::end_index(element.edge, face.side, end)] : node;
      if (joint < 0) continue;
      const auto free = freedoms(families, is_vertex && diagram_.vertices[node].is_on_axis);
      auto [unknown, scale] =
          unknowns_for(is_vertex ? at_vertex : at_node, joint, is_vertex ? 0 : side, std::ssize(free), face);
      for (const auto& combination : free) {
        for (const auto& [component, weight] : combination) {
          result.entries.push_back({row(0, component), unknown, scale * weight / 2});
          result.entries.push_back({row(1, component), unknown, -parity(end) * scale * weight / 2});
        }
        ++unknown;
      }
    }
    auto [unknown, scale] = unknowns_for(in_element, face.element, side, families * (piece.degree - 1), face);
    for (int a = 2; a <= piece.degree; ++a) {
      for (int component = 0; component < families; ++component, ++unknown) {
        result.entries.push_back({row(a, component), unknown, scale});
        result.entries.push_back({row(a - 2, component), unknown, -scale});
      }
    }
  }

  const Layout& layout_;
  const Diagram& diagram_;
  int mode_;
  std::map<std::tuple<Kind, int, int>, Unknowns> known_;
};

}  // namespace

SparseMatrix make_unknowns(const Layout& layout, int mode) {
  Numbering numbering(layout, mode);
  for (const Layout::Face& face : layout.faces) numbering.add(face);
  std::ranges::stable_sort(numbering.result.entries, {}, &SparseMatrix::Entry::row);
  return std::move(numbering.result);
}

}  // namespace elastrata::bodies::boundary
