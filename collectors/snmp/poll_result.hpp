// What one poll of one device gives.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "collectors/snmp/message.hpp"
#include "core/inventory/poll_status.hpp"
#include "core/inventory/surveyed_device.hpp"

namespace bottleneck::snmp {

struct PollResult {
  PollStatus status;
  /// The last good knowledge, even if this poll failed; null if there is none. The same object until something changes.
  std::shared_ptr<const SurveyedDevice> device;
  std::vector<CounterReading> counters;
};

}  // namespace bottleneck::snmp
