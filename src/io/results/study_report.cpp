#include "io/results/study_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "elastrata/studies.hpp"
#include "io/text.hpp"
#include "model/limits.hpp"
#include "numerics/types.hpp"

namespace elastrata::io {
namespace {

nlohmann::ordered_json summary_of(const Report& report) {
  auto json = nlohmann::ordered_json::parse(report_to_json(report));
  json.erase("refinements");
  return json;
}

}  // namespace

std::string recording_report_json(const Report& whole, const std::vector<FrequencyReport>& frequencies,
                                  const TimePlan& plan, double tolerance) {
  auto json = nlohmann::ordered_json::parse(report_json(frequencies, tolerance));
  json.update(summary_of(whole));
  json["time"] = {{"period", plan.period()},
                  {"damping", plan.damping()},
                  {"reference_frequency", plan.frequency(0).reference_omega / (2 * pi)},
                  {"pulse_cutoff_frequency", plan.pulse().cutoff() / (2 * pi)},
                  {"pulse_change", plan.pulse().change()}};
  return json.dump(2) + '\n';
}

std::string ensemble_report_json(const std::vector<Report>& packings, double tolerance) {
  auto json = nlohmann::ordered_json::parse(report_json({}, tolerance));
  json.erase("frequencies");
  json.update(summary_of(combined_packings(packings)));
  auto& list = json["packings"] = nlohmann::ordered_json::array();
  for (const Report& report : packings) {
    nlohmann::ordered_json detail{{"folder", packing_folder("", std::ssize(list)).string()}};
    detail.update(summary_of(report));
    list.push_back(std::move(detail));
  }
  return json.dump(2) + '\n';
}

Report read_report(const std::filesystem::path& folder) {
  const std::filesystem::path path = folder / "report.json";
  return report_from_json(read_text(path, limits::table_bytes), valid_utf8(path.string()));
}

}  // namespace elastrata::io
