// The metrics that say whether the daemon runs as its configuration file says.
#pragma once

#include <string>
#include <vector>

namespace bottleneck {

class Families;

struct ReloadOutcome {
  bool successful = true;                 ///< a start counts as a reload
  std::vector<std::string> need_restart;  ///< keys, as of the last successful one
};

void add_reload_metrics(Families& families, const ReloadOutcome& outcome);

}  // namespace bottleneck
