#include "bodies/surface/mesh/region_form.hpp"

#include <map>

#include "bodies/surface/mesh/assembly.hpp"
#include "bodies/surface/mesh/strip.hpp"
#include "numerics/blas.hpp"

namespace elastrata::bodies::surface {
namespace {

/// The faces round one medium as one surface, the inner first. The layers of the outer count with a minus
/// sign.
struct Region {
  Region(const MeshFace* outer, const MeshFace* inner)
      : is_solid((inner != nullptr ? inner : outer)->medium.is_solid()),
        inner_elements(inner != nullptr ? std::ssize(inner->layers.elements) : 0),
        layers(joined(outer, inner)),
        spread(layers.size(), (inner != nullptr ? inner : outer)->spread.cols()) {
    if (inner != nullptr) spread.topRows(inner->spread.rows()) = inner->spread;
    if (outer != nullptr) spread.bottomRows(outer->spread.rows()) = -outer->spread;
  }

  static MeshLayers joined(const MeshFace* outer, const MeshFace* inner) {
    if (inner == nullptr)
      return outer->layers;  // NOLINT(clang-analyzer-core.NonNullParamChecker): one is given.
    if (outer == nullptr) return inner->layers;
    MeshLevel level = inner->level;
    std::ranges::copy(outer->level.surface.triangles, std::back_inserter(level.surface.triangles));
    return {outer->layers.polyhedron, level, outer->layers.body, inner->layers.dashpots};
  }

  bool is_solid;
  Index inner_elements;
  MeshLayers layers;
  Spread spread;
};

/// The rigid motions of each face of a solid, or the even stress on each face of a fluid.
struct StaticModes {
  explicit StaticModes(const Region& region) {
    const MeshLayers& layers = region.layers;
    const int count = region.is_solid ? 6 : 1;
    const bool has_both = region.inner_elements > 0 && region.inner_elements < std::ssize(layers.elements);
    jumps = images = duals = Matrix::Zero(layers.size(), has_both ? 2 * count : count);
    const auto motions = [&](const Vector3& point) {
      Eigen::Matrix<double, 3, 6> all;
      all << Eigen::Matrix3d::Identity(), cross_matrix(point / layers.radius);
      return RealMatrix(all.leftCols(count));
    };
    for (Index index = 0; index < std::ssize(layers.elements); ++index) {
      const Element& element = layers.elements[index];
      const bool is_inner = index < region.inner_elements;
      const auto of = [&](Matrix& matrix, int function, bool on_inner) {
        return matrix.block(3 * layers.space.shares(index, function).front().node,
                            has_both && !on_inner ? count : 0, 3, count);
      };
      const int forces = element.degree.forces();
      for (int corner = 0; corner < 3; ++corner) {
        of(jumps, forces + corner, is_inner) = motions(element.triangle.corners[corner]);
        of(duals, forces + corner, is_inner) += element.area * motions(element.triangle.corners[corner]);
      }
      // The field -D u of such a jump is u inside its wall, half of u on it, and nothing outside.
      for (const ElementNode& node : element.product_rule({3, 3})) {
        for (int force = 0; force < forces; ++force) {
          of(images, force, is_inner) += 0.5 * node.weights[force] * motions(node.position);
          if (is_inner && has_both) of(images, force, false) += node.weights[force] * motions(node.position);
        }
      }
    }
    duals = Lu(product(duals, jumps, Op::transpose).transpose()).solve(duals.transpose()).transpose();
  }

  Matrix jumps;
  Matrix images;  ///< The exact static form times the jumps.
  Matrix duals;   ///< duals^T jumps = I
};

/// Some rows of the half of a form, with the row and the column of the layers that each entry has.
struct FormRows {
  FormRows(const MeshSpace& space, Strip strip) : entries(std::move(strip.entries)) {
    for (const int slot : strip.test_slots) append(rows, space.shares(slot).front().node);
    for (const int node : strip.trial_nodes) append(columns, node);
  }
  FormRows(const MeshLayers& layers, int dashpot) : entries(dashpot_loads(layers, dashpot).transpose()) {
    append(rows, dashpot);
    for (int node = 0; node < layers.space.node_count(); ++node) append(columns, node);
  }
  static void append(std::vector<Index>& indices, int node) {
    for (int axis = 0; axis < 3; ++axis) indices.push_back(3 * node + axis);
  }

