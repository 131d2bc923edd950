#include "bodies/boundary/polyhedron/polyhedron_sheet.hpp"

#include "numerics/blas.hpp"

namespace elastrata::bodies::boundary {
namespace {

class FacetCell final : public Cell {
 public:
  FacetCell(Index first, Index rows, std::shared_ptr<const FacetCluster> cluster,
            std::array<bool, 2> has_layer, const Pose& pose)
      : Cell(first, rows), cluster_(std::move(cluster)), has_layer_(has_layer), pose_(pose) {
    const FacetBox& box = cluster_->box();
    Index thinnest = 0;
    sag_ = box.halves.minCoeff(&thinnest);
    centre_ = pose.turn * box.centre + pose.shift;
    for (int arm = 0; arm < 2; ++arm) {
      const Index axis = (thinnest + 1 + arm) % 3;
      halves_[arm] = box.halves[axis];
      arms_[arm] = pose.turn * box.axes.col(axis) * halves_[arm];
    }
  }

  std::array<std::unique_ptr<const Cell>, 2> halves() const override {
    const auto [one, other] = cluster_->halves();
    return {std::make_unique<FacetCell>(first(), rows(), one, has_layer_, pose_),
            std::make_unique<FacetCell>(first(), rows(), other, has_layer_, pose_)};
  }

  Nodes nodes(double distance, double wavenumber, double digits) const override {
    const auto rule = cluster_->rule(distance, wavenumber, digits);
    Nodes result{{}, has_layer_[0], has_layer_[1], rule->weights, RealMatrix::Ones(1, 1)};
    for (const SurfacePoint& point : rule->points)
      result.nodes.push_back(
          {pose_.turn * point.position + pose_.shift, pose_.turn * point.normal, pose_.turn});
    return result;
  }

 private:
  std::shared_ptr<const FacetCluster> cluster_;
  std::array<bool, 2> has_layer_;
  const Pose& pose_;
};

class DashpotCell final : public Cell {
 public:
  DashpotCell(Index first, Index rows, const Vector3& position, const Pose& pose)
      : Cell(first, rows), turn_(pose.turn) {
    centre_ = pose.turn * position + pose.shift;
  }

  std::array<std::unique_ptr<const Cell>, 2> halves() const override {
    throw std::logic_error("a point has no halves");
  }
  Nodes nodes(double /*distance*/, double /*wavenumber*/, double /*digits*/) const override {
    return {{{centre_, Vector3::Zero(), turn_}}, true, false, RealMatrix::Ones(1, 1), RealMatrix::Ones(1, 1)};
  }

