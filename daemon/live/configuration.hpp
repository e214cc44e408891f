// The settings in force, and how the last attempt to reload them went.
#pragma once

#include "config/settings.hpp"
#include "exporters/http/published.hpp"
#include "exporters/prometheus/reload_metrics.hpp"

namespace bottleneck {

struct Configuration {
  Settings settings;
  ReloadOutcome last_reload;
};

using CurrentConfiguration = Published<Configuration>;

}  // namespace bottleneck
