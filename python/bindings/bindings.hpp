#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/complex.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <initializer_list>
#include <utility>
#include <vector>

#include "elastrata/solution.hpp"
#include "namespaces.hpp"

// The private module elastrata._core. It only carries data across: names, defaults and documentation are in
// the Python package, and its types are in python/elastrata/_core/.
namespace elastrata::python {

namespace nb = nanobind;
using namespace cli;

/// A constant of this type has `bind` called at import, so each file of this folder adds itself. A further
/// topic goes in a submodule, with a stub of the same name.
struct Bindings {
  explicit Bindings(void (*bind)(nb::module_&)) noexcept;
};

/// For long calls that touch no Python object. Options takes the lock back for its callbacks.
using WithoutLock = nb::call_guard<nb::gil_scoped_release>;

template <typename Value>
using Array = nb::ndarray<nb::numpy, Value>;
template <typename Value>
using Column = nb::ndarray<const Value, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using PointRows = nb::ndarray<const double, nb::shape<-1, 3>, nb::c_contig, nb::device::cpu>;

/// An array that owns the values.
template <typename Value>
Array<Value> to_array(std::vector<Value> values, std::initializer_list<std::size_t> shape) {
  auto* held = new std::vector<Value>(std::move(values));
  const nb::capsule owner(held, [](void* data) noexcept { delete static_cast<std::vector<Value>*>(data); });
  return Array<Value>(held->data(), shape, owner);
}

/// (point, 3)
Array<double> to_array(const std::vector<Point>& points);
std::vector<Point> to_points(const PointRows& rows);

/// (source, point, component), read-only and not copied. Bind it with nb::rv_policy::reference_internal.
Array<const Complex> view(const FieldArray& array);

}  // namespace elastrata::python
