// `discover`: polls every device once and shows what it learned.
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "collectors/snmp/poller.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "daemon/cli/common.hpp"
#include "daemon/cli/progress.hpp"
#include "daemon/commands/commands.hpp"
#include "daemon/system/clock.hpp"
#include "exporters/json/discovery_json.hpp"
#include "exporters/text/discovery_text.hpp"

namespace bottleneck {
namespace {

std::vector<DiscoveredDevice> poll_every_device(const Settings& settings) {
  std::vector<PollResult> results;
  std::size_t polled = 0;
  Progress progress("Polling");
  snmp::Poller poller(settings.snmp, steady_now, [&](PollResult result) { results.push_back(std::move(result)); });
  for (const DeviceSettings& device : settings.devices) {
    if (device.snmp) {
      poller.add(device.name, device.address, *device.snmp);
      ++polled;
    }
  }
  if (polled == 0) {
    throw Error("no [[device]] has SNMP credentials; give a community or a user in [snmp] or in the device's snmp");
  }
  poller.run_once([&] {
    progress.show([&] { return static_cast<double>(results.size()) / static_cast<double>(polled); },
                  [&] { return fmt::format("{} of {}", results.size(), count_of(polled, "device")); });
  });
  const std::vector<DeclaredDevice> declared(settings.devices.begin(), settings.devices.end());
  return discover(declared, settings.limits, std::move(results));
}

/// Never over another file: that could be the configuration with the credentials.
void write_new_file(const std::string& path, std::string_view text) {
  std::FILE* file = std::fopen(path.c_str(), "wx");
  const bool written = file != nullptr && std::fwrite(text.data(), 1, text.size(), file) == text.size();
  if (file == nullptr || std::fclose(file) != 0 || !written) {
    throw Error("cannot write {}: {}", quote(path), std::generic_category().message(errno));
  }
}

void run_discover(const Arguments& arguments) {
  const Settings settings = load_configuration(arguments, SnmpSecrets::read);
  const std::vector<DiscoveredDevice> devices = poll_every_device(settings);
  print_answer(
      arguments, [&] { return discovery_json(devices); }, [&] { return discovery_text(devices); });
  if (const auto path = arguments.find("--write")) {
    write_new_file(*path, discovery_toml(devices, settings.devices));
  }
  const auto failed = [](const DiscoveredDevice& device) { return device.poll && !device.poll->error.empty(); };
  if (const auto first = std::ranges::find_if(devices, failed); first != devices.end()) {
    const auto count = static_cast<std::size_t>(std::ranges::count_if(devices, failed));
    throw Error("{} could not be polled; {}{}: {}", count_of(count, "device"), count > 1 ? "the first is " : "",
                first->name, first->poll->error);
  }
}

}  // namespace

Command discover_command() {
  const Option write{
      .name = "--write", .value_name = "FILE", .help = "Also write a new configuration with what was learned"};
  return {"discover",
          "Poll SNMP once and show devices, interfaces and peers",
          {config_option(true), write, json_option()},
          run_discover};
}

}  // namespace bottleneck
