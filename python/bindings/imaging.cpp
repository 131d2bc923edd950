#include "elastrata/imaging.hpp"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>

#include "io/results/report_json.hpp"
#include "io/tables/read_response.hpp"
#include "model/channels.hpp"
#include "python/bindings/bindings.hpp"

namespace elastrata::python {
namespace {

using NamedChannels = std::vector<std::pair<int, std::string>>;

Component to_component(const std::string& name) {
  if (const auto component = component_named(name)) return *component;
  Subject("", "").refuse("the component is \"{}\"; it must be x, y, z, or p for pressure", name);
}

/// An empty name is every component.
std::optional<Component> to_only_component(const std::string& name) {
  return name.empty() ? std::nullopt : std::optional(to_component(name));
}

std::vector<Channel> to_channels(const NamedChannels& named) {
  std::vector<Channel> channels;
  for (const auto& [element, name] : named) channels.push_back({element, to_component(name)});
  return channels;
}

NamedChannels to_named(const std::vector<Channel>& channels) {
  NamedChannels named;
  for (const auto& [element, component] : channels) named.emplace_back(element, name_of(component));
  return named;
}

Response make_response(double omega, const NamedChannels& receivers, const NamedChannels& sources,
                       const Column<Complex>& values, const std::string& report) {
  Response response{
      omega, to_channels(receivers), to_channels(sources), {values.data(), values.data() + values.size()}};
  if (!report.empty()) response.report = report_from_json(report, "the response");
  check_response(response);
  return response;
}

nb::tuple response_parts(const Response& response) {
  return nb::make_tuple(response.omega, to_named(response.receivers), to_named(response.sources),
                        to_array(response.values, {response.receivers.size(), response.sources.size()}),
                        response.report ? report_to_json(*response.report) : "");
}

void bind_response(nb::module_& module) {
  nb::class_<Response>(module, "Response").def("parts", response_parts);
  module.def("make_response", make_response);
  module.def("mirror_channels", [](const Scene& scene, const std::string& component) {
    return to_named(mirror_channels(scene, to_only_component(component)));
  });
  module.def(
      "simulate_response",
      [](const Scene& scene, const std::string& component, const Options& options) {
        return simulate_response(scene, to_only_component(component), options);
      },
      WithoutLock());
  module.def(
      "read_response",
      [](const std::filesystem::path& path, const Scene& scene, const std::string& component,
         const Warn& warn) { return read_response_table(path, scene, to_only_component(component), warn); },
      WithoutLock());
  module.def("write_response", write_response, WithoutLock());
  module.def("add_noise", add_noise, WithoutLock());
}

nb::list target_parts(const Imaging& imaging) {
  nb::list targets;
  for (const auto& [position, music, eigenvector] : imaging.targets)
    targets.append(nb::make_tuple(std::vector(position.begin(), position.end()), music, eigenvector));
  return targets;
}

void bind_images(nb::module_& module) {
  constexpr auto inside = nb::rv_policy::reference_internal;
  nb::class_<Imaging>(module, "Imaging")
      .def_ro("scene", &Imaging::scene)
      .def_ro("response", &Imaging::response)
      .def_ro("eigenvalues", &Imaging::eigenvalues)
      .def_ro("rank", &Imaging::rank)
      .def_ro("vectors", &Imaging::vectors)
      .def("targets", target_parts)
      .def("eigenvectors",
           [](const Imaging& self) { return to_array(self.eigenvectors, {self.eigenvectors.size()}); })
      .def("music",
           [](const Imaging& self, std::size_t grid) {
             return to_array(self.grids.at(grid).music, {self.grids.at(grid).music.size()});
           })
      .def(
          "focus", [](const Imaging& self, std::size_t grid) { return view(self.grids.at(grid).focus); },
          inside);
  module.def(
      "image_response",
      [](const Scene& scene, const Response& response, std::optional<int> rank,
         std::optional<std::vector<int>> vectors, const Options& options) {
        return image_response(scene, response, {rank, std::move(vectors)}, options);
      },
      nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg(), WithoutLock());
  module.def("write_imaging", write_imaging, WithoutLock());
  module.def("load_imaging", load_imaging, WithoutLock());
}

const Bindings imaging_bindings([](nb::module_& module) {
  nb::module_ imaging = module.def_submodule("imaging");
  bind_response(imaging);
  bind_images(imaging);
});

}  // namespace
}  // namespace elastrata::python
