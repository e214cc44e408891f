// One live report after another, for people: events as they come, and the table of bottlenecks when it changes.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "core/report/report.hpp"

namespace bottleneck {

class RunningText {
 public:
  /// The report's events, and its summary and table if the levels differ from those last shown. May be empty.
  std::string news(const Report& report);

 private:
  std::map<std::string, std::uint32_t> shown_;
  bool key_shown_ = false;
};

}  // namespace bottleneck
