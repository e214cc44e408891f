// `replay`: the daemon's pipeline on a capture.
#include "daemon/live/replay.hpp"

#include <spdlog/spdlog.h>

#include "daemon/cli/common.hpp"
#include "daemon/commands/commands.hpp"
#include "exporters/json/report_json.hpp"
#include "exporters/text/report_text.hpp"
#include "exporters/text/running_text.hpp"
#include "exporters/text/status_text.hpp"

namespace bottleneck {
namespace {

void run_replay(const Arguments& arguments) {
  const bool as_json = arguments.has("--json");
  RunningText text;
  const Snapshot last = replay_capture(
      arguments.get("CAPTURE"), load_configuration(arguments, SnmpSecrets::skipped),
      [&](const Snapshot& now) { print(as_json ? report_json(*now.report) + '\n' : text.news(*now.report)); });
  if (!as_json) {
    print("At the end, " + summary_line(*last.report));
    print(last.report->structure.depth() > 0 ? '\n' + bottleneck_table(*last.report) : "");
  }
  spdlog::info("{}", datagram_summary(last.status->tallies));
}

}  // namespace

Command replay_command() {
  return {"replay",
          "Run the daemon's pipeline on a capture",
          {capture_option(), config_option(false), json_option()},
          run_replay};
}

}  // namespace bottleneck
