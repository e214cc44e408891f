// Traffic groups: the operator's names for sets of flows.
#pragma once

#include <string>

namespace bottleneck {

struct TrafficGroup {
  std::string name;
};

}  // namespace bottleneck
