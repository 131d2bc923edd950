#include "particles/solid/mesh/singular_integrals.hpp"

#include <cmath>

namespace elastrata::solid {
namespace {

constexpr int monomial(int a, int b) { return (a + b) * (a + b + 1) / 2 + b; }
constexpr int monomial_count(int degree) { return monomial(degree + 1, 0); }

/// A polynomial in (u, v). The second factor of a product must be linear.
template <int Degree>
struct Polynomial {
  Eigen::Array<double, monomial_count(Degree), 1> terms;

  Polynomial operator+(const Polynomial& other) const { return {terms + other.terms}; }
  Polynomial operator-(const Polynomial& other) const { return {terms - other.terms}; }
  Polynomial operator*(const Polynomial& linear) const {
    Polynomial product{terms * linear.terms[0]};
    for (int total = 0; total < Degree; ++total) {
      for (int b = 0; b <= total; ++b) {
        product.terms[monomial(total - b + 1, b)] += terms[monomial(total - b, b)] * linear.terms[1];
        product.terms[monomial(total - b, b + 1)] += terms[monomial(total - b, b)] * linear.terms[2];
      }
    }
    return product;
  }
};

/// The integrals along a side of u^a v^b times a kernel, from those of s^k times it, where (u, v) is
/// foot + s tangent.
template <int Degree>
std::array<double, monomial_count(Degree)> side_moments(std::array<double, Degree + 1> powers,
                                                        const Eigen::Vector2d& foot,
                                                        const Eigen::Vector2d& tangent) {
  std::array<double, monomial_count(Degree)> moments;
#pragma GCC unroll 5
  for (int a = 0; a <= Degree; ++a) {
    std::array<double, Degree + 1> mixed = powers;
#pragma GCC unroll 5
    for (int b = 0; a + b <= Degree; ++b) {
      moments[monomial(a, b)] = mixed[0];
      for (int k = 0; k < Degree - a - b; ++k) mixed[k] = foot.y() * mixed[k] + tangent.y() * mixed[k + 1];
    }
    for (int k = 0; k < Degree - a; ++k) powers[k] = foot.x() * powers[k] + tangent.x() * powers[k + 1];
  }
  return moments;
}

/// I(a, b, q) for q = -3, -1 and 1.
template <int Degree>
struct Moments {
  std::array<double, monomial_count(Degree + 1)> cubic{};
  std::array<double, monomial_count(Degree + 1)> inverse{};
  std::array<double, monomial_count(Degree)> linear{};

  /// The side runs from s = ends[0] to ends[1], which are at the `distances` from the point.
  void add_side(const Eigen::Vector2d& tangent, double offset, double z, const std::array<double, 2>& ends,
                const std::array<double, 2>& distances) {
    const double lateral = offset * offset + z * z;
    const auto beyond = [&](double distance, double s) {
      return s >= 0 ? distance + s : lateral / (distance - s);
    };
    std::array<double, Degree + 3> over{};
    over[0] = std::log1p(2 * (ends[1] - ends[0]) /
                         (beyond(distances[0], ends[0]) + beyond(distances[1], -ends[1])));
    std::array<double, 2> rising = distances;
    for (int k = 1; k < Degree + 3; ++k) {
      over[k] = (rising[1] - rising[0] - (k > 1 ? (k - 1) * lateral * over[k - 2] : 0)) * (1.0 / k);
      rising = {rising[0] * ends[0], rising[1] * ends[1]};
    }
    std::array<double, Degree + 2> leading;
    std::array<double, Degree + 1> times;
    std::copy_n(over.begin(), Degree + 2, leading.begin());
    for (int k = 0; k <= Degree; ++k) times[k] = over[k + 2] + lateral * over[k];
    const Eigen::Vector2d outward(tangent.y(), -tangent.x());
    const auto of_inverse = side_moments<Degree + 1>(leading, offset * outward, tangent);
    const auto of_linear = side_moments<Degree>(times, offset * outward, tangent);
    for (std::size_t k = 0; k < inverse.size(); ++k) inverse[k] += offset * of_inverse[k];
    for (std::size_t k = 0; k < linear.size(); ++k) linear[k] += offset * of_linear[k];
    for (int total = 0; total <= Degree; ++total) {
      for (int b = 0; b <= total; ++b)
        cubic[monomial(total - b + 1, b)] -= outward.x() * of_inverse[monomial(total - b, b)];
      cubic[monomial(0, total + 1)] -= outward.y() * of_inverse[monomial(0, total)];
    }
  }

