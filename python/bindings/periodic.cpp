#include <nanobind/stl/tuple.h>

#include "elastrata/bands.hpp"
#include "python/bindings/bindings.hpp"

// What lattices give.
namespace elastrata::python {
namespace {

using DiffractedTuple = std::tuple<std::size_t, int, int, int, int, Complex, double>;

std::vector<DiffractedTuple> diffracted_tuples(const Solution& solution) {
  std::vector<DiffractedTuple> tuples;
  tuples.reserve(solution.diffraction().size());
  for (const auto& [source, side, order, wave, amplitude, power] : solution.diffraction())
    tuples.emplace_back(source, static_cast<int>(side), order[0], order[1], static_cast<int>(wave), amplitude,
                        power);
  return tuples;
}

std::tuple<std::vector<std::vector<double>>, std::vector<double>, double, bool> band_tuple(
    const Scene& scene, const PointRows& wavevectors, int count, const Options& options) {
  auto [omegas, continuum, error, converged] = bloch_bands(scene, to_points(wavevectors), count, options);
  return {std::move(omegas), std::move(continuum), error, converged};
}

const Bindings periodic_bindings([](nb::module_& parent) {
  nb::module_ module = parent.def_submodule("periodic");
  module.def("diffraction", diffracted_tuples);
  module.def("bands", band_tuple, WithoutLock());
});

}  // namespace
}  // namespace elastrata::python
