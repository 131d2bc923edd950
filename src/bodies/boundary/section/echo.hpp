#pragma once

#include "bodies/boundary/section/diagram.hpp"
#include "bodies/boundary/section/stations.hpp"
#include "stack/contour.hpp"

namespace elastrata::bodies::boundary {

/// What a body's layers send by way of the interfaces to themselves and to points nearby, as Sommerfeld
/// integrals of the stable pair, so that nothing cancels however short the way. The turned tail is a running
/// sum from station to station.
///
/// Where a double layer ends on an interface, its echo and its direct field are each unbounded, and cancel.
/// So both are tested only beyond a `cutoff` from there, which is far below the accuracy.
class Echo {
 public:
  /// The diagram lies about `origin`, and the field changes by nothing that matters over `unseen_length`.
  /// Keeps all three references.
  Echo(const Stack& stack, const Diagram& diagram, const std::vector<SectionSheet>& sheets, Vector3 origin,
       double accuracy, double unseen_length);

  /// In the coordinate of a span that starts on an interface; 0 for any other.
  double cutoff(const Span& span) const;

  /// For each harmonic, a matrix whose symmetric part holds the works of the densities on each other.
  std::vector<Matrix> among_sheets() const;
  /// For each harmonic, the state at each point in turn: for these densities, or if there are none for each
  /// density.
  std::vector<Matrix> at_points(const std::vector<Complex>& points, const std::vector<int>& layers,
                                const std::vector<Matrix>& densities) const;

 private:
  void add_stations(const Piece& piece, int layer, double low, double high, bool is_tested);
  void add_station(const Piece& piece, int layer, double low, double high, bool is_tested);
  std::array<double, 2> depths_of(int layer, Complex origin, Complex offset) const;
  bool starts_on_interface(const Span& span) const;
  bool is_axial(const Station& station) const;
  std::vector<Matrix> sum(const std::vector<Station>& targets, Index rows,
                          const std::vector<Matrix>& densities) const;

  const Stack& stack_;
  const Diagram& diagram_;
  Vector3 origin_;
  double accuracy_;
  double unseen_length_;
  int modes_;
  Index size_ = 0;
  std::vector<Station> stations_;  ///< From left to right.
};

}  // namespace elastrata::bodies::boundary
