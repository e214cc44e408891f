// The [[group]] tables of the configuration.
#pragma once

#include <vector>

#include "core/advice/groups.hpp"

namespace bottleneck {

class TomlTable;

inline std::vector<TrafficGroup> read_groups(const TomlTable& /*root*/) {
  return {};
}

}  // namespace bottleneck
