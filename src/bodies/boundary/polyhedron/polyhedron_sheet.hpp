#pragma once

#include <deque>

#include "bodies/boundary/polyhedron/facet_cluster.hpp"
#include "bodies/boundary/sheet.hpp"
#include "bodies/boundary/sparse_matrix.hpp"
#include "bodies/surface/mesh/mesh_layers.hpp"

namespace elastrata::bodies::boundary {

/// The layers on the panels of a polyhedron, with components along x, y and z. After them come the forces of
/// its dashpots, which send and listen as any single layer does.
class PolyhedronSheet final : public Sheet {
 public:
  PolyhedronSheet(std::shared_ptr<const GreenFunction> of, int in_layer, const std::vector<Triangles>& panels,
                  Boundary boundary, std::vector<surface::Dashpot> dashpots, int degree);

  Index first() const override { return 0; }
  Index size() const override { return firsts_.back() + medium().families() * std::ssize(dashpots_); }
  Cells cells(const Pose& pose) const override;
  Site enclosure() const override;
  void describe(Body::Layers& layers) const override;

  /// From the densities of a level to the layers that do the same work on the functions of every panel. The
  /// works of the panels give the level's loads by minus its transpose.
  SparseMatrix projection(const surface::MeshLayers& level) const;

 private:
  int components() const { return medium().families() * (int{has_single_} + int{has_double_}); }
  std::size_t panel_at(const Vector3& point) const;

  std::vector<Triangles> panels_;
  std::vector<surface::Dashpot> dashpots_;
  int degree_;
  bool has_single_;
  bool has_double_;
  std::deque<PanelFunctions> functions_;
  std::vector<std::shared_ptr<const FacetCluster>> clusters_;
  std::vector<Index> firsts_{0};  ///< Of each panel's rows, and then of the dashpots'.
};

}  // namespace elastrata::bodies::boundary
