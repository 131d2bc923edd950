#include "bodies/boundary/section/galerkin_system.hpp"

#include "bodies/boundary/section/unknowns.hpp"
#include "bodies/boundary/section/weak_form.hpp"
#include "numerics/parallel.hpp"
#include "numerics/quadrature.hpp"

namespace elastrata::bodies::boundary {
namespace {

using Face = Layout::Face;
/// For each harmonic.
using Blocks = std::vector<Matrix>;

/// Sums half of each harmonic's matrix, which its transpose completes.
class Assembly {
 public:
  Assembly(const Layout& layout, const Echo* echo, double accuracy, const std::vector<SparseMatrix>& unknowns)
      : layout_(layout),
        diagram_(*layout.diagram),
        echo_(echo),
        digits_(-std::log(accuracy)),
        unknowns_(unknowns) {
    std::vector<const Face*> first_sides(layout.elements.size());
    for (const Face& face : layout.faces) {
      const Face*& other = first_sides[face.element];
      if (other != nullptr && !diagram_.is_welded(edge_of(face))) contacts_.push_back({other, &face});
      if (other != nullptr && face.sheet->medium().is_fluid() && other->sheet->medium().is_fluid())
        contacts_.push_back({other, &face});
      other = &face;
    }
    for (const auto& [first, second] : contacts_)
      springs_ += spring_axes(*first, *second).size() * first->piece->degree;
    for (const SparseMatrix& own : unknowns)
      halves.emplace_back(Matrix::Zero(own.columns + springs_, own.columns + springs_));
  }

  void add_regions() {
    std::vector<Matrix> channels;
    for (const Face& face : layout_.faces) channels.push_back(form_of(face).channels_of(*face.piece));
    std::vector<std::array<std::size_t, 2>> pairs;
    for (std::size_t i = 0; i < layout_.faces.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        if (layout_.faces[i].region == layout_.faces[j].region) pairs.push_back({i, j});
      }
    }
    std::vector<Blocks> blocks(256);
    for (std::size_t first = 0; first < pairs.size(); first += blocks.size()) {
      const auto round = static_cast<Index>(std::min(blocks.size(), pairs.size() - first));
      parallel_for(round, [&](Index k) {
        const auto [i, j] = pairs[first + k];
        blocks[k] = between(layout_.faces[i], channels[i], layout_.faces[j], channels[j]);
      });
      for (Index k = 0; k < round; ++k)
        add(layout_.faces[pairs[first + k][0]], layout_.faces[pairs[first + k][1]], blocks[k]);
    }
    for (const Face& face : layout_.faces) add_jump_terms(face);
  }

  void add_echo() {
    const Blocks echoes = echo_->among_sheets();
    for (std::size_t mode = 0; mode < echoes.size(); ++mode) add(mode, 0, 0, echoes[mode] / 2);
    for (const Face& test : layout_.faces) {
      if (stops_at_interface(test)) add_stop(test);
    }
  }

  void add_contacts() {
    Index spring = 0;
    for (auto [first, second] : contacts_) {
      if (second->sheet->medium().is_fluid()) std::swap(first, second);
      first->sheet->medium().is_fluid() ? add_pressure(*first, *second)
                                        : add_springs(*first, *second, spring);
    }
  }

  Blocks halves;

 private:
  const Diagram::Edge& edge_of(const Face& face) const {
    return diagram_.edges[layout_.elements[face.element].edge];
  }
  WeakForm form_of(const Face& face) const {
    return {*face.sheet->green, layout_.fineness.highest_harmonic, digits_};
  }
  PairRule rule_for(const Face& test, const Face& source) const {
    return {diagram_.dimension, std::max(test.piece->degree, source.piece->degree),
            test.sheet->medium().largest_wavenumber(), digits_};
  }

  std::span<const SparseMatrix::Entry> entries_in(std::size_t mode, Index first, Index rows) const {
    const auto& all = unknowns_[mode].entries;
    return {std::ranges::lower_bound(all, first, {}, &SparseMatrix::Entry::row),
            std::ranges::lower_bound(all, first + rows, {}, &SparseMatrix::Entry::row)};
  }
  void add(std::size_t mode, Index top, Index left, const Matrix& block) {
    const auto tests = entries_in(mode, top, block.rows());
    for (const SparseMatrix::Entry& source : entries_in(mode, left, block.cols())) {
      for (const SparseMatrix::Entry& test : tests)
        halves[mode](test.column, source.column) +=
            test.value * source.value * block(test.row - top, source.row - left);
    }
  }
  void add(const Face& test, const Face& source, const Blocks& blocks) {
    for (std::size_t mode = 0; mode < halves.size(); ++mode)
      add(mode, test.piece->first, source.piece->first, blocks[mode % blocks.size()]);
  }

  Blocks integrate(const Face& test, const Matrix& test_channels, const Face& source,
                   const Matrix& source_channels, const PairRule& rule) const {
    Blocks blocks = form_of(test).integrate(*test.piece, *source.piece, rule.nodes);
    for (Matrix& block : blocks)
      block = product(test_channels, product(block, source_channels), Op::transpose);
    return blocks;
  }

