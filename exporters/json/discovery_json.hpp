// What SNMP has shown, as JSON.
#pragma once

#include <span>
#include <string>

#include "core/inventory/discovery.hpp"
#include "exporters/json/writer.hpp"

namespace bottleneck {

std::string discovery_json(std::span<const DiscoveredDevice> devices);

/// The field "poll" of a device.
void write_poll(JsonWriter& json, const std::optional<PolledDevice>& poll);

}  // namespace bottleneck