  void finish(double z, double solid_angle) {
    cubic[0] = z == 0 ? 0 : solid_angle / z;
    for (int total = 0; total <= Degree + 1; ++total) {
      for (int b = 0; b <= total; ++b) {
        const int a = total - b;
        const int k = monomial(a, b);
        if (a >= 2) cubic[k] += (a - 1) * inverse[monomial(a - 2, b)];
        if (a == 0 && b >= 2) cubic[k] += (b - 1) * inverse[monomial(0, b - 2)];
        inverse[k] = (inverse[k] - z * z * cubic[k]) * (1.0 / (total + 1));
        if (total <= Degree) linear[k] = (linear[k] + z * z * inverse[k]) * (1.0 / (total + 3));
      }
    }
  }
};

template <int Degree>
SingularIntegrals combine_moments(const Element& element, const Moments<Degree>& moments, double z,
                                  const std::array<Polynomial<Degree>, 3>& barycentric) {
  std::array<SingularIntegrals::Dyads, monomial_count(Degree - 1)> dyads;
  std::array<SingularIntegrals::Scalars, monomial_count(Degree)> scalars;
  for (int total = 0; total <= Degree; ++total) {
    for (int b = 0; b <= total; ++b) {
      const int a = total - b;
      const int k = monomial(a, b);
      const int u = monomial(a + 1, b);
      const auto& [cubic, inverse, linear] = moments;
      scalars[k] << inverse[k], linear[k], -cubic[u], -cubic[u + 1], z * cubic[k], -inverse[u],
          -inverse[u + 1], z * inverse[k];
      if (total == Degree) continue;
      const int uu = monomial(a + 2, b);
      dyads[k] << cubic[uu], cubic[uu + 2], z * z * cubic[k], -z * cubic[u + 1], -z * cubic[u], cubic[uu + 1],
          inverse[uu], inverse[uu + 2], z * z * inverse[k], -z * inverse[u + 1], -z * inverse[u],
          inverse[uu + 1];
    }
  }
  SingularIntegrals integrals;
  element.evaluate(barycentric, [&](int function, const Polynomial<Degree>& polynomial) {
    const auto sum = [&](const auto& of) {
      auto total = (polynomial.terms[0] * of[0]).eval();
      for (std::size_t k = 1; k < of.size(); ++k) total += polynomial.terms[k] * of[k];
      return total;
    };
    integrals.scalars[function] = sum(scalars);
    if (function < std::ssize(dyads)) integrals.dyads[function] = sum(dyads);
  });
  return integrals;
}

}  // namespace

SingularIntegrator::SingularIntegrator(const Element& element) : element_(element) {
  const Vector3 along = element.triangle.edge(element.triangle.longest_side()).normalized();
  frame_ << along, element.normal.cross(along), element.normal;
  const Eigen::Matrix<double, 2, 3> to_plane = frame_.leftCols<2>().transpose();
  for (int corner = 0; corner < 3; ++corner) {
    corners_[corner] = to_plane * (element.triangle.corners[corner] - element.centre);
    tangents_[corner] = (to_plane * element.triangle.edge(corner)).normalized();
    gradients_[corner] = to_plane * element.gradients[corner];
  }
}

SingularIntegrals SingularIntegrator::at(const Vector3& point, bool on_element) const {
  const Vector3 local = frame_.transpose() * (point - element_.centre);
  const double z = on_element ? 0 : local.z();
  std::array<Eigen::Vector2d, 3> to;
  std::array<double, 3> distances;
  for (int corner = 0; corner < 3; ++corner) {
    to[corner] = corners_[corner] - local.head<2>();
    distances[corner] = std::sqrt(to[corner].squaredNorm() + z * z);
  }
  double denominator = distances[0] * distances[1] * distances[2];
  for (int a = 0; a < 3; ++a) denominator += (to[a].dot(to[(a + 1) % 3]) + z * z) * distances[(a + 2) % 3];

  const auto integrate = [&]<int Degree>() {
    Moments<Degree> moments;
    std::array<Polynomial<Degree>, 3> barycentric;
    for (int a = 0; a < 3; ++a) {
      const int b = (a + 1) % 3;
      const Eigen::Vector2d& tangent = tangents_[a];
      moments.add_side(tangent, to[a].x() * tangent.y() - to[a].y() * tangent.x(), z,
                       {to[a].dot(tangent), to[b].dot(tangent)}, {distances[a], distances[b]});
      barycentric[a].terms.setZero();
      barycentric[a].terms.template head<3>() << -gradients_[a].dot(to[b]), gradients_[a].x(),
          gradients_[a].y();
    }
    moments.finish(z, 2 * std::atan2(2 * element_.area * z, denominator));
    return combine_moments(element_, moments, z, barycentric);
  };
  const int degree = element_.degree.degree;
  return degree == 1   ? integrate.operator()<1>()
         : degree == 2 ? integrate.operator()<2>()
                       : integrate.operator()<3>();
}

}  // namespace elastrata::solid
