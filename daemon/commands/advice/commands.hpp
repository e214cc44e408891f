// The commands that answer an operator's questions.
#pragma once

#include <vector>

#include "daemon/cli/command.hpp"

namespace bottleneck {

/// One for each question, and `clos`.
std::vector<Command> advice_commands();

Command clos_command();

}  // namespace bottleneck
