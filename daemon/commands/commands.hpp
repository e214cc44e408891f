// The commands; each has a file of its own.
#pragma once

#include "daemon/cli/command.hpp"

namespace bottleneck {

Command run_command();
Command demo_command();
Command status_command();
Command replay_command();
Command decode_command();
Command check_command();
Command discover_command();
Command solve_command();

}  // namespace bottleneck
