// The commands; each has a file of its own.
#pragma once

#include "daemon/cli/command.hpp"

namespace bottleneck {

Command check_command();
Command solve_command();
Command gradient_command();

}  // namespace bottleneck
