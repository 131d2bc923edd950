#pragma once

#include "bodies/boundary/sheet.hpp"

namespace elastrata::bodies::boundary {

/// The layers on some sheets as expansions about sites. By reciprocity the same works tell what the layers
/// hear.
class Emitters {
 public:
  /// The whole of a sheet, about a site that holds it.
  void add_whole(const Sheet& sheet, const Pose& pose, const Site& site, double digits);

  /// What may come near a point: the nearest interface, and the nearest target or source.
  struct Room {
    double depth;
    double clearance;
  };
  /// In parts, so that each has room. Those that reach an interface are their nodes, if `may_be_nodes`.
  void add_parts(const Sheet& sheet, const Pose& pose, const std::function<Room(const Vector3&)>& room_at,
                 bool may_be_nodes, double digits);

  std::vector<Site> sites() const;
  Matrix expansions(const ConstBlock& densities) const;
  void hear(const ConstBlock& coefficients, Block works) const;
  double memory() const;

 private:
  struct Emitter {
    Site site;
    const Medium* medium;
    Index first;
    /// Of each density (columns) on each regular wave. For a node, of each of its components.
    Matrix works;
    Eigen::VectorXd weights{};  ///< For a node, that of each function.
  };
  void add(Emitter emitter);

  std::vector<Emitter> emitters_;
  Index rows_ = 0;
};

/// The least order at which the waves of a site have fallen by so many digits, so many radii from its centre.
int order_for(const Medium& medium, double radius, double radii, double digits);

}  // namespace elastrata::bodies::boundary
