#include "bodies/boundary/section/weak_form.hpp"

#include "bodies/boundary/sheet_integrals.hpp"
#include "numerics/blas.hpp"

namespace elastrata::bodies::boundary {

// In plane strain the channels are the force t - 2 mu M u, and u. Otherwise they are the three themselves.
WeakForm::WeakForm(const GreenFunction& green, int highest_harmonic, double digits)
    : green_(green), modes_(highest_harmonic + 1), digits_(digits) {
  const int families = green.medium().families();
  const Matrix unit = Matrix::Identity(families == 2 ? 4 : 3 * families, 3 * families);
  of_single_ = unit.leftCols(families);
  of_double_ = unit.middleCols(families, families);
  of_slope_ = unit.rightCols(families);
  if (families == 2) of_slope_.topRows<2>() << 0, 2.0 * green.modulus(), -2.0 * green.modulus(), 0;
}

Matrix WeakForm::channels_of(const Piece& piece) const {
  const Index channels = of_single_.rows();
  const int families = green_.medium().families();
  const int each = piece.components(families);
  Matrix map = Matrix::Zero(channels * (piece.degree + 1), piece.rows(families));
  for (int a = 0; a <= piece.degree; ++a) {
    if (piece.has_single) map.block(channels * a, each * a, channels, families) = of_single_;
    if (!piece.has_double) continue;
    const Index column = each * (a + 1) - families;
    map.block(channels * a, column, channels, families) = piece.sign * of_double_;
    for (int b = a - 1; b >= 0; b -= 2)
      map.block(channels * b, column, channels, families) = piece.sign * (2 * b + 1) * of_slope_;
  }
  return map;
}

Matrix WeakForm::channels_of_jump(const Piece& piece, int end) const {
  const Index channels = of_single_.rows();
  const int families = green_.medium().families();
  Matrix map = Matrix::Zero(channels * (piece.degree + 1), piece.rows(families));
  for (int a = 0; a <= piece.degree; ++a)
    map.block(channels * a, piece.components(families) * (a + 1) - families, channels, families) =
        piece.sign * parity(end) * of_slope_;
  return map;
}

void WeakForm::write_planar(const Point& test, const Point& source, Complex offset, Complex* kernel) const {
  const Medium& medium = green_.medium();
  const Complex modulus = green_.modulus();
  const Radials g = green_(std::norm(offset));
  const auto as_vector = [](Complex value) { return Eigen::Vector2d(value.real(), value.imag()); };
  const Eigen::Vector2d d = as_vector(offset);
  const Eigen::Vector2d n = as_vector(-imaginary_unit * test.velocity);
  const Eigen::Vector2d m = as_vector(-imaginary_unit * source.velocity);
  if (green_.is_scalar()) {
    Eigen::Map<Eigen::Matrix3cd>(kernel) << g.s[0] / modulus, g.s[1] * d.dot(m), 0, -g.s[1] * d.dot(n),
        modulus * square(medium.wavenumber(0)) * g.s[0] * n.dot(m), 0, 0, 0, -modulus * g.s[0];
    return;
  }
  const Eigen::Vector2d across = as_vector(imaginary_unit * offset);
  const Eigen::Vector2d along_test = as_vector(test.velocity);
  const Eigen::Vector2d along_source = as_vector(source.velocity);
  const Complex inertia = medium.density * square(medium.omega);
  const Complex diagonal = g.s[0] / modulus + g.psi[0];
  const Complex p_inertia = inertia * g.p[0];
  const Complex s_inertia = inertia * g.s[0];
  Eigen::Map<Eigen::Matrix4cd> entries(kernel);
  for (int j = 0; j < 2; ++j) {
    for (int i = 0; i < 2; ++i) {
      entries(i, j) = (i == j ? diagonal : 0) + g.psi[1] * (d[i] * d[j]);
      entries(i, 2 + j) = g.p[1] * (d[i] * m[j]) + g.s[1] * (across[i] * along_source[j]);
      entries(2 + i, j) = -g.p[1] * (n[i] * d[j]) - g.s[1] * (along_test[i] * across[j]);
      entries(2 + i, 2 + j) = p_inertia * (n[i] * m[j]) + s_inertia * (along_test[i] * along_source[j]);
    }
  }
}

std::vector<Matrix> WeakForm::integrate(const Piece& test, const Piece& source,
                                        std::span<const PairRule::Node> nodes) const {
  constexpr Index nodes_at_once = 64;
  const Index channels = of_single_.rows();
  const Index functions = (test.degree + 1) * (source.degree + 1);
  const Complex shift = test.span.origin() - source.span.origin();
  Matrix sums = Matrix::Zero(modes_ * square(channels), functions);
  Eigen::VectorXd of_test(test.degree + 1);
  Eigen::VectorXd of_source(source.degree + 1);
  Matrix kernels;
  RealMatrix weights;
  for (Index first = 0; first < std::ssize(nodes); first += nodes_at_once) {
    const Index count = std::min(nodes_at_once, std::ssize(nodes) - first);
    kernels.resize(sums.rows(), count);
    weights.resize(count, functions);
    for (Index k = 0; k < count; ++k) {
      const PairRule::Node& node = nodes[first + k];
      const Arc::Spot to = test.span.at(node.test);
      const Arc::Spot from = source.span.at(node.source);
      const Complex offset = shift + (to.offset - from.offset);
      // Rounding can bring two points together, where the weight is as small.
      if (std::norm(offset) < 1e-30 * std::norm(to.offset)) {
        kernels.col(k).setZero();
      } else {
        (this->*(green_.medium().dimension() == 2 ? &WeakForm::write_planar : &WeakForm::write_revolved))(
            {test.span.origin() + to.offset, to.velocity},
            {source.span.origin() + from.offset, from.velocity}, offset, &kernels(0, k));
      }
      write_legendre(test.span.parameter(node.test), test.degree, of_test.data());
      write_legendre(source.span.parameter(node.source), source.degree, of_source.data());
      for (Index function = 0; const double b : of_source) {
        for (const double a : of_test) weights(k, function++) = node.weight * b * a;
      }
    }
    add_over_nodes(kernels, weights, sums);
  }
  std::vector<Matrix> integrals(modes_, Matrix(channels * of_test.size(), channels * of_source.size()));
  for (int mode = 0; mode < modes_; ++mode) {
    for (Index function = 0; function < functions; ++function) {
      integrals[mode].block(channels * (function % of_test.size()), channels * (function / of_test.size()),
                            channels, channels) =
          Matrix::Map(&sums(mode * square(channels), function), channels, channels);
    }
  }
  return integrals;
}

}  // namespace elastrata::bodies::boundary
