// Which settings a running daemon can change, and which are fixed until it starts again.
#pragma once

#include <string>
#include <vector>

#include "config/settings.hpp"

namespace bottleneck {

struct Reload {
  Settings settings;                      ///< to put in force: the reloadable ones as wanted, the fixed ones as before
  std::vector<std::string> need_restart;  ///< the keys that are not as wanted
  bool changes_polling = false;
  bool changes_network = false;  ///< levels may move although the traffic does not
};

Reload plan_reload(const Settings& running, const Settings& wanted);

}  // namespace bottleneck
