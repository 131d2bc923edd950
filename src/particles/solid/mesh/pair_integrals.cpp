#include "particles/solid/mesh/pair_integrals.hpp"

#include <algorithm>

#include "particles/solid/mesh/outer_rule.hpp"
#include "particles/solid/mesh/singular_integrals.hpp"

namespace elastrata::solid {
namespace {

using SixValues = Eigen::Array<double, 6, 1>;

/// The coefficients of the terms that are integrated exactly. Entry 0 is static; entry 1 has r^2 more.
struct SingularTerms {
  explicit SingularTerms(const GreenTensor& green) {
    const Medium& medium = green.medium();
    shear = {1 / (4 * pi), -square(medium.ks) / (8 * pi)};
    pressure = {shear[0], -square(medium.kp) / (8 * pi)};
    dyadic = {-green.h_coefficient(2), 3.0 * green.h_coefficient(4)};
    isotropic = {shear[0] / medium.mu - dyadic[0], shear[1] / medium.mu + dyadic[1]};
  }

  std::array<Complex, 2> shear;      ///< Of 1 / r in gs.
  std::array<Complex, 2> pressure;   ///< Of 1 / r in gp.
  std::array<Complex, 2> isotropic;  ///< Of I / r in G.
  std::array<Complex, 2> dyadic;     ///< Of r r / r^3 in G.
};

template <typename Table, typename Row>
void add_outer_product(Table& table, const FunctionValues& weights, const Row& row, int count) {
  for (int i = 0; i < count; ++i) {
    for (int k = 0; k < count; ++k) add_scaled(table[i][k], weights[i], row[k]);
  }
}

template <typename Row>
void clear_row(Row& row, int count) {
  for (int k = 0; k < count; ++k) row[k].setZero();
}

template <typename Table>
void clear_table(Table& table, int count) {
  for (int i = 0; i < count; ++i) clear_row(table[i], count);
}

/// By a product rule. If `left_out` is given, without those terms.
void integrate_regular(const Element& test, const std::vector<ElementNode>& test_rule, const Element& trial,
                       const std::vector<ElementNode>& trial_rule, const GreenTensor& green,
                       const SingularTerms* left_out, int functions, PairIntegrals& integrals) {
  const int forces = test.degree.forces();
  const Complex compliance = 1.0 / green.medium().mu;
  clear_table(integrals.green, forces);
  clear_table(integrals.scalars, functions);
  std::array<PairIntegrals::Tensor, most_forces> tensors;
  std::array<PairIntegrals::Scalars, most_functions> scalars;
  for (const ElementNode& x : test_rule) {
    clear_row(tensors, forces);
    clear_row(scalars, functions);
    for (const ElementNode& y : trial_rule) {
      const Vector3 r = x.position - y.position;
      const double distance = std::max(r.norm(), 1e-7 * test.diameter);
      RadialKernels k = green.radial(distance);
      Complex isotropic = k.shear[0] * compliance + k.h1;
      Complex dilation = green.inertia() * k.h1;
      const double first = 1 / distance;
      const double third = first * first * first;
      double static_slope = -third * (1 / (4 * pi));
      if (left_out != nullptr) {
        const auto term = [&](const std::array<Complex, 2>& of) { return of[0] * first + of[1] * distance; };
        isotropic -= term(left_out->isotropic);
        k.h2 -= term(left_out->dyadic) * (first * first);
        k.shear = {k.shear[0] - term(left_out->shear),
                   k.shear[1] - static_slope - left_out->shear[1] * first};
        k.pressure -= term(left_out->pressure);
        dilation -= (left_out->shear[1] - left_out->pressure[1]) * first;
        static_slope = 0;
      }
      PairIntegrals::Tensor tensor;
      tensor << isotropic + k.h2 * (r.x() * r.x()), isotropic + k.h2 * (r.y() * r.y()),
          isotropic + k.h2 * (r.z() * r.z()), k.h2 * (r.y() * r.z()), k.h2 * (r.z() * r.x()),
          k.h2 * (r.x() * r.y());
      for (int f = 0; f < forces; ++f) add_scaled(tensors[f], y.weights[f], tensor);
      if (functions == 0) continue;
      const double below = -r.dot(trial.normal);
      const double above = r.dot(test.normal);
      PairIntegrals::Scalars scalar;
      scalar << k.shear[0], k.pressure, dilation * r.x(), dilation * r.y(), dilation * r.z(),
          k.shear[1] * below, k.shear[1] * above, static_slope * Complex(below, above);
      for (int f = 0; f < functions; ++f) add_scaled(scalars[f], y.weights[f], scalar);
    }
    add_outer_product(integrals.green, x.weights, tensors, forces);
    add_outer_product(integrals.scalars, x.weights, scalars, functions);
  }
}

SixValues turned_dyad(const Eigen::Matrix3d& frame, const SixValues& d) {
  const Eigen::Matrix3d turned =
      frame * Eigen::Matrix3d{{d[0], d[5], d[4]}, {d[5], d[1], d[3]}, {d[4], d[3], d[2]}} * frame.transpose();
  return {turned(0, 0), turned(1, 1), turned(2, 2), turned(1, 2), turned(2, 0), turned(0, 1)};
}

/// The double integrals of the kernels of SingularIntegrals, in the scene's frame.
struct SingularPair {
  SingularPair(const Element& test, const Element& trial, double digits, int functions) {
    const bool swapped = test.area > trial.area;
    const Element& inner = swapped ? test : trial;
    const SingularIntegrator integrator(inner);
    const int forces = test.degree.forces();
    clear_table(dyads, forces);
    clear_table(scalars, functions);
    for (const ElementNode& node : outer_rule(swapped ? trial : test, inner, digits)) {
      const SingularIntegrals integrals = integrator.at(node.position, &test == &trial);
      add_outer_product(dyads, node.weights, integrals.dyads, forces);
      add_outer_product(scalars, node.weights, integrals.scalars, functions);
    }
    const Eigen::Matrix3d frame = (swapped ? -1 : 1) * integrator.frame();
    for (int i = 0; i < functions; ++i) {
      for (int k = 0; k < functions; ++k) {
        for (const int first : {2, 5})
          scalars[i][k].segment<3>(first) = frame * Vector3(scalars[i][k].segment<3>(first));
        if (i >= forces || k >= forces) continue;
        for (const int first : {0, 6})
          dyads[i][k].segment<6>(first) = turned_dyad(frame, dyads[i][k].segment<6>(first));
      }
    }
    for (int i = 0; i < functions && swapped; ++i) {
      for (int k = 0; k < i; ++k) {
        std::swap(scalars[i][k], scalars[k][i]);
        if (i < forces) std::swap(dyads[i][k], dyads[k][i]);
      }
    }
  }

