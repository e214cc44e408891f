// The log: standard error, at a pace that no flood of input can raise.
#pragma once

#include <string>

namespace bottleneck {

/// Call once, before anything logs through spdlog.
void start_log();
void set_log_level(const std::string& level);

}  // namespace bottleneck