 private:
  Eigen::Matrix3d turn_;
};

}  // namespace

PolyhedronSheet::PolyhedronSheet(std::shared_ptr<const GreenFunction> of, int in_layer,
                                 const std::vector<Triangles>& panels, Boundary boundary,
                                 std::vector<surface::Dashpot> dashpots, int degree)
    : Sheet(std::move(of), in_layer),
      panels_(panels),
      dashpots_(std::move(dashpots)),
      degree_(degree),
      has_single_(boundary != (medium().is_fluid() ? Boundary::rigid : Boundary::free)),
      has_double_(boundary != (medium().is_fluid() ? Boundary::free : Boundary::rigid)) {
  for (const Triangles& panel : panels) {
    const PanelFunctions& own = functions_.emplace_back(panel, degree);
    clusters_.push_back(std::make_shared<FacetCluster>(panel, own, degree));
    firsts_.push_back(firsts_.back() + components() * own.size());
  }
}

Cells PolyhedronSheet::cells(const Pose& pose) const {
  Cells all;
  for (std::size_t panel = 0; panel < panels_.size(); ++panel)
    all.push_back(std::make_unique<FacetCell>(firsts_[panel], firsts_[panel + 1] - firsts_[panel],
                                              clusters_[panel], std::array{has_single_, has_double_}, pose));
  const int families = medium().families();
  for (Index k = 0; k < std::ssize(dashpots_); ++k)
    all.push_back(
        std::make_unique<DashpotCell>(firsts_.back() + families * k, families, dashpots_[k].position, pose));
  return all;
}

Site PolyhedronSheet::enclosure() const {
  std::vector<Vector3> corners;
  for (const Triangles& panel : panels_) {
    for (const Triangle& triangle : panel)
      corners.insert(corners.end(), triangle.corners.begin(), triangle.corners.end());
  }
  Eigen::AlignedBox3d box;
  for (const Vector3& corner : corners) box.extend(corner);
  const auto about = [&](const Vector3& centre) {
    Site ball{centre, 0, 0, layer};
    for (const Vector3& corner : corners) ball.radius = std::max(ball.radius, (corner - centre).norm());
    return ball;
  };
  return std::ranges::min(about(Vector3::Zero()), about(box.center()), {}, &Site::radius);
}

// Each strength has about unit energy.
void PolyhedronSheet::describe(Body::Layers& layers) const {
  const int families = medium().families();
  const double modulus = std::abs(green->modulus());
  const auto append = [&](double unit, std::uint64_t label, int rank) {
    layers.units[std::ssize(layers.labels)] = unit;
    layers.labels.push_back(label);
    layers.ranks.push_back(rank);
  };
  for (std::size_t panel = 0; panel < panels_.size(); ++panel) {
    for (int row = 0; row < firsts_[panel + 1] - firsts_[panel]; ++row) {
      const int rank = functions_[panel].rank(row / components());
      const double stiffness = std::sqrt(modulus * (rank + 1) / clusters_[panel]->box().radius());
      append(has_single_ && row % components() < families ? stiffness : 1 / stiffness,
             density_label(panel + 1, row / components(), row % components()), rank);
    }
  }
  for (int row = 0; row < families * std::ssize(dashpots_); ++row)
    append(std::sqrt(modulus * dashpots_[row / families].room),
           density_label(0, row / families, row % families), 0);
}

std::size_t PolyhedronSheet::panel_at(const Vector3& point) const {
  std::pair<double, std::size_t> nearest(HUGE_VAL, 0);
  for (std::size_t panel = 0; panel < panels_.size(); ++panel) {
    const FacetBox& box = clusters_[panel]->box();
    if (((box.axes.transpose() * (point - box.centre)).cwiseAbs() - box.halves).maxCoeff() >
        1e-3 * box.radius())
      continue;
    for (const Triangle& triangle : panels_[panel])
      nearest = std::min(nearest, {triangle.distance(point), panel});
  }
  return nearest.second;
}

// A solid's single layer is minus its force, and its double layer is its jump. A fluid's are its force and
// minus its jump, along x (faces.hpp).
SparseMatrix PolyhedronSheet::projection(const surface::MeshLayers& level) const {
  const int families = medium().families();
  const double single_sign = medium().is_fluid() ? 1 : -1;
  SparseMatrix result{{}, size(), level.size()};
  std::vector<std::vector<Index>> elements_of(panels_.size());
  for (Index index = 0; index < std::ssize(level.elements); ++index)
    elements_of[panel_at(level.elements[index].centre)].push_back(index);
  for (std::size_t panel = 0; panel < panels_.size(); ++panel) {
    std::map<std::pair<int, bool>, Eigen::VectorXd> of_nodes;  // By the node, and whether it is a jump.
    for (const Index index : elements_of[panel]) {
      const surface::Element& element = level.elements[index];
      const surface::ElementDegree degree = element.degree;
      const int count = (degree_ + degree.degree) / 2 + 1;
      std::vector<SurfacePoint> points;
      RealMatrix weights(count * count, degree.functions());
      for (const surface::ElementNode& node : element.product_rule({count, count})) {
        weights.row(std::ssize(points)) = Eigen::RowVectorXd::Map(node.weights.data(), weights.cols());
        points.push_back({node.position, -element.normal, node.area});
      }
      RealMatrix moments(functions_[panel].size(), weights.cols());
      gemm(functions_[panel].values(points), weights, moments, 1, 0, Op::transpose);
      for (int function = 0; function < degree.forces() + degree.jumps(); ++function) {
        const int jump = function - degree.forces();
        if (!(jump < 0 ? has_single_ : has_double_)) continue;
        for (const auto& [node, weight] : level.space.shares(index, function))
          of_nodes.try_emplace({node, jump >= 0}, Eigen::VectorXd::Zero(moments.rows())).first->second +=
              weight * moments.col(jump < 0 ? function : degree.first_jump() + jump);
      }
    }
    for (const auto& [key, moments] : of_nodes) {
      const auto [node, is_jump] = key;
      const Index first = firsts_[panel] + (is_jump && has_single_ ? families : 0);
      for (Index entry = 0; entry < families * moments.size(); ++entry)
        result.entries.push_back({first + entry / families * components() + entry % families,
                                  3 * node + entry % families,
                                  (is_jump ? -single_sign : single_sign) * moments[entry / families]});
    }
  }
  for (Index entry = 0; entry < families * std::ssize(dashpots_); ++entry)
    result.entries.push_back(
        {firsts_.back() + entry, 3 * (entry / families) + entry % families, single_sign});
  return result;
}

}  // namespace elastrata::bodies::boundary