  std::array<std::array<SingularIntegrals::Dyads, most_forces>, most_forces> dyads;
  std::array<std::array<SingularIntegrals::Scalars, most_functions>, most_functions> scalars;
};

void add_singular(const Element& test, const Element& trial, const SingularPair& pair,
                  const SingularTerms& terms, int functions, PairIntegrals& integrals) {
  for (int i = 0; i < functions; ++i) {
    for (int k = 0; k < functions; ++k) {
      const SingularIntegrals::Scalars& exact = pair.scalars[i][k];
      const auto term = [&](const std::array<Complex, 2>& of) { return of[0] * exact[0] + of[1] * exact[1]; };
      const Vector3 static_slope = -exact.segment<3>(2) / (4 * pi);
      const Vector3 direction = exact.segment<3>(5);
      const auto dipole = [&](const Vector3& normal) {
        return static_slope.dot(normal) + terms.shear[1] * direction.dot(normal);
      };
      const Complex dilation = terms.shear[1] - terms.pressure[1];
      integrals.scalars[i][k] += PairIntegrals::Scalars{
          term(terms.shear),        term(terms.pressure),
          dilation * direction.x(), dilation * direction.y(),
          dilation * direction.z(), -dipole(trial.normal),
          dipole(test.normal),      Complex(-static_slope.dot(trial.normal), static_slope.dot(test.normal))};
      if (std::max(i, k) >= test.degree.forces()) continue;
      integrals.green[i][k] +=
          terms.dyadic[0] * pair.dyads[i][k].head<6>() + terms.dyadic[1] * pair.dyads[i][k].tail<6>();
      integrals.green[i][k].head<3>() += term(terms.isotropic);
    }
  }
}

}  // namespace

void integrate_pair(const Element& test, const Element& trial, std::span<const GreenTensor> media,
                    double digits, bool with_scalars, std::span<PairIntegrals> integrals) {
  const double gap = (test.centre - trial.centre).norm() - test.radius - trial.radius;
  if (gap >= std::max(test.nearest_gap(), trial.nearest_gap())) {
    for (std::size_t medium = 0; medium < media.size(); ++medium) {
      integrate_regular(test, test.far_rule(gap), trial, trial.far_rule(gap), media[medium], nullptr,
                        with_scalars ? test.degree.functions() : 0, integrals[medium]);
    }
    return;
  }
  const int functions = with_scalars ? test.degree.functions() : test.degree.forces();
  const SingularPair singular(test, trial, digits, functions);
  for (std::size_t medium = 0; medium < media.size(); ++medium) {
    const SingularTerms terms(media[medium]);
    integrate_regular(test, test.smooth_rule, trial, trial.smooth_rule, media[medium], &terms, functions,
                      integrals[medium]);
    add_singular(test, trial, singular, terms, functions, integrals[medium]);
  }
}

}  // namespace elastrata::solid
