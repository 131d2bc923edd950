#pragma once

#include <functional>
#include <span>
#include <vector>

#include "solver/multipole/system.hpp"

namespace elastrata::solver {

/// The coupled system I - T G cut off at low orders, which is what a preconditioner factorises.
///
/// Its unknowns are traces, each divided by the square root of how strongly the particle scatters into it.
/// T is then of order one, an entry of G says directly how much a coupling matters, and both are symmetric.
class LowOrderModel {
 public:
  struct Unknown {
    int particle;
    int coefficient;
    double weight;
  };

  /// The orders are at most the system's; 0 leaves a particle out. The system need not outlive the model.
  LowOrderModel(const Setting& setting, const MultipoleSystem& system, const std::vector<int>& orders);

  const Setting& setting() const { return setting_; }
  const std::vector<Site>& sites() const { return sites_; }
  const std::vector<Unknown>& unknowns() const { return unknowns_; }
  Index size() const { return static_cast<Index>(unknowns_.size()); }
  /// A particle's unknowns follow one another.
  int first_of(int particle) const { return starts_[particle]; }
  int count_of(int particle) const { return starts_[particle + 1] - starts_[particle]; }
  const TraceBasis& basis_of(int particle) const { return bases_[setting_.kind_of[particle]]; }
  const SingleMatrix& scattering(int particle) const { return scattering_[particle]; }

  /// The direct part of G from one particle to another of the same layer, at this offset from it.
  SingleMatrix coupling(int target, int source, const Vector3& offset) const;

  /// Adds the part of G that comes by way of the interfaces, among these unknowns. `poll` is called now and
  /// then.
  void add_echoes(std::span<const int> chosen, SingleMatrix& coupling,
                  const std::function<void()>& poll) const;

  /// Between the model's unknowns and the traces of a system whose particles start at `offsets`.
  SingleMatrix restrict(const std::vector<Index>& offsets, const ConstBlock& traces) const;
  void prolong(const std::vector<Index>& offsets, const SingleMatrix& values, Block traces) const;

 private:
  const Setting& setting_;
  std::vector<Site> sites_;
  std::vector<TraceBasis> bases_;
  std::vector<Unknown> unknowns_;
  std::vector<int> starts_;
  std::vector<SingleMatrix> scattering_;
};

/// Rounds to single precision, dropping what could only become a slow subnormal number.
inline std::complex<float> to_single(Complex value) {
  return std::norm(value) > 1e-24 ? std::complex<float>(value) : 0;
}
inline SingleMatrix to_single(const Matrix& matrix) {
  return matrix.unaryExpr([](Complex value) { return to_single(value); });
}

}  // namespace elastrata::solver
