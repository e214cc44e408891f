#include <vector>

#include "daemon/commands/advice/commands.hpp"
#include "daemon/commands/commands.hpp"
#include "daemon/system/log.hpp"

int main(int argc, char** argv) {
  using namespace bottleneck;
  start_log();
  std::vector commands{run_command(),    demo_command(),  status_command(),   replay_command(),
                       decode_command(), check_command(), discover_command(), solve_command()};
  for (Command& command : advice_commands()) {
    commands.push_back(std::move(command));
  }
  return run_command_line(commands, BOTTLENECK_VERSION, argc, argv);
}
