// The health of the telemetry as JSON.
#pragma once

#include <string>

#include "core/health/status.hpp"

namespace bottleneck {

std::string status_json(const Status& status);

}  // namespace bottleneck
