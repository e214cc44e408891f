// What the daemon serves over HTTP.
#pragma once

#include <vector>

#include "daemon/live/configuration.hpp"
#include "daemon/live/snapshot.hpp"
#include "exporters/http/message.hpp"

namespace bottleneck {

/// `configuration` must outlive the routes.
std::vector<HttpRoute> daemon_routes(const CurrentConfiguration& configuration, const LatestSnapshot& latest);

}  // namespace bottleneck
