#pragma once

#include <memory>

#include "bodies/body.hpp"
#include "bodies/boundary/green_function.hpp"

// Sources spread over a boundary. With the normal n pointing out of a medium, a single layer t and a double
// layer u do the work
//   integral of t . w - u . traction(w)
// on a field w. In a fluid t is the normal displacement and u the pressure, and the work is t p - u n . w.
namespace elastrata::bodies::boundary {

/// Where a sheet's frame lies in another.
struct Pose {
  Eigen::Matrix3d turn = Eigen::Matrix3d::Identity();
  Vector3 shift = Vector3::Zero();
};

/// Points that carry the components of a piece's layers.
struct Nodes {
  struct Node {
    Vector3 position;
    Vector3 normal;  ///< Out of the medium, and as long as the velocity.
    Eigen::Matrix3d axes;
  };
  std::vector<Node> nodes;
  bool has_single = false;
  bool has_double = false;
  /// The weight of each function (columns) at each node is a product of these two. The second runs fastest.
  RealMatrix along{};
  RealMatrix around{};

  int components(int families) const { return families * (int{has_single} + int{has_double}); }
};

class Cell;
using Cells = std::vector<std::unique_ptr<const Cell>>;

/// A part of a sheet, as quadrature sees it: nearly a segment, or in 3D a rectangle or a whole ring.
class Cell {
 public:
  virtual ~Cell() = default;

  /// Among all of a body's densities, the rows of those that lie on it.
  Index first() const { return first_; }
  Index rows() const { return rows_; }
  const Vector3& centre() const { return centre_; }
  double radius() const { return (arms_[0] + arms_[1]).norm() + sag_; }
  double half_length() const { return std::max(halves_[0], halves_[1]); }
  double distance_to(const Vector3& point) const;
  double distance_to(const Cell& other) const;
  /// Whether something that is singular this far off needs it halved.
  bool is_too_large_for(double distance) const;
  virtual std::array<std::unique_ptr<const Cell>, 2> halves() const = 0;
  /// For a factor that is singular at `distance` and turns by `wavenumber` for each unit of length.
  virtual Nodes nodes(double distance, double wavenumber, double digits) const = 0;

 protected:
  Cell(Index first, Index rows) : first_(first), rows_(rows) {}

  /// It lies within `sag_` of the rectangle that has these arms from its centre.
  Vector3 centre_ = Vector3::Zero();
  std::array<Vector3, 2> arms_{Vector3::Zero(), Vector3::Zero()};
  double sag_ = 0;
  std::array<double, 2> halves_{};  ///< Of its lengths along the boundary.

 private:
  Index first_;
  Index rows_;
};

/// Densities on a part of a boundary, in one medium, whose rows follow one another. Each function has the
/// components of the single layer and then those of the double one.
struct Sheet {
  Sheet(std::shared_ptr<const GreenFunction> of, int in_layer) : green(std::move(of)), layer(in_layer) {}
  virtual ~Sheet() = default;

  const Medium& medium() const { return green->medium(); }
  /// Among all of a body's densities.
  virtual Index first() const = 0;
  virtual Index size() const = 0;
  /// No two share a density. They refer to the sheet and the pose.
  virtual Cells cells(const Pose& pose) const = 0;
  /// A ball that holds it.
  virtual Site enclosure() const = 0;
  /// Appends the unit, the label and the rank of each density.
  virtual void describe(Body::Layers& layers) const = 0;

  std::shared_ptr<const GreenFunction> green;
  int layer;
};

/// The same number at every step for one density of a panel, and all but surely for no other.
inline std::uint64_t density_label(std::uint64_t panel, int function, int component) {
  return panel * 0x9e3779b97f4a7c15 + function * 8 + component + (panel >> 32) * 0xc2b2ae3d27d4eb4f;
}

/// Gauss's nodes for a polynomial of this degree, times a factor that is singular so many half-lengths off.
int gauss_count(double degree, double half_lengths_off, double digits);

/// P_0 ... P_degree.
void write_legendre(double x, int degree, double* values);

}  // namespace elastrata::bodies::boundary
