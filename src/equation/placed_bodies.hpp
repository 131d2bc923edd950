#pragma once

#include "bodies/body.hpp"
#include "bodies/setting.hpp"
#include "waves/rotation.hpp"

namespace elastrata::equation {

/// Some sites of each body in turn, in the scene.
struct BodySites {
  std::vector<Site> sites;
  std::vector<int> owners;
  std::vector<Index> firsts{0};  ///< For each body, its first site,
  std::vector<Index> rows{0};    ///< and the first row of their coefficients.
};

/// Each particle's body at its place in the scene. Their strengths follow one another down a column.
///
/// A body of another process is absent: it has no strengths and no sites.
class PlacedBodies {
 public:
  /// Keeps the reference.
  PlacedBodies(const Setting& setting, Bodies bodies);

  const Setting& setting() const { return setting_; }
  /// With none absent, to tell where all are and how large. Only those with layers can be turned.
  const PlacedBodies& whole() const { return whole_ ? *whole_ : *this; }
  const Bodies& all() const { return whole().bodies_; }
  /// The particles that are not absent.
  const std::vector<int>& present() const { return present_; }
  const Body& operator[](Index particle) const { return *bodies_[particle]; }
  int count() const { return static_cast<int>(bodies_.size()); }
  Index size() const { return offsets_.back(); }
  const std::vector<Index>& offsets() const { return offsets_; }
  template <typename Columns>
  auto rows_of(Index particle, Columns&& columns) const {
    return columns.middleRows(offsets_[particle], bodies_[particle]->size);
  }
  /// Whether every body has a basis, so that the strengths are the coefficients of the senders.
  bool are_expansions() const { return are_expansions_; }

  /// For the coefficients of one site.
  void to_scene(Index particle, const Block& coefficients) const {
    if (rotations_[particle]) rotations_[particle]->to_scene(coefficients);
  }
  void to_particle(Index particle, const Block& coefficients) const {
    if (rotations_[particle]) rotations_[particle]->to_particle(coefficients);
  }
  Eigen::Matrix3d turn(Index particle) const { return orientation(setting_.dimension(), angles(particle)); }
  PointSource source_in_frame(Index particle, const Source& source) const;

  /// The sites that radiate along a route, and their outgoing coefficients.
  const BodySites& senders(Route route) const { return senders_[are_expansions_ ? direct_route : route]; }
  Matrix expansions(Route route, const ConstBlock& strengths) const;
  Matrix expansions_of(Index particle, Route route, const ConstBlock& strengths) const;

  BodySites listeners(Route route) const;
  /// Adds to `incoming` from their regular coefficients, which it spoils.
  void hear(Route route, const BodySites& listeners, Block coefficients, Block incoming) const;

  /// A body that hears a source by Body::respond_to_source.
  struct Hearer {
    int particle;
    Hearing hearing;
    CloseSource close;
  };
  /// In ascending order, and absent ones too.
  std::vector<Hearer> hearers_of(const Source& source, Index column) const;
  /// Whether the source is inside a body, so that the background is no part of its field.
  bool holds(const Source& source) const;

  /// Turns what field(the points in a particle's frame) gives into the scene's frame.
  Matrix field_in_scene(Index particle, std::vector<Vector3> points, Sampling sampling,
                        const std::function<Matrix(const std::vector<Vector3>&)>& field) const;

 private:
  struct Whole {};
  PlacedBodies(const Setting& setting, Bodies bodies, Whole /*tag*/);
  void place(bool turns_expansions);
  Point angles(Index particle) const {
    return bodies_[particle]->is_turned ? setting_.scene.particles[particle].angles : Point{};
  }
  void append(int particle, const std::vector<Site>& own, BodySites& to) const;

  const Setting& setting_;
  Bodies bodies_;
  std::vector<Index> offsets_{0};
  std::vector<int> present_;
  std::vector<std::unique_ptr<const Rotation>> rotations_;  ///< Null for one that is not turned.
  std::array<BodySites, 2> senders_;
  bool are_expansions_ = true;
  std::shared_ptr<const PlacedBodies> whole_;  ///< If any is absent.
};

/// For each of these labels of a body's strengths, its row, or -1 if the body has none.
std::vector<Index> rows_with_labels(const Body& body, std::span<const std::uint64_t> labels);

}  // namespace elastrata::equation
