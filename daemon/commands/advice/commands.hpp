// The commands that answer an operator's questions.
#pragma once

#include <vector>

#include "daemon/cli/command.hpp"

namespace bottleneck {

inline std::vector<Command> advice_commands() {
  return {};
}

}  // namespace bottleneck
