// What `discover` learned, as JSON.
#pragma once

#include <span>
#include <string>

#include "core/inventory/discovery.hpp"

namespace bottleneck {

std::string discovery_json(std::span<const DiscoveredDevice> devices);

}  // namespace bottleneck
