// The log: standard error, at a pace that no flood of input can raise.
#pragma once

#include <string>
#include <string_view>

namespace bottleneck {

/// Call once, before anything logs through spdlog.
void start_log();
void set_log_level(const std::string& level);

/// Says why a command ends, whatever the level and the pace.
void log_failure(std::string_view sentence);

}  // namespace bottleneck
