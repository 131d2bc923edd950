#pragma once

#include <vector>

#include "coupling/free/kernels/kernel.hpp"
#include "waves/basis.hpp"

namespace elastrata::coupling::free_space {

/// An expansion for a site, at `size`, which it advances.
Expansion make_expansion(const Medium& medium, const Site& site, std::int64_t& size);

/// Converts the coefficients of sites of one radius and order between the basis and the kernels' form.
class SiteForm {
 public:
  SiteForm(const Medium& medium, double radius, int order);

  /// Overwrites the expansion's runs, which start at `values`.
  void read_outgoing(const Complex* coefficients, double* values) const;
  void add_regular(const double* values, Complex* coefficients) const;
  /// The inverses of those two.
  void add_outgoing(const double* values, Complex* coefficients) const;
  void read_regular(const Complex* coefficients, double* values) const;

  std::int64_t memory() const { return sizeof(*this) + weights_.size() * sizeof(double); }

 private:
  /// Of the outgoing waves of one family and order, or of the regular ones, in the kernels' form.
  double outgoing_weight(int family, int n) const;
  double regular_weight(int family, int n) const;
  template <typename Weight>
  void read(const Complex* coefficients, double* values, const Weight& weight_of) const;
  template <typename Weight>
  void add(const double* values, Complex* coefficients, const Weight& weight_of) const;

  int dimension_;
  int families_;
  int order_;
  int run_;
  std::vector<double> weights_;  ///< 1 / (s_n scale^n), for one family after another.
};

}  // namespace elastrata::coupling::free_space