  Blocks between(const Face& test, const Matrix& test_channels, const Face& source,
                 const Matrix& source_channels) const {
    const Span& to = test.piece->span;
    const Span& from = source.piece->span;
    PairRule rule = rule_for(test, source);
    const std::array<int, 2>& test_nodes = layout_.elements[test.element].nodes;
    const std::array<int, 2>& source_nodes = layout_.elements[source.element].nodes;
    std::vector<std::array<double, 2>> meetings;
    for (int ends = 0; ends < 4; ++ends) {
      if (test_nodes[ends / 2] == source_nodes[ends % 2])
        meetings.push_back({to.x_of_end(ends / 2), from.x_of_end(ends % 2)});
    }
    if (&test == &source) {
      rule.add_half_square(whole(to));
    } else if (meetings.empty()) {
      rule.add_apart(whole(to), whole(from));
    } else if (meetings.size() == 1) {
      rule.add_touching(whole(to), meetings[0][0], whole(from), meetings[0][1]);
    } else {
      const double middle = (to.from + to.to) / 2;
      for (const auto& [own, other] : meetings)
        rule.add_touching({&to, std::min(own, middle), std::max(own, middle)}, own, whole(from), other);
    }
    return integrate(test, test_channels, source, source_channels, rule);
  }

  /// The integrals of factor(velocity) times each pair of polynomials, with the measure of the layers.
  template <typename Factor>
  RealMatrix products_on(const Piece& piece, const Factor& factor) const {
    const QuadratureRule& rule = gauss_legendre(piece.degree + 4 + static_cast<int>(digits_ / 2));
    RealMatrix products = RealMatrix::Zero(piece.degree + 1, piece.degree + 1);
    Eigen::VectorXd polynomials(piece.degree + 1);
    for (std::size_t node = 0; node < rule.nodes.size(); ++node) {
      const double x = std::lerp(piece.span.from, piece.span.to, (1 + rule.nodes[node]) / 2);
      const auto [offset, velocity] = piece.span.at(x);
      write_legendre(piece.span.parameter(x), piece.degree, polynomials.data());
      const double radius = diagram_.dimension == 2 ? 1 : (piece.span.origin() + offset).real();
      products +=
          rule.weights[node] * radius * factor(velocity) * polynomials.lazyProduct(polynomials.transpose());
    }
    return products;
  }

  static auto rows_of(const Face& face, bool is_double, int component) {
    const int families = face.sheet->medium().families();
    const int each = face.piece->components(families);
    return Eigen::seqN((is_double ? each - families : 0) + component, face.piece->degree + 1, each);
  }
  static Matrix zeros(const Face& test, const Face& source) {
    return Matrix::Zero(test.piece->rows(test.sheet->medium().families()),
                        source.piece->rows(source.sheet->medium().families()));
  }

  void add_jump_terms(const Face& face) {
    if (!face.piece->has_single || !face.piece->has_double) return;
    const Matrix products = products_on(*face.piece, [](Complex) { return -0.5; }).cast<Complex>();
    Matrix block = zeros(face, face);
    for (int component = 0; component < face.sheet->medium().families(); ++component)
      block(rows_of(face, false, component), rows_of(face, true, component)) = products;
    add(face, face, {block});
  }

  bool stops_at_interface(const Face& face) const {
    return diagram_.regions[face.region].is_host() && face.piece->has_double &&
           echo_->cutoff(face.piece->span) > 0;
  }

  // The derivative of a double layer that stops holds a delta. That of the test is at the cutoff, and that of
  // the source on the interface.
  void add_stop(const Face& face) {
    const Span& span = face.piece->span;
    const WeakForm form = form_of(face);
    const Matrix jump = form.channels_of_jump(*face.piece, span.anchor);
    const double cutoff = echo_->cutoff(span);
    for (const Face& other : layout_.faces) {
      if (other.region != face.region) continue;
      const Span& layers = other.piece->span;
      PairRule rule = rule_for(face, other);
      rule.add_apart({&span, 0, 0}, {&layers, std::max(layers.from, echo_->cutoff(layers)), layers.to});
      if (&other != &face) {
        rule.add_apart({&span, cutoff, cutoff}, whole(layers));
        for (PairRule::Node& node : rule.nodes) node.weight /= 2;
      }
      add(face, other, integrate(face, jump, other, form.channels_of(*other.piece), rule));
      if (!stops_at_interface(other)) continue;
      rule.nodes = {{cutoff, 0, 0.5}};
      add(face, other,
          integrate(face, jump, other, form.channels_of_jump(*other.piece, layers.anchor), rule));
    }
  }

  /// A component of a vector in the section.
  static double part_of(Complex vector, int component, int families) {
    return component == 0 ? vector.real() : component == families - 1 ? vector.imag() : 0;
  }

