// `check`: validates a configuration.
#include <fmt/core.h>

#include "collectors/nats/broker_error.hpp"
#include "config/files/text_file.hpp"
#include "core/base/text.hpp"
#include "daemon/cli/common.hpp"
#include "daemon/cluster/broker_watch.hpp"
#include "daemon/commands/commands.hpp"
#include "exporters/http/access.hpp"
#include "exporters/http/tls.hpp"
#include "exporters/json/writer.hpp"

namespace bottleneck {
namespace {

void run_check(const Arguments& arguments) {
  const Settings settings = load_configuration(arguments, SnmpSecrets::read);
  server_tls(settings.http);
  log_exposure(settings.http);
  nats::check_access(settings.cluster);
  log_broker_exposure(settings.cluster);
  std::size_t interfaces = 0;
  for (const DeviceSettings& device : settings.devices) {
    interfaces += device.interfaces.size();
  }
  const auto json = [&] {
    JsonWriter writer;
    writer.begin_object().field("valid", true).field("devices", settings.devices.size());
    return writer.field("interfaces", interfaces).end_object().take();
  };
  print_answer(arguments, json, [&] {
    return fmt::format("{} is valid: {} with {}.\n", file_title(arguments.get("--config")),
                       count_of(settings.devices.size(), "device"), count_of(interfaces, "interface"));
  });
}

}  // namespace

Command check_command() {
  return {"check", "Validate a configuration", {config_option(true), json_option()}, run_check};
}

}  // namespace bottleneck
