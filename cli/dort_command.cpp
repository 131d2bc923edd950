#include "cli/dort_command.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "cli/commands.hpp"
#include "io/results/imaging_files.hpp"
#include "io/scene/scene_reader.hpp"
#include "io/tables/read_response.hpp"
#include "model/channels.hpp"

namespace elastrata::cli {
namespace {

void print_imaging(const Imaging& imaging, const std::string& folder, double seconds) {
  const Response& response = imaging.response;
  fmt::print("Imaged a response of {} by {} channels in {:.3g} s\n", response.receivers.size(),
             response.sources.size(), seconds);
  if (response.report) {
    fmt::print("  Estimated error {:.1e}, tolerance {:g}\n", response.report->estimated_error,
               imaging.scene.tolerance);
  }
  fmt::print("  {} of signal, {}\n", counted(imaging.rank, "eigenvalue"),
             counted(std::ssize(imaging.targets), "target"));
  constexpr std::size_t most_listed = 12;
  for (std::size_t k = 0; k < std::min(imaging.targets.size(), most_listed); ++k) {
    const auto& [position, music, eigenvector] = imaging.targets[k];
    fmt::print("    at ({:.5g}): MUSIC {:.3g}, eigenvector {}\n",
               fmt::join(position.begin(), position.begin() + imaging.scene.dimension, ", "), music,
               eigenvector);
  }
  fmt::print("  Results are in {}\n", folder);
}

}  // namespace

int run_dort(const std::string& scene_file, const std::string& folder, const DortArguments& dort,
             const RunArguments& arguments) {
  Console console(arguments);
  if (folder.empty()) Subject("", "--out").refuse("the name is empty; for this folder, write --out .");
  const std::optional<Component> component = component_named(dort.component);
  auto [scene, inputs] = load_scene_file(scene_file, console.options().warn);
  check_mirror(scene);
  check_noise(dort.noise);
  if (dort.response) inputs.emplace_back(*dort.response);
  ImagingChoices choices{.rank = dort.rank};
  if (!dort.vectors.empty()) choices.vectors = dort.vectors;

  std::optional<Response> response;
  if (dort.response) {
    response = read_response_table(*dort.response, scene, component, console.options().warn);
  } else {
    // A slip in a flag is not to cost a solve.
    const std::size_t channels = mirror_channels(scene, component).size();
    check_choices(choices, channels, channels);
  }
  ImagingWriter writer(folder, inputs);
  if (!response) response = simulate_response(scene, component, console.options());
  for (Complex& value : response->values) value = dort.conjugate ? std::conj(value) : value;
  const Imaging imaging = image_response(
      std::move(scene), add_noise(std::move(*response), dort.noise, dort.seed), choices, console.options());
  writer.write(imaging);
  console.clear_bar();
  if (!arguments.quiet) print_imaging(imaging, folder, console.seconds());
  const std::optional<Report>& report = imaging.response.report;
  if (!report || report->converged) return exit_solved;
  fmt::print(stderr, "elastrata: the tolerance was not reached: {}\n", report->reason);
  return exit_tolerance_missed;
}

}  // namespace elastrata::cli
