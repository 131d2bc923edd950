#include <chrono>
#include <memory>
#include <set>
#include <system_error>

#include "cli/command_line.hpp"
#include "cli/console.hpp"
#include "elastrata/errors.hpp"
#include "python/bindings/bindings.hpp"

namespace elastrata::python {
namespace {

std::vector<void (*)(nb::module_&)>& registry() {
  static std::vector<void (*)(nb::module_&)> binders;
  return binders;
}

/// Calls Python from work that runs without the interpreter's lock. An exception there, or Ctrl-C, is left
/// pending while Cancelled unwinds the work, and is raised when that returns.
class Callback {
 public:
  explicit Callback(nb::callable function) : function_(function.release()) {}
  Callback(const Callback&) = delete;
  Callback& operator=(const Callback&) = delete;
  ~Callback() {
    if (!nb::is_alive()) return;
    const nb::gil_scoped_acquire lock;
    function_.dec_ref();
  }

  template <typename... Arguments>
  void operator()(const Arguments&... arguments) const {
    const nb::gil_scoped_acquire lock;
    if (PyErr_Occurred() != nullptr || PyErr_CheckSignals() != 0) throw Cancelled();
    try {
      function_(arguments...);
    } catch (nb::python_error& error) {
      error.restore();
      throw Cancelled();
    }
  }

 private:
  nb::handle function_;
};

/// Taking the lock from a busy thread takes milliseconds, so only a new stage is reported at once.
std::function<void(const Progress&)> throttled(const std::shared_ptr<Callback>& callback) {
  using Clock = std::chrono::steady_clock;
  return [callback, next = Clock::now(), seen = std::set<std::string>()](const Progress& progress) mutable {
    if (!seen.insert(progress.stage).second && Clock::now() < next) return;
    (*callback)(progress.stage, progress.fraction);
    next = Clock::now() + std::chrono::milliseconds(50);
  };
}

Options make_options(int threads, std::int64_t memory, const std::filesystem::path& cache_folder,
                     nb::callable progress, nb::callable warn) {
  const auto warning = std::make_shared<Callback>(std::move(warn));
  return {threads, memory, cache_folder.string(), throttled(std::make_shared<Callback>(std::move(progress))),
          [warning](const std::string& message) { (*warning)(message); }};
}

void translate(const std::exception_ptr& exception, void* /*unused*/) {
  try {
    std::rethrow_exception(exception);
  } catch (const Cancelled&) {
    if (PyErr_Occurred() == nullptr) PyErr_SetNone(PyExc_KeyboardInterrupt);
  } catch (const InputError& error) {
    PyErr_SetString(nb::module_::import_("elastrata.errors").attr("InputError").ptr(), error.what());
  } catch (const std::system_error& error) {
    PyErr_SetObject(PyExc_OSError, nb::make_tuple(error.code().value(), error.what()).ptr());
  }
}

int run_command(const std::vector<nb::bytes>& arguments) {
  std::vector<const char*> words{"elastrata"};
  for (const nb::bytes& argument : arguments) words.push_back(argument.c_str());
  words.push_back(nullptr);
  const nb::gil_scoped_release release;
  return run_command_line(static_cast<int>(words.size()) - 1, words.data());
}

void bind_all(nb::module_& module) {
  // A solver that is still alive at exit is no fault of the user's.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate);
  module.attr("version") = ELASTRATA_VERSION;
  const nb::class_<Options> options(module, "Options");
  module.def("make_options", make_options);
  module.def("parse_memory", parse_memory);
  module.def("run_command", run_command);
  for (const auto bind : registry()) bind(module);
}

}  // namespace

Bindings::Bindings(void (*bind)(nb::module_&)) noexcept { registry().push_back(bind); }

Array<double> to_array(const std::vector<Point>& points) {
  std::vector<double> values;
  values.reserve(3 * points.size());
  for (const Point& point : points) values.insert(values.end(), point.begin(), point.end());
  return to_array(std::move(values), {points.size(), 3});
}

std::vector<Point> to_points(const PointRows& rows) {
  std::vector<Point> points(rows.shape(0));
  for (std::size_t i = 0; i < points.size(); ++i) points[i] = {rows(i, 0), rows(i, 1), rows(i, 2)};
  return points;
}

Array<const Complex> view(const FieldArray& array) {
  return Array<const Complex>(array.values.data(), {array.sources, array.points, array.components});
}

}  // namespace elastrata::python

NB_MODULE(_core, module) { elastrata::python::bind_all(module); }
