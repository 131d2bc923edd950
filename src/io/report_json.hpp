#pragma once

#include <string>
#include <vector>

#include "elastrata/solution.hpp"
#include "namespaces.hpp"

namespace elastrata::io {

struct FrequencyReport {
  Frequency frequency;
  Report report;
};

/// The worst or largest of each figure, with the times added up and no refinements.
Report combined_report(const std::vector<FrequencyReport>& reports);

/// The text of report.json. JSON has no NaN or infinity, so they are written as null.
std::string report_json(const std::vector<FrequencyReport>& reports, double tolerance);

/// One report as JSON, and back. The reader throws InputError.
std::string report_to_json(const Report& report);
Report report_from_json(const std::string& text, const std::string& file);

}  // namespace elastrata::io
