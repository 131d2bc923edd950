#include "coupling/free/site_form.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/bessel.hpp"

namespace elastrata::coupling::free_space {
namespace {

// s_n(x) is about (2 n / (e x))^n, which this scale cancels at the highest order.
double geometric_scale(Complex wavenumber, double radius, int order) {
  const double size = std::sqrt(std::norm(wavenumber)) * radius;
  return size == 0 ? 1 : std::clamp(size / std::max(1.0, 0.73 * order), 1e-40, 1.0);
}

int run_length(int dimension, int order) {
  return (2 * mode_count(dimension, order) + run_alignment - 1) / run_alignment * run_alignment;
}

/// Calls body(cosine's mode, sine's mode, (-1)^m) for each m > 0 of order n.
template <typename Body>
void for_each_harmonic(int dimension, int n, const Body& body) {
  if (dimension == 2) {
    if (n > 0) body(cylindrical_index(n), cylindrical_index(-n), parity(n));
    return;
  }
  for (int m = 1; m <= n; ++m) body(harmonic_index(n, m), harmonic_index(n, -m), parity(m));
}

double inverse_or_zero(double weight) { return weight == 0 ? 0 : 1 / weight; }

Complex times_i(Complex value) { return {-value.imag(), value.real()}; }

}  // namespace

Expansion make_expansion(const Medium& medium, const Site& site, std::int64_t& size) {
  const auto& [centre, radius, order, layer] = site;
  const Expansion expansion{to_point(centre),
                            {geometric_scale(medium.wavenumber(0), radius, order),
                             geometric_scale(medium.wavenumber(1), radius, order)},
                            size,
                            run_length(medium.dimension(), order)};
  size += medium.families() * expansion.run;
  return expansion;
}

SiteForm::SiteForm(const Medium& medium, double radius, int order)
    : dimension_(medium.dimension()),
      families_(medium.families()),
      order_(order),
      run_(run_length(dimension_, order)) {
  weights_.reserve(families_ * (order + 1));
  for (int family = 0; family < families_; ++family) {
    const Complex k = medium.wavenumber(family);
    const std::vector<double> ratios = scale_ratios(dimension_, std::abs(k) * radius, order);
    const double scale = geometric_scale(k, radius, order);
    double weight = 1;
    for (int n = 0; n <= order; ++n) {
      if (n > 0) weight /= ratios[n] * scale;
      weights_.push_back(weight);
    }
  }
}

double SiteForm::outgoing_weight(int family, int n) const {
  const double weight = weights_[family * (order_ + 1) + n];
  return dimension_ == 2 || family == 0 ? weight : n == 0 ? 0 : weight / std::sqrt(n * (n + 1.0));
}

double SiteForm::regular_weight(int family, int n) const {
  const double weight = weights_[family * (order_ + 1) + n];
  return dimension_ == 2 || family == 0 ? weight : weight * std::sqrt(n * (n + 1.0));
}

template <typename Weight>
void SiteForm::read(const Complex* coefficients, double* values, const Weight& weight_of) const {
  const double spread = dimension_ == 2 ? 1 : std::sqrt(0.5);
  for (int family = 0; family < families_; ++family) {
    auto* run = reinterpret_cast<Complex*>(values + family * run_);
    const auto given = [&](int mode) { return coefficients[families_ * mode + family]; };
    for (int n = 0; n <= order_; ++n) {
      const double weight = weight_of(family, n);
      if (dimension_ == 3 || n == 0) run[harmonic_index(n, 0)] = weight * given(harmonic_index(n, 0));
      for_each_harmonic(dimension_, n, [&](int cosine, int sine, double sign) {
        run[cosine] = weight * spread * (given(cosine) + sign * given(sine));
        run[sine] = weight * spread * times_i(given(cosine) - sign * given(sine));
      });
    }
    std::fill(run + mode_count(dimension_, order_), run + run_ / 2, 0.0);
  }
}

template <typename Weight>
void SiteForm::add(const double* values, Complex* coefficients, const Weight& weight_of) const {
  const double spread = dimension_ == 2 ? 0.5 : std::sqrt(0.5);
  for (int family = 0; family < families_; ++family) {
    const auto* run = reinterpret_cast<const Complex*>(values + family * run_);
    const auto result = [&](int mode) -> Complex& { return coefficients[families_ * mode + family]; };
    for (int n = 0; n <= order_; ++n) {
      const double weight = weight_of(family, n);
      if (dimension_ == 3 || n == 0) result(harmonic_index(n, 0)) += weight * run[harmonic_index(n, 0)];
      for_each_harmonic(dimension_, n, [&](int cosine, int sine, double sign) {
        result(cosine) += weight * spread * (run[cosine] - times_i(run[sine]));
        result(sine) += sign * weight * spread * (run[cosine] + times_i(run[sine]));
      });
    }
  }
}

void SiteForm::read_outgoing(const Complex* coefficients, double* values) const {
  read(coefficients, values, [this](int family, int n) { return outgoing_weight(family, n); });
}

void SiteForm::add_regular(const double* values, Complex* coefficients) const {
  add(values, coefficients, [this](int family, int n) { return regular_weight(family, n); });
}

void SiteForm::add_outgoing(const double* values, Complex* coefficients) const {
  add(values, coefficients,
      [this](int family, int n) { return inverse_or_zero(outgoing_weight(family, n)); });
}

void SiteForm::read_regular(const Complex* coefficients, double* values) const {
  read(coefficients, values,
       [this](int family, int n) { return inverse_or_zero(regular_weight(family, n)); });
}

}  // namespace elastrata::coupling::free_space
