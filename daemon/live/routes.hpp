// What the daemon serves over HTTP.
#pragma once

#include <vector>

#include "config/settings.hpp"
#include "daemon/live/snapshot.hpp"
#include "exporters/http/message.hpp"

namespace bottleneck {

/// `settings` must outlive the routes.
std::vector<HttpRoute> daemon_routes(const Settings& settings, const LatestSnapshot& latest);

}  // namespace bottleneck
