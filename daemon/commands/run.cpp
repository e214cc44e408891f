// `run`: the daemon.
#include <cstdlib>

#include <spdlog/spdlog.h>

#include "core/base/text.hpp"
#include "daemon/cli/common.hpp"
#include "daemon/commands/commands.hpp"
#include "daemon/live/service.hpp"
#include "daemon/system/signals.hpp"

namespace bottleneck {
namespace {

/// systemd lists the directories of StateDirectory= there.
std::string systemd_state_directory() {
  const char* list = secure_getenv("STATE_DIRECTORY");
  const std::string directories = list == nullptr ? "" : list;
  return directories.substr(0, directories.find(':'));
}

void log_addresses(const Service& service, const CollectorSettings& collector) {
  std::vector<std::string> sources;
  for (const Endpoint& address : service.flow_addresses()) {
    sources.push_back("UDP " + address.to_string());
  }
  for (const PassiveSettings& passive : collector.passive) {
    sources.push_back("interface " + quote(passive.interface));
  }
  spdlog::info("taking sFlow, NetFlow and IPFIX on {}", join_words(sources, "and"));
  spdlog::info("serving http://{}", service.http_address().to_string());
}

void run_daemon(const Arguments& arguments) {
  hold_signals();
  Settings settings = load_configuration(arguments);
  if (settings.state.directory.empty()) {
    settings.state.directory = systemd_state_directory();
  }
  Service service(settings);
  service.start([](const Snapshot& snapshot) {
    for (const Event& event : snapshot.report->live->events) {
      spdlog::info("{}", log_line(event));
    }
  });
  log_addresses(service, settings.collector);

  for (Signal signal = Signal::none; signal != Signal::stop; signal = await_signal(1h)) {
    if (signal == Signal::reload) {
      spdlog::info("a changed configuration takes effect at the next start");
    }
  }
  exit_at_the_latest(800ms);
  spdlog::info("stopping");
  service.stop();
}

}  // namespace

Command run_command() {
  return {"run", "Run the daemon", {config_option(false)}, run_daemon};
}

}  // namespace bottleneck
