// The health of the telemetry, for people.
#pragma once

#include <string>

#include "core/health/status.hpp"

namespace bottleneck {

std::string status_text(const Status& status);

/// "1200 datagrams decoded; 3 rejected (3 truncated)".
std::string datagram_summary(const Tallies& tallies);

/// Such as "Analyser, 2 of 3 edges up".
std::string cluster_line(const ClusterStatus& cluster);

}  // namespace bottleneck
