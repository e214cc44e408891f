// What `discover` learned, for people and as a configuration.
#pragma once

#include <span>
#include <string>

#include "config/device_settings.hpp"
#include "core/inventory/discovery.hpp"

namespace bottleneck {

std::string discovery_text(std::span<const DiscoveredDevice> devices);

/// [[device]] tables without credentials. `settings` are those of the same devices, in the same order.
std::string discovery_toml(std::span<const DiscoveredDevice> devices, std::span<const DeviceSettings> settings);

}  // namespace bottleneck