  Matrix entries;
  std::vector<Index> rows;
  std::vector<Index> columns;
};

/// The same rows, between unknowns.
struct UnknownRows {
  UnknownRows() = default;
  UnknownRows(const FormRows& form, const Spread& spread) {
    std::vector<Eigen::Triplet<Complex>> terms;
    for (int row = 0; row < std::ssize(form.rows); ++row) {
      for (Spread::InnerIterator term(spread, form.rows[row]); term; ++term)
        terms.emplace_back(places.try_emplace(term.col(), places.size()).first->second, row, term.value());
    }
    entries.setZero(std::ssize(places), spread.cols());
    Vector tested(entries.rows());
    for (Index column = 0; column < std::ssize(form.columns); ++column) {
      Spread::InnerIterator trial(spread, form.columns[column]);
      if (!trial) continue;
      tested.setZero();
      for (const auto& term : terms) tested[term.row()] += term.value() * form.entries(term.col(), column);
      for (; trial; ++trial) entries.col(trial.col()) += trial.value() * tested;
    }
  }

  std::map<Index, int> places;  ///< The row of each unknown that has one.
  Matrix entries;
};

template <typename Compute, typename Use>
void for_each_strip(const MeshLayers& layers, const GreenTensor& green, const std::function<void()>& poll,
                    const Compute& compute, const Use& use) {
  const std::vector<KernelSeries> series{{green, 0, 2 * layers.radius, layers.digits + 2}};
  const Index width = strip_width();
  in_ordered_batches(
      (std::ssize(layers.elements) + width - 1) / width, poll,
      [&](Index index) { return compute(FormRows(layers.space, make_strip(layers, series, width * index))); },
      [&](Index, const auto& part) { use(part); });
}

void make_modes_exact(const Region& region, Matrix& half, const std::function<void()>& poll) {
  const StaticModes modes(region);
  Medium still = region.layers.body.host;
  const double slowing = 1e-9 / (still.largest_wavenumber() * region.layers.radius);
  for (Complex* rate : {&still.omega, &still.kp, &still.ks}) *rate *= slowing;
  Matrix excess = -modes.images;
  const auto images_of = [&](const FormRows& form) {
    Matrix images = Matrix::Zero(excess.rows(), excess.cols());
    images(form.rows, Eigen::indexing::all) +=
        product(form.entries, Matrix(modes.jumps(form.columns, Eigen::indexing::all)));
    images(form.columns, Eigen::indexing::all) +=
        product(form.entries, Matrix(modes.jumps(form.rows, Eigen::indexing::all)), Op::transpose);
    return images;
  };
  for_each_strip(region.layers, GreenTensor(still), poll, images_of,
                 [&](const Matrix& images) { excess += images; });
  gemm(modes.duals, product(modes.jumps, excess, Op::transpose), excess, -0.5, 1);
  gemm(Matrix(region.spread.transpose() * excess), Matrix(region.spread.transpose() * modes.duals), half, -1,
       1, Op::none, Op::transpose);
}

}  // namespace

void add_region_form(const MeshFace* outer, const MeshFace* inner, Matrix& half,
                     const std::function<void()>& poll) {
  const Region region(outer, inner);
  const auto in_unknowns = [&](const FormRows& form) { return UnknownRows(form, region.spread); };
  const auto add = [&](const UnknownRows& part) {
    for (const auto& [unknown, row] : part.places) half.col(unknown) += part.entries.row(row).transpose();
  };
  for_each_strip(region.layers, region.layers.media.front(), poll, in_unknowns, add);
  for (int dashpot = 0; dashpot < std::ssize(region.layers.dashpots); ++dashpot)
    add(in_unknowns({region.layers, dashpot}));
  make_modes_exact(region, half, poll);
}

}  // namespace elastrata::bodies::surface
