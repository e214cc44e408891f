// `demo`: the daemon, fed over loopback by simulated switches.
#include <fmt/format.h>

#include "collectors/udp/sender.hpp"
#include "core/base/error.hpp"
#include "daemon/cli/common.hpp"
#include "daemon/commands/commands.hpp"
#include "daemon/demo/demo_network.hpp"
#include "daemon/live/service.hpp"
#include "daemon/system/clock.hpp"
#include "daemon/system/signals.hpp"
#include "exporters/json/report_json.hpp"
#include "exporters/text/running_text.hpp"

namespace bottleneck {
namespace {

constexpr Duration demo_first_phase = 12s;
constexpr Duration demo_phase = 30s;

std::unique_ptr<Service> demo_service(const Arguments& arguments) {
  Settings settings{.collector = {.listen = {Endpoint::parse("127.0.0.1:0")}, .socket_buffer_bytes = 200'000},
                    .model = {.window = 5s, .debounce = 3s},
                    .groups = {{.name = "backups", .dst_ports = {{873, 873}}},
                               {.name = "files", .dst_ports = {{445, 445}, {2049, 2049}}}},
                    .devices = DemoNetwork::devices()};
  if (const auto address = arguments.find("--http")) {
    settings.http.address = Endpoint::parse(*address);
    return std::make_unique<Service>(settings);
  }
  try {
    return std::make_unique<Service>(settings);
  } catch (const Error&) {
    // A real daemon may be running beside the demo.
    settings.http.address.port = 0;
    return std::make_unique<Service>(settings);
  }
}

void run_demo(const Arguments& arguments) {
  hold_signals();
  const bool as_json = arguments.has("--json");
  const auto tell = [&](const std::string& text) { as_json ? void(std::fputs(text.c_str(), stderr)) : print(text); };
  const Duration length = arguments.has("--for") ? parse_duration(arguments.get("--for")) : Duration::max();
  const std::unique_ptr<Service> service = demo_service(arguments);
  service->start([](const Snapshot& /*snapshot*/) {});
  tell(
      fmt::format("Five simulated switches send sFlow to the daemon. It serves http://{0}, with metrics at\n"
                  "http://{0}/metrics. Ctrl-C ends the demo.\n\n",
                  service->http_address().to_string()));

  UdpSender sender(service->flow_addresses().front());
  DemoNetwork network;
  RunningText text;
  Snapshot shown = service->latest();
  const Time start = steady_now();
  Time next_change = start + demo_first_phase;
  bool backups = false;
  for (Time last = start; last - start < length && await_signal(50ms) != Signal::stop;) {
    const Time now = steady_now();
    network.advance(std::min<Duration>(now - std::exchange(last, now), 1s),
                    [&](Bytes payload) { sender.send(payload); });
    if (now >= next_change) {
      next_change = now + demo_phase;
      network.run_backups(backups = !backups);
      tell(backups ? "Ten backups start, from the datacenter to the cloud.\n\n" : "\nThe backups end.\n\n");
    }
    if (const Snapshot latest = service->latest(); latest.report != shown.report) {
      shown = latest;
      print(as_json ? report_json(*shown.report) + '\n' : text.news(*shown.report));
    }
  }
  exit_at_the_latest(800ms);
  service->stop();
}

}  // namespace

Command demo_command() {
  return {"demo",
          "Run the daemon on simulated switches",
          {{"--http", "ADDRESS", "Where to serve HTTP; by default 127.0.0.1:9843, or a free port"},
           {"--for", "TIME", "End after this long, such as 90s"},
           json_option()},
          run_demo};
}

}  // namespace bottleneck
