// A report as JSON, which is also a network file.
#pragma once

#include <string>

#include "core/report/report.hpp"
#include "exporters/json/writer.hpp"

namespace bottleneck {

/// Into an object that the caller has begun, and may add to.
void write_report_fields(JsonWriter& json, const Report& report);

std::string report_json(const Report& report);

/// One object of the list "links".
void write_link(JsonWriter& json, const Report& report, LinkId link);

}  // namespace bottleneck
