// Whether the pipeline is moving, and a line on how it is doing.
#pragma once

#include <optional>
#include <string>

#include "daemon/live/snapshot.hpp"
#include "exporters/prometheus/reload_metrics.hpp"

namespace bottleneck {

/// A sentence if the next report is long overdue. A report needs every worker and the analysis, but no traffic.
std::optional<std::string> find_stall(const Snapshot& latest, Duration interval, Time now);

/// Such as "2 of 3 exporters up, 120 flows, 4 bottlenecks".
std::string status_line(const Snapshot& latest, const ReloadOutcome& last_reload);

}  // namespace bottleneck
