// `discover`: polls every device once and shows what it learned.
#include <cerrno>
#include <cstdio>
#include <system_error>

#include <unistd.h>

#include "collectors/snmp/poller.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "daemon/cli/common.hpp"
#include "daemon/commands/commands.hpp"
#include "daemon/system/clock.hpp"
#include "exporters/json/discovery_json.hpp"
#include "exporters/text/discovery_text.hpp"

namespace bottleneck {
namespace {

/// On a terminal only. The last step wipes it.
void show_polls_done(std::size_t done, std::size_t all) {
  constexpr std::size_t width = 30;
  if (isatty(STDERR_FILENO) != 0) {
    const std::string bar =
        fmt::format("[{:<{}}] {} of {}", std::string(width * done / all, '#'), width, done, count_of(all, "device"));
    std::fputs(fmt::format("\r\x1b[K{}", done < all ? bar : "").c_str(), stderr);
  }
}

std::vector<DiscoveredDevice> poll_every_device(const Settings& settings) {
  std::map<std::string, snmp::PollResult> results;
  std::size_t polled = 0;
  snmp::Poller poller(settings.snmp, steady_now, [&](snmp::PollResult result) {
    result.counters = {};
    const std::string name = result.status.device;
    results[name] = std::move(result);
    show_polls_done(results.size(), polled);
  });
  for (const DeviceSettings& device : settings.devices) {
    if (device.snmp) {
      poller.add(device.name, device.address, *device.snmp);
      ++polled;
    }
  }
  if (polled == 0) {
    throw Error("no [[device]] has SNMP credentials; give a community or a user in [snmp] or in the device's snmp");
  }
  show_polls_done(0, polled);
  poller.run_once();

  SurveyedDevices surveyed;
  for (const DeviceSettings& device : settings.devices) {
    const auto& known = results[device.name].device;
    surveyed.push_back(known ? known : std::make_shared<SurveyedDevice>(device.name, device.address, Survey{}));
  }
  auto devices = discover(std::vector<DeclaredDevice>(settings.devices.begin(), settings.devices.end()), surveyed);
  for (std::size_t i = 0; i < devices.size(); ++i) {
    if (settings.devices[i].snmp) {
      devices[i].status = results[settings.devices[i].name].status;
    }
  }
  return devices;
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
  const Settings settings = load_configuration(arguments);
  const std::vector<DiscoveredDevice> devices = poll_every_device(settings);
  print_answer(
      arguments, [&] { return discovery_json(devices); }, [&] { return discovery_text(devices); });
  if (const auto path = arguments.find("--write")) {
    write_new_file(*path, discovery_toml(devices, settings.devices));
  }
  const auto failed = [](const DiscoveredDevice& device) { return device.status && !device.status->error.empty(); };
  if (const auto first = std::ranges::find_if(devices, failed); first != devices.end()) {
    const auto count = static_cast<std::size_t>(std::ranges::count_if(devices, failed));
    throw Error("{} could not be polled; {}{}: {}", count_of(count, "device"), count > 1 ? "the first is " : "",
                first->surveyed->name, first->status->error);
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
