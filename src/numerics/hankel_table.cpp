#include "numerics/hankel_table.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

// With x = |k| r, the pieces are eighths of an octave below x = 4, where the functions are singular, and
// of length 1/2 above. Each holds the monomial coefficients of its Chebyshev interpolant.
namespace elastrata::numerics {
namespace {

constexpr int terms_per_piece = 12;
constexpr long most_pieces = 20000;
constexpr double uniform_from = 4;
constexpr int eighth_shift = 49;  // Keeps a double's exponent and its three leading bits.
constexpr auto uniform_key = static_cast<long>(std::bit_cast<std::uint64_t>(uniform_from) >> eighth_shift);

long piece_of(double x) {
  if (x >= uniform_from) return static_cast<long>(2 * (std::min(x, 1e15) - uniform_from));
  return static_cast<long>(std::bit_cast<std::uint64_t>(x) >> eighth_shift) - uniform_key;
}

double piece_start(long piece) {
  if (piece >= 0) return uniform_from + 0.5 * static_cast<double>(piece);
  return std::bit_cast<double>(static_cast<std::uint64_t>(piece + uniform_key) << eighth_shift);
}

using PieceMatrix = Eigen::Matrix<double, terms_per_piece, terms_per_piece>;
using PieceValues = Eigen::Matrix<double, 4, terms_per_piece>;

}  // namespace

HankelTable::HankelTable(Complex wavenumber, double shortest, double longest)
    : wavenumber_(wavenumber),
      modulus_(std::abs(wavenumber)),
      first_piece_(piece_of(std::max(modulus_ * shortest, 1e-12))) {
  const long pieces = std::clamp(piece_of(modulus_ * longest) - first_piece_ + 1, 0L, most_pieces);
  // Two steps, because their product would lose the digits that the decay of the Chebyshev series saves.
  PieceMatrix to_chebyshev;
  PieceMatrix to_monomials = PieceMatrix::Identity();
  for (int degree = 0; degree < terms_per_piece; ++degree) {
    for (int node = 0; node < terms_per_piece; ++node) {
      to_chebyshev(node, degree) =
          (degree == 0 ? 1 : 2) * std::cos(pi * degree * (node + 0.5) / terms_per_piece) / terms_per_piece;
    }
    for (int power = 0; degree >= 2 && power <= degree; ++power) {
      to_monomials(degree, power) =
          (power > 0 ? 2 * to_monomials(degree - 1, power - 1) : 0) - to_monomials(degree - 2, power);
    }
  }
  coefficients_.resize(pieces * 4 * terms_per_piece);
  for (long piece = 0; piece < pieces; ++piece) {
    const double low = piece_start(first_piece_ + piece);
    const double high = piece_start(first_piece_ + piece + 1);
    PieceValues values;
    for (int node = 0; node < terms_per_piece; ++node) {
      const double x = (low + high + (high - low) * std::cos(pi * (node + 0.5) / terms_per_piece)) / 2;
      const HankelPair pair = hankel01(wavenumber_ / modulus_ * x);
      values.col(node) << pair.h0.real(), pair.h0.imag(), pair.h1.real(), pair.h1.imag();
    }
    const PieceValues series = values.lazyProduct(to_chebyshev);
    Eigen::Map<PieceValues>(coefficients_.data() + piece * 4 * terms_per_piece) =
        series.lazyProduct(to_monomials);
  }
}

HankelPair HankelTable::operator()(double distance) const {
  const double x = modulus_ * distance;
  const long piece = piece_of(x);
  const auto offset = static_cast<std::size_t>(piece - first_piece_) * 4 * terms_per_piece;
  if (piece < first_piece_ || offset >= coefficients_.size()) return hankel01(wavenumber_ * distance);
  const double low = piece_start(piece);
  const double t = (x - low) * (piece >= 0 ? 4 : 2 / (piece_start(piece + 1) - low)) - 1;
  const Eigen::Map<const PieceValues> terms(coefficients_.data() + offset);
  Eigen::Vector4d even = terms.col(terms_per_piece - 2);
  Eigen::Vector4d odd = terms.col(terms_per_piece - 1);
#pragma GCC unroll 8
  for (int power = terms_per_piece - 4; power >= 0; power -= 2) {
    even = even * (t * t) + terms.col(power);
    odd = odd * (t * t) + terms.col(power + 1);
  }
  even += t * odd;
  return {{even[0], even[1]}, {even[2], even[3]}};
}

}  // namespace elastrata::numerics