  void add_pressure(const Face& fluid, const Face& other) {
    const Piece& piece = *fluid.piece;
    Matrix block = zeros(fluid, fluid);
    const double compliance = 1 / edge_of(fluid).bond.normal;
    block(rows_of(fluid, true, 0), rows_of(fluid, true, 0)) = products_on(piece, [&](Complex velocity) {
                                                                return compliance / 2 * std::abs(velocity);
                                                              }).cast<Complex>();
    add(fluid, fluid, {block});
    const int families = other.sheet->medium().families();
    if (families == 1) return;
    block = zeros(fluid, other);
    for (int component = 0; component < families; ++component) {
      block(rows_of(fluid, true, 0), rows_of(other, true, component)) =
          products_on(piece, [&](Complex velocity) {
            return part_of(-imaginary_unit * piece.sign * velocity, component, families);
          }).cast<Complex>();
    }
    add(fluid, other, {block});
  }

  enum Axis { normal, tangent, across };
  std::vector<Axis> spring_axes(const Face& first, const Face& second) const {
    if (!first.sheet->medium().is_solid() || !second.sheet->medium().is_solid()) return {};
    const Bond& bond = edge_of(first).bond;
    const int families = first.sheet->medium().families();
    std::vector<Axis> axes;
    if (families > 1 && bond.normal > 0) axes.push_back(normal);
    if (families > 1 && bond.shear > 0) axes.push_back(tangent);
    if (families != 2 && bond.shear > 0) axes.push_back(across);
    return axes;
  }

  // The springs' tractions are unknowns too, so that a stiffness may be infinite.
  void add_springs(const Face& first, const Face& second, Index& spring) {
    const Piece& piece = *first.piece;
    const int families = first.sheet->medium().families();
    const double modulus = std::abs(first.sheet->medium().mu);
    for (const Axis axis : spring_axes(first, second)) {
      const Bond& bond = edge_of(first).bond;
      const double compliance = modulus / (axis == normal ? bond.normal : bond.shear);
      // Round a closed edge one pattern of tractions does no work, and the rounding of a compliance holds it.
      const RealMatrix yielding =
          products_on(piece, [&](Complex velocity) { return (compliance / std::abs(velocity) + 1e-13) / 2; });
      Matrix works = Matrix::Zero(piece.degree + 1, families * (piece.degree + 1));
      for (int component = 0; component < families; ++component) {
        works.middleCols(component * (piece.degree + 1), piece.degree + 1) =
            products_on(piece, [&](Complex velocity) {
              if (axis == across) return families == 1 || component == 1 ? 1.0 : 0.0;
              return part_of((axis == normal ? imaginary_unit : 1) * velocity / std::abs(velocity), component,
                             families);
            }).cast<Complex>();
      }
      for (std::size_t mode = 0; mode < halves.size(); ++mode) {
        auto rows = halves[mode].middleRows(unknowns_[mode].columns + spring, piece.degree);
        rows.middleCols(unknowns_[mode].columns + spring, piece.degree) +=
            yielding.topLeftCorner(piece.degree, piece.degree);
        for (const Face* face : {&first, &second}) {
          const int each = face->piece->components(families);
          for (const auto& [row, column, value] :
               entries_in(mode, face->piece->first, face->piece->rows(families))) {
            const Index component = (row - face->piece->first) % each - (each - families);
            if (component < 0) continue;
            rows.col(column) += face->piece->sign * std::sqrt(modulus) * value *
                                works.col(component * (piece.degree + 1) + (row - face->piece->first) / each)
                                    .head(piece.degree);
          }
        }
      }
      spring += piece.degree;
    }
  }

  const Layout& layout_;
  const Diagram& diagram_;
  const Echo* echo_;
  double digits_;
  const std::vector<SparseMatrix>& unknowns_;
  std::vector<std::pair<const Face*, const Face*>>
      contacts_;  ///< The two sides of an element, where a bond may act.
  Index springs_ = 0;
};

}  // namespace

GalerkinSystem::GalerkinSystem(const Layout& layout, const Echo* echo, double accuracy) {
  for (int mode = 0; mode <= layout.fineness.highest_harmonic; ++mode)
    unknowns_.push_back(make_unknowns(layout, mode));
  Assembly assembly(layout, echo, accuracy, unknowns_);
  assembly.add_regions();
  assembly.add_contacts();
  if (echo != nullptr) assembly.add_echo();
  factors_.resize(unknowns_.size());
  parallel_for(std::ssize(factors_), [&](Index mode) {
    Matrix matrix = std::move(assembly.halves[mode]);
    for (Index column = 0; column < matrix.cols(); ++column) {
      for (Index row = column; row < matrix.rows(); ++row)
        matrix(column, row) = matrix(row, column) += matrix(column, row);
    }
    unknowns_[mode].columns = matrix.cols();
    factors_[mode] = Lu(std::move(matrix));
  });
}

Matrix GalerkinSystem::solve(int mode, const ConstBlock& works) const {
  return -unknowns_[mode].times(factors_[mode].solve(unknowns_[mode].transposed_times(works)));
}

double GalerkinSystem::memory() const {
  double bytes = 0;
  for (const Lu& factors : factors_) bytes += sizeof(Complex) * square(static_cast<double>(factors.size()));
  return bytes;
}

}  // namespace elastrata::bodies::boundary
